"""Numbers as spreadsheets spell them: decimal commas, grouped thousands, typeset minus signs."""

import math
import re
from collections.abc import Sequence

import numpy as np

_TYPESET = str.maketrans({"\u2212": "-", "\u2013": "-", "\u2019": "'"})
_SPACED = re.compile(r"[+-]?\d{1,3}([\s']\d{3})+([.,]\d*)?")
_EITHER = re.compile(r"[+-]?[1-9]\d{0,2}[.,]\d{3}")  # a fraction, or thousands
_GROUPED = {
    ".": re.compile(r"[+-]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?"),
    ",": re.compile(r"[+-]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}
_OTHER = {".": ",", ",": "."}


class BadNumber(ValueError):
    """The cell at `index` is no number, or could be either of two."""

    def __init__(self, index: int, problem: str) -> None:
        super().__init__(index, problem)
        self.index, self.problem = index, problem


def is_number(cell: str) -> bool:
    return any(math.isfinite(_value(_plain(cell), mark)) for mark in ".,")


def parse_numbers(cells: Sequence[str], *, points_may_group: bool = False) -> np.ndarray:
    """Return finite numbers. The cells share a decimal mark, which any of them may reveal.

    With `points_may_group`, 1.234 among whole numbers is ambiguous, as 1,234 always is.
    """
    joined = "".join(cells)
    doubtful = points_may_group and "." in joined and not all("." in cell for cell in cells)
    if "_" not in joined and not doubtful:
        try:
            values = np.fromiter(map(float, cells), float, len(cells))
            if np.isfinite(values).all():
                return values
        except ValueError:
            pass
    plain = {cell: _plain(cell) for cell in cells}
    mark = next(filter(None, map(_decimal_mark, plain.values())), None)
    known = {}
    for cell, text in plain.items():
        if mark is None and _EITHER.fullmatch(text) and ("," in text or doubtful):
            whole, fraction = re.sub("[.,]", "", text), text.replace(",", ".") + "0"
            problem = f"could be {whole} or {fraction}; write one of these"
            raise BadNumber(cells.index(cell), problem)
        known[cell] = _value(text, mark or ".")
        if not math.isfinite(known[cell]):
            mixed = f"has another decimal mark than the '{mark}' of other numbers; use only one"
            raise BadNumber(cells.index(cell), mixed if is_number(cell) else "is not a number")
    return np.fromiter(map(known.__getitem__, cells), float, len(cells))


def _plain(cell: str) -> str:
    text = cell.translate(_TYPESET)
    return re.sub(r"[\s']", "", text) if _SPACED.fullmatch(text) else text


def _decimal_mark(text: str) -> str | None:
    """Return the only mark with which this is a number, if there is one."""
    marks = [mark for mark in ".," if math.isfinite(_value(text, mark))]
    return marks[0] if len(marks) == 1 else None


def _value(text: str, mark: str) -> float:
    if _OTHER[mark] in text:
        if not _GROUPED[mark].fullmatch(text):
            return math.nan
        text = text.replace(_OTHER[mark], "")
    try:
        return math.nan if "_" in text else float(text.replace(",", "."))
    except ValueError:
        return math.nan
