"""Optuna's distributions as parameters, and values from one to the other.

A category is held as its index, since Optuna's may also be None or a bool.
"""

import math
from typing import Any

from optuna.distributions import CategoricalDistribution, IntDistribution

from sa_engine.arrays import Json

_FEW = 12


def as_parameter(name: str, distribution: Any, start: float) -> Json:
    if isinstance(distribution, CategoricalDistribution):
        choices = list(range(len(distribution.choices)))
        return {"name": name, "choices": choices, "start": round(start)}
    whole = isinstance(distribution, IntDistribution)
    return {
        "name": name,
        "start": min(max(start, distribution.low), distribution.high),
        "min": distribution.low,
        "max": distribution.high,
        "type": "int" if whole else "float",
        "step": None if whole and distribution.step == 1 else distribution.step,
        "log": distribution.log,
    }


def as_fixed(name: str, distribution: Any, value: Any) -> Json:
    """Optuna lets a fixed value lie outside its range."""
    x = distribution.to_internal_repr(value)
    if isinstance(distribution, CategoricalDistribution):
        return as_parameter(name, distribution, x) | {"fixed": True}
    return {
        "name": name,
        "start": x,
        "min": min(x, distribution.low),
        "max": max(x, distribution.high),
        "log": distribution.log,
        "fixed": True,
    }


def middle(distribution: Any) -> float:
    if isinstance(distribution, CategoricalDistribution):
        return 0.0
    low, high = distribution.low, distribution.high
    centre = math.sqrt(low) * math.sqrt(high) if distribution.log else (low + high) / 2
    return float(nearest_value(distribution, centre))


def nearest_value(distribution: Any, x: float) -> Any:
    if isinstance(distribution, CategoricalDistribution):
        return distribution.choices[round(x)]
    low, step = distribution.low, distribution.step
    if step and abs((steps := (x - low) / step) - round(steps)) > 1e-9:
        x = low + round(steps) * step
    x = min(max(x, low), distribution.high)
    return round(x) if isinstance(distribution, IntDistribution) else float(x)


def share_of(distribution: Any, x: float) -> float:
    """How far along a numeric range a value lies, from 0 to 1."""
    scaled: Any = math.log if distribution.log else float
    low, high = scaled(distribution.low), scaled(distribution.high)
    return float((scaled(x) - low) / (high - low))


def at_share(distribution: Any, share: float) -> Any:
    low, high = distribution.low, distribution.high
    if not 0 < share < 1:
        return nearest_value(distribution, low if share <= 0 else high)
    x = low * (high / low) ** share if distribution.log else low + share * (high - low)
    return nearest_value(distribution, x)


def is_category(distribution: Any) -> bool:
    return isinstance(distribution, CategoricalDistribution)


def is_continuous(distribution: Any) -> bool:
    return not is_category(distribution) and distribution.step is None


def has_few_values(distribution: Any) -> bool:
    """So few that a script may well treat each in a way of its own."""
    if is_category(distribution):
        return True
    step = distribution.step
    return step is not None and distribution.high - distribution.low < _FEW * step
