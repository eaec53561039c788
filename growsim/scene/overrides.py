"""Changes laid over a scene: by `extends`, by `--set`, or from Python."""

import numbers
import tomllib
from collections.abc import Mapping
from typing import Any

from growsim.scene.populations import PLACEMENTS
from growsim.support.errors import SceneError

_TAGS = {"regions": "shape", "cues": "type", "wiring": "model"}
"""By section, the key that decides which other keys a table has."""


def merged(
    base: dict[str, Any], over: Mapping[str, Any], within: tuple[str, ...] = ()
) -> dict[str, Any]:
    """Return `base` with `over` laid on it, table by table.

    `false` removes a table, or the weight of a cue. A table that names a distribution replaces the
    old one whole, lest it inherit bounds that were meant for another; so does one that names
    another shape, type of cue or model. A population's new way of placement replaces its old one.
    `within` is the key of both tables.
    """
    result = dict(base)
    if within[:-1] == ("populations",) and any(over.get(n, False) is not False for n in PLACEMENTS):
        result = {name: old for name, old in base.items() if name in over or name not in PLACEMENTS}
    for name, value in over.items():
        old = result.get(name)
        is_weight = old is not None and within[::2] == ("neurites", "guidance")
        if value is False and (isinstance(old, dict) or is_weight):
            del result[name]
        elif _merges(old, value, (*within, name)[0]):
            result[name] = merged(result[name], value, (*within, name))
        else:
            result[name] = value
    return result


def _merges(old: Any, new: Any, section: str) -> bool:
    if not isinstance(old, dict) or not isinstance(new, dict):
        return False
    tag = _TAGS.get(section)
    retagged = isinstance(new.get(tag), str) and new[tag] != old.get(tag)
    return not retagged and not isinstance(new.get("distribution"), str)


def as_table(dotted: str, value: object) -> dict[str, Any]:
    """Turn "a.b" and a value into {"a": {"b": value}}. A name with dots or spaces takes quotes."""
    try:
        table = tomllib.loads(f"{dotted} = 0")
    except tomllib.TOMLDecodeError:
        table = {}
        level = table
        for name in dotted.split("."):  # not valid as a bare TOML key, such as a name with "é"
            level = level.setdefault(name.strip(), {})
    if not table:
        raise SceneError(f"'{dotted}' is not a key.")
    level = table
    while isinstance(below := level[name := next(iter(level))], dict) and below:
        level = below
    level[name] = plain(value)
    return table


def plain(value: Any) -> Any:
    """Turn numpy numbers and arrays into what TOML would give."""
    if isinstance(value, Mapping):
        return {str(name): plain(item) for name, item in value.items()}
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    if isinstance(value, numbers.Real) and not isinstance(value, int | float):
        return float(value)
    return value


def parse_setting(setting: str) -> tuple[str, Any]:
    """Split KEY=VALUE. The value is read as TOML where it can be, and else as text."""
    dotted, equals, text = (part.strip() for part in setting.partition("="))
    if not equals or not dotted:
        raise SceneError(f"--set takes KEY=VALUE, as in synapses.threshold=2, not '{setting}'.")
    try:
        return dotted, tomllib.loads(f"value = {text}")["value"]
    except (ValueError, RecursionError) as error:
        if text.startswith(("{", "[")):
            raise SceneError(f"'{text[:60]}' is not valid TOML: {error}.", dotted) from None
        return dotted, text
