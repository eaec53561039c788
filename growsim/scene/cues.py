"""The keys of guidance cues."""

from dataclasses import dataclass

from growsim.scene.quantities import AXIS
from growsim.scene.sections import key


@dataclass(frozen=True, kw_only=True)
class DirectionCue:
    """The same pull everywhere."""

    direction: tuple[float, float, float] = key(AXIS, "Which way it attracts.")


Cue = DirectionCue
CUES: dict[str, type] = {"direction": DirectionCue}
