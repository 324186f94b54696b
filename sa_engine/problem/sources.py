"""The sources of a reading: which of the `instances` it ran on, and at which `fidelity`."""

from collections import Counter
from numbers import Integral
from typing import Any

import numpy as np

from sa_engine.arrays import Array
from sa_engine.errors import SettingsError
from sa_engine.problem import fields
from sa_engine.problem.parameters import Parameters
from sa_engine.problem.space import Space

MOST_INSTANCES = 1000
COST = "cost"  # the metric that says what an evaluation took from the budget
_LONGEST_NAME = 500
_LEAST_COST = 1e-6
_RUNG_RATIO, _MOST_RUNGS = 3.0, 4  # Hyperband's ratio


def read_instances(given: Any) -> tuple[str, ...]:
    if not fields.is_sequence(given) or len(given) > MOST_INSTANCES:
        problem = f'must list at most {MOST_INSTANCES:,} names, like ["small.txt", "large.txt"].'
        raise SettingsError("instances", problem)
    names = tuple(_read_name(f"instances[{index}]", name) for index, name in enumerate(given))
    for name, count in Counter(names).items():
        if count > 1:
            raise SettingsError("instances", f"holds {fields.shown(name)} twice. Leave one out.")
    return names


def _read_name(field: str, name: Any) -> str:
    if isinstance(name, Integral) and not isinstance(name, bool):
        return str(name)
    if not isinstance(name, str) or not name.strip() or len(name) > _LONGEST_NAME:
        problem = f"must be a name of 1 to {_LONGEST_NAME} characters, not {fields.shown(name)}."
        raise SettingsError(field, problem)
    return str(name)


class Sources:
    """Each instance at each rung of the fidelity, numbered as rung × instances + instance.

    Rung 0 is the fidelity's `max`, so a study with neither has the one source 0.
    """

    def __init__(self, parameters: Parameters, instances: tuple[str, ...]) -> None:
        self.instances = max(1, len(instances))
        rows = np.flatnonzero(parameters.fidelity).tolist()
        self.row: int | None = rows[0] if rows else None
        self.rungs = np.ones(1) if self.row is None else _rungs(parameters, self.row)
        self.count = self.instances * len(self.rungs)
        self.rung, self.instance = np.divmod(np.arange(self.count), self.instances)
        self.cheapness: Array = (self.rungs / self.rungs[0])[self.rung]  # its share of a full run
        self.depths: Array = -np.log(self.cheapness) / np.log(_RUNG_RATIO)

    def of(self, points: Array, instances: Array) -> np.ndarray:
        """Of measured points. A fidelity counts as its nearest rung."""
        if self.row is None:
            return instances.astype(int)
        ratios = np.maximum(points[:, self.row, None], 1e-100) / self.rungs
        rungs = np.abs(np.log(ratios)).argmin(axis=1)
        if len(self.rungs) > 1:  # however near, it cannot vouch for a full run
            rungs[(rungs == 0) & (np.abs(ratios[:, 0] - 1) > 0.01)] = 1
        return np.asarray(rungs * self.instances + instances.astype(int))

    def placed(self, points: Array, source: int = 0) -> Array:
        """The same points, at that source's fidelity."""
        if self.row is None:
            return points
        points = points.copy()
        points[..., self.row] = self.rungs[self.rung[source]]
        return points

    def shares(self, points: Array) -> Array:
        """Of a full evaluation, that each point costs unless its result says otherwise."""
        if self.row is None:
            return np.ones(len(points))
        return np.asarray(np.maximum(points[:, self.row] / self.rungs[0], _LEAST_COST))

    def costs(self, points: Array, metrics: Array | None) -> Array:
        """With a fidelity, the last of the metrics is the cost that the result gave, if any."""
        if self.row is None or metrics is None:
            return self.shares(points)
        return np.where(metrics[:, -1] > 0, metrics[:, -1], self.shares(points))

    def saving(self, points: Array, metrics: Array | None) -> float:
        """By how much these evaluations cost less than one each."""
        return float((1 - self.costs(points, metrics)).sum())


def _rungs(parameters: Parameters, row: int) -> Array:
    """From `max` down, each about a third of the last."""
    own = parameters.only([row])
    space = Space(own)
    lower = own.high / _RUNG_RATIO ** np.arange(1, _MOST_RUNGS)[:, None]
    rungs = [float(own.high[0])]
    for value in space.settable(lower)[:, 0].tolist():
        if 0 < value < rungs[-1] / (1.5 if len(rungs) > 1 else 1):
            rungs.append(float(f"{value:.3g}") if space.grid is None and value > own.low else value)
    return np.maximum(rungs, own.low)
