"""The commands that show a network."""

import re
from pathlib import Path

import growsim
from growsim.cli.options import Day, Force, Output, Units
from growsim.cli.terminal import ProgressBar
from growsim.support.errors import GrowsimError
from growsim.support.output import check_output


def render(
    run: Path,
    /,
    *,
    output: Output,
    day: Day = None,
    neurons: str | None = None,
    color_by: str = "kind",
    theme: str = "dark",
    camera: str = "oblique",
    zoom: float = 1.0,
    size: str = "1600x1200",
    units: Units = None,
    force: Force = False,
) -> None:
    """Draw a network to a PNG file. No display is needed.

    Parameters
    ----------
    run
        A run file, or SWC cells.
    output
        The picture to write.
    neurons
        The neurons to draw in full, such as `3,17,40-45`. The rest are faint context.
    color_by
        `kind`, `neuron`, `population`, `order` or `birth`.
    theme
        `dark`, or `light` for print.
    camera
        `oblique`, `front`, `side` or `top`.
    zoom
        Above 1 moves closer.
    size
        Width and height in pixels.
    """
    check_output(output, force)
    pixels = _parse_size(size)
    with ProgressBar() as progress:
        network = growsim.load(run, units=units, progress=progress)
    growsim.render(
        network,
        output,
        day=day,
        neurons=None if neurons is None else _parse_ids(neurons, len(network.neurons)),
        color_by=color_by,
        theme=theme,
        camera=camera,
        zoom=zoom,
        size=pixels,
        force=force,
    )
    print(f"Wrote {output}.")


def _parse_size(text: str) -> tuple[int, int]:
    if not (match := re.fullmatch(r"\s*(\d{1,9})\s*[x×,]\s*(\d{1,9})\s*", text, re.I)):
        raise GrowsimError(f"--size takes a width and a height, as in 1600x1200, not '{text}'.")
    return int(match[1]), int(match[2])


def _parse_ids(text: str, count: int) -> list[int]:
    ids: list[int] = []
    for part in text.split(","):
        match = re.fullmatch(r"\s*(\d{1,12})(?:\s*-\s*(\d{1,12}))?\s*", part)
        if not match or int(match[1]) > int(match[2] or match[1]):
            raise GrowsimError(f"--neurons takes ids and ranges, as in 3,17,40-45, not '{text}'.")
        first, last = int(match[1]), int(match[2] or match[1])
        if last >= count:
            raise GrowsimError(f"There is no neuron {last}: there are {count:,}, numbered from 0.")
        ids.extend(range(first, last + 1))
    return ids
