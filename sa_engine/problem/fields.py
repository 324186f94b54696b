"""Readers for single settings, each with an error that names the field."""

import difflib
from collections.abc import Collection, Mapping
from numbers import Integral, Real
from typing import Any
from unicodedata import normalize

import numpy as np

from sa_engine.arrays import Array
from sa_engine.errors import SettingsError

# Products and squares of settings within this size stay finite.
LARGEST = 1e60


def shown(value: Any) -> str:
    text = repr(value)
    return text if len(text) <= 40 else text[:39] + "…"


def refuse_unknown(given: Mapping[str, Any], known: Collection[str], prefix: str = "") -> None:
    for key in given:
        if key not in known:
            name = str(key)[:60]
            nearest = difflib.get_close_matches(name.lower(), known, n=1, cutoff=0)
            raise SettingsError(prefix + name, f"is not known here. Did you mean `{nearest[0]}`?")


def spellings(text: str) -> set[str]:
    """An accent may be part of its letter, or follow it as macOS stores it. Both look the same."""
    return {text, normalize("NFC", text), normalize("NFD", text)}


def number(field: str, value: Any) -> float:
    if isinstance(value, bool) or not isinstance(value, Real):
        raise SettingsError(field, f"must be a number, not {shown(value)}.")
    if not abs(value) <= LARGEST:  # type: ignore[operator]
        raise SettingsError(field, f"must be finite, and at most {LARGEST:g} in size.")
    return float(value)


def bound(field: str, value: Any, missing: float) -> float:
    return missing if value is None or _is_infinity(value, missing) else number(field, value)


def ends(field: str, given: Mapping[str, Any]) -> tuple[float, float]:
    """An object's `min` and `max`, infinite where they are left out."""
    low = bound(f"{field}.min", given.get("min"), -np.inf)
    return low, bound(f"{field}.max", given.get("max"), np.inf)


def unquoted(value: Any) -> Any:
    """The number that a text spells, also as Fortran does. Anything else stays as it is."""
    if not isinstance(value, str) or "_" in value:
        return value
    try:
        return float(value.lower().replace("\N{MINUS SIGN}", "-").replace("d", "e"))
    except ValueError:
        return value


def unboxed(value: Any) -> Any:
    """R writes every scalar as an array of one."""
    while is_sequence(value) and len(value) == 1:
        value = value[0]
    return value


def tidied(value: float) -> float:
    """0.3 for 0.1 + 0.2: the short decimal that a computed number was meant to be, if any."""
    short = float(f"{value:.10g}")
    return short if abs(short - value) <= 1e-13 * abs(value) else value


def whole(field: str, value: Any, least: int, most: int) -> int:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise SettingsError(field, f"must be a whole number, not {shown(value)}.")
    if not least <= int(value) <= most:
        raise SettingsError(field, f"must be from {least:,} to {most:,}.")
    return int(value)


def flag(field: str, value: Any) -> bool:
    if not isinstance(value, bool | np.bool_):
        raise SettingsError(field, f"must be true or false, not {shown(value)}.")
    return bool(value)


def choice(field: str, value: Any, options: Collection[str]) -> str:
    if not isinstance(value, str) or value not in options:
        raise SettingsError(field, f"must be one of {', '.join(options)}, not {shown(value)}.")
    return value


def is_sequence(value: Any) -> bool:
    return isinstance(value, list | tuple) or (isinstance(value, np.ndarray) and value.ndim > 0)


def entries(field: str, value: Any, size: int) -> list[Any]:
    """One entry a parameter, from a sequence or from one value that stands for all."""
    if not is_sequence(value):
        return [value] * size
    if len(value) == 1:
        return [value[0]] * size
    if len(value) != size:
        raise SettingsError(
            field, f"has {len(value)} entries for {size} parameters. Send one value, or {size}."
        )
    return list(value)


def numbers(label: str, values: list[Any], missing: float | None = None) -> Array:
    """Read a column. `label` has a {} for the row; `missing` stands in for None."""
    if missing is not None and all(value is None for value in values):
        return np.full(len(values), missing)
    if all(type(value) is float for value in values):
        column = np.array(values)
        if (np.abs(column) <= LARGEST).all():
            return column
    return np.array(
        [
            missing
            if missing is not None and (value is None or _is_infinity(value, missing))
            else number(label.format(row), value)
            for row, value in enumerate(values)
        ]
    )


def _is_infinity(value: Any, infinity: float) -> bool:
    return isinstance(value, float) and value == infinity and abs(value) > LARGEST
