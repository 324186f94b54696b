"""One of SimOpt's problems and its solvers, behind plain numbers. Only this imports simoptlib."""

import os
from collections.abc import Mapping
from random import Random
from typing import Any

import numpy as np

from ..problems.problem import Vector

os.environ.setdefault("MRG32K3A_BACKEND", "rust")  # several times faster than its Python one

# SimOpt keeps stream 0 for judging answers, and gives run n the stream n + 3.
JUDGING_STREAM, FIRST_RUN_STREAM = 0, 3
_SUBSUBSTREAMS = 2**47
# A mixed problem does not say which of its parameters are whole numbers.
_MIXED = {"IRONORE-1": [False, True, False, False]}


class _RegressionRows:
    """Stands in for ERM-EXAMPLE-1's file of data, which simoptlib does not ship."""

    def __init__(self, _filename: str) -> None: ...

    def set_rng(self, rng: Random) -> None:
        self._rng = rng

    def random(self) -> tuple[float, float]:
        x = self._rng.normalvariate(1, 1)
        return x, self._rng.normalvariate(2 - 1.5 * x, 0.5)


class Simulator:
    def __init__(self, name: str) -> None:
        from simopt.directory import problem_directory
        from simopt.models import ermexample

        ermexample.FileInputModel = _RegressionRows
        self._class = problem_directory[name]
        self._problem = problem = self._class()
        self._whole = _MIXED.get(name, [problem.variable_type.name == "DISCRETE"] * problem.dim)

    @property
    def given(self) -> dict[str, Any]:
        """What a study is told of the problem, as its settings. Open sides stay open."""
        problem = self._problem
        given: dict[str, Any] = {
            "x0": [float(start) for start in problem.factors["initial_solution"]],
            "min": [float(end) if np.isfinite(end) else None for end in problem.lower_bounds],
            "max": [float(end) if np.isfinite(end) else None for end in problem.upper_bounds],
            "type": ["int" if whole else "float" for whole in self._whole],
            "direction": "maximize" if problem.minmax[0] > 0 else "minimize",
        }
        if count := problem.n_stochastic_constraints:
            given["limits"] = {f"excess{i}": {"max": 0} for i in range(count)}
        return given

    def replicate(self, x: Vector, stream: int, first: int, count: int = 1) -> Vector:
        """A row a replication: the objective, then what must not be above zero on average.

        The same stream and `first` bring the same luck.
        """
        from mrg32k3a.mrg32k3a import MRG32k3a
        from simopt.base import Solution

        problem = self._problem
        solution = Solution(self._as_run(x), problem)
        places = ([stream, i, first % _SUBSUBSTREAMS] for i in range(problem.model.n_rngs))
        solution.attach_rngs([MRG32k3a(s_ss_sss_index=place) for place in places], copy=False)
        problem.simulate(solution, count)
        excesses = solution.stoch_constraints.reshape(count, problem.n_stochastic_constraints)
        return np.hstack([solution.objectives, excesses], dtype=np.float64)

    def allows(self, x: Vector) -> bool:
        """SimOpt's own verdict on the constraints that need no simulation, rounding aside."""
        tidy = np.array(self._as_run(x))
        check = self._problem.check_deterministic_constraints
        return bool(check(tuple(tidy)) or check(tuple(tidy * (1 - 1e-11))))

    def _as_run(self, x: Vector) -> tuple[float, ...]:
        inside = np.clip(x, self._problem.lower_bounds, self._problem.upper_bounds).tolist()
        return tuple(round(v) if whole else v for v, whole in zip(inside, self._whole, strict=True))

    def solve(self, solver: str, factors: Mapping[str, object], budget: int, run: int) -> Vector:
        """The last recommendation that one of SimOpt's own solvers makes within the budget."""
        from simopt.directory import solver_directory
        from simopt.experiment.run_solver import _run_mrep

        problem = self._class(fixed_factors={"budget": budget})
        history, _ = _run_mrep(solver_directory[solver](fixed_factors=dict(factors)), problem, run)
        return np.array(history["solution"].iloc[-1], dtype=np.float64)
