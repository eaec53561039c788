"""The keys of `[wiring]`: models that connect somata without growing arbors."""

from dataclasses import dataclass

from growsim.scene.field_keys import Fields
from growsim.scene.sections import key
from growsim.scene.units import LENGTH, NUMBER
from growsim.scene.values import Choice, Quantity

_EXTENT = Quantity(LENGTH, 0.001, 1_000_000)


@dataclass(frozen=True, kw_only=True)
class Corridor:
    """Each axon runs straight in a random horizontal direction, and connects to every soma in a
    corridor around it, as seen from above (Hoffmann and Rotter). It needs `width` or `profile`."""

    width: float | None = key(_EXTENT, "The corridor's full width.", None)
    profile: str | None = key(
        Choice(("perin",)),
        "In place of `width`, shapes it to give the distance profile of Perin et al. 2011.",
        None,
    )
    length: float | None = key(_EXTENT, "Where the corridor ends; by default it does not.", None)
    rewire: float = key(
        Quantity(NUMBER, 0, 1), "The share of connections offered new targets at their distance.", 0
    )
    rewire_tolerance: float = key(_EXTENT, "ε, by which that distance may change.", 3.7)


@dataclass(frozen=True, kw_only=True)
class Distance(Corridor):
    """Each ordered pair connects independently, with the probability that a corridor with these
    keys gives at the pair's horizontal distance."""


Wiring = Corridor | Distance | Fields
MODELS: dict[str, type] = {"corridor": Corridor, "distance": Distance, "fields": Fields}


def model_name(wiring: Wiring) -> str:
    return next(name for name, schema in MODELS.items() if type(wiring) is schema)
