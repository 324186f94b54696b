"""Sidestep with automatic gains, told nothing that the peers are not told."""

from collections import deque
from functools import partial

import numpy as np

from sa_engine.engine import Engine
from sa_engine.errors import StepError
from sa_engine.problem.settings import Settings
from sa_engine.records.state import Trial

from .objective import SEEDS, DivergedError, Objective, score_run
from .problems import problem_set
from .problems.problem import Vector


def sidestep(f: Objective, in_flight: int = 1) -> Vector:
    """Keeps `in_flight` trials out and answers the oldest, as equally fast workers would."""
    engine = Engine(_settings(f))
    state = engine.start()
    out: deque[Trial] = deque()
    while True:
        reserved = sum(trial.cost for trial in out)
        if len(out) < in_flight and engine.next_cost(state, out=len(out), reserved=reserved):
            state, trial = engine.ask(state, out=len(out), reserved=reserved)
            out.append(trial)
        elif out:
            trial = out.popleft()
            reading = np.array([f.measure(point) for point in trial.points])
            if not np.isfinite(reading).all():
                raise DivergedError
            try:
                state = engine.tell(state, [(trial, reading)])
            except StepError as error:
                raise DivergedError from error
        else:
            return (engine.recommendation(state) - f.problem.x0) / f.problem.scale


def sidestep_scores(problem_name: str, budget: int, in_flight: int) -> list[float]:
    """Takes the problem by name, so that another process can be asked to run it."""
    problem = problem_set("all")[problem_name]
    optimizer = partial(sidestep, in_flight=in_flight)
    return [score_run(optimizer, problem, budget, seed) for seed in SEEDS]


def _settings(f: Objective) -> Settings:
    return Settings.from_dict({**f.problem.given, "budget": f.budget, "seed": f.seed})
