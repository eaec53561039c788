"""Finds the dendrite pieces that each axon piece makes a synapse with.

Where two parts cross, the line between their middles is the gap plus a step along each. The gap is
perpendicular to both, so that line is at most √(δ² + (a + b)²) long, for half-lengths a and b.
Only pairs that pass this test meet the rule, which is always applied to the whole pieces. A synapse
is reported by the one pair of parts that holds its feet.
"""

import math
from typing import NamedTuple

import numpy as np

from growsim.network.arbors import NodeColumns, piece_of
from growsim.support.kernels import inner, kernel
from growsim.support.vectors import Vector, along, dot, minus, norm, scaled
from growsim.synapses.index import Index, bucket_of, cell_of, part_count, part_holding
from growsim.synapses.rules import crossing_feet

_SLACK = 1.001  # on the bounds, for the rounding of feet on nearly parallel pieces
_ROUNDING = 1e-5  # µm; far above that of any coordinate within the limit


class Search(NamedTuple):
    nodes: NodeColumns
    neurons: np.ndarray
    """Of each node."""
    dendrites: Index
    rule: int
    threshold: float


@kernel
def find_pairs(search: Search, axons: np.ndarray, near: np.ndarray, pairs: np.ndarray) -> int:
    """Write axon piece · 2³² + dendrite piece for each synapse, perhaps more than once.

    `near` is scratch. Return the count, or -1 if `pairs` or `near` is too short.
    """
    nodes, index, count = search.nodes, search.dendrites, 0
    for node in axons:
        axon = start, vector = piece_of(nodes, node)
        length = norm(vector)
        parts = part_count(length, index.grid.part_length)
        for number in range(parts):
            middle, half = along(start, vector, (number + 0.5) / parts), scaled(vector, 0.5 / parts)
            found = _gather_near(index, middle, half, search.threshold, near)
            if found < 0 or count + found > len(pairs):
                return -1
            radius = length / (2 * parts)
            for entry in near[:found]:
                part, sphere = index.parts[entry], index.spheres[entry]
                # Along the axon, the gap adds nothing to the line between the middles.
                ahead = dot(minus((sphere.x, sphere.y, sphere.z), middle), vector)
                within = abs(ahead) <= ((radius + sphere.radius) * _SLACK + _ROUNDING) * length
                if within and part.neuron != search.neurons[node]:
                    s, t = crossing_feet(nodes, axon, part.node, search.rule, search.threshold)
                    if (
                        s >= 0
                        and part_holding(s, parts) == number
                        and part_holding(t, part.parts) == part.number
                    ):
                        pairs[count] = (np.int64(node) << 32) + part.node
                        count += 1
    return count


@inner
def _gather_near(index: Index, middle: Vector, half: Vector, gap: float, near: np.ndarray) -> int:
    """List the entries near enough to cross the axon part from middle − half to middle + half."""
    grid = index.grid
    reach = math.sqrt(gap * gap + grid.part_length**2 / 4) * _SLACK + _ROUNDING
    extent = abs(half[0]) + reach, abs(half[1]) + reach, abs(half[2]) + reach
    low, high = cell_of(grid, minus(middle, extent)), cell_of(grid, along(middle, extent, 1.0))
    radius, limit = norm(half) + _ROUNDING, (gap + _ROUNDING) ** 2
    found = np.uint64(0)  # unsigned, which spares numba's test for negative indices
    for z in range(low[2], high[2] + 1):
        for y in range(low[1], high[1] + 1):
            x = low[0]
            while x <= high[0]:  # twice only where the row wraps round the table's end
                first = bucket_of(grid, x, y, z)
                cells = min(high[0] + 1 - x, grid.mask + 1 - first)
                x += cells
                begin, end = index.starts[first], index.starts[first + cells]
                if found + end - begin >= len(near):
                    return -1
                for entry in range(np.uint64(begin), np.uint64(end)):
                    sphere = index.spheres[entry]
                    offset = minus((sphere.x, sphere.y, sphere.z), middle)
                    both = (radius + sphere.radius) * _SLACK
                    near[found] = entry  # kept only if counted; a branch here would mispredict
                    found += np.uint64(dot(offset, offset) <= limit + both * both)
    return int(np.int64(found))
