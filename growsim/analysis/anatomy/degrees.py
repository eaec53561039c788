"""In-, out- and total degree, and the connections that run through each type of dendrite."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from growsim.analysis.choosing import Source, connectome
from growsim.analysis.graph import (
    Connectome,
    among,
    need_network,
    numbers_in_network,
    rewired,
    with_surround,
)
from growsim.analysis.large import day_of, read_connectome
from growsim.analysis.table import Table
from growsim.network.network import Network
from growsim.network.tables import APICAL, BASAL, SOMA_PIECE, Kind
from growsim.support.errors import GrowsimError

_DENDRITES = {"basal": BASAL, "apical": APICAL}
VIAS = ("all", *_DENDRITES, "soma")


def degrees(source: Source, *, via: str = "all") -> Table:
    """Return a row for each neuron: `neuron` (its id), `in_degree`, `out_degree`, `total_degree`.

    Degrees count connections, not synapses, and the total is in plus out, so a reciprocal partner
    counts twice. `via` "basal" or "apical" counts the connections that have a synapse on such a
    dendrite of the postsynaptic neuron, as in van Ooyen et al. 2014; one connection may count for
    both. "soma" counts those with a synapse on the soma. With a central region, partners in the
    surround count.
    """
    if not isinstance(via, str) or via not in VIAS:
        raise GrowsimError(f"via must be 'all', 'basal', 'apical' or 'soma', not {via!r}.")
    whole, chosen = with_surround(connectome(source))
    edges = through(whole, via)
    inward = np.bincount(edges.post, minlength=len(whole))[chosen]
    outward = np.bincount(edges.pre, minlength=len(whole))[chosen]
    which = "Connections" if via == "all" else f"Connections with a synapse on {_place(via)}"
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
    if (run := graph._run) is not None and run.nodes:
        blocks = run.synapse_columns("dendrite_piece", day=day_of(graph))
        somatic = run.facts["soma_synapses"] and any(
            (block["dendrite_piece"] == SOMA_PIECE).any() for block in blocks
        )
        return VIAS if somatic else VIAS[:-1]
    if graph.network is None or not len(graph.network.nodes):
        return VIAS[:1]
    return VIAS if lies_on(graph.network, "soma").any() else VIAS[:-1]


def through(graph: Connectome, via: str) -> Connectome:
    """Return the same neurons, joined only by their synapses on one type of dendrite."""
    if via == "all":
        return graph
    if (run := graph._run) is not None:
        onto = partial(pieces_on, run.somata.kinds, run.node_kinds, via)
        whole = read_connectome(run, day_of(graph), onto)
        return among(whole, np.isin(whole.ids, graph.ids))
    network = need_network(graph, f"Counting connections via {_place(via)}")
    numbers = numbers_in_network(graph)
    pre, post = numbers[network.synapses.pre], numbers[network.synapses.post]
    keep = (pre >= 0) & (post >= 0) & lies_on(network, via)
    return rewired(graph, pre[keep], post[keep])


def lies_on(network: Network, via: str) -> np.ndarray:
    """Return whether each synapse is on this type of dendrite, or on a soma."""
    return pieces_on(network.kinds, network.nodes.kind, via, network.synapses.dendrite_piece)


def pieces_on(
    kinds: Sequence[Kind], node_kinds: np.ndarray, via: str, pieces: np.ndarray
) -> np.ndarray:
    somatic = pieces == SOMA_PIECE
    if via not in _DENDRITES:
        return somatic | (via == "all")
    of_type = [kind.swc_type == _DENDRITES[via] for kind in kinds]
    return ~somatic & np.array(of_type, bool)[node_kinds[pieces]]


def _place(via: str) -> str:
    return "the soma" if via == "soma" else f"{via} dendrites"
