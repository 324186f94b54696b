"""Optuna's distributions as parameters, and values from one to the other.

A category is held as its index, since Optuna's may also be None or a bool.
"""

import math
from collections.abc import Sequence
from copy import copy
from typing import Any

from optuna.distributions import BaseDistribution, CategoricalDistribution, IntDistribution
from optuna.trial import FrozenTrial

from sa_engine.arrays import Json
from sa_engine.problem.choices import MOST_CHOICES
from sa_engine.problem.settings import MOST_FOR_MODEL

Ranges = dict[str, BaseDistribution]
_MOST_EDITS = 3  # of a range; with more, it depends on the trial


def ranges_of(trials: Sequence[FrozenTrial]) -> Ranges:
    """Each parameter that any trial has had, with its latest range or else one that holds all."""
    seen: dict[str, list[Any]] = {}
    for trial in trials:
        for name, distribution in trial.distributions.items():
            history = seen.setdefault(name, [])
            if not history or history[-1] != distribution:
                history.append(distribution)
    ranges = {name: history[-1] for name, history in seen.items()}
    for name, history in seen.items():
        if len(history) > _MOST_EDITS + 1:
            ranges[name] = hull = copy(history[0])
            hull.low, hull.high = min(d.low for d in history), max(d.high for d in history)
            if len({d.step for d in history}) > 1:
                hull.step = 1 if isinstance(hull, IntDistribution) else None
    return ranges


def searchable(ranges: Ranges) -> Ranges:
    """Those that vary, but for categories that are more than the engine takes."""
    varying = {name: each for name, each in ranges.items() if not each.single()}
    most = MOST_CHOICES if len(varying) <= MOST_FOR_MODEL else 2
    return {name: d for name, d in varying.items() if len(getattr(d, "choices", ())) <= most}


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


def number_of(trial: FrozenTrial, name: str, otherwise: float) -> float:
    """A parameter's value as the engine holds it, if the trial had it."""
    if name not in trial.params:
        return otherwise
    return trial.distributions[name].to_internal_repr(trial.params[name])
