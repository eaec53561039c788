import itertools
from collections import defaultdict

import networkx as nx
import numpy as np
import pytest
from scipy import stats

from growsim.analysis.graph import Undefined
from growsim.analysis.topology.motifs import TRIADS
from growsim.analysis.topology.roles import role_depths, role_tests
from tests.reference.graphs import graph_of, random_graph, to_networkx


def role_of(triad, cell):
    """Name a role from the cell's own connections."""
    outward, inward = set(triad.succ[cell]), set(triad.pred[cell])
    if nx.triad_type(triad) in ("030C", "300"):
        return "member"
    if nx.triad_type(triad) in ("111D", "111U", "201") and outward & inward:
        return "hub" if len(outward | inward) == 2 else "partner"
    if outward == inward:
        return "hub"
    return {1: "source", 0: "relay", -1: "sink"}[np.sign(len(outward) - len(inward))]


def test_against_brute_force():
    graph = random_graph(17, 0.5, seed=1)
    peer, z = to_networkx(graph), graph.positions[:, 2]
    depths, members = defaultdict(list), defaultdict(list)
    for cells in itertools.combinations(peer, 3):
        triad = peer.subgraph(cells).copy()
        if nx.is_weakly_connected(triad):
            name, roles = nx.triad_type(triad), np.array([role_of(triad, c) for c in cells])
            members[name].append(cells)
            for role in set(roles):
                depths[name, role].append(z[[*cells]].mean() - z[[*cells]][roles == role].mean())
    table = role_depths(graph)
    assert len(members) == 13 and table.size == len(depths)
    assert tuple(dict.fromkeys(table["triad"])) == TRIADS[3:]
    for (name, role), values in depths.items():
        row, cells = table.row(triad=name, role=role), np.array(members[name])
        assert (row["count"], row["depth"]) == pytest.approx((len(values), np.mean(values)))
        left = [np.mean(values, where=(cells != c).all(axis=1)) for c in np.unique(cells)]
        error = np.sqrt((len(left) - 1) * np.var(left))
        half = stats.t.ppf(0.975, min(len(left), len(values)) - 1) * error
        assert row["high"] - row["depth"] == pytest.approx(half)
    for row in role_tests(graph).rows():
        one, other = depths[row["triad"], row["role"]], depths[row["triad"], row["other"]]
        assert row["difference"] == pytest.approx(np.mean(one) - np.mean(other))
        assert (row["t"], row["p"]) == pytest.approx(tuple(stats.ttest_rel(one, other)))


def test_sources_lie_above_sinks_if_connections_point_down():
    graph = random_graph(300, lambda offsets: 0.4 * (offsets[..., 2] < 0), seed=2)
    table = role_depths(graph, samples=20_000)
    source, relay, sink = table.where(triad="030T").rows()
    # The order statistics of three uniform depths lie a quarter of the range apart.
    for row, depth in ((source, -50), (relay, 0), (sink, 50)):
        assert row["low"] < depth < row["high"] < row["low"] + 12
    assert table.row(triad="030C")["count"] == 0 and "sample" in table.note


def test_the_sample_is_uniform_over_triads():
    graph = random_graph(60, 0.4, seed=3)
    exact, sampled = role_depths(graph), role_depths(graph, samples=10_000)
    first = np.unique(exact["triad"], return_index=True)[1]
    seen, every = sampled["count"][first], exact["count"][first]
    assert stats.chisquare(seen, every * seen.sum() / every.sum()).pvalue > 0.01
    assert sampled.to_csv() == role_depths(graph, samples=10_000).to_csv()
    assert sampled.to_csv() != role_depths(graph, samples=10_000, seed=1).to_csv()


def test_intervals_hold_without_an_effect_although_the_t_test_does_not():
    missed, rejected = [], []
    for seed in range(20):
        graph = random_graph(50, 0.3, seed)
        table = role_depths(graph)
        missed += list((table["low"] > 0) | (table["high"] < 0))
        rejected += list(role_tests(graph)["p"] < 0.05)
    assert np.mean(missed) <= 0.05 and np.mean(rejected) > 0.2


@pytest.mark.parametrize("neurons", [0, 1, 5])
def test_without_triads_all_is_undefined(neurons):
    graph = graph_of(neurons, [], np.arange(3.0 * neurons).reshape(-1, 3))
    assert np.isnan(role_depths(graph)["depth"]).all() and np.isnan(role_tests(graph)["p"]).all()
    with pytest.raises(Undefined, match="positions"):
        role_depths(graph_of(neurons, []))


def test_one_triad_has_depths_but_no_error():
    graph = graph_of(3, [(0, 1), (1, 2)], [(0, 0, 30), (0, 0, 0), (0, 0, 0)])
    row = role_depths(graph).row(triad="021C", role="source")
    assert (row["depth"], row["low"]) == (-20, None)
    assert np.isnan(role_tests(graph)["t"]).all()
