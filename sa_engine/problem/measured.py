"""What the residuals were measured against. It serves only to draw them."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from sa_engine.arrays import Array, Json, finite_or_none
from sa_engine.errors import SettingsError
from sa_engine.problem import fields
from sa_engine.problem.residuals import MOST_RESIDUALS

_LONGEST_TEXT = 200


class Measured(NamedTuple):
    """One entry a residual, which is (simulated − value)/error. A gap is NaN, or None."""

    value: Array
    error: Array | None = None
    series: tuple[str | None, ...] | None = None
    x: tuple[float | None, ...] | tuple[str | None, ...] | None = None
    x_name: str | None = None

    def simulated(self, residuals: Array) -> Array:
        return self.value + residuals * (1.0 if self.error is None else self.error)

    def to_dict(self) -> Json:
        def plain(part: Any) -> Any:
            if isinstance(part, np.ndarray):
                return list(map(finite_or_none, part.tolist()))
            return list(part) if isinstance(part, tuple) else part

        return {key: plain(part) for key, part in self._asdict().items() if part is not None}


def read_measured_values(given: Any) -> Measured | None:
    if given is None:
        return None
    if not isinstance(given, Mapping):
        raise SettingsError("measured", 'must be an object like {"value": [3.1, 4.7]}.')
    fields.refuse_unknown(given, Measured._fields, "measured.")
    listed: Any = given.get("value")
    if not fields.is_sequence(listed) or not 0 < len(listed) <= MOST_RESIDUALS:
        problem = f"must list from 1 to {MOST_RESIDUALS:,} measurements, one for each residual."
        raise SettingsError("measured.value", problem)
    value = _numbers("value", list(listed))
    error, series, x = (_column(key, given.get(key), len(value)) for key in Measured._fields[1:4])
    return Measured(
        value,
        None if error is None else _errors(error, value),
        None if series is None else tuple(_text("series", each) for each in series),
        None if x is None else _places(x),
        _text("x_name", given.get("x_name")),
    )


def _column(key: str, given: Any, count: int) -> list[Any] | None:
    if given is None:
        return None
    listed = list(given) if fields.is_sequence(given) else [given]
    if len(listed) == 1 and key != "x":  # one for all
        listed *= count
    if len(listed) != count:
        problem = f"has {len(listed):,} entries, and `value` has {count:,}. Give one for each."
        raise SettingsError(f"measured.{key}", problem)
    return listed


def _is_gap(entry: Any) -> bool:
    return entry is None or (isinstance(entry, float | np.floating) and bool(np.isnan(entry)))


def _numbers(key: str, entries: list[Any]) -> Array:
    entries = [None if _is_gap(each) else each for each in entries]
    return fields.numbers(f"measured.{key}[{{}}]", entries, np.nan)


def _errors(entries: list[Any], value: Array) -> Array:
    error = _numbers("error", entries)
    if len(faulty := np.flatnonzero(~(error > 0) & ~np.isnan(value))):
        problem = "must be above 0, since the residual is divided by it. Give 1 for no weight."
        raise SettingsError(f"measured.error[{faulty[0]}]", problem)
    return error


def _places(entries: list[Any]) -> tuple[float | None, ...] | tuple[str | None, ...]:
    if any(isinstance(each, str) or hasattr(each, "isoformat") for each in entries):
        return tuple(_text("x", each) for each in entries)
    return tuple(map(finite_or_none, _numbers("x", entries).tolist()))


def _text(key: str, entry: Any) -> str | None:
    if _is_gap(entry):
        return None
    if isinstance(entry, Mapping) or fields.is_sequence(entry) or len(str(entry)) > _LONGEST_TEXT:
        problem = f"takes texts of up to {_LONGEST_TEXT} characters, not {fields.shown(entry)}."
        raise SettingsError(f"measured.{key}", problem)
    return str(entry).removesuffix(".0") if isinstance(entry, float) else str(entry)
