"""Sidestep in process, with automatic gains, told nothing that the peers are not told."""

import hashlib
import json
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

import sa_engine

# The released engine is run through this module too, and only here do both have `Settings`.
from sa_engine.engine import Engine, Settings  # type: ignore[attr-defined]
from sa_engine.errors import StepError

from .goals import driving
from .goals.goal import Goal
from .objective import DivergedError, Objective, score_run
from .outside.calibrations import Calibration
from .outside.roaming import Roaming
from .problems.drifting import Drifting, Shift
from .problems.experiment import Experiment
from .problems.problem import WORST_SCORE, Measure, Problem, Vector
from .suites import Round, Task


def tune(
    given: dict[str, Any],
    measure: Measure,
    in_flight: int = 1,
    watch: Callable[[Callable[[], Vector]], None] | None = None,
    *,
    in_jobs: bool = False,
    **settings: Any,
) -> Vector:
    """Keeps `in_flight` trials out and answers the oldest, as equally fast workers would.

    With `in_jobs`, it asks for more only once all are answered.
    After each answer, `watch` is given the way to ask for the recommendation.
    """
    engine = Engine(Settings.from_dict(given | settings))
    state = engine.start()
    out: deque[Any] = deque()
    waits = False
    while True:
        reserved, has_room = sum(trial.cost for trial in out), len(out) < in_flight and not waits
        if has_room and engine.next_cost(state, out=len(out), reserved=reserved):
            state, trial = engine.ask(state, out=len(out), reserved=reserved)
            out.append(trial)
        elif out:
            trial = out.popleft()
            waits = in_jobs and bool(out)
            reading = np.array([measure(point, trial.seed) for point in trial.points])
            if not np.isfinite(reading).all():
                raise DivergedError
            if engine.expects == "residuals":
                trial = engine.as_measured(state, trial, residuals=reading)
                reading = (reading**2).sum(axis=1)
            elif reading.ndim == 2:
                metrics = reading[:, 1:] if reading.shape[1] > 1 else None
                trial, reading = engine.as_measured(state, trial, metrics=metrics), reading[:, 0]
            try:
                state = engine.tell(state, [(trial, reading)])
            except StepError as error:
                raise DivergedError from error
            if watch:
                watch(partial(engine.recommendation, state))
        else:
            return engine.recommendation(state)


def sidestep(f: Objective, in_flight: int = 1, **settings: Any) -> Vector:
    given = {**f.problem.given, "budget": f.budget, "seed": f.seed}
    answer = tune(given, lambda x, seed: f.measure(x), in_flight, **settings)
    return (answer - f.problem.x0) / f.problem.scale


@cache
def _follow(problem: Drifting, budget: int, seed: int, options: str) -> Shift:
    """Kept, since two rounds score the same run. `options` is JSON, which can be a key."""
    shift, given = Shift(problem, seed), {**problem.given, "budget": budget, "seed": seed}
    tune(given, shift.measure, watch=shift.watch, **json.loads(options))
    return shift


@cache
def engine_digest() -> str:
    """Changes with any edit to the source of the engine that is imported."""
    files = sorted(path.as_posix() for path in Path(sa_engine.__file__).parent.rglob("*.py"))
    source = "".join(Path(file).read_text(encoding="utf-8") for file in files)
    return hashlib.sha256(source.encode()).hexdigest()[:12]


@dataclass(frozen=True)
class Sidestep:
    settings: dict[str, Any] = field(default_factory=dict)  # besides the problem's own
    shares_seeds: bool = True  # whether a simulator is given its trial's seed

    @property
    def notes(self) -> list[str]:
        """How it differs from the default."""
        notes = [f"{key}={value!r}" for key, value in sorted(self.settings.items())]
        return notes + ["no shared seeds"] * (not self.shares_seeds)

    @property
    def name(self) -> str:
        return ", ".join(["Sidestep", *self.notes])

    @property
    def version(self) -> str:
        return engine_digest()

    def score(self, problem: Task, round_: Round, seed: int) -> float:
        options = {"in_flight": round_.in_flight, **self.settings}
        options |= {"in_jobs": True} if round_.in_jobs else {}
        if isinstance(problem, Goal):
            return problem.run(partial(driving.tune, **options), round_.budget, seed)
        if isinstance(problem, Calibration) and options.get("feedback") != "values":
            given = {**problem.given, "budget": round_.evaluations(problem), "seed": seed}
            given |= {"affects": problem.affects} if round_.suite == "demands-map" else {}
            read = problem.residuals(seed)
            return problem.score(
                tune(given | {"feedback": "residuals"}, lambda x, _: read(x), **options)
            )
        if isinstance(problem, Problem):
            budget = round_.evaluations(problem)
            return score_run(partial(sidestep, **options), problem, budget, seed)
        if isinstance(problem, Roaming):
            problem = problem.started(seed)
        tuner = partial(tune, **options)
        try:
            if isinstance(problem, Drifting):
                shift = _follow(problem, round_.budget, seed, json.dumps(options))
                return shift.score(at_points=round_.suite == "drift-points")
            if isinstance(problem, Experiment):
                return problem.score(problem.answer(tuner, seed, round_.budget))
            answer = problem.answer(tuner, seed, round_.budget, share=self.shares_seeds)
        except DivergedError:
            return WORST_SCORE
        return problem.score(answer)
