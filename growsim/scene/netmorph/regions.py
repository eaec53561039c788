"""A script's regions, and how many neurons of each type lie in each."""

from collections.abc import Callable
from dataclasses import dataclass
from urllib.parse import unquote

from growsim.scene.netmorph.cells import CELL_TYPES, NEURON_TYPES
from growsim.scene.netmorph.neurites import Table
from growsim.scene.netmorph.script import Script
from growsim.scene.sections import MAX_ENTRIES

_ONLY = f"growsim reads only {' and '.join(CELL_TYPES)} cells"


@dataclass(frozen=True)
class Region:
    name: str
    shape: Table
    counts: dict[str, int]
    separation: float


def _disc(script: Script, name: str) -> Table:
    return {
        "shape": "disc",
        "radius": script.number(f"{name}.shape.radius", 1, 0),
        "height": script.number(f"{name}.shape.thickness", 1, 0),
    }


SHAPES: dict[str, Callable[[Script, str], Table]] = {"disc": _disc}
"""The shapes of region that growsim shares."""


def region_names(script: Script) -> list[str]:
    return list(dict.fromkeys(unquote(script.command("regions").value).split()))


def read_regions(script: Script) -> list[Region]:
    pool = _Pool(script)
    if not script.require("shape", "rectangle", "regions"):
        if "regions" in script:
            script.note("regions", "Without shape=regions, NETMORPH skips it too")
        counts, separation = pool.take(pool.size), script.number("minneuronseparation", 20, 0)
        return [Region("layer", _stand_in(counts, separation), counts, separation)]
    names = region_names(script)
    if not 0 < len(names) <= MAX_ENTRIES:
        raise script.command("regions").error(f"expected 1 to {MAX_ENTRIES} names: regions=IV V;")
    return [_region(script, name, pool) for name in names]


def _region(script: Script, name: str, pool: "_Pool") -> Region:
    counts = pool.take(script.count(f"{name}.neurons", 0))
    for neuron in NEURON_TYPES:
        count = script.count(f"{name}.{neuron}", 0)
        if neuron in CELL_TYPES:
            counts[neuron] += count
        elif count:
            script.refuse(f"{name}.{neuron}", _ONLY)
    separation = script.number(f"{name}.minneuronseparation", 10, 0)
    if script.require(f"{name}.shape", "disc", *SHAPES):
        shape = SHAPES[script.word(f"{name}.shape", "disc")](script, name)
    else:
        shape = _stand_in(counts, separation)
    center = [script.number(f"{name}.center{axis}", 0) for axis in "XYZ"]
    return Region(name, shape | {"center": center}, counts, separation)


def _stand_in(counts: dict[str, int], separation: float) -> Table:
    """Return a disc with room for the somata, in place of a shape that was waived."""
    radius = round(max(separation, 10) * max(sum(counts.values()), 1) ** (1 / 3))
    return {"shape": "disc", "radius": radius, "height": 2 * radius}


class _Pool:
    """The general population, from which the regions take neurons in turn while any are left."""

    def __init__(self, script: Script) -> None:
        self._script = script
        exact = any(f"populationsize{long}" in script for long, _ in NEURON_TYPES.values())
        self._commands = {
            neuron: (f"populationsize{long}", 0.0) if exact else (f"approxproportion{long}", share)
            for neuron, (long, share) in NEURON_TYPES.items()
        }
        self._weights = {n: script.number(*command, 0) for n, command in self._commands.items()}
        self.size = int(sum(self._weights.values())) if exact else script.count("neurons", 9)

    def take(self, wanted: int) -> dict[str, int]:
        taken, total = min(wanted, self.size), sum(self._weights.values())
        self.size -= taken
        for neuron, (name, default) in self._commands.items():
            if taken and self._weights[neuron] and neuron not in CELL_TYPES:
                self._script.refuse(name, _ONLY, default)
        return {
            neuron: round(taken * self._weights[neuron] / (total or 1)) for neuron in CELL_TYPES
        }
