"""Sidestep against itself: runs with other settings, on seeds that the comparison does not use."""

from statistics import geometric_mean
from typing import Any, NamedTuple

import numpy as np

from sa_engine.errors import StepError
from sa_engine.records.state import Trial
from tests.support.driver import Run

from .problems.problem import WORST_SCORE, Problem


class Case(NamedTuple):
    problem: Problem
    budget: int = 2000
    in_flight: int = 1
    shared_seed: bool = False

    @property
    def name(self) -> str:
        notes = [f" at {self.budget:,}"] * (self.budget != 2000)
        notes += [f" ×{self.in_flight}"] * (self.in_flight > 1)
        return self.problem.name + "".join(notes)

    def score(self, seeds: range, **settings: Any) -> float:
        """The geometric mean over seeds, so that one ruined run shows."""
        return geometric_mean(self._run(seed, settings) for seed in seeds)

    def _run(self, seed: int, settings: dict[str, Any]) -> float:
        run = self.started(seed, settings)
        try:
            with np.errstate(all="ignore"):
                return self.problem.score(run.go().x)
        except StepError:
            return WORST_SCORE

    def started(self, seed: int, settings: dict[str, Any]) -> Any:
        problem, noisy = self.problem, self.problem.noisy(seed)

        def measure(trial: Trial) -> list[float]:
            if self.shared_seed:
                return [problem.noisy(trial.seed)(x) for x in trial.points]
            return [noisy(x) for x in trial.points]

        given = {"x0": problem.x0, "scale": problem.scale, "budget": self.budget}
        given |= zip(("min", "max"), problem.bounds or (), strict=False)
        plain = {name: np.asarray(value).tolist() for name, value in given.items()}
        plain["model"] = False
        return Run(measure=measure, in_flight=self.in_flight, seed=seed, **plain, **settings)
