"""The synapse rules applied to every pair of pieces, by the textbook formula for two lines."""

import numpy as np

from growsim.network.network import Network
from growsim.network.tables import Kind, Neurons, Nodes


def brute_force(network, threshold, rule="crossing"):
    """Return {(axon piece, dendrite piece): (s, t, gap)}."""
    nodes, types, owner = network.nodes, network.node_types(), network.node_neurons()
    position = nodes.position.astype(np.longdouble)
    dendrites = np.flatnonzero(np.isin(types, (3, 4)) & (nodes.parent >= 0))
    r = position[nodes.parent[dendrites]]
    v = position[dendrites] - r
    c = np.einsum("ij,ij->i", v, v)
    found = {}
    for axon in np.flatnonzero((types == 2) & (nodes.parent >= 0)):
        p = position[nodes.parent[axon]]
        u, w = position[axon] - p, p - r
        a, b, d, e = u @ u, v @ u, w @ u, np.einsum("ij,ij->i", v, w)
        determinant = a * c - b * b
        skew = (determinant > 1e-12 * a * c) & (owner[dendrites] != owner[axon])
        with np.errstate(all="ignore"):
            s, t = (b * e - c * d) / determinant, (a * e - b * d) / determinant
            for k in np.flatnonzero(skew & (s >= 0) & (s < 1) & (t >= 0) & (t < 1)):
                gap = np.linalg.norm(w[k] + s[k] * u - t[k] * v[k])
                shifted = np.linalg.norm(w[k] + s[k] * np.sqrt(a) / u[0] * u - t[k] * v[k])
                if (shifted if rule == "netmorph" else gap) <= threshold:
                    found[int(axon), int(dendrites[k])] = float(s[k]), float(t[k]), float(gap)
    return found


def stick_network(axons, dendrites):
    """A neuron for each stick, from two arrays of shape (sticks, points, 3)."""
    sticks = [np.asarray(stick, float) for stick in (*axons, *dendrites)]
    sizes = [len(stick) for stick in sticks]
    firsts = np.cumsum([0, *sizes[:-1]])
    parent = np.arange(sum(sizes)) - 1
    parent[firsts] = -1
    kind = np.repeat(np.arange(len(sticks)) >= len(axons), sizes)
    zeros, none = np.zeros(len(parent)), np.zeros(len(sticks))
    return Network(
        neurons=Neurons([stick[0] for stick in sticks], none, none, firsts),
        nodes=Nodes(np.concatenate(sticks), zeros, parent, kind, zeros, zeros),
        populations=("sticks",),
        kinds=(Kind("axon", 2), Kind("basal", 3)),
    )
