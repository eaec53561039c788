"""Contacts on somata: one wherever an axon enters the sphere of the soma's radius + threshold.

An entry is a point of the axon's course, so it does not depend on how that is cut into pieces, and
nothing that the axon does later can move it.
"""

from collections.abc import Iterator
from itertools import chain

import numpy as np
from scipy.spatial import KDTree

from growsim.network.network import Network
from growsim.network.tables import SOMA_PIECE, Synapses
from growsim.support.kernels import kernel
from growsim.support.threads import in_order, spans
from growsim.synapses.describe import Arbors, SynapseColumns, foot
from growsim.synapses.periodic import check_reach, distinct, images, piece_images

_BATCH = 16_384  # axon pieces
_ROUNDING = 1e-5  # µm


def soma_contacts(
    network: Network,
    arbors: Arbors,
    axons: np.ndarray,
    allowed: np.ndarray,
    threshold: float,
    threads: int,
) -> Iterator[Synapses]:
    """Yield the contacts in batches. `allowed` is a table over pairs of populations."""
    neurons, nodes, period = network.neurons, arbors.nodes, np.array(network.period, float)
    targets = np.flatnonzero(allowed[:, neurons.population].any(axis=0))
    if not len(targets):
        return
    reach = neurons.soma_radius[targets].max() + threshold
    if period.any():
        check_reach(reach, network.period)
    centres = neurons.position[targets]
    rows, soma_boxes = images(centres - reach, centres + reach, network.period)
    targets, tree = targets[rows], KDTree(centres[rows] - soma_boxes * period)

    def search(span: tuple[int, int]) -> Synapses:
        pieces, boxes = piece_images(nodes, axons[slice(*span)], 0, network.period)
        start, end = nodes.position[nodes.parent[pieces]], nodes.position[pieces]
        radii = np.linalg.norm(end - start, axis=1) / 2 + reach + _ROUNDING
        piece, soma = _within(tree, (start + end) / 2 - boxes * period, radii)
        apart = boxes[piece] - soma_boxes[soma]
        once = distinct(pieces[piece], targets[soma], apart)
        piece, post, apart = piece[once], targets[soma[once]], apart[once]

        centre, pre = neurons.position[post] + apart * period, arbors.neurons[pieces[piece]]
        s = _entry(
            start[piece] - centre, end[piece] - centre, neurons.soma_radius[post] + threshold
        )
        kept = (s >= 0) & (pre != post) & allowed[neurons.population[pre], neurons.population[post]]
        found = Synapses.allocate(kept.sum())
        found.pre[:], found.post[:] = pre[kept], post[kept]
        found.axon_piece[:], found.axon_fraction[:] = pieces[piece[kept]], s[kept]
        found.dendrite_piece[:], found.dendrite_fraction[:], found.gap[:] = SOMA_PIECE, 0, threshold
        radius = neurons.soma_radius[found.post]
        found.post_path_distance[:] = found.post_euclidean_distance[:] = radius
        _describe_axon_feet(arbors, SynapseColumns(**found.columns()))
        return found

    yield from in_order(search, spans(len(axons), _BATCH), threads)


def _within(tree: KDTree, points: np.ndarray, radii: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the pairs of a point and an entry of the tree that lies within its radius."""
    counts = tree.query_ball_point(points, radii, return_length=True)
    some = np.flatnonzero(counts)  # lists are slow to make, and most would be empty
    lists = tree.query_ball_point(points[some], radii[some])
    return np.repeat(some, counts[some]), np.fromiter(chain.from_iterable(lists), np.int64)


def _entry(start: np.ndarray, end: np.ndarray, radius: np.ndarray) -> np.ndarray:
    """Return the fraction at which each piece enters a sphere about the origin, or else -1.

    A node is inside or outside for both of its pieces alike, so rounding loses no entry there.
    """
    vector = end - start
    square, towards = (vector * vector).sum(axis=1), -(start * vector).sum(axis=1)
    before, after = ((point * point).sum(axis=1) - radius**2 for point in (start, end))
    discriminant = towards**2 - square * before
    passes = (towards > 0) & (towards < square) & (discriminant >= 0)
    with np.errstate(divide="ignore", invalid="ignore"):
        s = before / (towards + np.sqrt(np.maximum(discriminant, 0)))  # the smaller root
    return np.where((before > 0) & ((after <= 0) | passes), np.clip(s, 0, 1), -1)


@kernel
def _describe_axon_feet(arbors: Arbors, out: SynapseColumns) -> None:
    for at in range(len(out.pre)):
        out.birth[at], out.pre_path_distance[at], out.pre_euclidean_distance[at] = foot(
            arbors, out.axon_piece[at], out.axon_fraction[at]
        )
