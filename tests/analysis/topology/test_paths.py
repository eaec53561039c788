import igraph
import networkx as nx
import numpy as np
import pytest

from growsim import GrowsimError
from growsim.analysis.topology.paths import EXACT_NEURONS, path_length
from tests.reference.graphs import graph_of, random_graph, to_networkx


def test_figure_2c_of_van_ooyen():
    table = path_length(graph_of(4, [(0, 1), (1, 2), (2, 0), (2, 3)]))
    assert table.row()["mean"] == pytest.approx(1.3333, abs=5e-5)
    assert "Exact" in table.note


def test_each_convention_for_pairs_without_a_path():
    found = path_length(graph_of(3, [(0, 1), (1, 2)]), directed=True).row()
    assert found == pytest.approx(
        {"mean": 4 / 3, "harmonic": 6 / 2.5, "mean_with_zeros": 4 / 6, "reachable": 0.5, "error": 0}
    )


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("neurons", [63, 64, 65, 600])
@pytest.mark.parametrize("degree", [0.5, 1.5, 4, 40])
def test_agrees_with_igraph(neurons, degree, directed):
    graph = random_graph(neurons, degree / neurons, neurons)
    peer = igraph.Graph(neurons, np.column_stack([graph.pre, graph.post]).tolist(), directed)
    steps = np.array(peer.distances(), float)[~np.eye(neurons, dtype=bool)]
    expected = {
        "mean": peer.average_path_length(),
        "harmonic": 1 / np.mean(1 / steps),
        "mean_with_zeros": np.nan_to_num(steps, posinf=0).mean(),
        "reachable": np.isfinite(steps).mean(),
        "error": 0,
    }
    assert path_length(graph, directed=directed).row() == pytest.approx(expected)


def test_agrees_with_networkx():
    graph = random_graph(70, 0.15, 1)
    peer = to_networkx(graph)
    directed, undirected = path_length(graph, directed=True).row(), path_length(graph).row()
    assert directed["mean"] == pytest.approx(nx.average_shortest_path_length(peer))
    assert 1 / undirected["harmonic"] == pytest.approx(nx.global_efficiency(peer.to_undirected()))


@pytest.mark.parametrize("neurons", [0, 1, 5])
def test_no_connections_leave_it_undefined(neurons):
    found = path_length(graph_of(neurons, [])).row()
    assert found["mean"] is found["harmonic"] is None
    assert found["reachable"] == found["mean_with_zeros"] == (0 if neurons > 1 else None)


def test_a_sample_that_reaches_nobody_has_no_error():
    assert path_length(graph_of(9, []), samples=3).row()["error"] is None


def test_the_error_is_the_spread_of_the_estimates():
    graph = random_graph(200, 0.01, 4)
    exact = path_length(graph, directed=True).row()["mean"]
    found = [path_length(graph, directed=True, samples=100, seed=s).row() for s in range(300)]
    means, errors = np.array([(row["mean"], row["error"]) for row in found]).T
    assert errors.mean() == pytest.approx(means.std(), rel=0.15)
    assert means.mean() == pytest.approx(exact, abs=4 * means.std() / np.sqrt(300))


def test_a_large_graph_is_sampled_and_says_so():
    n = EXACT_NEURONS + 1
    table = path_length(graph_of(n, [(i, (i + 1) % n) for i in range(n)]), directed=True)
    assert table.row()["mean"] == pytest.approx(n / 2)
    assert "sample of 1,024" in table.note


@pytest.mark.parametrize("options", [{"samples": 1}, {"samples": 2.5}, {"seed": -1}])
def test_bad_options_are_refused(options):
    with pytest.raises(GrowsimError, match="whole number"):
        path_length(graph_of(3, []), **options)
