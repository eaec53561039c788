"""Quantities with units. Inside growsim a scene holds µm, seconds and radians."""

import math
import re
from typing import NamedTuple

from growsim.support.errors import SceneError, suggest

DAY = 86400.0


class Dimension(NamedTuple):
    name: str
    units: dict[str, float]
    """Each unit's size in the internal unit."""
    bare: bool
    """Whether a number may come without a unit."""
    example: str


_LENGTHS = {"um": 1.0, "nm": 1e-3, "mm": 1e3, "cm": 1e4, "m": 1e6, "micron": 1.0, "microns": 1.0}
_TIMES = {
    unit: seconds
    for seconds, units in {
        1.0: "s sec second seconds",
        1e-3: "ms",
        60.0: "min minute minutes",
        3600.0: "h hr hour hours",
        DAY: "days day d",
        7 * DAY: "weeks week",
    }.items()
    for unit in units.split()
}
_SPEEDS = {f"{a}/{b}": um / s for a, um in _LENGTHS.items() for b, s in _TIMES.items()}

NUMBER = Dimension("a plain number", {}, True, "0.5")
LENGTH = Dimension("a length", _LENGTHS, True, '4 or "4 um"')
TIME = Dimension("a time", _TIMES, False, '"18 days" or "200 s"')
SPEED = Dimension("a speed", _SPEEDS, False, '"2e-4 um/s" or "18 um/day"')
ANGLE = Dimension(
    "an angle",
    {"rad": 1.0, "deg": math.pi / 180, "degrees": math.pi / 180, "°": math.pi / 180},
    True,
    '0.75 (radians) or "45 deg"',
)
FREQUENCY = Dimension("a rate", {f"/{u}": 1 / s for u, s in _TIMES.items()}, False, '"0.1 /day"')
_DIMENSIONS = (LENGTH, TIME, SPEED, ANGLE, FREQUENCY)

_QUANTITY = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?|[-+]?(?:nan|inf))(.*)", re.I)


def parse_quantity(value: object, dimension: Dimension) -> float:
    """Return a number, or text such as "18 days", in the internal unit."""
    expected = f"expected {dimension.name}, such as {dimension.example}"
    if isinstance(value, bool) or not isinstance(value, int | float | str):
        raise SceneError(f"{expected}, not {describe(value)}.")
    text = "".join(str(value).split()).replace("−", "-")
    if not (match := _QUANTITY.fullmatch(text)) or re.search(r"\d\s+\d", str(value)):
        raise SceneError(f"{expected}, not {describe(value)}.")
    unit = match[2].replace("µ", "u").replace("μ", "u")  # the micro sign and the Greek mu
    if unit in dimension.units or (not unit and dimension.bare):
        number = float(match[1]) * dimension.units.get(unit, 1.0)
        if not math.isfinite(number):
            raise SceneError(f"expected a finite number, not {describe(value)}.")
        return number
    if not unit:
        raise SceneError(f"{describe(value)} has no unit; {expected}.")
    if unit.startswith(","):
        raise SceneError(f"{describe(value)} has a comma; write 1.5 or 1500, without one.")
    for other in _DIMENSIONS:
        if unit in other.units:
            raise SceneError(f"{describe(value)} is {other.name}; {expected}.")
    hint = suggest(unit, dimension.units) if dimension.units else ""
    hint = f" {hint}" if hint.endswith("?") else ""
    raise SceneError(f"unknown unit '{unit}'; {expected}.{hint}")


def format_quantity(number: float, dimension: Dimension) -> float | str:
    """Return the TOML value that `parse_quantity` reads back as exactly this number."""
    if dimension.bare:
        return int(number) if float(number).is_integer() and abs(number) < 1e15 else number
    unit = next(iter(dimension.units))
    if dimension is TIME and (days := round(number / DAY, 3)) * DAY == number and days >= 0.5:
        number, unit = days, "days"
    if dimension is FREQUENCY and (daily := round(number * DAY, 6)) * (1 / DAY) == number:
        number, unit = daily, "/day"
    return f"{repr(float(number)).removesuffix('.0')} {unit}"


def describe(value: object) -> str:
    """Show a value from a scene in a message."""
    if isinstance(value, dict):
        return "a table"
    if isinstance(value, bool):
        return str(value).lower()
    text = f'"{value}"' if isinstance(value, str) else str(value)
    return text if len(text) <= 60 else f"{text[:57]}..."
