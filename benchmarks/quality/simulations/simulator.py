"""One of SimOpt's problems and its solvers, behind plain numbers. Only this imports simoptlib."""

import os
from collections.abc import Mapping
from typing import Any

import numpy as np

from ..problems.problem import Vector

os.environ.setdefault("MRG32K3A_BACKEND", "rust")  # several times faster than its Python one

# SimOpt keeps stream 0 for judging answers, and gives run n the stream n + 3.
JUDGING_STREAM, FIRST_RUN_STREAM = 0, 3
_SUBSUBSTREAMS = 2**47
# A mixed problem does not say which of its parameters are whole numbers.
_MIXED = {"IRONORE-1": [False, True, False, False]}


class Simulator:
    def __init__(self, name: str) -> None:
        from simopt.directory import problem_directory

        self._class = problem_directory[name]
        self._problem = problem = self._class()
        self._whole = _MIXED.get(name, [problem.variable_type.name == "DISCRETE"] * problem.dim)

    @property
    def given(self) -> dict[str, Any]:
        """What a study is told of the problem, as its settings. Open sides stay open."""
        problem = self._problem
        return {
            "x0": [float(start) for start in problem.factors["initial_solution"]],
            "min": [float(end) if np.isfinite(end) else None for end in problem.lower_bounds],
            "max": [float(end) if np.isfinite(end) else None for end in problem.upper_bounds],
            "type": ["int" if whole else "float" for whole in self._whole],
            "direction": "maximize" if problem.minmax[0] > 0 else "minimize",
        }

    def mean(self, x: Vector, stream: int, first: int, count: int = 1) -> float:
        """The mean of `count` replications. The same stream and `first` bring the same luck."""
        from mrg32k3a.mrg32k3a import MRG32k3a
        from simopt.base import Solution

        problem = self._problem
        inside = np.clip(x, problem.lower_bounds, problem.upper_bounds).tolist()
        point = (round(v) if whole else v for v, whole in zip(inside, self._whole, strict=True))
        solution = Solution(tuple(point), problem)
        places = ([stream, i, first % _SUBSUBSTREAMS] for i in range(problem.model.n_rngs))
        solution.attach_rngs([MRG32k3a(s_ss_sss_index=place) for place in places], copy=False)
        problem.simulate(solution, count)
        return float(solution.objectives.mean())

    def solve(self, solver: str, factors: Mapping[str, object], budget: int, run: int) -> Vector:
        """The last recommendation that one of SimOpt's own solvers makes within the budget."""
        from simopt.directory import solver_directory
        from simopt.experiment.run_solver import _run_mrep

        problem = self._class(fixed_factors={"budget": budget})
        history, _ = _run_mrep(solver_directory[solver](fixed_factors=dict(factors)), problem, run)
        return np.array(history["solution"].iloc[-1], dtype=np.float64)
