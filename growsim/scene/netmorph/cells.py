"""NETMORPH's types of neuron, as cell types and the neurite kinds that they use."""

import math
import re
from collections.abc import Callable
from typing import Any

from growsim.scene.netmorph.neurites import Prefixes, Table, offshoot_kind, tree_kind, trunk_keys
from growsim.scene.netmorph.script import Script, number_in

NEURON_TYPES = {
    # In `REGION.pyramidal=`: in `populationsizepyramidal=`, and the default share of the pool.
    "principal": ("principal_neuron", 0.0),
    "interneuron": ("interneuron", 0.3),
    "multipolar": ("multipolar_nonpyramidal", 0.0),
    "bipolar": ("bipolar", 0.0),
    "pyramidal": ("pyramidal", 0.7),
    "untyped": ("untyped_neuron", 0.0),
}
WIDER_SET = {
    "all_axons.": "",
    "all_dendrites.": "",
    **{
        f"all_{neuron}_{fibres}.": f"all_{fibres}."
        for neuron in ("multipolar", "bipolar", "pyramidal", "interneuron")
        for fibres in ("axons", "dendrites")
    },
    "all_apical_pyramidal_dendrites.": "all_pyramidal_dendrites.",
}


def prefixes_of(neurite_set: str, first: str) -> Prefixes:
    """Return `first`, then the set and ever wider ones."""
    found = [first, neurite_set]
    while found[-1]:
        found.append(WIDER_SET[found[-1]])
    return tuple(found)


def pyramidal(script: Script, region: str) -> tuple[Table, Table]:
    """Return the trees and the neurite kinds of a region's pyramidal cells."""
    axon, basal, apical = (
        prefixes_of(f"all_{name}.", f"{region}.all_{name}.")
        for name in ("pyramidal_axons", "pyramidal_dendrites", "apical_pyramidal_dendrites")
    )
    down = _basal_direction(script)
    trees = {
        "axon": {"direction": down, "stub": _stub(script, axon)},
        "basal": _basal_trees(script) | {"direction": down, "stub": _stub(script, basal)},
        "apical": {
            "neurite": "trunk",
            "direction": [0.0 - part for part in down],
            "stub": _stub(script, apical),
        },
    }
    kinds = {
        "axon": tree_kind(script, axon),
        "basal": tree_kind(script, basal),
        "trunk": tree_kind(script, apical),
    }
    prefix, offshoots = trunk_keys(script, apical)
    for key, kind in (("tuft", "tuft"), ("obliques", "oblique")):
        if key in offshoots:
            kinds["trunk"][key] = offshoots[key] | {"neurite": kind}
            # What an offshoot leaves unsaid comes from the basal trees, not from its trunk.
            prefixes = prefixes_of("all_pyramidal_dendrites.", f"{prefix}{kind}.")
            kinds[kind] = offshoot_kind(script, prefixes, kinds["trunk"])
    return trees, kinds


CELL_TYPES: dict[str, Callable[[Script, str], tuple[Table, Table]]] = {"pyramidal": pyramidal}
"""The types of neuron that growsim shares."""


def _stub(script: Script, prefixes: Prefixes) -> Any:
    # Unlike a model, L0 is not handed down from a wider set.
    at = prefixes[0] if f"{prefixes[0]}L0" in script else prefixes[1]
    command = script.command(f"{at}L0", "9,11")
    lengths = [number_in(command, text, 0) for text in re.split(r"[\s,]+", command.value)]
    if len(lengths) > 2 or lengths[0] > lengths[-1]:
        raise command.error("expected one length, or the least and the greatest, as in 9,11.")
    return _between(lengths[0], lengths[-1])


def _between(least: float, most: float) -> Any:
    return least if least == most else {"distribution": "uniform", "min": least, "max": most}


def _basal_trees(script: Script) -> Table:
    name = "pyramidal.basal.force_model"
    script.require(name, "unrestricted", "unrestricted", "surface_division")
    if script.word(name, "") == "surface_division":
        script.note(name, "Approximated: basal roots are placed independently, not spaced evenly")
    fewest, most = script.count("pyramidal.min_basal", 4), script.count("pyramidal.max_basal", 8)
    if fewest > most:
        given = "pyramidal.min_basal" if "pyramidal.min_basal" in script else "pyramidal.max_basal"
        raise script.command(given).error(f"min_basal is {fewest}, and max_basal only {most}.")
    narrowest = script.number("pyramidal.basal.minangle", 0.1 * math.pi, 0)
    widest = script.number("pyramidal.basal.maxangle", 0.5 * math.pi, 0)
    return {"count": _between(fewest, most), "polar_angle": _between(narrowest, widest)}


def _basal_direction(script: Script) -> list[float]:
    script.require("pia_attraction_repulsion_hypothesis", "true", "true")
    script.require("random_orientation", "true", "true")
    script.require("apical_specified_overrides_centroid", "false", "false")
    if not script.flag("use_specified_basal_direction", False):
        reason = "growsim gives all pyramidal cells one orientation"
        script.refuse("use_specified_basal_direction", reason, "false")
        return [0.0, 0.0, -1.0]
    names = [f"specified_basal_direction_rel{axis}" for axis in "xyz"]
    if given := [name for name in names if name in script]:
        vector = [script.number(name, 0) for name in names]
        if not any(vector):
            raise script.command(given[0]).error("the basal direction has no length.")
    else:
        azimuth = script.number("specified_basal_direction_theta", 0)
        polar = script.number("specified_basal_direction_phi", 0)
        across = math.sin(polar)
        vector = [across * math.cos(azimuth), across * math.sin(azimuth), math.cos(polar)]
    # To a third of a degree, so that a nudge off the pole, such as relx=0.001, is dropped.
    return [round(part / math.hypot(*vector), 2) + 0.0 for part in vector]
