"""What no single key can tell: names that refer to each other, and values that conflict."""

import math
from collections.abc import Collection

from growsim.scene.cells import Neurite
from growsim.scene.schema import Scene
from growsim.scene.values import inside
from growsim.support.errors import SceneError, suggest

MAX_STEPS = 10**9


def check_scene(scene: Scene) -> None:
    if scene.duration > MAX_STEPS * scene.time_step:
        raise SceneError(f"the duration would take more than {MAX_STEPS:,} steps.", "time_step")
    for name, population in scene.populations.items():
        with inside(f"populations.{name}"):
            _check_name(population.region, scene.regions, "region", "regions")
            if population.swc and population.cell_type:
                raise SceneError("give either a cell_type to grow or swc cells, not both.")
            if not population.swc:
                used = population.cell_type or name
                _check_name(used, scene.cell_types, "cell_type", "cell_types")
    for cell_name, cell_type in scene.cell_types.items():
        for name, tree in cell_type.trees.items():
            with inside(f"cell_types.{cell_name}.trees.{name}"):
                _check_name(tree.neurite or name, scene.neurites, "neurite", "neurites")
    for name, neurite in scene.neurites.items():
        with inside(f"neurites.{name}"):
            _check_trunk(neurite, scene)
    for name in kinds_in_use(scene):
        # A lone tip in its first step. The grower checks every later probability.
        neurite = scene.neurites[name]
        probability = neurite.B_inf * -math.expm1(-scene.time_step / neurite.tau)
        if probability > 1:
            raise step_too_long(scene, name, probability)


def kinds_in_use(scene: Scene) -> list[str]:
    """Return the neurite kinds that some neuron of the scene can have."""
    found = [
        tree.neurite or tree_name
        for name, population in scene.populations.items()
        if not population.swc
        for tree_name, tree in scene.cell_types[population.cell_type or name].trees.items()
        if population.count != 0 and (tree.count.family != "constant" or tree.count.mean)
    ]
    for kind in found:  # the list grows as it is walked
        offshoots = scene.neurites[kind].tuft, scene.neurites[kind].obliques
        found += [each.neurite for each in offshoots if each and each.neurite not in found]
    return list(dict.fromkeys(found))


def step_too_long(scene: Scene, kind: str, probability: float) -> SceneError:
    return SceneError(
        f"with steps of {scene.time_step:g} s, a tip of '{kind}' has a branching probability of "
        f"{probability:.3g}, which exceeds 1. Use a shorter step, or lower neurites.{kind}.B_inf.",
        "time_step",
    )


def _check_name(name: str, defined: Collection[str], key: str, table: str) -> None:
    if name not in defined:
        raise SceneError(f"there is no [{table}.{name}]. {suggest(name, defined)}", key)


def _check_trunk(trunk: Neurite, scene: Scene) -> None:
    if trunk.obliques and not trunk.tuft:
        raise SceneError("obliques are spaced along the way to a tuft; add one.", "obliques")
    for key, offshoot in (("tuft", trunk.tuft), ("obliques", trunk.obliques)):
        if offshoot:
            _check_name(offshoot.neurite, scene.neurites, f"{key}.neurite", "neurites")
            if (other := scene.neurites[offshoot.neurite].type) != trunk.type:
                raise SceneError(
                    f"'{offshoot.neurite}' has the type '{other}' and its trunk '{trunk.type}'; "
                    "a tree keeps one type.",
                    f"{key}.neurite",
                )
