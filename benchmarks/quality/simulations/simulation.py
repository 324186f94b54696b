"""How an optimizer is run on a simulator, and how its answer is judged."""

from dataclasses import dataclass, field
from functools import cached_property
from itertools import count

import numpy as np

from ..objective import DivergedError
from ..problems.problem import (
    WORST_SCORE,
    OverBudgetError,
    Tuner,
    Vector,
    clipped,
    digest,
    unless_broken,
)
from .simulator import FIRST_RUN_STREAM, JUDGING_STREAM, Simulator

BUDGET = 1000
PATIENCE = 20  # seconds of simulation that an optimizer gets for a problem, over all its seeds
DOUBT = 2  # standard errors of the judging by which a limit may seem to be crossed


@dataclass(frozen=True, eq=False)
class Simulation:
    """A point's value is the mean of fixed replications that no optimizer sees."""

    name: str
    continuous: bool
    seconds: float  # that a run's replications take, roughly
    replications: int  # behind a point's value
    start: float  # the value of the start
    best: float  # the best value known, which is that of `best_point`
    best_point: list[float]
    constraints: list[str] = field(default_factory=list)  # SimOpt has them only as code
    limited: bool = False  # whether it has stochastic constraints, which a study takes as limits
    budget: int = BUDGET  # less where SimOpt's own is less
    _judged: dict[tuple[float, ...], Vector] = field(default_factory=dict, init=False, repr=False)

    @property
    def size(self) -> int:
        return len(self.best_point)

    @property
    def constrained(self) -> bool:
        return self.limited or bool(self.constraints)

    @property
    def most_seeds(self) -> int:
        return max(1, int(PATIENCE / self.seconds))

    @property
    def fingerprint(self) -> str:
        return digest(self.replications, self.start, self.best)

    @cached_property
    def simulator(self) -> Simulator:
        return Simulator(self.name)

    def _judge(self, x: Vector) -> Vector:
        if (key := tuple(x)) not in self._judged:
            self._judged[key] = self.simulator.replicate(x, JUDGING_STREAM, 0, self.replications)
        return self._judged[key]

    def value(self, x: Vector) -> float:
        return float(self._judge(x)[:, 0].mean())

    def holds(self, x: Vector) -> bool:
        """Whether x meets the constraints, with the stochastic ones measured afresh."""
        if self.constraints and not self.simulator.allows(x):
            return False
        excesses = self._judge(x)[:, 1:]
        errors = excesses.std(axis=0) / np.sqrt(self.replications)
        return bool((excesses.mean(axis=0) <= DOUBT * errors).all())

    def score(self, x: Vector) -> float:
        """The share of the starting gap that is left at x. A diverged run scores worst."""
        if not np.isfinite(x).all():
            return WORST_SCORE
        left = clipped((self.value(x) - self.best) / (self.start - self.best))
        return unless_broken(left, holds=self.holds(x))

    def answer(
        self, tuner: Tuner, seed: int, budget: int = BUDGET, *, share: bool = True
    ) -> Vector:
        """With `share`, readings that are given the same seed have common random numbers."""
        readings, budget = count(), min(budget, self.budget)

        def measure(x: Vector, trial_seed: int) -> float | Vector:
            if (number := next(readings)) >= budget:
                raise OverBudgetError(f"{self.name}: all {budget} readings are spent")
            if not np.isfinite(x).all():
                raise DivergedError
            luck = trial_seed if share else number
            (row,) = self.simulator.replicate(x, FIRST_RUN_STREAM + seed, luck)
            return np.asarray(row) if self.limited else float(row[0])

        given = self.simulator.given | (
            {"constraints": self.constraints} if self.constraints else {}
        )
        return np.asarray(tuner({**given, "budget": budget, "seed": seed}, measure))
