"""Points in the form that the user gave: an array, or an object by name."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from sa_engine.arrays import Array
from sa_engine.errors import SettingsError
from sa_engine.problem import fields
from sa_engine.problem.parameters import Parameters

Point = list[Any] | dict[str, Any]


def in_form(parameters: Parameters, values: list[Any]) -> Point:
    return values if parameters.names is None else dict(zip(parameters.names, values, strict=True))


def read_point(
    parameters: Parameters, field: str, given: Any, current: Array, missing: float | None = None
) -> Array:
    """Names that an object leaves out keep their `current` values; null reads as `missing`."""
    names = parameters.names
    if isinstance(given, Mapping) and names:
        fields.refuse_unknown(given, dict.fromkeys(names), field + ".")
        values = current.copy()
        for row, name in enumerate(names):
            if name in given:
                label = f"{field}.{name}".replace("{", "{{").replace("}", "}}")
                values[row] = fields.numbers(label, [given[name]], missing)[0]
        return values
    if missing is None and np.size(current) != (len(given) if fields.is_sequence(given) else 1):
        raise SettingsError(field, f"must be a point: {len(current)} numbers, one a parameter.")
    return fields.numbers(field + "[{}]", fields.entries(field, given, len(current)), missing)
