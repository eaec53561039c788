"""Locally coupled graphs, the ordered end of the scale on which small-worldness is measured."""

import math

import numpy as np

from growsim.analysis.graph import Connectome, rewired
from growsim.analysis.topology.random_graphs import on_ring


def ring_lattice(graph: Connectome, pairs: int) -> Connectome:
    """Return the same neurons on a ring, with its `pairs` nearest pairs connected both ways."""
    return on_ring(graph, np.arange(pairs), directed=False)


def torus_lattice(graph: Connectome, random: np.random.Generator, moved: float = 0.1) -> Connectome:
    """Return the locally coupled network of Aćimović et al., with as many connections.

    Neurons lie at random on a torus, and connect within the radius that gives that number. Then a
    share `moved` of the connections go instead to their source's nearest neurons beyond the
    radius, as far as it has any.
    """
    from scipy.spatial import KDTree

    neurons, edges = len(graph), len(graph.pre)
    if not edges:
        return graph
    points = random.random((neurons, 2))
    tree = KDTree(points, boxsize=1)
    # Enough candidates for the radius itself, and a wide margin for the connections that move.
    wanted = min((1 + 2 * moved) * edges + 20 * neurons, neurons * (neurons - 1))
    radius = 1.02 * math.sqrt(wanted / (math.pi * neurons * (neurons - 1)))
    while 2 * len(near := tree.query_pairs(radius, output_type="ndarray")) < wanted:
        radius *= 1.1
    offsets = np.abs(points[near[:, 0]] - points[near[:, 1]])
    near = near[np.argsort(np.hypot(*np.minimum(offsets, 1 - offsets).T))].astype(np.int32)
    pre, post = near.ravel(), near[:, ::-1].ravel()

    leaving = random.choice(edges, round(moved * edges), replace=False)
    free = np.bincount(pre[edges:], minlength=neurons)
    leaving = leaving[_rank_among_equals(pre[leaving]) < free[pre[leaving]]]
    lost = np.bincount(pre[leaving], minlength=neurons)
    keep = np.concatenate(
        [np.ones(edges, bool), _rank_among_equals(pre[edges:]) < lost[pre[edges:]]]
    )
    keep[leaving] = False
    return rewired(graph, pre[keep], post[keep])


def _rank_among_equals(values: np.ndarray) -> np.ndarray:
    """Count, for each value, how often it has come before."""
    order = np.argsort(values, kind="stable")
    rank = np.empty(len(values), np.int64)
    rank[order] = np.arange(len(values)) - np.searchsorted(values[order], values[order])
    return rank
