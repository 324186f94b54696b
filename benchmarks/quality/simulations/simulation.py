"""How an optimizer is run on a simulator, and how its answer is judged."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import count
from typing import Any

import numpy as np

from ..objective import DivergedError, Measure, OverBudgetError
from ..problems.problem import BEST_SCORE, WORST_SCORE, Vector, digest
from .simulator import FIRST_RUN_STREAM, JUDGING_STREAM, Simulator

BUDGET = 1000

# Takes a study's settings and the way to measure, and returns its answer.
Tuner = Callable[[dict[str, Any], Measure], Vector]


@dataclass(frozen=True, eq=False)
class Simulation:
    """A point's value is the mean of fixed replications that no optimizer sees."""

    name: str
    continuous: bool
    seconds: float  # that a thousand replications take, roughly
    replications: int  # behind a point's value
    start: float  # the value of the start
    best: float  # the best value known, which is that of `best_point`
    best_point: list[float]
    _values: dict[tuple[float, ...], float] = field(default_factory=dict, init=False, repr=False)

    @property
    def size(self) -> int:
        return len(self.best_point)

    @property
    def fingerprint(self) -> str:
        return digest(self.replications, self.start, self.best)

    @cached_property
    def simulator(self) -> Simulator:
        return Simulator(self.name)

    def value(self, x: Vector) -> float:
        if (key := tuple(x)) not in self._values:
            self._values[key] = self.simulator.mean(x, JUDGING_STREAM, 0, self.replications)
        return self._values[key]

    def score(self, x: Vector) -> float:
        """The share of the starting gap that is left at x. A diverged run scores worst."""
        if not np.isfinite(x).all():
            return WORST_SCORE
        left = (self.value(x) - self.best) / (self.start - self.best)
        return float(np.clip(left, BEST_SCORE, WORST_SCORE)) if np.isfinite(left) else WORST_SCORE

    def answer(
        self, tuner: Tuner, seed: int, budget: int = BUDGET, *, share: bool = True
    ) -> Vector:
        """With `share`, readings that are given the same seed have common random numbers."""
        readings = count()

        def measure(x: Vector, trial_seed: int) -> float:
            if (number := next(readings)) >= budget:
                raise OverBudgetError(f"{self.name}: all {budget} readings are spent")
            if not np.isfinite(x).all():
                raise DivergedError
            return self.simulator.mean(x, FIRST_RUN_STREAM + seed, trial_seed if share else number)

        return np.asarray(tuner({**self.simulator.given, "budget": budget, "seed": seed}, measure))
