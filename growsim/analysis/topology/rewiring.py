"""Rewiring that keeps degrees, or keeps distances. Both are Markov chains that lose no edge."""

import math
from collections.abc import Callable

import numpy as np

from growsim.analysis.graph import Connectome, need_positions, rewired
from growsim.support.errors import GrowsimError
from growsim.support.kernels import inner, kernel
from growsim.support.threads import spans

Draw = Callable[[np.random.Generator], Connectome]

MAX_NEURONS = 100_000
"""Swaps look edges up in a bit matrix, which takes 1.25 GB at this size."""
SWAPS_PER_EDGE = 5
"""A swap moves two edges, so each moves about ten times."""
MAX_TRIALS_PER_EDGE = 200
SWEEPS = 16
"""How often each edge is offered another target at its distance."""
_BATCH = 1 << 22
"""The steps of one kernel call, between which Ctrl-C is answered."""


def keeping_degrees(graph: Connectome, pilot: np.random.Generator) -> Draw:
    """Return a function that draws graphs with the in- and out-degree of every neuron.

    Two edges a→b, c→d become a→d, c→b unless that makes a loop or a duplicate. The number of
    trials is fixed beforehand, from a pilot run: counting successes would favour the graphs in
    which swaps are easy. Swaps miss only the reversal of certain 3-cycles, which changes no count.
    """
    n = len(graph)
    if n > MAX_NEURONS:
        raise GrowsimError(
            f"The null model 'degree' takes at most {MAX_NEURONS:,} neurons, not {n:,}; "
            "choose a population or a margin."
        )
    # In a dense graph most swaps fail. Swapping the absent edges keeps the same degrees.
    dense = len(graph.pre) > n * (n - 1) / 2
    pre, post = _absent(n, graph.pre, graph.post) if dense else (graph.pre, graph.post)
    pre, edges = pre.astype(np.int32), len(pre)

    def swapped(trials: int, random: np.random.Generator) -> tuple[np.ndarray, int]:
        targets, bits = post.astype(np.int32), np.zeros((n, (n + 7) // 8), np.uint8)
        _set_bits(bits, pre, targets)
        return targets, sum(
            _swap(bits, pre, targets, stop - start, _key(random))
            for start, stop in spans(trials if edges else 0, _BATCH)
        )

    success = max(swapped(10_000, pilot)[1], 1) / 10_000
    trials = math.ceil(max(edges, 100) * min(SWAPS_PER_EDGE / success, MAX_TRIALS_PER_EDGE))

    def draw(random: np.random.Generator) -> Connectome:
        targets, _ = swapped(trials, random)
        return rewired(graph, *(_absent(n, pre, targets) if dense else (pre, targets)))

    return draw


def keeping_distances(graph: Connectome, fraction: float, tolerance: float) -> Draw:
    """Return a function that gives a fraction of the edges new targets at the old distance ± ε.

    Hoffmann and Rotter place the edges one by one, and drop those that find no free target. Here
    edges start on their old targets, and move to free ones or trade, always within ε of their
    original length. That tends to a uniform choice among the rewirings that drop nothing.
    """
    positions = np.ascontiguousarray(need_positions(graph, "The null model 'distance'"), float)
    n, edges, period = len(graph), len(graph.pre), np.array(graph.period, float)

    def draw(random: np.random.Generator) -> Connectome:
        moving = np.arange(edges)
        if fraction < 1:
            moving = np.sort(random.choice(edges, round(fraction * edges), replace=False))
        post = graph.post.astype(np.int32)
        rows = np.searchsorted(graph.pre, np.arange(n + 1))
        moving_rows = np.searchsorted(moving, rows)
        lengths, numbers = np.empty((2, n)), np.empty((6, n + 1), np.int64)
        for start, stop in spans(n, max(_BATCH // max(n, 1), 1)):
            edge_lists = (post, rows, moving, moving_rows)
            _retarget(
                positions,
                period,
                edge_lists,
                start,
                stop,
                tolerance,
                _key(random),
                lengths,
                numbers,
            )
        return rewired(graph, graph.pre, post)

    return draw


def _absent(n: int, pre: np.ndarray, post: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    free = ~np.eye(n, dtype=bool)
    free[pre, post] = False
    return np.divmod(np.flatnonzero(free), n)


def _key(random: np.random.Generator) -> np.uint64:
    return random.integers(2**64, dtype=np.uint64)


@inner
def _below(key: np.uint64, step: int, count: int) -> np.int64:
    """Return number `step` of the SplitMix64 stream `key`, scaled to range(count)."""
    x = key + np.uint64(step) * np.uint64(0x9E3779B97F4A7C15)
    x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    x ^= x >> np.uint64(31)
    return np.int64(np.int64(x >> np.uint64(12)) * 2.0**-52 * count)


@inner
def _flip(bits: np.ndarray, pre: int, post: int) -> None:
    bits[pre, post >> 3] ^= 1 << (post & 7)


@kernel
def _set_bits(bits: np.ndarray, pre: np.ndarray, post: np.ndarray) -> None:
    for edge in range(len(pre)):
        _flip(bits, pre[edge], post[edge])


@kernel
def _swap(bits: np.ndarray, pre: np.ndarray, post: np.ndarray, trials: int, key: np.uint64) -> int:
    swaps = 0
    for trial in range(trials):
        i, j = _below(key, 2 * trial, len(pre)), _below(key, 2 * trial + 1, len(pre))
        a, b, c, d = pre[i], post[i], pre[j], post[j]
        taken = ((bits[a, d >> 3] >> (d & 7)) | (bits[c, b >> 3] >> (b & 7))) & 1
        if taken or a == d or c == b:
            continue
        _flip(bits, a, b)
        _flip(bits, c, d)
        _flip(bits, a, d)
        _flip(bits, c, b)
        post[i], post[j] = d, b
        swaps += 1
    return swaps


@inner
def _shell(distance: float, scale: float, n: int) -> int:
    return int(min(max(distance * scale, 0.0), n - 1.0))


@inner
def _file_by_distance(
    positions: np.ndarray,
    period: np.ndarray,
    source: int,
    distance: np.ndarray,
    order: np.ndarray,
    first: np.ndarray,
) -> float:
    """Sort the somata into n shells about the source, and return the shells per µm.

    Shell s is order[first[s] : first[s + 1]].
    """
    n, farthest = len(positions), 1e-9
    for other in range(n):
        square = 0.0
        for axis in range(3):
            offset = positions[other, axis] - positions[source, axis]
            if period[axis]:
                offset -= period[axis] * np.rint(offset / period[axis])
            square += offset**2
        distance[other] = math.sqrt(square)
        farthest = max(farthest, distance[other])
        first[other] = 0
    first[n], scale = 0, n / farthest
    for other in range(n):
        first[_shell(distance[other], scale, n)] += 1
    for shell in range(n):
        first[shell + 1] += first[shell]
    for other in range(n):
        shell = _shell(distance[other], scale, n)
        first[shell] -= 1
        order[first[shell]] = other
    return scale


_FREE, _FIXED = -1, -2


@kernel
def _retarget(
    positions: np.ndarray,
    period: np.ndarray,
    edge_lists: tuple[np.ndarray, np.ndarray, np.ndarray, np.ndarray],
    start: int,
    stop: int,
    tolerance: float,
    key: np.uint64,
    lengths: np.ndarray,
    numbers: np.ndarray,
) -> None:
    post, rows, moving, moving_rows = edge_lists
    distance, length = lengths[0], lengths[1]
    order, first, holder, low, choices = numbers[0], numbers[1], numbers[2], numbers[3], numbers[4]
    target, n, step = numbers[5], len(positions), 0
    for source in range(start, stop):
        own = moving[moving_rows[source] : moving_rows[source + 1]]
        if len(own) == 0:
            continue
        scale = _file_by_distance(positions, period, source, distance, order, first)
        for other in range(n):
            holder[other] = _FREE
        holder[source] = _FIXED
        for edge in range(rows[source], rows[source + 1]):
            holder[post[edge]] = _FIXED
        for i in range(len(own)):
            target[i] = post[own[i]]
            holder[target[i]], length[i] = i, distance[target[i]]
            low[i] = first[_shell(length[i] - tolerance, scale, n)]
            choices[i] = first[_shell(length[i] + tolerance, scale, n) + 1] - low[i]
        # An edge's offers never change, so each move is as likely as its reverse.
        for _ in range(SWEEPS):
            for i in range(len(own)):
                old, new = target[i], order[low[i] + _below(key, step, choices[i])]
                step += 1
                j = holder[new]
                # Branches here could not be predicted, so a refused move writes to unused slots.
                other, spare = max(j, 0), len(own)
                fits = (j != _FIXED) & (abs(distance[new] - length[i]) <= tolerance)
                fits &= (j == _FREE) | (abs(distance[old] - length[other]) <= tolerance)
                target[j if fits & (j >= 0) else spare] = old
                target[i if fits else spare] = new
                holder[old if fits else n] = j
                holder[new if fits else n] = i
        for i in range(len(own)):
            post[own[i]] = target[i]
