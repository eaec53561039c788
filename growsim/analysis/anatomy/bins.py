"""Bins of equal width from 0. A bin includes its upper edge, and the first also 0."""

import math
import numbers

import numpy as np

from growsim.analysis.table import Table, ratio
from growsim.support.errors import GrowsimError
from growsim.support.threads import spans

BLOCK = 1_000_000
MAX_BINS = 10_000
SLACK = 1e-9
"""In widths. Somata on a lattice lie right on the edges, where rounding must not pick the bin."""


def round_width(largest: float, least_width: float, bins: int = 20) -> float:
    """Return 1, 2 or 5 times a power of ten, so that at most `bins` bins reach `largest`."""
    needed = max(largest / bins, least_width)
    power = 10.0 ** math.floor(math.log10(needed))
    return next(step * power for step in (1, 2, 5, 10) if step * power >= needed)


def round_edges(largest: float, least_width: float) -> np.ndarray:
    """Return the edges of at most 20 bins of a round width, from 0 to `largest` or beyond."""
    return edges_to(largest, round_width(largest, least_width))


def check_width(what: str, width: float | None) -> None:
    if width is not None and not (isinstance(width, numbers.Real) and 0 < width < math.inf):
        raise GrowsimError(f"{what} must be a length above 0 µm, not {width!r}.")


def edges_to(largest: float, width: float) -> np.ndarray:
    """Return the edges of the bins from 0 to the one that holds `largest`."""
    largest, width = float(largest), float(width)
    if largest > width * MAX_BINS:
        raise GrowsimError(
            f"Steps of {width:g} µm up to {largest:g} µm make more than {MAX_BINS:,} rows. "
            f"Give {round_width(largest, 0, MAX_BINS):g} µm or more."
        )
    return width * np.arange(max(math.ceil(largest / width - SLACK), 1) + 1)


def bin_of(values: np.ndarray, width: float) -> np.ndarray:
    return np.maximum(np.ceil(values / width - SLACK), 1).astype(np.int64) - 1


def bin_counts(values: np.ndarray, width: float, bins: int) -> np.ndarray:
    """Count the values in each bin. They are taken in blocks, as there may be tens of millions."""
    counts = np.zeros(bins, np.int64)
    for start, stop in spans(len(values), BLOCK):
        counts += np.bincount(bin_of(values[start:stop], width), minlength=bins)
    return counts


def histogram(note: str, counted: str, values: np.ndarray, edges: np.ndarray) -> Table:
    """Return start, stop, the count under the name `counted`, share, and the values' own mean."""
    counts = bin_counts(values, edges[1], len(edges) - 1)
    return counted_histogram(note, counted, counts, values.sum(), edges)


def counted_histogram(
    note: str, counted: str, counts: np.ndarray, total: float, edges: np.ndarray
) -> Table:
    """Return the `histogram` of values that have these counts and this sum."""
    return Table(
        note,
        start=edges[:-1],
        stop=edges[1:],
        **{counted: counts},
        share=ratio(counts, counts.sum()),
        mean=np.full(len(counts), ratio(total, counts.sum())),
    )
