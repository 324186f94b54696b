"""Drive the engine with a leading axis of runs."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from sa_engine.arrays import HUGE, Array
from sa_engine.engine import Engine
from sa_engine.errors import SettingsError, StepError
from sa_engine.experiments.problems import Problem
from sa_engine.experiments.runs import Runs
from sa_engine.problem import fields
from sa_engine.problem.gains import Gains
from sa_engine.problem.settings import Settings
from sa_engine.theory.conditions import plain_gains
from sa_engine.theory.estimators import NAMES, estimator

MOST_RUNS = 10**7
LARGEST_SEED = 2**63 - 1


def simulate(
    problem: Problem,
    perturbation: str,
    gains: Mapping[str, Any],
    *,
    iterations: int,
    runs: int = 100,
    seed: int = 0,
) -> Runs:
    """Run the textbook recursion `runs` times, with a perturbation's name or "fdsa".

    Each perturbation draws its own random numbers from `seed`, so two are independent samples.
    """
    runs = fields.whole("runs", runs, 2, MOST_RUNS)
    return advance(problem, perturbation, plain_gains(gains), iterations, runs, seed)


def child_seed(seed: int, *labels: int) -> int:
    """A seed for the independent stream with these labels."""
    root = np.random.SeedSequence(fields.whole("seed", seed, 0, LARGEST_SEED), spawn_key=labels)
    return int(root.generate_state(1, np.uint64)[0]) & LARGEST_SEED


def advance(
    problem: Problem, perturbation: str, gains: Gains, iterations: int, runs: int, seed: int
) -> Runs:
    """As `simulate`, but `a` and `c` may be columns with one row a run."""
    engine = _engine(problem, perturbation, gains, seed)
    optimum = _optimum(problem, engine.size)
    noise = fields.number("noise", problem.noise)
    if noise < 0:
        raise SettingsError("noise", "is a standard deviation, so it must be zero or more.")
    rng = np.random.default_rng(child_seed(engine.settings.seed))
    state, lost = engine.start(runs), np.zeros(runs, dtype=bool)
    curve = np.empty(fields.whole("iterations", iterations, 1, 10**9) + 1)
    errors = squared_distance(state.theta, optimum)
    curve[0] = errors.mean()
    with np.errstate(all="ignore"):
        for step in range(1, len(curve)):
            state, trial = engine.ask(state)
            reading = _measure(problem, trial.points)
            reading = reading + noise * rng.standard_normal(reading.shape)
            reading[:, lost] = 0  # a tie, which holds a lost run still
            try:
                state = engine.tell(state, [(trial, reading)])
            except StepError:
                moved = engine.method(state).update(state, [(trial, reading)]).theta
                lost |= ~(np.abs(moved) <= HUGE).all(axis=-1)
                reading[:, lost] = 0
                state = engine.tell(state, [(trial, reading)])
            errors = squared_distance(state.theta, optimum)
            errors[lost] = np.inf
            curve[step] = errors.sum() / runs
    return Runs(np.where(lost[:, None], np.nan, state.theta), errors, curve)


def squared_distance(theta: Array, target: Array | float) -> Array:
    offset = theta - target
    distance: Array = np.vecdot(offset, offset)
    return distance


def _engine(problem: Problem, name: str, gains: Gains, seed: int) -> Engine:
    algorithm, perturbation, *_ = estimator(name, 1)
    settings = Settings.from_dict(
        {
            "x0": np.atleast_1d(problem.start).tolist(),
            "algorithm": algorithm,
            "perturbation": perturbation,
            "seed": child_seed(seed, NAMES.index(name)),
        }
    )
    return Engine(replace(settings, gains=gains))


def _optimum(problem: Problem, size: int) -> Array:
    entries = fields.entries("optimum", np.asarray(problem.optimum).tolist(), size)
    return fields.numbers("optimum[{}]", entries)


def _measure(problem: Problem, points: Array) -> Array:
    rows = points.reshape(-1, points.shape[-1])
    given = problem.loss(rows) if problem.vectorized else [_call(problem, row) for row in rows]
    values = np.asarray(given, dtype=np.float64)
    if values.size != len(rows):
        raise SettingsError(
            "loss",
            f"gave {values.size} values for {len(rows)} points. It must give one number a point: "
            "with `vectorized`, reduce along the last axis only.",
        )
    return values.reshape(points.shape[:-1])


def _call(problem: Problem, point: Array) -> Any:
    try:
        value = problem.loss(point)
    except OverflowError:  # how `math` and plain floats report a run that has diverged
        return np.inf
    if value is None:
        raise SettingsError("loss", "returned None. It must return a number.")
    return value[0] if np.shape(value) == (1,) else value
