"""A network at an earlier day, cut from the birth times of its rows."""

from dataclasses import replace

import numpy as np

from growsim.network.arbors import set_radii
from growsim.network.network import Network
from growsim.network.tables import Nodes
from growsim.scene.units import DAY
from growsim.support.errors import GrowsimError


def network_at(network: Network, days: float) -> Network:
    days = float(days)
    if not 0 <= days <= network.days:
        reason = (
            "" if network.scene or network.days else " Cells from SWC files have no birth times."
        )
        raise GrowsimError(
            f"The day must be from 0 to {network.days:g}, the network's age, not {days:g}.{reason}"
        )
    if days == network.days:
        return network
    old = network.nodes
    start = np.where(old.parent < 0, old.birth, old.birth[old.parent])
    present = (old.birth <= days) | (start < days) | ((start == days) & (old.stub > 0))
    new_row = np.concatenate([[0], np.cumsum(present)])
    growing = np.flatnonzero(present & (old.birth > days))
    grown = np.ones(len(old))
    grown[growing] = _fraction_grown(old, growing, days)

    nodes = old.take(present)
    nodes.parent[:] = np.where(nodes.parent < 0, -1, new_row[nodes.parent])
    nodes.position[new_row[growing]] = old.points(growing, grown[growing])
    nodes.birth[new_row[growing]] = days
    set_radii(nodes, network.kinds)

    born = network.synapses.birth <= days
    born &= present[network.synapses.axon_piece] & present[network.synapses.dendrite_piece]
    synapses = network.synapses.take(born)
    for pieces, fractions in (
        (synapses.axon_piece, synapses.axon_fraction),
        (synapses.dendrite_piece, synapses.dendrite_fraction),
    ):
        fractions[:] = np.minimum(fractions / grown[pieces], 1.0)
        pieces[:] = new_row[pieces]

    return replace(
        network,
        neurons=replace(network.neurons, first_node=new_row[network.neurons.first_node]),
        nodes=nodes,
        synapses=synapses,
        days=days,
        scene=network.scene and replace(network.scene, duration=days * DAY),
    )


def _fraction_grown(nodes: Nodes, pieces: np.ndarray, days: float) -> np.ndarray:
    """A piece's stub is there from the parent's birth, and the rest grows evenly."""
    parents = nodes.parent[pieces]
    length = np.linalg.norm(nodes.position[pieces] - nodes.position[parents], axis=1)
    stub = np.divide(nodes.stub[pieces], length, out=np.ones(len(pieces)), where=length > 0)
    elapsed = (days - nodes.birth[parents]) / (nodes.birth[pieces] - nodes.birth[parents])
    return np.minimum(stub + (1 - stub) * elapsed, 1.0)
