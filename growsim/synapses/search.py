"""Finds the dendrite pieces that each axon piece makes a synapse with.

Axon parts are taken cell by cell. The dendrite parts near a cell are copied once, in single
precision and relative to its centre, and each axon part is screened against them all in one
vectorised loop. The screen is the crossing rule with room for any rounding; the few pairs that
pass it meet the rule itself, in double precision and on the whole pieces.
"""

from typing import NamedTuple

import numpy as np

from growsim.network.arbors import NodeColumns, piece_of
from growsim.support.kernels import inner, inner_rough, kernel
from growsim.support.vectors import Vector, along, minus, norm, read, scaled
from growsim.synapses.index import Index, bucket_of, cell_of, part_count
from growsim.synapses.rules import crossing_feet

SLACK = 1.001  # on bounds, for the rounding of feet on nearly parallel pieces
ROUNDING = 1e-5  # µm; far above that of any coordinate within the limit
VISITS = 64  # the most for one piece; visit k stands for its parts k, k + 64, ...
_SINGLE = 2e-5  # in cells; ten times the error of a few single-precision steps on two cells
_LANES = 16
_FAR = 1e6  # in cells


class Search(NamedTuple):
    nodes: NodeColumns
    neurons: np.ndarray
    """Of each node."""
    dendrites: Index
    rule: int
    threshold: float


class Near(NamedTuple):
    """Room for the dendrite parts near one cell. Lengths are in cells."""

    geometry: np.ndarray
    """Seven rows: the middle, the direction, and half the length."""
    entries: np.ndarray
    passed: np.ndarray
    words: np.ndarray
    """`passed`, eight at a time."""


def room_for_near(parts: int) -> Near:
    passed = np.empty(parts, np.uint8)
    geometry = np.empty((7, parts + _LANES), np.float32)  # so that rows share no cache set
    return Near(geometry, np.empty(parts, np.uint32), passed, passed.view(np.uint64))


@kernel
def list_visits(
    nodes: NodeColumns, axons: np.ndarray, part_length: float, cell: float, out: np.ndarray
) -> int:
    """Write cell · 2³⁷ + piece · 2⁶ + visit, which sorts by cell. Return the count, room or not.

    Cells 512 apart share a number. That only breaks up runs in the sorted list.
    """
    count = 0
    for node in axons:
        start, vector = piece_of(nodes, node)
        parts = part_count(norm(vector), part_length)
        for number in range(min(parts, VISITS)):
            x, y, z = cell_of(cell, along(start, vector, (number + 0.5) / parts))
            place = (z & 511) << 18 | (y & 511) << 9 | x & 511
            if count < len(out):
                out[count] = place << 37 | np.int64(node) << 6 | number
            count += 1
    return count


@kernel
def find_pairs(search: Search, visits: np.ndarray, near: Near, pairs: np.ndarray) -> int:
    """Write axon piece · 2³² + dendrite piece for each synapse, perhaps more than once.

    Return the count, or -1 if `pairs` or `near` is too short.
    """
    nodes, index, grid = search.nodes, search.dendrites, search.dendrites.grid
    count, found, held, centre = 0, -1, (0, 0, 0), (0.0, 0.0, 0.0)
    scale = 1 / grid.cell
    for visit in visits:
        node = visit >> 6 & 0x7FFFFFFF
        axon = start, vector = piece_of(nodes, node)
        length = norm(vector)
        parts = part_count(length, grid.part_length)
        for number in range(visit & VISITS - 1, parts, VISITS):
            middle = along(start, vector, (number + 0.5) / parts)
            cell = cell_of(grid.cell, middle)
            if found < 0 or cell != held:
                held, centre = (
                    cell,
                    scaled((cell[0] + 0.5, cell[1] + 0.5, cell[2] + 0.5), grid.cell),
                )
                found = _gather(index, cell, centre, search.threshold, near)
                if found < 0:
                    return -1
            if not found:
                continue
            _screen(
                near,
                found,
                scaled(minus(middle, centre), scale),
                scaled(vector, 1 / length),
                length / (2 * parts) * scale,
                search.threshold * scale,
                _SINGLE + ROUNDING * scale,
            )
            for word in range(np.uint64(found >> 3)):
                if near.words[word]:
                    if count + 8 > len(pairs):
                        return -1
                    for at in range(np.uint64(8) * word, np.uint64(8) * word + np.uint64(8)):
                        if near.passed[at]:
                            part = index.parts[near.entries[at]]
                            s = crossing_feet(
                                nodes, axon, part.node, search.rule, search.threshold
                            )[0]
                            pairs[count] = (node << 32) + part.node
                            count += (s >= 0) & (part.neuron != search.neurons[node])
    return count


