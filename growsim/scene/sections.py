"""Scene values that are tables: a section with fixed keys, or entries that the user names."""

from dataclasses import MISSING, dataclass, field, fields
from typing import Any

from growsim.scene.units import describe
from growsim.scene.values import Choice, Text, Value, check_keys, inside
from growsim.support.errors import SceneError, suggest

MAX_ENTRIES = 255  # a node's kind is one byte
MAX_NAME = 64


def key(value: Value, doc: str, default: Any = MISSING) -> Any:
    """Declare a key of a section. The default is written as it would be in a scene."""
    metadata = {"value": value, "doc": doc, "default": default}
    if default is MISSING:
        return field(metadata=metadata)
    return field(
        default_factory=lambda: None if default is None else value.read(default), metadata=metadata
    )


@dataclass(frozen=True)
class Section(Value):
    """A table whose keys are the fields of a dataclass."""

    schema: type

    def read(self, raw: Any) -> Any:
        keys = {f.name: f.metadata for f in fields(self.schema)}
        check_keys(raw, list(keys), [name for name in keys if keys[name]["default"] is MISSING])
        values = {}
        for name, given in raw.items():
            value = keys[name]["value"]
            # Not for a key with a default: `max_veer = false` would read as "none", yet be 0.75.
            if given is False and keys[name]["default"] is None and not value.reads_false:
                continue
            with inside(name):
                values[name] = value.read(given)
        return self.schema(**values)

    def write(self, value: Any) -> dict[str, Any]:
        return {
            f.name: f.metadata["value"].write(getattr(value, f.name))
            for f in fields(self.schema)
            if getattr(value, f.name) is not None
            and (getattr(value, f.name) != {} or f.metadata["default"] is MISSING)
        }

    def expects(self) -> str:
        return "a table"


@dataclass(frozen=True)
class OneOf(Value):
    """One of several sections, told apart by the value of the key `tag`."""

    tag: str
    schemas: dict[str, type]

    def read(self, raw: Any) -> Any:
        choice = Choice(tuple(self.schemas))
        if not isinstance(raw, dict) or self.tag not in raw:
            known = [f.name for schema in self.schemas.values() for f in fields(schema)]
            check_keys(raw, list(dict.fromkeys([self.tag, *known])), [self.tag])
        with inside(self.tag):
            schema = self.schemas[choice.read(raw[self.tag])]
        return Section(schema).read({name: raw[name] for name in raw if name != self.tag})

    def write(self, value: Any) -> dict[str, Any]:
        name = next(name for name, schema in self.schemas.items() if type(value) is schema)
        return {self.tag: name} | Section(type(value)).write(value)

    def expects(self) -> str:
        return "a table"


@dataclass(frozen=True)
class Named(Value):
    """Entries under names of the user's choice, such as [populations.pyramidal]."""

    entry: Value

    def read(self, raw: Any) -> dict[str, Any]:
        if not isinstance(raw, dict):
            raise SceneError(f"expected tables with names, not {describe(raw)}.")
        if len(raw) > MAX_ENTRIES:
            raise SceneError(f"has {len(raw):,} entries; the limit is {MAX_ENTRIES}.")
        entries: dict[str, Any] = {}
        for name, given in raw.items():
            if not name.isprintable() or not 0 < len(name) <= MAX_NAME:
                raise SceneError(f"a name needs 1 to {MAX_NAME} printable characters: {name!r}.")
            with inside(Text().read(name)):
                try:
                    entries[name] = self.entry.read(given)
                except SceneError as error:
                    # A misspelt name makes a new entry, which then lacks its other keys.
                    if not error.key and (hint := suggest(name, entries)).endswith("?"):
                        raise SceneError(f"{error.problem} {hint}") from None
                    raise
        return entries

    def write(self, value: dict[str, Any]) -> dict[str, Any]:
        return {name: self.entry.write(entry) for name, entry in value.items()}

    def expects(self) -> str:
        return f"a table with, for each name, {self.entry.expects()}"
