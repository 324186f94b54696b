"""Reading the `context` of an ask: the values of the parameters that cannot be set."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from sa_engine.arrays import Array
from sa_engine.errors import SettingsError
from sa_engine.problem import fields
from sa_engine.problem.parameters import Parameters
from sa_engine.problem.points import read_value


def read_context(p: Parameters, given: Any) -> Array | None:
    """The start, with the context's values in it. None for a study that has no context."""
    rows = np.flatnonzero(p.context).tolist()
    if not rows:
        if given:
            problem = 'needs a parameter with "context": true, and this study has none.'
            raise SettingsError("context", problem)
        return None
    if not isinstance(given, Mapping):
        example = {p.label(row): p.as_given(p.start)[row] for row in rows[:3]}
        problem = f"must give the conditions as they are now, like {json.dumps(example)}."
        raise SettingsError("context", problem)
    spelt = {name: row for name, row in p.rows_as_typed.items() if p.context[row]}
    fields.refuse_unknown(given, spelt, "context.")
    values, x = {spelt[name]: value for name, value in given.items()}, p.start.copy()
    for row in rows:
        if row not in values:
            raise SettingsError("context", f"lacks {fields.shown(p.label(row))}. Give each one.")
        field = f"context.{p.label(row)}"
        x[row] = _checked(p, row, field, read_value(p, row, field, values[row]))
    return x


def _checked(p: Parameters, row: int, field: str, value: float) -> float:
    low, high = float(p.low[row]), float(p.high[row])
    if p.periodic[row] and not low <= value < high:
        value = low + (value - low) % (high - low)
    if not low <= value <= high or (p.log[row] and value <= 0):
        ends = f"{0 if p.log[row] and low < 0 else low:g} to {high:g}"
        remedy = "If that is right, widen the parameter's `min` or `max`."
        raise SettingsError(field, f"is {value:g}, outside {ends}. {remedy}")
    if p.integer[row] and value % 1:
        raise SettingsError(field, "must be whole for an `int` parameter.")
    return value
