"""Scores against networkx and scipy, on graphs from the null itself, and on planted effects."""

import networkx as nx
import numpy as np
import pytest
from scipy.stats import nct

from growsim.analysis.graph import Undefined, rewired
from growsim.analysis.topology import fitted_geometry
from growsim.analysis.topology.nulls import MODELS, compare, null_graphs, score
from growsim.support.errors import GrowsimError
from tests.reference.graphs import graph_of, random_graph, to_networkx


@pytest.fixture(autouse=True)
def few_trees(monkeypatch):
    """A quicker fit that goes as far; test_geometric.py runs the whole one."""
    monkeypatch.setattr(fitted_geometry, "TREES", 20)
    monkeypatch.setattr(fitted_geometry, "LEARNING_RATE", 0.3)


def near(offset):
    return 0.8 * np.exp(-np.linalg.norm(offset, axis=-1) / 80)


def by_networkx(graph):
    peer = to_networkx(graph)
    return {
        "connections": peer.number_of_edges(),
        "reciprocal_pairs": peer.to_undirected(reciprocal=True).number_of_edges(),
        "clustering": nx.average_clustering(peer.to_undirected()),
        "path_length": nx.average_shortest_path_length(peer.to_undirected()),
        **nx.triadic_census(peer),
    }


def test_the_table_agrees_with_networkx_on_the_same_draws():
    graph = random_graph(20, 0.3, 0)
    table = compare(graph, "order-1", draws=5, seed=3)
    drawn = [by_networkx(null) for null in null_graphs(graph, "order-1", draws=5, seed=3)]
    assert table.size == 20
    for name, observed in by_networkx(graph).items():
        row, values = table.row(measure=name), [each[name] for each in drawn]
        mean, sd = np.mean(values), np.std(values, ddof=1)
        found = [row[column] for column in ("observed", "mean", "sd", "low", "high")]
        assert found == pytest.approx([observed, mean, sd, min(values), max(values)])
        assert row["z"] == (pytest.approx((observed - mean) / sd) if sd else None)


@pytest.mark.parametrize("draws", [3, 20, 200])
@pytest.mark.parametrize("observed", [0, -2, 9])
def test_the_interval_of_z_inverts_the_noncentral_t(draws, observed):
    *_, z, low, high = score(observed, np.random.default_rng(0).normal(size=draws))
    root = np.sqrt(draws)
    tails = nct.sf(z * root, draws - 1, np.array([low, high]) * root)
    assert tails == pytest.approx([0.025, 0.975], abs=0.001)


@pytest.mark.parametrize("model", MODELS)
def test_z_is_near_zero_on_a_graph_from_the_model_and_large_with_planted_reciprocity(model):
    (graph,) = null_graphs(random_graph(100, near, 1), model, draws=1, seed=7)
    z = compare(graph, model)["z"]
    assert np.isfinite(z).sum() >= 18
    assert np.sqrt(np.nanmean(z**2)) < 2
    up = graph.pre < graph.post
    ends = graph.pre[up], graph.post[up]
    planted = rewired(graph, np.concatenate(ends), np.concatenate(ends[::-1]))
    assert compare(planted, model, draws=8).row(measure="reciprocal_pairs")["z_low"] > 4


def test_only_the_distance_model_explains_reciprocity_that_comes_from_distance():
    graph = random_graph(150, lambda offset: near(2 * offset), 2)
    z = {model: compare(graph, model).row(measure="reciprocal_pairs")["z"] for model in MODELS[:3]}
    assert min(z["random"], z["degree"]) > 4
    assert abs(z["distance"]) < 3


@pytest.mark.parametrize("model", MODELS)
def test_the_seed_decides_the_graphs(model):
    graph = random_graph(30, near, 3)

    def drawn(seed, draws):
        nulls = null_graphs(graph, model, draws=draws, seed=seed)
        return [(null.pre.tolist(), null.post.tolist()) for null in nulls]

    first, second = drawn(1, 2)
    assert drawn(1, 3)[:2] == [first, second]
    assert first not in (second, *drawn(2, 1))


@pytest.mark.parametrize("model", MODELS)
@pytest.mark.parametrize("neurons, density", [(0, 0), (1, 0), (5, 0), (5, 1)])
def test_a_graph_that_leaves_no_choice_has_no_z(model, neurons, density):
    table = compare(random_graph(neurons, density, 0), model, draws=2)
    assert np.isnan(table["z"]).all()
    assert table["mean"] == pytest.approx(table["observed"], nan_ok=True)


def test_the_note_counts_what_distance_rewiring_drops_and_keeps():
    graph = random_graph(40, 0.7, 0)
    note = compare(graph, "distance", draws=2, fraction=0).note
    assert f"± 7.4 µm. Of {len(graph.pre):,} connections" in note
    assert f"drops 0 and has {len(graph.pre):,} in common" in note


@pytest.mark.parametrize(
    "model, options, message",
    [
        ("degre", {}, "degree"),
        ("random", {"draws": 0}, "draws"),
        ("random", {"seed": -1}, "seed"),
        ("degree", {"fraction": 0.5}, "'distance'"),
        ("order-1", {"tolerance": 5}, "'distance'"),
        ("distance", {"fraction": np.nan}, "0 to 1"),
        ("distance", {"tolerance": 0}, "above 0"),
        ("distance", {"tolerance": "5"}, "above 0"),
    ],
)
def test_bad_options_are_refused_before_the_first_draw(model, options, message):
    with pytest.raises(GrowsimError, match=message):
        null_graphs(random_graph(5, 0.5, 0), model, **options)


@pytest.mark.parametrize("model", ["distance", "order-2"])
def test_geometry_needs_positions(model):
    with pytest.raises(Undefined, match="positions"):
        null_graphs(graph_of(3, [(0, 1)]), model)
