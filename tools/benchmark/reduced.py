"""How the reduced models scale with the number of neurons, at a fixed density and reach."""

import argparse
import math
import tracemalloc
from functools import partial

from timing import median_seconds, table

import growsim
from growsim.tissue.placement import place_somata

NEURONS = 4000
_LOCAL = {"wiring.length": 150}
CASES = {
    "corridor": ("corridor", _LOCAL),
    "corridor-tuned": ("corridor-tuned", _LOCAL),
    "corridor-distance": ("corridor-distance", _LOCAL),
    "corridor, rewired": ("corridor", _LOCAL | {"wiring.rewire": 1}),
    "fields": ("fields", {}),
    "random-trees": ("random-trees", {}),
}


def resized(name: str, changes: dict[str, object], neurons: int) -> growsim.Scene:
    """Return the scene at its own density, on a torus so that no edge lowers the degree."""
    scene = growsim.load_scene(name, changes)
    ((cells, population),) = scene.populations.items()
    box, factor = population.region, neurons / len(place_somata(scene)[0])
    width, depth, _ = (side * math.sqrt(factor) for side in scene.regions[box].size)
    changes = {f"regions.{box}.size": [width, depth, 0]}
    changes |= {f"boundaries.{each}": False for each in scene.boundaries}
    changes |= {"boundaries.wrap": {"region": box, "action": "periodic"}}
    changes |= {f"populations.{cells}.count": neurons} if population.count else {}
    return growsim.load_scene(scene, changes)


def measure(scene: growsim.Scene, repeats: int) -> tuple[int, int, float, float]:
    """Return neurons, synapses, seconds and peak MB. Tracing is slow, so it has its own run."""
    run = partial(growsim.simulate, scene, threads=1)
    seconds = median_seconds(run, repeats)
    tracemalloc.start()
    network = run()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return len(network.neurons), len(network.synapses), seconds, peak / 1e6


def scaling(options: argparse.Namespace) -> None:
    rows = []
    for label, (name, changes) in CASES.items():
        small, large = (
            measure(resized(name, changes, neurons), min(options.repeats, 3))
            for neurons in (NEURONS, 10 * NEURONS)
        )
        rows.append([label, *small, None, None])
        rows.append([None, *large, large[2] / small[2], large[3] / small[3]])
    heads = ["model", "neurons", "synapses", "time (s)", "peak traced (MB)", "time ×", "memory ×"]
    table("Reduced models on a torus, one thread", heads, rows)
