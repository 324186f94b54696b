"""Taking values out of a document whose shape nobody has checked."""

import math
from collections.abc import Container, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import Any, TypeVar

from client._errors import InputError

T = TypeVar("T")


@contextmanager
def at(place: str) -> Iterator[None]:
    """Refusals within the block say where."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def shown(value: object) -> str:
    text = repr(value)
    return text if len(text) <= 80 else text[:79] + "…"


def _wrong(what: str, wanted: str, value: object) -> InputError:
    if value is None:
        return InputError(f"{what} is missing. It must be {wanted}.")
    return InputError(f"{what} must be {wanted}, not {shown(value)}.")


def table(value: Any, what: str) -> dict[str, Any]:
    """One that is left out is empty."""
    if not isinstance(value, dict | None):
        raise _wrong(what, "a table of names and values", value)
    return {str(key): each for key, each in (value or {}).items()}


def tables(value: Any, what: str) -> list[dict[str, Any]]:
    if not isinstance(value, list | None):
        raise _wrong(what, "a list", value)
    return [table(each, f"each of {what}") for each in value or ()]


def values(value: Any, what: str) -> list[Any]:
    if not (isinstance(value, list) and value):
        raise _wrong(what, "a list of values", value)
    return value


def text(value: Any, what: str) -> str:
    if not (isinstance(value, str) and value.strip()):
        raise _wrong(what, "text", value)
    return value


def as_number(value: Any) -> float | None:
    """Also from text, as Katib and YAML 1.1 have it. A whole number stays an int."""
    if isinstance(value, str) and value.isascii() and "_" not in value:
        for kind in (int, float):
            with suppress(ValueError):
                return as_number(kind(value))
    return value if type(value) in (int, float) and abs(value) < 1e300 else None


def number(value: Any, what: str) -> float:
    if (found := as_number(value)) is None:
        raise _wrong(what, "a number", value)
    return found


def exponential(power: float) -> float:
    if abs(power) > 600:
        raise InputError(f"e to the power {power:g} is out of range. Give the logarithm there.")
    return tidy(math.exp(power))


def tidy(value: float) -> float:
    """0.3, and not 0.30000000000000004."""
    return value if isinstance(value, int) else float(f"{value:.15g}")


def one_of(value: Any, what: str, meanings: Mapping[str, T]) -> T:
    for word, meaning in meanings.items():
        if isinstance(value, str) and value.strip().lower() == word.lower():
            return meaning
    raise _wrong(what, "one of " + ", ".join(meanings), value)


def only_keys(entry: dict[str, Any], known: Iterable[str]) -> None:
    known = list(known)
    if unknown := [key for key in entry if key not in known]:
        raise InputError(f"{shown(unknown[0])} has no meaning here. Use {', '.join(known)}.")


def ignoring(entry: dict[str, Any], used: Container[str]) -> list[str]:
    """A remark on the keys that say something, and are not used."""
    left = [key for key, x in entry.items() if key not in used and x not in (None, [], {})]
    return [f"ignoring the keys {', '.join(map(repr, left))}."] if left else []
