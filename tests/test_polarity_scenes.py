"""The scenes for Gal et al. differ in their polarity alone, and their triads show it."""

from dataclasses import replace

import numpy as np
import pytest

import growsim
from growsim import analysis


@pytest.fixture(scope="module")
def networks():
    return {name: growsim.simulate(name) for name in ("polarized", "unpolarized")}


def test_the_control_has_the_same_cell_but_for_its_directions():
    own = growsim.load_scene("polarized").cell_types["pyramidal"]
    scene = growsim.load_scene("unpolarized")
    control = scene.cell_types[scene.populations["pyramidal"].cell_type]
    anywhere = {"direction": None, "polar_angle": control.trees["axon"].polar_angle}
    trees = {name: replace(tree, **anywhere) for name, tree in own.trees.items()}
    assert control == replace(own, trees=trees)


def test_both_have_the_same_somata_and_the_papers_connection_probability(networks):
    np.testing.assert_array_equal(*(network.neurons.position for network in networks.values()))
    for network in networks.values():
        assert network.adjacency().nnz == round(0.025 * 400 * 399)


def test_sources_lie_above_sinks_only_among_polarised_cells(networks):
    def roles(name):
        depths = analysis.role_depths(networks[name])
        return (depths.row(triad="030T", role=role) for role in ("source", "relay", "sink"))

    source, relay, sink = roles("polarized")
    assert source["high"] < relay["low"] and relay["high"] < sink["low"]
    for role in roles("unpolarized"):
        assert role["low"] < 0 < role["high"]
