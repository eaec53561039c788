import igraph
import networkx as nx
import numpy as np
import pytest

from growsim.analysis.graph import among
from growsim.analysis.topology import bitsets
from growsim.analysis.topology.clustering import clustering, coefficients
from tests.reference.graphs import graph_of, random_graph, to_networkx


def test_figure_2c_of_van_ooyen():
    found = clustering(graph_of(4, [(0, 1), (1, 2), (2, 0), (2, 3)]))["clustering"]
    assert found == pytest.approx([1, 1, 1 / 3, 0])
    assert found.mean() == pytest.approx(0.5833, abs=5e-5)


@pytest.mark.parametrize("neurons", [0, 1, 2, 63, 64, 65, 130])
@pytest.mark.parametrize("probability", [0, 0.02, 0.6, 1])
def test_undirected_agrees_with_igraph(neurons, probability):
    graph = random_graph(neurons, probability, neurons)
    peer = igraph.Graph(neurons, np.column_stack([graph.pre, graph.post]).tolist()).simplify()
    expected = peer.transitivity_local_undirected(mode="zero")
    assert clustering(graph)["clustering"] == pytest.approx(expected)


@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize(
    ("neurons", "probability"), [(0, 0), (2, 1), (9, 1), (63, 0.03), (64, 0.2), (65, 0.4)]
)
def test_agrees_with_networkx(neurons, probability, directed):
    graph = random_graph(neurons, probability, neurons)
    peer = to_networkx(graph) if directed else to_networkx(graph).to_undirected()
    expected = list(nx.clustering(peer).values())
    assert clustering(graph, directed=directed)["clustering"] == pytest.approx(expected)


def test_shared_among_threads(monkeypatch):
    monkeypatch.setattr(bitsets, "_SPAN_WORDS", 500)
    graph = random_graph(400, 0.02, 1)
    expected = list(nx.clustering(to_networkx(graph)).values())
    assert clustering(graph, directed=True)["clustering"] == pytest.approx(expected)


def test_equation_18_of_acimovic():
    graph = random_graph(70, 0.3, 3)
    links = graph.adjacency().toarray()
    both = links + links.T
    partners = (both > 0).sum(axis=1)
    sums = np.einsum("ki,kj,ij->k", both, both, np.tril(both))
    found = coefficients(bitsets.bit_rows(graph), "acimovic")
    assert found == pytest.approx(sums / (4 * partners * (partners - 1)))


def test_rows_carry_the_ids_of_the_chosen_neurons():
    part = among(random_graph(6, 1, 0), np.arange(6) % 2 == 1)
    assert clustering(part)["neuron"].tolist() == [1, 3, 5]
