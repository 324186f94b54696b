"""The CPU time that choosing a pair takes, beside that of Optuna's GP sampler for two points."""

import argparse
import time
from collections.abc import Sequence
from statistics import fmean

import numpy as np

from . import samplers
from .objective import Objective
from .problems.problem import Problem, Vector, boxed, rotation, with_normal_noise
from .sidestep import tune
from .tables import table

SIZE, READINGS = 10, 150
# A model is not fitted afresh for every pair, so the time is a mean over this many readings each
# side of the mark.
MARGIN = 20
MOST_OF_THE_SAMPLERS, MOST_SECONDS = 1 / 3, 1.0


def valley(size: int) -> Problem:
    rng = np.random.default_rng(0)
    centre = rng.uniform(-0.6, 0.6, size)
    stretch = np.geomspace(1, 30, size)[:, None] ** 0.5 * rotation(size, rng)

    def true(x: Vector) -> float:
        return float(np.log1p(np.mean((stretch @ (x - centre)) ** 2)))

    return boxed("valley", [(-1, 0, 1)] * size, with_normal_noise(true, 0.02), true, 0)


def sidestep_seconds(problem: Problem, budget: int) -> list[float]:
    """Entry n is the time spent in the engine after n readings, and before the next."""
    noisy, spans = problem.noisy(0), []
    resumed = time.process_time()

    def measure(x: Vector, seed: int) -> float:
        nonlocal resumed
        spans.append(time.process_time() - resumed)
        reading = noisy(x)
        resumed = time.process_time()
        return reading

    tune({**problem.given, "budget": budget, "seed": 0}, measure)
    return [*spans, time.process_time() - resumed]


def sampler_seconds(problem: Problem, budget: int) -> list[float]:
    """Entry n is the time that the sampler takes over its point after n readings."""
    f = Objective(problem, budget, seed=0)
    study, space = samplers.new_study("GP", f.seed), samplers.ranges(f)
    spans = []
    for _ in range(budget):
        started = time.process_time()
        trial = study.ask(space)
        study.tell(trial, f(np.array([trial.params[name] for name in space])))
        spans.append(time.process_time() - started)
    return spans


def for_two_points(spans: Sequence[float]) -> float:
    return 2 * fmean(spans[READINGS - MARGIN : READINGS + MARGIN])


def main() -> None:
    parser = argparse.ArgumentParser("python -m benchmarks.quality.thinking", description=__doc__)
    parser.add_argument(
        "--worst",
        type=int,
        nargs=2,
        action="append",
        metavar=("P", "READINGS"),
        help="only time Sidestep's slowest pair in a run of this size; may be repeated",
    )
    sizes = parser.parse_args().worst
    rows = [["case", "measured", "target", "met"]]
    if not sizes:
        problem, budget = valley(SIZE), READINGS + MARGIN
        ours = for_two_points(sidestep_seconds(problem, budget))
        theirs = for_two_points(sampler_seconds(problem, budget))
        case = f"two points at p = {SIZE}, after {READINGS} readings"
        measured = f"{ours * 1e3:.3g} ms, {ours / theirs:.2g}× the sampler's {theirs * 1e3:.0f} ms"
        met = ours <= MOST_OF_THE_SAMPLERS * theirs
        rows.append([case, measured, f"{MOST_OF_THE_SAMPLERS:.2f}×", "yes" if met else "no"])
    for size, budget in sizes or [(SIZE, READINGS)]:
        spans = sidestep_seconds(valley(size), budget)
        worst = max(spans)
        case = f"the slowest pair at p = {size}, in {budget:,} readings"
        measured = f"{worst * 1e3:.1f} ms, after {spans.index(worst):,}"
        rows.append(
            [case, measured, f"{MOST_SECONDS:g} s", "yes" if worst < MOST_SECONDS else "no"]
        )
    print(table(rows))


if __name__ == "__main__":
    main()
