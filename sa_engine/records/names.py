"""The names under which records are stored, declared apart from their names in Python.

>>> @stored("example.step", length="size")  # the field was `size` when it was first stored
... class Step(NamedTuple):
...     length: float

A field may hold None, a bool, a number, text, an array of floats, a record, or a tuple of those.
A new field needs a default. Any other change needs a new format, and a `migration` from the old.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

FORMAT = 3

Reader = Callable[..., Any]  # from a record's stored fields, as keywords
_Declared = TypeVar("_Declared", bound=Reader)


class StoredForm(NamedTuple):
    name: str
    fields: tuple[str, ...]


FORMS: dict[type, StoredForm] = {}
READERS: dict[int, dict[str, Reader]] = {version: {} for version in range(1, FORMAT + 1)}


def stored(
    name: str, /, *, format_1: str | None = None, **renamed: str
) -> Callable[[_Declared], _Declared]:
    """Store a NamedTuple as `name`. `format_1` is its name there, if it has not changed since."""

    def declare(record: Any) -> Any:
        if name in READERS[FORMAT]:
            raise ValueError(f"Two records are stored as `{name}`.")
        in_python = {was: field for field, was in renamed.items()}

        def read(**fields: Any) -> Any:
            return record(**{in_python.get(key, key): value for key, value in fields.items()})

        FORMS[record] = StoredForm(name, tuple(renamed.get(f, f) for f in record._fields))
        for version in range(2, FORMAT + 1):  # unless a migration takes its place
            READERS[version].setdefault(name, read if renamed else record)
        if format_1:
            READERS[1][format_1] = READERS[FORMAT][name]
        return record

    return declare


def migration(version: int, *names: str) -> Callable[[_Declared], _Declared]:
    """Read these records of an older format with a function. Inner records are read first."""

    def declare(reader: _Declared) -> _Declared:
        READERS[version].update(dict.fromkeys(names, reader))
        return reader

    return declare
