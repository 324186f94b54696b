"""What a worker says about a trial, and the check that it suits that trial."""

from typing import Literal, NamedTuple

import numpy as np

from sa_engine.engine import Engine
from server.problems import Invalid, excerpt
from server.service.arrays import Array

Form = Literal["y", "difference", "gradient", "failed", "released"]


class Result(NamedTuple):
    trial: str
    form: Form
    values: Array | dict[str, float] | None = None
    reason: str | None = None


def checked_reading(result: Result, engine: Engine, width: int, index: int) -> Array | None:
    """The result's `width` numbers, or None if it is a failure or a release."""
    values = result.values
    if values is None:
        return None
    field = f"results[{index}].{result.form}"
    if result.form != engine.expects:
        raise Invalid(
            f"{field} does not suit this study, whose trials are answered with "
            f"{engine.expects!r}. Send that instead.",
            field,
        )
    if isinstance(values, dict):
        values = _in_order(values, engine.names, field)
    if len(values) != width:
        each = "parameter" if result.form == "gradient" else "point, in the order issued"
        raise Invalid(
            f"{field} has {len(values)} value(s), but trial {result.trial} needs {width}: one "
            f"for each {each}. Nothing in this request was recorded.",
            field,
        )
    return values


def _in_order(values: dict[str, float], names: tuple[str, ...] | None, field: str) -> Array:
    if names is None:
        raise Invalid(f"{field} must be an array: this study's parameters have no names.", field)
    if odd := values.keys() ^ set(names):
        name = min(odd)
        fault = "has the unknown parameter" if name in values else "lacks the parameter"
        raise Invalid(f"{field} {fault} {excerpt(name)}. Give one value for each.", field)
    return np.array([values[name] for name in names])
