"""In-, out- and total degree, and the connections that run through each type of dendrite."""

from dataclasses import replace

import numpy as np

from growsim.analysis.choosing import Source, connectome
from growsim.analysis.graph import (
    Connectome,
    from_edges,
    need_network,
    numbers_in_network,
    with_surround,
)
from growsim.analysis.table import Table
from growsim.network.network import Network
from growsim.network.tables import APICAL, BASAL
from growsim.support.errors import GrowsimError

_DENDRITES = {"basal": BASAL, "apical": APICAL}
VIAS = ("all", *_DENDRITES)


def degrees(source: Source, *, via: str = "all") -> Table:
    """Return a row for each neuron: `neuron` (its id), `in_degree`, `out_degree`, `total_degree`.

    Degrees count connections, not synapses, and the total is in plus out, so a reciprocal partner
    counts twice. `via` "basal" or "apical" counts the connections that have a synapse on such a
    dendrite of the postsynaptic neuron, as in van Ooyen et al. 2014; one connection may count for
    both. With a central region, partners in the surround count.
    """
    if not isinstance(via, str) or via not in VIAS:
        raise GrowsimError(f"via must be 'all', 'basal' or 'apical', not {via!r}.")
    whole, chosen = with_surround(connectome(source))
    edges = through(whole, via)
    inward = np.bincount(edges.post, minlength=len(whole))[chosen]
    outward = np.bincount(edges.pre, minlength=len(whole))[chosen]
    which = "Connections" if via == "all" else f"Connections with a synapse on {via} dendrites"
    return Table(
        f"{which}, directed and unweighted. The total is in plus out, so a reciprocal partner "
        "counts twice. Partners outside a central region count.",
        neuron=whole.ids[chosen],
        in_degree=inward,
        out_degree=outward,
        total_degree=inward + outward,
    )


def vias(graph: Connectome) -> tuple[str, ...]:
    """Return the ways in which this graph's connections can be split."""
    return VIAS if graph.network is not None and len(graph.network.nodes) else VIAS[:1]


def through(graph: Connectome, via: str) -> Connectome:
    """Return the same neurons, joined only by their synapses on one type of dendrite."""
    if via == "all":
        return graph
    network = need_network(graph, f"Counting connections via {via} dendrites")
    numbers = numbers_in_network(graph)
    pre, post = numbers[network.synapses.pre], numbers[network.synapses.post]
    keep = (pre >= 0) & (post >= 0) & lies_on(network, via)
    edges = from_edges(len(graph), pre[keep], post[keep])
    return replace(edges, ids=graph.ids, positions=graph.positions, populations=graph.populations)


def lies_on(network: Network, via: str) -> np.ndarray:
    """Return whether each synapse is on this type of dendrite."""
    of_type = [via == "all" or kind.swc_type == _DENDRITES[via] for kind in network.kinds]
    return np.array(of_type, bool)[network.nodes.kind[network.synapses.dendrite_piece]]
