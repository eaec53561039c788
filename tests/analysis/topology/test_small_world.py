from collections import Counter

import networkx as nx
import numpy as np
import pytest
from scipy.stats import chisquare

from growsim import GrowsimError
from growsim.analysis.topology import random_graphs
from growsim.analysis.topology.clustering import clustering
from growsim.analysis.topology.lattices import ring_lattice, torus_lattice
from growsim.analysis.topology.motifs import pairs
from growsim.analysis.topology.paths import path_length
from growsim.analysis.topology.small_world import small_world
from tests.reference.graphs import graph_of, random_graph, to_networkx

CONVENTIONS = [{}, {"directed": True}, {"convention": "acimovic"}]


def watts_strogatz(rewiring):
    return graph_of(300, list(nx.watts_strogatz_graph(300, 10, rewiring, seed=1).edges))


@pytest.mark.parametrize(("directed", "neurons", "graphs"), [(True, 3, 15), (False, 4, 15)])
def test_random_graphs_are_all_equally_likely(directed, neurons, graphs):
    graph, random = graph_of(neurons, [(0, 1), (1, 2)]), np.random.default_rng(1)
    drawn = (random_graphs.random_graph(graph, random, directed=directed) for _ in range(600))
    counts = Counter((*one.pre, *one.post) for one in drawn)
    assert len(counts) == graphs
    assert chisquare(list(counts.values())).pvalue > 0.001


@pytest.mark.parametrize("neurons", [0, 1, 2, 30, 31])
@pytest.mark.parametrize("probability", [0, 0.1, 0.9, 1])
def test_references_keep_the_number_of_connections(neurons, probability):
    graph, random = random_graph(neurons, probability, 1), np.random.default_rng(2)
    assert len(random_graphs.random_graph(graph, random).pre) == len(graph.pre)
    assert len(torus_lattice(graph, random).pre) == len(graph.pre)
    connected = to_networkx(graph).to_undirected().number_of_edges()
    undirected = random_graphs.random_graph(graph, random, directed=False)
    for one in (undirected, ring_lattice(graph, connected)):
        assert pairs(one)["count"][1:].tolist() == [0, connected]


def test_the_torus_has_the_clustering_of_a_random_geometric_graph():
    graph, random = random_graph(1000, 0.04, 1), np.random.default_rng(3)
    strict = torus_lattice(graph, random, moved=0)
    expected = 1 - 3 * np.sqrt(3) / (4 * np.pi)
    assert clustering(strict)["clustering"].mean() == pytest.approx(expected, abs=0.015)
    assert pairs(strict)["count"][1] <= 1


def test_a_tenth_of_the_torus_moves_and_keeps_its_source():
    graph = random_graph(300, 0.1, 1)
    strict, loose = (torus_lattice(graph, np.random.default_rng(3), moved) for moved in (0, 0.1))
    assert np.array_equal(strict.pre, loose.pre)
    moved = to_networkx(loose).edges - to_networkx(strict).edges
    assert len(moved) == round(0.1 * len(graph.pre))


def test_from_a_lattice_through_a_small_world_to_a_random_graph():
    lattice, small, random = (small_world(watts_strogatz(p)).row() for p in (0, 0.1, 1))
    assert lattice["lattice_clustering"] == pytest.approx(3 * (10 - 2) / (4 * (10 - 1)))
    assert lattice["omega"] < -0.7 and abs(small["omega"]) < 0.2 and random["omega"] > 0.9
    assert small["sigma_low"] > 5 and random["sigma"] == pytest.approx(1, abs=0.25)


@pytest.mark.parametrize("options", CONVENTIONS)
def test_a_random_graph_is_no_small_world(options):
    graph = random_graph(200, 0.1, 5)
    found = small_world(graph, **options).row()
    assert [found["gamma"], found["lambda"], found["sigma"]] == pytest.approx([1] * 3, abs=0.03)
    length = path_length(graph, directed=bool(options)).row()
    assert found["path_length"] == length["harmonic" if "convention" in options else "mean"]


def test_at_diameter_two_the_path_length_is_fixed_by_the_density():
    graph = random_graph(100, 0.4, 6)
    found = small_world(graph).row()
    density = nx.density(to_networkx(graph).to_undirected())
    assert [found["path_length"], found["random_path_length"]] == pytest.approx([2 - density] * 2)


def test_intervals_cover_the_value_from_many_draws():
    graph = random_graph(40, 0.1, 7)
    limit = small_world(graph, draws=600, seed=1000).row()
    found = [small_world(graph, draws=5, seed=seed).row() for seed in range(100)]
    for name in ("sigma", "omega"):
        covered = sum(row[f"{name}_low"] <= limit[name] <= row[f"{name}_high"] for row in found)
        assert 87 <= covered < 100
    assert found[0] == small_world(graph, draws=5).row() != found[1]


@pytest.mark.parametrize("options", CONVENTIONS)
@pytest.mark.parametrize(("neurons", "edges"), [(0, []), (1, []), (5, []), (5, [(0, 1)])])
def test_without_triangles_it_is_undefined(neurons, edges, options):
    found = small_world(graph_of(neurons, edges), draws=2, **options).row()
    assert found["sigma"] is found["sigma_low"] is found["omega"] is found["omega_high"] is None


def test_one_draw_gives_no_interval():
    found = small_world(random_graph(20, 0.5, 1), draws=1).row()
    assert found["sigma"] > 0 and found["sigma_low"] is None


@pytest.mark.parametrize("options", [{"draws": 0}, {"convention": "watts"}, {"seed": 0.5}])
def test_bad_options_are_refused(options):
    with pytest.raises(GrowsimError, match="must be"):
        small_world(graph_of(3, []), **options)
