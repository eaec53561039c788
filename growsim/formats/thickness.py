"""Radii for the formats in which a fibre must have a thickness."""

import warnings

import numpy as np

from growsim.support.errors import GrowsimWarning

ASSUMED_RADIUS = 0.1  # µm


def positive_radii(*radii: np.ndarray) -> list[np.ndarray]:
    """Return copies in which no radius is 0, and say so if any was."""
    if count := sum(int((values <= 0).sum()) for values in radii):
        message = f"A radius of 0 was written as {ASSUMED_RADIUS} µm, at {count:,} of the points."
        warnings.warn(message, GrowsimWarning, stacklevel=4)
    return [np.where(values > 0, values, ASSUMED_RADIUS) for values in radii]
