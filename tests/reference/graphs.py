"""Small connectomes for tests, and the same graphs for networkx."""

from dataclasses import replace

import networkx as nx
import numpy as np

from growsim.analysis.graph import from_edges


def graph_of(neurons, edges, positions=None):
    pre, post = np.array(edges, int).reshape(-1, 2).T
    positions = None if positions is None else np.asarray(positions, float)
    return replace(from_edges(neurons, pre, post), positions=positions)


def random_graph(neurons, probability, seed, side=200.0):
    """Somata in a cube. `probability` is a number, or a function of the offsets post − pre."""
    random = np.random.default_rng(seed)
    positions = random.uniform(0, side, (neurons, 3))
    if callable(probability):
        probability = probability(positions[None] - positions[:, None])
    edges = np.argwhere(random.random((neurons, neurons)) < probability)
    return graph_of(neurons, edges, positions)


def to_networkx(graph):
    peer = nx.DiGraph()
    peer.add_nodes_from(range(len(graph)))
    peer.add_edges_from(zip(graph.pre.tolist(), graph.post.tolist(), strict=True))
    return peer
