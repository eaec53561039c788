"""The geometry of regions."""

import math

import numpy as np

from growsim.scene.space import Disc


def uniform_points(region: Disc, count: int, rng: np.random.Generator) -> np.ndarray:
    """Draw points uniformly. Each takes three numbers, so batch size does not change them."""
    area, turn, level = rng.random((count, 3)).T
    radius, angle = region.radius * np.sqrt(area), 2 * math.pi * turn
    offsets = radius * np.cos(angle), radius * np.sin(angle), region.height * (level - 0.5)
    return np.column_stack(offsets) + region.center


def padded_volume(region: Disc, margin: float) -> float:
    """Return at least the volume of all points within `margin` of the region."""
    return math.pi * (region.radius + margin) ** 2 * (region.height + 2 * margin)
