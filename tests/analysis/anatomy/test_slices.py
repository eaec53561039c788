from dataclasses import replace

import numpy as np
import pytest

import growsim
from growsim.analysis.anatomy.slices import cut_slice
from growsim.support.errors import GrowsimError
from tests.reference.scenes import assert_same_tables


def walk(network, along, low, high):
    """Return the surviving nodes' positions, and how many nodes inside lost their way."""
    nodes, alive, points, orphans = network.nodes, set(), [], 0
    for row, neuron in enumerate(network.node_neurons()):
        if not low <= network.neurons.position[neuron, along] <= high:
            continue
        here, parent = nodes.position[row], nodes.parent[row]
        inside = low <= here[along] <= high
        if parent >= 0 and parent not in alive:
            orphans += inside
        elif inside:
            alive.add(row)
            points.append(here)
        elif parent >= 0:
            start, face = nodes.position[parent], low if here[along] < low else high
            points.append(start + (here - start) * (face - start[along]) / (here - start)[along])
    return np.array(points), orphans


@pytest.mark.parametrize("along", range(3))
def test_equals_a_walk_from_each_soma(small_network, along):
    heights = small_network.neurons.position[:, along]
    center = heights[0]
    cut = cut_slice(small_network, axis="xyz"[along], center=center, thickness=50)
    points, orphans = walk(small_network, along, center - 25, center + 25)
    assert orphans
    np.testing.assert_allclose(cut.nodes.position, points, atol=1e-9)
    assert cut.nodes.position[:, along].max() == center + 25
    assert list(map(int, cut.sources)) == np.flatnonzero(abs(heights - center) <= 25).tolist()


@pytest.mark.parametrize("rule", ["crossing", "netmorph"])
def test_synapses_are_those_of_the_cut_cells(small_network, rule):
    network = growsim.connect(small_network, rule=rule)
    cut = cut_slice(network, thickness=80)
    assert 0 < len(cut.synapses) < len(network.synapses)
    assert_same_tables(cut, growsim.connect(cut), 1e-6)


@pytest.mark.parametrize("part", [0, 0.13, 0.6])
def test_cutting_and_going_back_in_time_commute(small_network, part):
    day = part * small_network.days
    one = cut_slice(small_network, thickness=40).at(day)
    other = cut_slice(small_network.at(day), thickness=40)
    one = replace(one, nodes=replace(one.nodes, radius=other.nodes.radius))
    assert_same_tables(one, other, 1e-5)


def test_a_slice_is_a_network_like_any_other(small_network, tmp_path):
    cut = cut_slice(small_network, thickness=40)
    cut.save(tmp_path / "slice.h5")
    loaded = growsim.load(tmp_path / "slice.h5")
    assert_same_tables(cut, loaded)
    assert (loaded.scene, loaded.days) == (None, small_network.days)
    assert cut_slice(tmp_path / "slice.h5", thickness=1e6).sources == cut.sources
    assert_same_tables(cut_slice(small_network, thickness=1e6), small_network)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"axis": "xy"}, "axis"),
        ({"thickness": 0}, "thickness"),
        ({"center": np.nan}, "center must"),
        ({"center": 1e6}, "No soma"),
    ],
)
def test_bad_options(small_network, options, message):
    with pytest.raises(GrowsimError, match=message):
        cut_slice(small_network, **options)
