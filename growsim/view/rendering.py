"""Pictures written to files, with no display."""

import math
from collections.abc import Iterable
from os import PathLike
from pathlib import Path

from growsim.network.network import Network
from growsim.support.errors import GrowsimError
from growsim.support.output import check_output, new_file
from growsim.view import options
from growsim.view.graphics import offscreen_plotter
from growsim.view.themes import THEMES

# Edges are smoothed by drawing larger and averaging.
SUPERSAMPLING = 2
FINE_SIDE = 2100  # pixels; any coarser, and thin tubes would break up


def render(
    network: Network,
    path: str | PathLike[str],
    *,
    day: float | None = None,
    neurons: Iterable[int] | None = None,
    color_by: str = "kind",
    theme: str = "dark",
    camera: options.Camera = "oblique",
    zoom: float = 1.0,
    size: tuple[int, int] = (1600, 1200),
    force: bool = False,
) -> None:
    """Write a PNG picture of a network: a few cells in full, and the rest as faint context.

    Lengths are to scale, but neurites are drawn thicker than they are.

    Args:
        day: The day to show, by default the last. The view is the same on every day.
        neurons: The ids of the cells to draw fully, by default a few that stand apart.
            Together they may have up to 3 million nodes.
        color_by: "kind", "neuron", "population", "order" or "birth".
        theme: "dark", or "light" for print.
        camera: "oblique", "front", "side", "top", or (azimuth, elevation) in degrees.
        zoom: Above 1 moves in, below 1 moves out.
        size: Width and height, each from 200 to 8192 pixels, and 36 million pixels at most.
        force: Replace an existing file.
    """
    path = Path(path)
    if path.suffix.lower() != ".png":
        raise GrowsimError(f"Cannot write {path}: a picture's name must end in .png.")
    day = options.check_day(network, day)
    chosen = None if neurons is None else options.check_neurons(network, neurons)
    options.check_choice("colouring", color_by, options.COLORINGS)
    options.check_choice("theme", theme, THEMES)
    options.check_camera(camera)
    options.check_zoom(zoom)
    width, height = options.check_size(size)
    check_output(path, force)

    factor = _supersampling(width, height)
    with offscreen_plotter((factor * width, factor * height)) as plotter:
        # Imported only now, so that a mistake is reported without waiting for VTK to load.
        from PIL import Image

        from growsim.view.picture import Picture

        Picture(
            plotter,
            network,
            day=day,
            neurons=chosen,
            color_by=color_by,
            theme=theme,
            camera=camera,
            zoom=zoom,
            detail=options.STILL,
        )
        pixels = plotter.screenshot(transparent_background=False, return_img=True, scale=1)
    assert pixels is not None
    with new_file(path, force) as temporary:
        Image.fromarray(pixels).reduce(factor).save(temporary, format="PNG")


def _supersampling(width: int, height: int) -> int:
    wanted = max(SUPERSAMPLING, math.ceil(FINE_SIDE / min(width, height)))
    affordable = math.isqrt(options.MAX_PIXELS // (width * height))
    return min(wanted, affordable, options.MAX_SIDE // max(width, height))
