"""Limits: bounds on the means of other quantities that are measured beside the objective."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from sa_engine.arrays import Json, finite_or_none
from sa_engine.errors import SettingsError
from sa_engine.problem import fields

MOST_LIMITS = 10  # each has a model of its own
NOT_METRICS = ("y", "standard_error")
_EXAMPLE = '{"impurity": {"max": 0.02}}'


class Limit(NamedTuple):
    name: str
    low: float  # −∞ where open
    high: float


def read_limits(given: Any) -> tuple[Limit, ...]:
    """In order of name, so that the order in which they were written means nothing."""
    if not isinstance(given, Mapping):
        raise SettingsError("limits", f"must be an object like {_EXAMPLE}.")
    if len(given) > MOST_LIMITS:
        raise SettingsError("limits", f"can name at most {MOST_LIMITS} metrics. Combine some.")
    return tuple(sorted(_read_limit(name, ends) for name, ends in given.items()))


def _read_limit(name: Any, ends: Any) -> Limit:
    if not isinstance(name, str) or not name.strip() or name in NOT_METRICS:
        problem = f"cannot be on {fields.shown(name)}. Name a metric, as in {_EXAMPLE}."
        raise SettingsError("limits", problem)
    field = f"limits.{name}"
    if not isinstance(ends, Mapping):
        raise SettingsError(field, 'must be an object like {"max": 0.02}.')
    fields.refuse_unknown(ends, ("min", "max"), field + ".")
    low, high = fields.ends(field, ends)
    if math.isinf(low) and math.isinf(high):
        raise SettingsError(field, "needs `min`, `max` or both.")
    if low >= high:
        raise SettingsError(f"{field}.min", "must be below `max`: a noisy mean needs some room.")
    return Limit(name, low, high)


def limits_to_dict(limits: tuple[Limit, ...]) -> Json:
    return {
        name: {"min": finite_or_none(low), "max": finite_or_none(high)}
        for name, low, high in limits
    }
