"""A spatial index of dendrite pieces.

Pieces are cut into parts of bounded length, and each part is filed under the cell that holds its
middle. Cells along x are neighbours in one table, and each row of them starts at a hashed place, so
a query reads a few runs of memory and empty space takes none.
"""

import math
from typing import NamedTuple

import numpy as np

from growsim.network.arbors import NodeColumns, piece_of
from growsim.support.kernels import inner, kernel
from growsim.support.vectors import Vector, along, norm

SPHERE = np.dtype([(name, np.float64) for name in ("x", "y", "z", "radius")])
"""What holds a part: its middle, and half its length."""
PART = np.dtype([(name, np.int32) for name in ("node", "number", "parts", "neuron")])

_X_CELLS = 2  # cells are this much shorter along x, where more of them cost no more look-ups


class Grid(NamedTuple):
    part_length: float
    """No part is longer."""
    cells_per_um: float
    """Along y and z."""
    mask: int
    """The number of buckets, a power of two, less one."""


class Index(NamedTuple):
    grid: Grid
    starts: np.ndarray
    """Bucket b holds the entries from starts[b] to starts[b + 1]."""
    spheres: np.ndarray
    parts: np.ndarray


def build_index(
    nodes: NodeColumns, pieces: np.ndarray, neurons: np.ndarray, part_length: float, cell: float
) -> Index:
    """Index the pieces that end at the nodes `pieces`. `neurons` gives each node's neuron."""
    entries = _count_parts(nodes, pieces, part_length)
    grid = Grid(part_length, 1 / cell, (1 << (2 * entries).bit_length()) - 1)
    index = Index(
        grid, np.zeros(grid.mask + 3, np.uint32), np.empty(entries, SPHERE), np.empty(entries, PART)
    )
    _file_parts(index, nodes, pieces, neurons)
    return index


@inner
def part_count(length: float, part_length: float) -> int:
    """Zero for a piece of no length, which crosses nothing."""
    return math.ceil(length / part_length)


@inner
def part_holding(fraction: float, parts: int) -> int:
    return min(int(fraction * parts), parts - 1)


@inner
def cell_of(grid: Grid, point: Vector) -> tuple[int, int, int]:
    scale = grid.cells_per_um
    x = math.floor(point[0] * scale * _X_CELLS)
    return x, math.floor(point[1] * scale), math.floor(point[2] * scale)


@inner
def bucket_of(grid: Grid, x: int, y: int, z: int) -> int:
    bits = y * 0x2545F4914F6CDD1D + z * 0x5851F42D4C957F2D
    bits = (bits ^ (bits >> 32)) * 0x14057B7EF767814F
    return ((bits >> 31) + x) & grid.mask


@kernel
def _count_parts(nodes: NodeColumns, pieces: np.ndarray, part_length: float) -> int:
    total = 0
    for node in pieces:
        total += part_count(norm(piece_of(nodes, node)[1]), part_length)
    return total


@kernel
def _file_parts(index: Index, nodes: NodeColumns, pieces: np.ndarray, neurons: np.ndarray) -> None:
    """A counting sort: count each bucket's parts, sum the counts, then put the parts in place."""
    grid, starts = index.grid, index.starts
    for placing in (False, True):
        for node in pieces:
            start, vector = piece_of(nodes, node)
            length = norm(vector)
            parts = part_count(length, grid.part_length)
            for number in range(parts):
                middle = along(start, vector, (number + 0.5) / parts)
                x, y, z = cell_of(grid, middle)
                bucket = bucket_of(grid, x, y, z)
                if placing:
                    entry = starts[bucket + 1]
                    starts[bucket + 1] += 1
                    sphere, part = index.spheres[entry], index.parts[entry]
                    sphere.x, sphere.y, sphere.z = middle
                    sphere.radius = length / (2 * parts)
                    part.node, part.number, part.parts = node, number, parts
                    part.neuron = neurons[node]
                else:
                    starts[bucket + 2] += 1
        for bucket in range(1, 0 if placing else len(starts)):
            starts[bucket] += starts[bucket - 1]
