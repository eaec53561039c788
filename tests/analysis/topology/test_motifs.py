import math
from itertools import permutations, product

import igraph
import networkx as nx
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from growsim import GrowsimError
from growsim.analysis.topology import bitsets
from growsim.analysis.topology.motifs import TRIADS, pairs, triad_counts, triads
from tests.reference.graphs import graph_of, random_graph, to_networkx


def census_by_igraph(graph):
    census = igraph.Graph.from_networkx(to_networkx(graph)).triad_census()
    return [census[code] for code in TRIADS]


def test_every_graph_of_three_is_named_as_by_networkx():
    for chosen in product([False, True], repeat=6):
        graph = graph_of(3, np.array(list(permutations(range(3), 2)))[list(chosen)])
        census = nx.triadic_census(to_networkx(graph))
        assert list(zip(TRIADS, triad_counts(graph), strict=True)) == list(census.items())


@pytest.mark.parametrize("neurons", [3, 63, 64, 65, 129])
@pytest.mark.parametrize("probability", [0, 0.01, 0.2, 0.7, 1])
def test_census_agrees_with_igraph(neurons, probability):
    graph = random_graph(neurons, probability, neurons)
    assert triad_counts(graph).tolist() == census_by_igraph(graph)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.lists(st.tuples(*[st.sampled_from([0, 1, 62, 63, 64, 127, 128, 199])] * 2)))
def test_census_at_the_ends_of_words(edges):
    graph = graph_of(200, edges)
    assert triad_counts(graph).tolist() == census_by_igraph(graph)


def test_census_shared_among_threads(monkeypatch):
    monkeypatch.setattr(bitsets, "_SPAN_WORDS", 500)
    graph = random_graph(500, 0.02, 1)
    assert triad_counts(graph).tolist() == census_by_igraph(graph)


def test_the_largest_star_does_not_overflow():
    n = bitsets.MAX_NEURONS
    star = graph_of(n, np.column_stack([np.zeros(n - 1, int), np.arange(1, n)]))
    found = dict(zip(TRIADS, triad_counts(star).tolist(), strict=True))
    assert found == dict.fromkeys(TRIADS, 0) | {
        "003": math.comb(n - 1, 3),
        "021D": math.comb(n - 1, 2),
    }
    with pytest.raises(GrowsimError, match="at most 2,000,000 neurons"):
        triads(graph_of(n + 1, []))


def test_pairs_and_expectations_by_hand():
    graph = graph_of(4, [(0, 1), (1, 0), (1, 2), (3, 2)])
    table = pairs(graph)
    assert table["count"].tolist() == [3, 2, 1]
    assert table["expected"] == pytest.approx([6 * 4 / 9, 6 * 4 / 9, 6 / 9])
    assert table.row(pair="reciprocal")["ratio"] == pytest.approx(1.5)
    # A pair is null with chance 1/2, and mutual or one given way with 1/6 each.
    arrangements = [1, 6, 3, 3, 3, 6, 6, 6, 6, 2, 3, 3, 3, 6, 6, 1]
    chances = [3 ** int(code[2]) / 6**3 for code in TRIADS]
    assert triads(graph)["expected"] == pytest.approx(4 * np.multiply(arrangements, chances))


def test_independent_connections_give_ratios_near_one():
    graph = random_graph(300, 0.4, 2)
    assert triads(graph)["ratio"] == pytest.approx(1, abs=0.02)
    assert pairs(graph)["ratio"] == pytest.approx(1, abs=0.03)


def test_each_numbering_names_each_triad_once():
    table = triads(graph_of(3, []))
    assert sorted(table["song"]) == list(range(1, 17))
    assert sorted(table["gal"][3:]) == sorted(table["milo"][3:]) == list(range(1, 14))


@pytest.mark.parametrize("graph", [graph_of(0, []), graph_of(1, []), graph_of(2, [(0, 1)])])
def test_fewer_than_three_neurons_have_no_triads(graph):
    table = triads(graph)
    assert not table["count"].any() and np.isnan(table["ratio"]).all()
    assert pairs(graph)["count"].tolist() == [0, len(graph.pre), 0]
