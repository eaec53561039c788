import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from growsim import GrowsimError
from growsim.analysis.topology.groups import common_inputs, group_connections
from tests.reference.graphs import graph_of, random_graph

KINDS = {"all": (0, 1, 2), "unconnected": (0,), "one-way": (1,), "reciprocal": (2,)}


def matrix(graph):
    return (graph.adjacency().toarray() > 0).astype(int)


def assert_covers(sampled, exact):
    shown = min(sampled.size, exact.size)
    low, high, truth = sampled["low"][:shown], sampled["high"][:shown], exact["share"][:shown]
    assert np.mean((low <= truth) & (truth <= high)) > 0.8
    assert 0 < np.max(high - low) < 0.1


def test_small_groups_are_all_counted():
    graph = random_graph(12, 0.4, seed=1)
    links = matrix(graph)
    table = group_connections(graph)
    for size in (3, 6, 8, 12):
        found = [links[np.ix_(g, g)].sum() for g in itertools.combinations(range(12), size)]
        most, rows = size * (size - 1), table.where(size=size)
        assert rows["share"] == pytest.approx(np.bincount(found, minlength=most + 1) / len(found))
        binomial = stats.binom.pmf(rows["connections"], most, links.sum() / 132)
        assert rows["expected"] == pytest.approx(binomial)
    assert np.array_equal(table["low"], table["high"]) and "estimate" not in table.note


def test_sampled_groups_are_uniform():
    # Only the last neurons send, so a bias for high or low numbers would show.
    graph = graph_of(20, [(a, b) for a in range(14, 20) for b in range(20)])
    table = group_connections(graph, sizes=[6], samples=20_000, seed=3)
    senders = stats.hypergeom.pmf(range(7), 20, 6, 6)
    assert table["share"][::5].sum() == pytest.approx(1)
    assert stats.chisquare(table["share"][::5] * 20_000, senders * 20_000).pvalue > 0.01
    wilson = stats.binomtest(round(table["share"][10] * 20_000), 20_000).proportion_ci(
        method="wilson"
    )
    assert (table["low"][10], table["high"][10]) == pytest.approx(wilson)
    assert "estimate" in table.note
    again = group_connections(graph, sizes=[3, 6], samples=20_000, seed=3).where(size=6)
    other = group_connections(graph, sizes=[6], samples=20_000, seed=4)
    assert again.to_csv() == table.to_csv() != other.to_csv()


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(3, 140), st.floats(0, 1))
def test_common_inputs_match_the_matrix_product(neurons, probability):
    graph = random_graph(neurons, probability, seed=2)
    links, upper = matrix(graph), np.triu_indices(neurons, 1)
    table = common_inputs(graph)
    for kind, ways in KINDS.items():
        rows = table.where(pair=kind)
        shared = (links.T @ links)[upper][np.isin((links + links.T)[upper], ways)]
        counts = np.bincount(shared, minlength=rows.size)
        np.testing.assert_allclose(rows["share"], counts / (len(shared) or np.nan))
    chance = (links.sum() / neurons / (neurons - 1)) ** 2
    assert rows["expected"] == pytest.approx(stats.binom.pmf(rows["inputs"], neurons - 2, chance))


def test_sampled_common_inputs_cover_the_exact_ones():
    graph = random_graph(200, lambda d: np.exp(-np.linalg.norm(d, axis=-1) / 120), seed=5)
    exact, sampled = common_inputs(graph), common_inputs(graph, samples=2000)
    for kind in KINDS:
        assert_covers(sampled.where(pair=kind), exact.where(pair=kind))
    assert "estimate" in sampled.note and "estimate" not in exact.note


@pytest.mark.parametrize("neurons", [0, 1])
def test_too_few_neurons_give_nan(neurons):
    for measure in (group_connections, common_inputs):
        table = measure(graph_of(neurons, []))
        assert table.size and np.isnan([table["share"], table["low"], table["expected"]]).all()


@pytest.mark.parametrize(
    "options", [{"sizes": []}, {"sizes": [1]}, {"sizes": [2.5]}, {"samples": 0}, {"seed": -1}]
)
def test_bad_options_are_refused(options):
    with pytest.raises(GrowsimError):
        group_connections(graph_of(4, []), **options)
