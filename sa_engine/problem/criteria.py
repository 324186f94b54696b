"""`objectives`: the quantities that a study trades against one another."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from sa_engine.arrays import Array, Json
from sa_engine.errors import SettingsError
from sa_engine.problem import fields
from sa_engine.problem.limits import NOT_METRICS

MOST_OBJECTIVES = 4  # with more, nearly every point is a best trade-off
_EXAMPLE = '{"yield": "maximize", "cost": "minimize", "pH": {"target": 7}}'
_SIGNS = {"minimize": 1.0, "maximize": -1.0}


class Criterion(NamedTuple):
    """One of the objectives."""

    name: str
    sign: float = 1.0  # −1 where the highest is best
    target: float | None = None

    def loss(self, values: Array) -> Array:
        """What is minimised."""
        return self.sign * values if self.target is None else np.abs(values - self.target)


def read_criteria(given: Any) -> tuple[Criterion, ...]:
    """In order of name, so that the order in which they were written means nothing."""
    if not isinstance(given, Mapping):
        raise SettingsError("objectives", f"must be an object like {_EXAMPLE}.")
    if len(given) > MOST_OBJECTIVES:
        problem = f"can name at most {MOST_OBJECTIVES}. Put `limits` on the others."
        raise SettingsError("objectives", problem)
    return tuple(sorted(_read_criterion(name, aim) for name, aim in given.items()))


def _read_criterion(name: Any, aim: Any) -> Criterion:
    if not isinstance(name, str) or not name.strip() or name in (*NOT_METRICS, "point"):
        problem = f"cannot have one named {fields.shown(name)}. Name each as in {_EXAMPLE}."
        raise SettingsError("objectives", problem)
    field = f"objectives.{name}"
    if isinstance(aim, str) and aim in _SIGNS:
        return Criterion(name, _SIGNS[aim])
    if not isinstance(aim, Mapping):
        problem = (
            f'must be "minimize", "maximize" or like {{"target": 7}}, not {fields.shown(aim)}.'
        )
        raise SettingsError(field, problem)
    fields.refuse_unknown(aim, ("target",), field + ".")
    return Criterion(name, target=fields.number(f"{field}.target", aim.get("target")))


def criteria_to_dict(criteria: tuple[Criterion, ...]) -> Json:
    directions = {sign: word for word, sign in _SIGNS.items()}
    return {
        name: directions[sign] if target is None else {"target": target}
        for name, sign, target in criteria
    }


def read_weights(criteria: tuple[Criterion, ...], given: Any) -> Array:
    """One that is left out weighs 1."""
    names = [each.name for each in criteria]
    if not isinstance(given, Mapping):
        raise SettingsError("weights", f'must be an object like {{"{names[0]}": 2}}.')
    fields.refuse_unknown(given, names, "weights.")
    weights = np.array([fields.number(f"weights.{name}", given.get(name, 1)) for name in names])
    if weights.min() < 0 or not weights.any():
        raise SettingsError("weights", "must not be negative, and one must be above zero.")
    return weights


def losses(criteria: tuple[Criterion, ...], values: Array) -> Array:
    """From a row of values for each point, whose first columns are the objectives'."""
    return np.column_stack([each.loss(values[:, k]) for k, each in enumerate(criteria)])


def compromise(losses: Array, weights: Array | float = 1.0) -> Array:
    """A rank for each row of a front: its worst regret, as a share of that objective's range.

    This is the augmented Chebyshev distance, which reaches fronts that are not convex too.
    """
    regrets = (losses - losses.min(axis=0)) / (np.ptp(losses, axis=0) + 1e-300)
    weighted = regrets * weights / np.max(weights)
    return np.asarray(weighted.max(axis=1) + 0.05 * weighted.sum(axis=1) + 1e-9 * regrets.sum(1))
