"""The keys of regions and boundaries."""

from dataclasses import dataclass

from growsim.scene.quantities import DISTANCE, POINT
from growsim.scene.sections import key
from growsim.scene.values import Choice, Text, Triple


@dataclass(frozen=True, kw_only=True)
class Disc:
    """A cylinder along z that holds somata. Neurites leave it freely."""

    radius: float = key(DISTANCE, "The radius, in the x-y plane.")
    height: float = key(DISTANCE, "The full height, along z.")
    center: tuple[float, float, float] = key(POINT, "The centre.", [0, 0, 0])


@dataclass(frozen=True, kw_only=True)
class Box:
    """A box whose edges lie along the axes."""

    size: tuple[float, float, float] = key(Triple(DISTANCE), "The full edges, along x, y and z.")
    center: tuple[float, float, float] = key(POINT, "The centre.", [0, 0, 0])


Region = Disc | Box
SHAPES: dict[str, type] = {"disc": Disc, "box": Box}


@dataclass(frozen=True, kw_only=True)
class Boundary:
    """What growth cones do at the surface of a region."""

    region: str = key(Text(), "The name of the region.")
    action: str = key(
        Choice(("free", "stop", "reflect", "slide", "periodic")),
        "Cones pass, stop for good, bounce off, or follow the surface. A periodic box wraps round.",
    )
    axes: str = key(
        Choice(("xyz", "xy", "xz", "yz", "x", "y", "z")), "Those that wrap, if periodic.", "xyz"
    )


def periods(regions: dict[str, Region], boundaries: dict[str, Boundary]) -> tuple[float, ...]:
    """Return the length after which space repeats along x, y and z; 0 where it does not."""
    for boundary in boundaries.values():
        box = regions[boundary.region]
        if boundary.action == "periodic" and isinstance(box, Box):
            return tuple(s * (a in boundary.axes) for a, s in zip("xyz", box.size, strict=True))
    return 0.0, 0.0, 0.0
