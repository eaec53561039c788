"""Each of Gal's orders learns its own features of a known probability, and no others."""

import sys

import numpy as np
import pytest
from scipy.stats import binom, entropy

from growsim.analysis.topology import fitted_geometry
from growsim.analysis.topology.geometric import divergence, geometric_orders
from growsim.analysis.topology.nulls import null_graphs
from growsim.support.errors import GrowsimError
from tests.reference.graphs import graph_of, random_graph


@pytest.fixture
def few_trees(monkeypatch):
    monkeypatch.setattr(fitted_geometry, "TREES", 30)
    monkeypatch.setattr(fitted_geometry, "LEARNING_RATE", 0.3)


def downwards(offset):
    return np.exp(-np.linalg.norm(offset, axis=-1) / 100) * np.where(offset[..., 2] < 0, 0.9, 0.1)


def traits(graph):
    """The mean length, and the shares that go down, go east, and start in the north."""
    start = graph.positions[graph.pre]
    offset = graph.positions[graph.post] - start
    shares = [offset[:, 2] < 0, offset[:, 0] > 0, start[:, 1] > 100]
    return np.array([np.linalg.norm(offset, axis=1).mean() / 100, *np.mean(shares, axis=1)])


@pytest.mark.parametrize("order", [1, 2, 3, 4, 5])
def test_each_order_keeps_one_more_trait(order, few_trees):
    north = random_graph(200, 0, 4).positions[:, 1, None] > 100
    graph = random_graph(
        200, lambda d: downwards(d) * np.where(d[..., 0] > 0, 1, 0.3) * np.where(north, 1, 0.3), 4
    )
    nulls = list(null_graphs(graph, f"order-{order}"))
    assert np.mean([len(null.pre) for null in nulls]) == pytest.approx(len(graph.pre), rel=0.02)
    error = abs(np.mean([traits(null) for null in nulls], axis=0) - traits(graph))
    assert np.all(error[: order - 1] < 0.02)
    assert np.all(error[order - 1 :] > 0.1)


def test_order_1_has_a_binomial_number_of_connections():
    graph = random_graph(12, 0.3, 0)
    counts = [len(null.pre) for null in null_graphs(graph, "order-1", draws=1000)]
    law = binom(132, len(graph.pre) / 132)
    assert np.mean(counts) == pytest.approx(law.mean(), abs=4 * law.std() / np.sqrt(1000))
    assert np.std(counts) == pytest.approx(law.std(), rel=0.1)


def test_all_trees_on_a_sample_of_pairs_recover_the_probability(monkeypatch):
    monkeypatch.setattr(fitted_geometry, "SAMPLE", 8000)
    graph = random_graph(400, downwards, 5)
    (null,) = null_graphs(graph, "order-3", draws=1)
    assert len(null.pre) == pytest.approx(len(graph.pre), rel=0.05)
    assert traits(null)[:2] == pytest.approx(traits(graph)[:2], abs=0.03)
    assert "a sample of 16,000 of the 159,600" in fitted_geometry.fit_note(graph)


def test_blocks_do_not_change_the_graphs(few_trees, monkeypatch):
    graph = random_graph(30, downwards, 6)
    whole = [null.post.tolist() for null in null_graphs(graph, "order-4", draws=3)]
    monkeypatch.setattr(fitted_geometry, "_BLOCK", 200)
    monkeypatch.setattr(fitted_geometry, "_HELD", 2 * len(graph.pre))
    assert [null.post.tolist() for null in null_graphs(graph, "order-4", draws=3)] == whole


def test_polarity_is_explained_from_order_3_on(few_trees):
    table = geometric_orders(random_graph(150, downwards, 7), draws=8)
    assert table["order"].tolist() == [1, 2, 3, 4, 5]
    assert table["high"][2:].max() < table["low"][:2].min() / 5


def test_divergence_agrees_with_scipy():
    observed = np.array([5, 0, 3, 9, 0])
    assert divergence(observed, np.array([1, 4, 0, 7, 0])) == pytest.approx(
        entropy(observed, [1, 4, 0.5, 7, 0])
    )


@pytest.mark.parametrize("neurons, edges", [(0, []), (1, []), (4, [(0, 1)])])
def test_without_triads_the_divergence_is_undefined(neurons, edges):
    table = geometric_orders(graph_of(neurons, edges, np.zeros((neurons, 3))))
    assert table.size == 5
    assert np.isnan(table["divergence"]).all()


def test_a_missing_extra_is_named_at_once(monkeypatch):
    monkeypatch.setitem(sys.modules, "sklearn.ensemble", None)
    with pytest.raises(GrowsimError, match="extra 'trees'"):
        null_graphs(random_graph(5, 0.5, 0), "order-2")
