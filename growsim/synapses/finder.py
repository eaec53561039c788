"""Finds a network's synapses: indexes the dendrites, then searches along the axons on threads."""

import math
from collections.abc import Iterator

import numpy as np

from growsim.network.arbors import NodeColumns, node_columns, piece_of, soma_path_distances
from growsim.network.network import Network
from growsim.network.tables import APICAL, AXON, BASAL, Synapses
from growsim.scene.pathways import RULES, SynapseRule
from growsim.support.errors import GrowsimError, LimitError
from growsim.support.kernels import kernel
from growsim.support.threads import Progress, in_order, silent, spans
from growsim.support.vectors import norm
from growsim.synapses.describe import Arbors, SynapseColumns, describe_pairs
from growsim.synapses.index import build_index
from growsim.synapses.search import Search, find_pairs

MAX_COORDINATE = 1e9  # µm
_BATCH = 8192  # axon pieces
_FIRST_ROOM = 1 << 15  # pairs in a batch; a batch that needs more is searched again


def find_synapses(
    network: Network, rule: SynapseRule, limit: int, threads: int, progress: Progress = silent
) -> Synapses:
    """Return the synapse table. It depends on neither the threads nor the index's layout."""
    nodes, neurons = node_columns(network.nodes), network.node_neurons()
    axons, dendrites = _pieces(network, AXON), _pieces(network, BASAL, APICAL)
    if not len(axons) or not len(dendrites) or len(network.neurons) < 2:
        return Synapses.allocate(0)
    if not -MAX_COORDINATE <= nodes.position.min() <= nodes.position.max() <= MAX_COORDINATE:
        raise GrowsimError(
            f"Synapses are found only within {MAX_COORDINATE:,.0f} µm of the origin."
        )

    progress("Indexing", 0, 1)
    part_length = _part_length(nodes, axons, dendrites, rule.threshold)
    cell = 2.25 * math.hypot(rule.threshold, part_length / 2)
    index = build_index(nodes, dendrites, neurons, part_length, cell)
    progress("Indexing", 1, 1)

    search = Search(nodes, neurons, index, RULES.index(rule.rule), float(rule.threshold))
    found, count = [], 0
    for done, pairs in _search(search, axons, limit, threads):
        found.append(pairs)
        if (count := count + len(pairs)) > limit:
            raise _too_many(limit)
        progress("Finding synapses", done, len(axons))
    del search, index

    distances = soma_path_distances(network.neurons, network.nodes, threads)
    arbors = Arbors(nodes, neurons, distances, network.neurons.position)
    return _describe(arbors, np.concatenate(found), threads)


def _pieces(network: Network, *types: int) -> np.ndarray:
    wanted = np.array([kind.swc_type in types for kind in network.kinds], bool)
    return np.flatnonzero(wanted.take(network.nodes.kind) & (network.nodes.parent >= 0))


def _part_length(nodes: NodeColumns, axons: np.ndarray, dendrites: np.ndarray, gap: float) -> float:
    """Choose the longest part. This sets the speed and never the result."""
    pieces = len(axons) + len(dendrites)
    total = _total_length(nodes, axons) + _total_length(nodes, dendrites)
    usual = max(min(2 * total / pieces, 10.0), gap / 2, 1e-3)
    return max(usual, total / (2 * pieces + 2e6))  # very long pieces must not flood the index


@kernel
def _total_length(nodes: NodeColumns, pieces: np.ndarray) -> float:
    total = 0.0
    for node in pieces:
        total += norm(piece_of(nodes, node)[1])
    return total


def _search(
    search: Search, axons: np.ndarray, limit: int, threads: int
) -> Iterator[tuple[int, np.ndarray]]:
    """Yield, batch by batch, the axon pieces done and their pairs in order."""

    def search_batch(span: tuple[int, int]) -> tuple[int, np.ndarray]:
        room = _FIRST_ROOM
        while True:
            near, pairs = np.empty(room, np.uint32), np.empty(room, np.int64)
            if (count := find_pairs(search, axons[span[0] : span[1]], near, pairs)) >= 0:
                # Two rows of cells may share buckets, and so report a pair twice.
                pairs = np.sort(pairs[:count])
                return span[1], pairs[np.diff(pairs, prepend=-1) > 0]
            if room > 2 * limit + 64 * len(search.dendrites.parts):
                raise _too_many(limit)
            room *= 4

    return in_order(search_batch, spans(len(axons), _BATCH), threads)


def _describe(arbors: Arbors, pairs: np.ndarray, threads: int) -> Synapses:
    synapses = Synapses.allocate(len(pairs))

    def describe(span: tuple[int, int]) -> None:
        rows = slice(*span)
        describe_pairs(arbors, pairs[rows], SynapseColumns(**synapses.take(rows).columns()))

    list(in_order(describe, spans(len(pairs), 4 * _BATCH), threads))
    return synapses


def _too_many(limit: int) -> LimitError:
    return LimitError(
        f"there are more than {limit:,} synapses. "
        "Lower the threshold, or raise this limit (80 bytes a synapse).",
        "limits.synapses",
    )
