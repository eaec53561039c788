"""The colours of a picture.

Neighbouring colours differ in lightness or along the blue-yellow axis, which red-green
colour blindness leaves intact. The categories are based on Okabe and Ito's palette.
"""

from typing import NamedTuple

import numpy as np


class Theme(NamedTuple):
    background: str
    text: str
    outline: str
    context: str
    context_soma: str
    soma: str
    growth_cone: str
    synapse: str
    input: str
    output: str
    both_ways: str
    """A partner that both sends and receives."""
    axon: tuple[str, ...]
    """Shades for the first, second, ... kind of axon; likewise `basal` and `apical`."""
    basal: tuple[str, ...]
    apical: tuple[str, ...]
    cues: tuple[str, ...]
    categories: tuple[str, ...]
    ramp: tuple[str, ...]
    """From low to high, in order of lightness."""


THEMES = {
    "dark": Theme(
        background="#060912",
        text="#dde4f0",
        outline="#8494b4",
        context="#354b86",
        context_soma="#7f97d6",
        soma="#fff1dc",
        growth_cone="#ffffff",
        synapse="#ff5fd2",
        input="#f0b4e6",
        output="#f5e642",
        both_ways="#9d4dff",
        axon=("#3fb4ff", "#9fdcff", "#2f7fe0"),
        basal=("#ff6a33", "#d9541a", "#ff9c73"),
        apical=("#ffb524", "#ffe98a", "#7fe8b8"),
        cues=("#5ff0a0", "#c3a6ff", "#f2f2a0", "#ff9fb0"),
        categories=("#ffab1f", "#56b4e9", "#f5ee9a", "#16b88a", "#e8601c", "#9a86ff", "#d9dee8"),
        ramp=("#4a55e0", "#2f9be0", "#43cdb5", "#b5e565", "#fff3a0"),
    ),
    "light": Theme(
        background="#ffffff",
        text="#1c2230",
        outline="#5b667c",
        context="#a3b0cc",
        context_soma="#8896b8",
        soma="#3d3440",
        growth_cone="#10131a",
        synapse="#8d12a8",
        input="#6d2f80",
        output="#c99700",
        both_ways="#2a9d9a",
        axon=("#1c7fcb", "#56b4e9", "#0b4478"),
        basal=("#ec5a24", "#8f2a08", "#f0855a"),
        apical=("#5e2f0c", "#eeb000", "#00a87c"),
        cues=("#00875a", "#6a45c2", "#7d7400", "#c23a62"),
        categories=("#e69f00", "#0072b2", "#a83a00", "#009e73", "#56b4e9", "#4b2e9e", "#3a3f4a"),
        ramp=("#2d1160", "#35499c", "#1f87a0", "#3fb07a", "#c9c21e"),
    ),
}


def rgb(*colors: str) -> np.ndarray:
    """Return colours written as #rrggbb as rows of three bytes."""
    return np.array([list(bytes.fromhex(color[1:])) for color in colors], np.uint8).reshape(-1, 3)


def along_ramp(theme: Theme, fractions: np.ndarray) -> np.ndarray:
    """Return the ramp's colours at fractions from 0 to 1."""
    stops = rgb(*theme.ramp)
    places = np.linspace(0, 1, len(stops))
    channels = [np.interp(fractions, places, channel) for channel in stops.T]
    return np.stack(channels, axis=-1).round().astype(np.uint8)
