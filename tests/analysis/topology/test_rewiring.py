"""Rewiring keeps what it claims, and is uniform where all outcomes can be listed."""

from collections import Counter
from itertools import combinations, permutations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import chisquare

from growsim.analysis.topology.nulls import null_graphs
from tests.reference.graphs import graph_of, random_graph


def edges(graph):
    return frozenset(zip(graph.pre.tolist(), graph.post.tolist(), strict=True))


def degrees(pairs):
    return Counter(a for a, _ in pairs), Counter(b for _, b in pairs)


def lengths(graph):
    """Each source's connection lengths, in rising order."""
    length = np.linalg.norm(graph.positions[graph.post] - graph.positions[graph.pre], axis=1)
    return length[np.lexsort((length, graph.pre))]


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(0, 30), st.floats(0, 1), st.floats(0, 1), st.floats(0.1, 400))
def test_degrees_and_distances_are_kept(neurons, density, fraction, tolerance):
    graph = random_graph(neurons, density, neurons)
    (swapped,) = null_graphs(graph, "degree", draws=1)
    assert degrees(edges(swapped)) == degrees(edges(graph))
    (moved,) = null_graphs(graph, "distance", draws=1, fraction=fraction, tolerance=tolerance)
    assert np.array_equal(moved.pre, graph.pre)
    assert np.all(abs(lengths(moved) - lengths(graph)) <= tolerance + 1e-9)
    assert len(edges(graph) - edges(moved)) <= round(fraction * len(graph.pre))


@pytest.mark.parametrize("dense", [False, True])
def test_swaps_are_uniform_over_all_graphs_with_the_degrees(dense):
    everything = set(permutations(range(4), 2))
    start = {(0, 1), (0, 2), (1, 2), (2, 3), (3, 0)}
    start = everything - start if dense else start
    possible = [
        frozenset(some)
        for some in combinations(everything, len(start))
        if degrees(some) == degrees(start)
    ]
    seen = Counter(map(edges, null_graphs(graph_of(4, sorted(start)), "degree", draws=600)))
    assert set(seen) == set(possible)
    assert chisquare(list(seen.values())).pvalue > 0.001


@pytest.mark.parametrize("density", [0.1, 0.5, 0.9])
def test_swaps_forget_a_ring_lattice(density):
    n, k = 100, round(99 * density)
    ring = graph_of(n, [(a, (a + step + 1) % n) for a in range(n) for step in range(k)])
    kept = [len(edges(null) & edges(ring)) for null in null_graphs(ring, "degree", draws=10)]
    # All degrees are equal, so by symmetry every pair is connected with probability k / (n − 1).
    assert abs(np.mean(kept) - n * k * k / (n - 1)) < 4 * np.std(kept, ddof=1) / np.sqrt(10)


def test_distance_rewiring_is_uniform_over_the_assignments_that_drop_nothing():
    x, targets = np.array([0, 10, -13, 16, -19, 22, 25, -60]), [2, 3, 4]
    graph = graph_of(8, [(0, b) for b in targets], np.outer(x, [1, 0, 0]))
    windows = [np.flatnonzero(abs(abs(x) - abs(x[b])) <= 6.5) for b in targets]
    ways = Counter(frozenset(pick) for pick in product(*windows) if len(set(pick)) == 3)
    nulls = null_graphs(graph, "distance", draws=2000, tolerance=6.5)
    seen = Counter(frozenset(null.post) for null in nulls)
    assert set(seen) == set(ways)
    expected = np.array([ways[key] for key in seen]) * 2000 / ways.total()
    assert chisquare(list(seen.values()), expected).pvalue > 0.001


@pytest.mark.parametrize("fraction", [0.25, 1])
def test_partial_rewiring_moves_its_share(fraction):
    graph = random_graph(400, 0.01, 1)
    (null,) = null_graphs(graph, "distance", draws=1, fraction=fraction, tolerance=50)
    moved = len(edges(graph) - edges(null)) / len(graph.pre)
    assert moved == pytest.approx(fraction, rel=0.04)


def test_somata_in_one_place_can_be_rewired():
    graph = graph_of(3, [(0, 1)], np.zeros((3, 3)))
    assert {null.post[0] for null in null_graphs(graph, "distance")} == {1, 2}
