"""Somata whose places are given: by a lattice, or by a file."""

import numpy as np

from growsim.scene.populations import MAX_SOMATA
from growsim.scene.units import LENGTH, parse_quantity
from growsim.support.errors import FileError, LimitError, SceneError
from growsim.tissue.regions import Part, contains

_MAX_SITES = 10 * MAX_SOMATA  # in the box around the region
_FARTHEST = 1e8  # µm, as for any point of a scene


def lattice_points(region: list[Part], spacing: float) -> np.ndarray:
    """Return those in the region among the centres of the whole cubes that fit its box.

    No site lies on a face of the box, so none is doubled where layers meet or space wraps.
    """
    if not region:
        return np.empty((0, 3))
    low, high = np.min([p.low for p in region], axis=0), np.max([p.high for p in region], axis=0)
    counts = np.maximum(np.floor((high - low) / spacing + 1e-9), 1)
    if counts.prod() <= _MAX_SITES:
        x, y, z = ((np.arange(count) - (count - 1) / 2) * spacing for count in counts)
        points = np.stack(np.meshgrid(x, y, z, indexing="ij"), -1).reshape(-1, 3) + (low + high) / 2
        kept: np.ndarray = points[contains(region, points)]
        if len(kept) <= MAX_SOMATA:
            return kept
    raise LimitError(
        f"a spacing of {spacing:g} µm gives {counts.prod():,.0f} sites in the box around the "
        f"region; the limit is {_MAX_SITES:,}, and {MAX_SOMATA:,} in the region itself.",
        "lattice",
    )


def read_positions(path: str) -> np.ndarray:
    """Return the rows of a table with the columns x, y and z, in µm. Without z, it is 0."""
    from growsim.support.spreadsheets import read_sheet

    x, y, z = (
        {axis: [f"{word} {axis}" for word in ("soma", "position", "pos")] + [f"{axis} position"]}
        for axis in "xyz"
    )
    sheet = read_sheet(path, x | y, z, others=True)
    axes = [axis for axis in "xyz" if axis in sheet.columns]
    if len(axes) == 2 and len(sheet.columns) > 2:  # another column may be meant for z
        raise FileError(f"{path} has no column z. Add one, or for z = 0 keep only x and y.")
    if not len(sheet):
        raise FileError(f"{path} has a header but no positions.")
    if len(sheet) > MAX_SOMATA:
        raise FileError(f"{path} has {len(sheet):,} rows; the limit is {MAX_SOMATA:,}.")
    for cells in sheet.columns.values():
        if cells[-1].lower().rstrip(":") in ("total", "sum", "mean", "average"):
            raise sheet.error(len(sheet) - 1, f"'{cells[-1]}' is not a soma; remove the row.")
    scales = {}
    for axis in filter(sheet.unit, axes):
        try:
            scales[axis] = parse_quantity(f"1 {sheet.unit(axis).lower()}", LENGTH)
        except SceneError:
            problem = f"the unit in '{sheet.headings[axis]}' is not one of nm, µm, mm, cm and m."
            raise FileError(f"{path}: {problem}") from None
    if len(scales) < len(axes) and set(scales.values()) - {1.0}:
        raise FileError(f"{path}: only some of x, y and z state a unit; give each its own.")
    points = np.zeros((len(sheet), 3))
    points[:, : len(axes)] = sheet.numbers(*axes).T * [scales.get(axis, 1.0) for axis in axes]
    if len(far := np.flatnonzero(np.abs(points).max(axis=1) > _FARTHEST)):
        raise sheet.error(far[0], "the position is beyond 10⁸ µm; state its unit, as in 'x (nm)'.")
    return points
