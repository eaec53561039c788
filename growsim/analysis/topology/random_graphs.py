"""G(n, m): the same neurons and as many edges, placed uniformly at random."""

import numpy as np

from growsim.analysis.graph import Connectome, rewired


def random_graph(
    graph: Connectome, random: np.random.Generator, *, directed: bool = True
) -> Connectome:
    """Return a uniform draw from the graphs with the same neurons and as many connections.

    If not `directed`, it has as many connected pairs instead, and each is connected both ways.
    """
    neurons = len(graph)
    edges = len(graph.pre) if directed else connected_pairs(graph)
    ordered = neurons * (neurons - 1)
    chosen = random.choice(ordered // (1 if directed else 2), edges, replace=False, shuffle=False)
    return on_ring(graph, chosen, directed=directed)


def on_ring(graph: Connectome, chosen: np.ndarray, *, directed: bool) -> Connectome:
    """Connect the `chosen` pairs. Pair k leads from neuron k mod n to the one k // n + 1 further.

    The first n(n − 1)/2 numbers name each unordered pair once, the nearest on a ring first.
    """
    neurons = max(len(graph), 1)
    step, pre = np.divmod(chosen, neurons)
    post = (pre + step + 1) % neurons
    if not directed:
        pre, post = np.concatenate([pre, post]), np.concatenate([post, pre])
    return rewired(graph, pre, post)


def connected_pairs(graph: Connectome) -> int:
    """Count the pairs that are connected in either direction or in both."""
    adjacency = graph.adjacency().astype(bool)
    return (adjacency + adjacency.T).nnz // 2