@inner
def _gather(
    index: Index, cell: tuple[int, int, int], centre: Vector, gap: float, near: Near
) -> int:
    """Copy the parts that an axon part in the cell could cross, padded to whole vectors.

    The gap is perpendicular to both, so their middles are at most √(δ² + (a + b)²) apart, for
    half-lengths a and b. A cell is at least that wide.
    """
    grid, geometry = index.grid, near.geometry
    scale, side, longest = 1 / grid.cell, grid.cell / 2, grid.part_length / 2
    found = np.uint64(0)  # unsigned, which spares numba's test for negative indices
    for z in range(cell[2] - 1, cell[2] + 2):
        for y in range(cell[1] - 1, cell[1] + 2):
            x = cell[0] - 1
            while x <= cell[0] + 1:  # twice only where the row wraps round the table's end
                first = bucket_of(grid, x, y, z)
                cells = min(cell[0] + 2 - x, grid.mask + 1 - first)
                x += cells
                begin, end = index.starts[first], index.starts[first + cells]
                if found + end - begin + _LANES >= len(near.entries):
                    return -1
                for entry in range(np.uint64(begin), np.uint64(end)):
                    part = index.parts[entry]
                    offset, outside = minus(read(part.middle), centre), 0.0
                    for axis in range(3):
                        geometry[axis, found] = offset[axis] * scale
                        geometry[3 + axis, found] = part.direction[axis]
                        outside += max(abs(offset[axis]) - side - ROUNDING, 0.0) ** 2
                    geometry[6, found], near.entries[found] = part.half * scale, entry
                    # Kept only if counted; a branch here would mispredict.
                    found += np.uint64(outside <= (gap**2 + (longest + part.half) ** 2) * SLACK)
    while found & np.uint64(_LANES - 1):
        for row in range(7):
            geometry[row, found] = -_FAR if row == 6 else 0.0  # no foot lies on such a part
        found += np.uint64(1)
    return int(np.int64(found))


@inner_rough
def _screen(
    near: Near, found: int, middle: Vector, direction: Vector, half: float, gap: float, error: float
) -> None:
    """Mark the parts that may cross this one.

    For unit directions u and v with c = u·v, and d between the middles, the feet lie at
    s = (d·u − c·d·v)/(1 − c²) and t = (c·d·u − d·v)/(1 − c²), and gap² = d² − s·d·u + t·d·v.
    """
    single, g = np.float32, near.geometry
    x, y, z = single(middle[0]), single(middle[1]), single(middle[2])
    ux, uy, uz = single(direction[0]), single(direction[1]), single(direction[2])
    a, square, room, square_room = single(half), single(gap * gap), single(error), single(8 * error)
    for at in range(np.uint64(found)):
        dx, dy, dz = g[0, at] - x, g[1, at] - y, g[2, at] - z
        vx, vy, vz = g[3, at], g[4, at], g[5, at]
        c = ux * vx + uy * vy + uz * vz
        du, dv = dx * ux + dy * uy + dz * uz, dx * vx + dy * vy + dz * vz
        sines, s, t = single(1) - c * c, du - c * dv, c * du - dv
        excess = (dx * dx + dy * dy + dz * dz - square) * sines - du * s + dv * t
        on_both = (abs(s) <= a * sines + room) & (abs(t) <= g[6, at] * sines + room)
        near.passed[at] = on_both & (excess <= square_room)
