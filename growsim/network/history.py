"""A network at an earlier day, cut from the birth times of its rows."""

from dataclasses import replace

import numpy as np

from growsim.network.arbors import set_radii
from growsim.network.network import Network, Past
from growsim.network.tables import SOMA_PIECE, Nodes, Synapses
from growsim.scene.units import DAY
from growsim.support.errors import GrowsimError


def with_retracted(network: Network) -> tuple[Network, np.ndarray]:
    """Return the network with all that it ever had, and the day on which each node was lost."""
    if network._past is None:
        return network, np.broadcast_to(np.inf, len(network.nodes))
    neurons, nodes, synapses, death = network._past
    return replace(network, neurons=neurons, nodes=nodes, synapses=synapses, _past=None), death


def without_retracted(whole: Network, death: np.ndarray) -> Network:
    """Return what is left on the last day; it keeps the rest for its timeline."""
    alive = death > whole.days
    if alive.all():
        return whole
    past = Past(whole.neurons, whole.nodes, whole.synapses, np.where(alive, np.inf, death))
    left = _part(whole, alive, np.ones(len(whole.synapses), bool))
    set_radii(left.nodes, left.kinds)
    return replace(left, _past=past)


def synapse_deaths(synapses: Synapses, death: np.ndarray) -> np.ndarray:
    """A synapse is lost with the first of its two pieces."""
    target = np.where(synapses.dendrite_piece == SOMA_PIECE, np.inf, death[synapses.dendrite_piece])
    return np.minimum(death[synapses.axon_piece], target)


def _part(network: Network, present: np.ndarray, kept: np.ndarray) -> Network:
    """Return a copy of the `present` nodes, and of the `kept` synapses on them."""
    new_row = np.concatenate([[0], np.cumsum(present)])
    nodes = network.nodes.take(present)
    nodes.parent[:] = np.where(nodes.parent < 0, -1, new_row[nodes.parent])
    axon, dendrite = network.synapses.axon_piece, network.synapses.dendrite_piece
    kept = kept & present[axon] & (present[dendrite] | (dendrite == SOMA_PIECE))
    synapses = network.synapses.take(kept)
    for pieces in (synapses.axon_piece, synapses.dendrite_piece):
        pieces[:] = np.where(pieces == SOMA_PIECE, SOMA_PIECE, new_row[pieces])
    neurons = replace(network.neurons, first_node=new_row[network.neurons.first_node])
    return replace(network, neurons=neurons, nodes=nodes, synapses=synapses)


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
    whole, death = with_retracted(network)
    old = whole.nodes
    start = np.where(old.parent < 0, old.birth, old.birth[old.parent])
    present = (old.birth <= days) | (start < days) | ((start == days) & (old.stub > 0))
    growing = present & (old.birth > days)
    rows = np.flatnonzero(growing)
    grown = np.ones(len(old))
    grown[rows] = _fraction_grown(old, rows, days)

    early = _part(whole, present, whole.synapses.birth <= days)
    nodes, synapses = early.nodes, early.synapses
    nodes.position[growing[present]] = old.points(rows, grown[rows])
    nodes.birth[growing[present]] = days
    set_radii(nodes, network.kinds)
    grown = grown[present]
    for pieces, fractions in (
        (synapses.axon_piece, synapses.axon_fraction),
        (synapses.dendrite_piece, synapses.dendrite_fraction),
    ):
        fractions[:] = np.minimum(fractions / np.where(pieces < 0, 1, grown[pieces]), 1.0)
    scene = network.scene and replace(network.scene, duration=days * DAY)
    return without_retracted(replace(early, days=days, scene=scene), death[present])


def _fraction_grown(nodes: Nodes, pieces: np.ndarray, days: float) -> np.ndarray:
    """A piece's stub is there from the parent's birth, and the rest grows evenly."""
    parents = nodes.parent[pieces]
    length = np.linalg.norm(nodes.position[pieces] - nodes.position[parents], axis=1)
    stub = np.divide(nodes.stub[pieces], length, out=np.ones(len(pieces)), where=length > 0)
    elapsed = (days - nodes.birth[parents]) / (nodes.birth[pieces] - nodes.birth[parents])
    return np.minimum(stub + (1 - stub) * elapsed, 1.0)
