"""Points in the form that the study was created in: a list, or an object by name."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from sa_engine.arrays import Array
from sa_engine.errors import SettingsError
from sa_engine.problem import fields
from sa_engine.problem.choices import index_of, truth_of
from sa_engine.problem.parameters import Parameters

Point = list[Any] | dict[str, Any]


def in_form(parameters: Parameters, values: list[Any]) -> Point:
    return values if parameters.names is None else dict(zip(parameters.names, values, strict=True))


def read_value(parameters: Parameters, row: int, field: str, given: Any) -> float:
    """One parameter's value as the engine holds it."""
    if row in parameters.choices:
        return index_of(field, given, parameters.choices[row])
    if parameters.boolean[row]:
        return truth_of(field, fields.unboxed(given))
    return fields.number(field, fields.unquoted(fields.unboxed(given)))


def read_point(parameters: Parameters, field: str, given: Any, current: Array) -> Array:
    """Names that an object leaves out keep their `current` values."""
    if isinstance(given, Mapping) and parameters.names:
        rows = parameters.rows_as_typed
        fields.refuse_unknown(given, rows, field + ".")
        named = [(rows[name], f"{field}.{name}", value) for name, value in given.items()]
        return _with_values(parameters, named, current)
    if len(current) != (len(given) if fields.is_sequence(given) else 1):
        raise SettingsError(field, f"must be a point: {len(current)} numbers, one a parameter.")
    entries = fields.entries(field, given, len(current))
    plain = parameters.numeric.all() and not parameters.when
    if plain and not any(isinstance(entry, str) for entry in entries):
        return fields.numbers(field + "[{}]", entries)
    listed = [(row, f"{field}[{row}]", value) for row, value in enumerate(entries)]
    return _with_values(parameters, listed, current)


def _with_values(p: Parameters, given: list[tuple[int, str, Any]], current: Array) -> Array:
    """Whatever is given for an inactive parameter, such as null, it is put at its start."""
    values, faults = current.copy(), {}
    for row, field, value in given:
        try:
            values[row] = read_value(p, row, field, value)
        except SettingsError as error:
            if row not in p.when:
                raise
            unset = SettingsError(field, "needs a value, since its `when` holds in this point.")
            values[row], faults[row] = np.nan, unset if value is None else error
    values = p.canonical(values)
    for row, fault in faults.items():
        if np.isnan(values[row]):
            raise fault
    return values


def read_bounds(
    parameters: Parameters, field: str, given: Any, current: Array, missing: float
) -> Array:
    """Like a point, but one number may stand for all, and null reads as `missing`."""
    if not (isinstance(given, Mapping) and parameters.names):
        values = fields.numbers(field + "[{}]", fields.entries(field, given, len(current)), missing)
        return np.where(parameters.numeric, values, current)
    fields.refuse_unknown(given, parameters.rows_as_typed, field + ".")
    values = current.copy()
    for name, value in given.items():
        if parameters.numeric[row := parameters.rows_as_typed[name]]:
            values[row] = fields.bound(f"{field}.{name}", value, missing)
        elif value is not None:
            raise SettingsError(f"{field}.{name}", "has no meaning for a choice or a bool.")
    return values


def read_measured(
    parameters: Parameters, field: str, given: Any, issued: Array | None = None
) -> Array:
    """One point, within the bounds or not. A name that it leaves out is taken as `issued`."""
    if isinstance(given, Mapping) and parameters.names is None:
        raise SettingsError(field, "must be an array: this study's parameters have no names.")
    unknown = np.full(len(parameters.start), np.nan)
    if issued is not None and parameters.when:  # what was inactive was issued with no value
        issued = np.where(parameters.active(issued), issued, np.nan)
    point = read_point(parameters, field, given, unknown if issued is None else issued)
    for wrong, fault in (
        (np.isnan(point), "lacks the parameter {}. Give a value for each."),
        (parameters.log & (point <= 0), "must be above 0 in {}, which is a `log` parameter."),
    ):
        if wrong.any():
            name = fields.shown(parameters.label(int(wrong.argmax())))
            raise SettingsError(field, fault.format(name))
    return point


def read_all_measured(
    parameters: Parameters, field: str, given: list[Any], issued: Array | None = None
) -> Array:
    """Any number of points; or exactly one for each of those `issued`."""
    size = len(parameters.start)
    if given and not (fields.is_sequence(given[0]) or isinstance(given[0], Mapping)):
        # Bare numbers are one point, unless one number makes a point.
        given = [[value] for value in given] if size == 1 else [given]
    if issued is not None and len(given) != len(issued):
        raise SettingsError(
            field,
            f"has {len(given)} point(s), but the trial has {len(issued)}. Give each of them, in "
            "the order issued.",
        )
    points = [
        read_measured(parameters, f"{field}[{row}]", point, None if issued is None else issued[row])
        for row, point in enumerate(given)
    ]
    return np.array(points).reshape(-1, size)
