"""The one door through which an optimizer measures a problem, so that all get the same terms."""

from collections.abc import Callable

import numpy as np

from .problems.problem import WORST_SCORE, OverBudgetError, Problem, Vector

SEEDS = range(7)


class DivergedError(Exception):
    """An optimizer asked for a point that is not finite."""


class Objective:
    """A problem's noisy loss under a hard budget.

    Calling it takes z = (x − x0)/scale, so a peer starts at zero with a typical move of one.
    """

    def __init__(self, problem: Problem, budget: int, seed: int) -> None:
        self.problem, self.budget, self.seed = problem, budget, seed
        self.used = 0
        self.start = np.zeros(problem.size)
        self.bounds: tuple[Vector, Vector] | None = None
        if problem.bounds is not None:
            low, high = ((side - problem.x0) / problem.scale for side in problem.bounds)
            self.bounds = low, high
        self._noisy = problem.noisy(seed)

    def __call__(self, z: Vector) -> float:
        return self.measure(self.to_point(z))

    def measure(self, x: Vector) -> float:
        """One reading at a point in the problem's own units."""
        if self.used >= self.budget:
            raise OverBudgetError(f"{self.problem.name}: all {self.budget} readings are spent")
        if not np.isfinite(x).all():
            raise DivergedError
        self.used += 1
        return self._noisy(self.problem.clip(x))

    def to_point(self, z: Vector) -> Vector:
        return self.problem.x0 + self.problem.scale * z

    def project(self, z: Vector) -> Vector:
        return z if self.bounds is None else z.clip(*self.bounds)


# Spends an objective's budget and returns its recommended z.
Optimizer = Callable[[Objective], Vector]


def score_run(optimizer: Optimizer, problem: Problem, budget: int, seed: int) -> float:
    objective = Objective(problem, budget, seed)
    try:
        with np.errstate(all="ignore"):
            return problem.score(objective.to_point(optimizer(objective)))
    except DivergedError:
        return WORST_SCORE
