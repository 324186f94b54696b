"""How often the 95% intervals hold the truth: of the objective, and of each parameter's optimum."""

import argparse
from concurrent.futures import ProcessPoolExecutor
from functools import cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from scipy.optimize import Bounds, minimize

from benchmarks.quality.problems import SETS, Problem, problem_set
from benchmarks.quality.problems.problem import Vector, boxed, with_normal_noise
from benchmarks.quality.tables import table
from tests.support.driver import Run, bowl

_FIRST_SEED = 1000
_Z = 1.96
_SURE = 1e-6  # of a parameter's scale: how well the true optimum is found


class Case(NamedTuple):
    budget: int
    shared: bool  # whether both points of a trial are measured with its seed
    method: str = "model"
    wide: bool = False  # whether it is run on problems of many parameters


CASES = [Case(*each) for each in product((40, 150), (False, True))]
CASES += [
    Case(3000, False),
    Case(1000, False, wide=True),
    Case(3000, False, wide=True),
    Case(2000, False, "adaptive"),
    Case(2000, True, "adaptive"),
    Case(2000, False, "textbook"),
]
_SETTINGS: dict[str, dict[str, Any]] = {
    "model": {},
    "adaptive": {"model": False},
    "textbook": {"gains": {"a": 1, "c": 0.5, "A": 10}},  # these suit the bowls alone
}


@cache
def problems(set_name: str) -> dict[str, Problem]:
    """The small suite, and bowls, where nothing but the noise stands in the way."""
    bowls = [] if set_name == "held-out" else [_bowl(2, 0.05), _bowl(4, 0.2), _bowl(8, 0.05)]
    return problem_set(f"small-{set_name}") | {each.name: each for each in bowls}


def _bowl(size: int, deviation: float) -> Problem:
    noisy = with_normal_noise(bowl, deviation)
    return boxed(f"bowl-{size}", [(-1, 1, 2)] * size, noisy, bowl, 0)


@cache
def wide_problems() -> dict[str, Problem]:
    """A bowl, and two lopsided losses, on which a pair's difference is biased by its width."""
    bowls = [_bowl(60, 0.2), _lopsided(30, 0.1), _lopsided(100, 0.1)]
    return {each.name: each for each in bowls}


def _lopsided(size: int, deviation: float) -> Problem:
    def true(x: Vector) -> float:
        return float(np.sum(np.exp(x) - x - 1))

    noisy = with_normal_noise(true, deviation)
    return boxed(f"lopsided-{size}", [(-2, 1, 2)] * size, noisy, true, 0)


class Hits(NamedTuple):
    """1 where an interval holds the truth, 0 where it misses, and NaN where none is given."""

    start: Vector
    current: Vector
    optimum: Vector


def finished(problem: Problem, case: Case, seed: int) -> Run:
    alone = problem.noisy(seed)

    def measure(trial: Any) -> list[float]:
        return [(problem.noisy(trial.seed) if case.shared else alone)(x) for x in trial.points]

    settings = {**problem.given, "budget": case.budget, **_SETTINGS[case.method]}
    run: Run = Run(measure=measure, seed=seed, **settings).go()
    run.state = run.engine.settled(run.state)
    return run


def nearest_optimum(problem: Problem, x: Vector) -> Vector:
    """The true minimum that lies downhill of x, since some problems have several."""
    assert problem.bounds is not None
    low, high = ((side - x) / problem.scale for side in problem.bounds)
    options: dict[str, Any] = {"method": "SLSQP", "bounds": Bounds(low, high), "tol": 1e-12}

    def loss(z: Vector) -> float:
        return problem.true(x + problem.scale * z)

    found = minimize(loss, 0 * x, **options)
    return np.asarray(x + problem.scale * found.x)


def hits(job: tuple[str, Case, int]) -> Hits:
    problem = (problems("all") | wide_problems())[job[0]]
    run = finished(problem, *job[1:])
    objective, interval = run.engine.objective(run.state), run.engine.interval(run.state)

    def holds(key: str, error_key: str, x: Vector) -> Vector:
        mean, error = np.array([objective[key], objective[error_key]], dtype=float)
        return _within(problem.true(x), mean - _Z * error, mean + _Z * error)

    low, high = (np.array(interval[key] or [None] * problem.size, float) for key in ("low", "high"))
    slack = _SURE * problem.scale
    optimum = _within(nearest_optimum(problem, run.x), low - slack, high + slack)
    start = holds("start", "start_error", problem.x0)
    return Hits(start, holds("current", "standard_error", run.x), optimum)


def _within(truth: float | Vector, low: Vector, high: Vector) -> Vector:
    return np.atleast_1d(np.where(np.isnan(low), np.nan, (low <= truth) & (truth <= high)))


def _row(case: Case, runs: list[Hits]) -> list[str]:
    columns = [np.concatenate(column) for column in zip(*runs, strict=True)]
    given = [column[~np.isnan(column)] for column in columns]
    return [
        case.method + ", many parameters" * case.wide,
        f"{case.budget:,}",
        "shared" if case.shared else "not shared",
        *(f"{column.mean():.0%} of {len(column)}" if len(column) else "" for column in given),
        f"{len(given[-1]) / len(columns[-1]):.0%}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.intervals", description=__doc__)
    parser.add_argument("--set", choices=[*SETS, "all"], default="dev")
    parser.add_argument("--seeds", type=int, default=8, help="runs a problem (default: 8)")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--budget", type=int, nargs="+", help="just the cases with these")
    options = parser.parse_args()
    rows = [["method", "evaluations", "seeds", "start", "current", "optimum", "optimum given"]]
    with ProcessPoolExecutor(options.jobs) as pool:
        for case in (c for c in CASES if c.budget in (options.budget or [c.budget])):
            names = problems("dev" if case.method == "textbook" else options.set)
            names = wide_problems() if case.wide else names
            suited = [name for name in names if case.method != "textbook" or "bowl" in name]
            # Problems that shared their seeds would share their luck.
            runs = enumerate(product(suited, range(options.seeds)), _FIRST_SEED)
            jobs = [(name, case, seed) for seed, (name, _) in runs]
            rows.append(_row(case, list(pool.map(hits, jobs))))
            print(*rows[-1], sep=" | ", flush=True)
    print(f"\n{table(rows)}")


if __name__ == "__main__":
    main()
