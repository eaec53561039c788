"""Target statistics from a table, or from what `measure` gives."""

import json
import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from growsim.fitting.survey import MEASURES, PART_MEASURES, Shape
from growsim.network.tables import TYPE_NAMES
from growsim.support.errors import FileError, GrowsimError, suggest
from growsim.support.spreadsheets import Sheet, read_sheet
from growsim.support.text import read_text

_KNOWN = (
    *MEASURES,
    *PART_MEASURES,
    "straight_distance",
    "trees_per_cell",
    "branch_angle",
    "tortuosity",
    "trunk_tortuosity",
    "tuft_distance",
    "oblique_count",
)
_SYNONYMS = {"tips": "degree", "order": "centrifugal_order"}
_BLANKS = ("", "na", "n/a", "nan", "-")
_RANGES = {  # of means
    "degree": (1, 1e6),
    "trees_per_cell": (1, 100),
    "oblique_count": (0, 100),
    "tuft_distance": (0, 1e5),
    "branch_angle": (0, math.pi),
    "tortuosity": (1, 100),
    "trunk_tortuosity": (1, 100),
}


def read_targets(path: Path) -> dict[str, Shape]:
    """Read the JSON of `measure --json`, or a table with the columns tree, measure, mean and sd."""
    if path.suffix.lower() != ".json":
        return _read_table(path)
    try:
        return checked_targets(json.loads(read_text(path, max_megabytes=1)))
    except (ValueError, RecursionError) as error:
        raise FileError(f"{path} is not valid JSON: {error}.") from None
    except FileError:
        raise
    except GrowsimError as error:
        raise FileError(f"{path}: {error}") from None


def checked_targets(given: Any) -> dict[str, Shape]:
    """Check statistics that are nested by tree and by measure."""
    targets: dict[str, Shape] = {}
    for tree, shape in _entries(given, "the top level"):
        for measure, figures in _entries(shape, tree):
            _add(targets, tree, measure, dict(_entries(figures, f"{tree}.{measure}")))
    return targets


def _entries(table: Any, where: str) -> list[tuple[str, Any]]:
    if not isinstance(table, Mapping):
        raise GrowsimError(f"{where} is not laid out as `growsim measure --json` prints it.")
    return [(str(key), value) for key, value in table.items()]


def _read_table(path: Path) -> dict[str, Shape]:
    required = {"tree": ("type", "neurite"), "measure": (), "mean": ()}
    sheet = read_sheet(path, required, {"sd": ("std", "stdev", "standard deviation"), "n": ()})
    for name in ("mean", "sd"):
        if sheet.unit(name).lower() not in ("", "um", "µm", "μm"):
            raise FileError(f"{path}: lengths must be in µm, not {sheet.unit(name)}.")
    figures = _numbers(sheet)
    targets: dict[str, Shape] = {}
    for row, names in enumerate(zip(sheet.texts("tree"), sheet.texts("measure"), strict=True)):
        tree, measure = (re.sub(r"[\s-]+", "_", name.lower()) for name in names)
        try:
            _add(targets, tree, _SYNONYMS.get(measure, measure), figures[row])
        except GrowsimError as error:
            raise sheet.error(row, str(error)) from None
    return targets


def _numbers(sheet: Sheet) -> list[dict[str, float]]:
    """Return each row's figures. Only its sd and its n may be blank."""
    names = [name for name in ("mean", "sd", "n") if name in sheet.columns]
    for name in names[1:]:
        cells = sheet.columns[name]
        cells[:] = ["0" if cell.lower() in _BLANKS else cell for cell in cells]
    return [dict(zip(names, row, strict=True)) for row in sheet.numbers(*names).T.tolist()]


def _add(targets: dict[str, Shape], tree: str, measure: str, figures: dict[str, Any]) -> None:
    if tree not in TYPE_NAMES.values() and not re.fullmatch(r"type_-?\d+", tree):
        raise GrowsimError(
            f"'{tree[:40]}' is no type of tree. {suggest(tree, TYPE_NAMES.values())}"
        )
    if measure not in _KNOWN:
        raise GrowsimError(f"'{measure[:40]}' is no measure. {suggest(measure, _KNOWN)}")
    if measure in targets.setdefault(tree, {}):
        raise GrowsimError(f"the {tree} {measure} is given twice.")
    row = {name: figures.get(name) for name in ("mean", "sd", "n")}
    for name, value in row.items():
        least, most = (0, 1e9) if name == "n" else _RANGES.get(measure, (0, 1e9))
        least = least if name == "mean" else 0
        if value is not None and not (isinstance(value, int | float) and least <= value <= most):
            raise GrowsimError(
                f"the {name} of the {tree} {measure} must be a number from {least} to "
                f"{round(most, 2):,.12g}, not {str(value)[:40]}."
            )
    targets[tree][measure] = row | {"sd": row["sd"] or None, "n": int(row["n"] or 0)}
