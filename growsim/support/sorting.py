"""A radix sort. numpy's sort of 64-bit keys is several times slower on some AMD processors."""

import numpy as np

from growsim.support.kernels import kernel

_DIGIT = 11  # bits; the counts then stay in the first cache


def sorted_keys(keys: np.ndarray, lowest_bit: int = 0) -> np.ndarray:
    """Return int64 keys that are not negative, sorted by their bits from `lowest_bit` up.

    `keys` is used as scratch.
    """
    spare, counts = np.empty_like(keys), np.empty(1 << _DIGIT, np.int64)
    varying, shift = int(np.bitwise_or.reduce(keys) ^ np.bitwise_and.reduce(keys)), lowest_bit
    while len(keys) and varying >> shift:
        if varying >> shift & 1:
            _by_digit(keys, spare, counts, shift)
            keys, spare, shift = spare, keys, shift + _DIGIT
        else:
            shift += 1
    return keys


def counted_keys(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Return the distinct keys in order, and how often each comes. `keys` is used as scratch."""
    keys = sorted_keys(keys)
    new = np.ones(len(keys), bool)
    np.not_equal(keys[1:], keys[:-1], out=new[1:])
    firsts = np.flatnonzero(new)
    return keys[firsts], np.diff(firsts, append=len(keys))


@kernel
def _by_digit(keys: np.ndarray, out: np.ndarray, counts: np.ndarray, shift: int) -> None:
    mask, total = len(counts) - 1, 0
    for digit in range(len(counts)):
        counts[digit] = 0
    for key in keys:
        counts[np.uint64(key >> shift & mask)] += 1
    for digit in range(len(counts)):
        counts[digit], total = total, total + counts[digit]
    for key in keys:
        place = np.uint64(key >> shift & mask)
        out[np.uint64(counts[place])] = key
        counts[place] += 1
