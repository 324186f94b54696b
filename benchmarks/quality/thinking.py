"""How long Sidestep takes to choose a pair: against Optuna's GP sampler, and at its worst.

Times are seconds of CPU on one thread, for asking and telling, with the fits that they bring.
"""

import argparse
import resource
import time
import warnings
from collections.abc import Iterator
from importlib import import_module
from importlib.util import find_spec
from itertools import islice
from statistics import fmean
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from sa_engine.engine import Engine
from sa_engine.problem.limits import MOST_LIMITS
from sa_engine.problem.residuals import MOST_FOR_RESIDUALS, MOST_RESIDUALS
from sa_engine.problem.settings import MOST_FOR_MODEL, Settings
from sa_engine.records.state import Observation

from .peers import REQUIREMENTS
from .problems.problem import Vector, rotation
from .samplers import new_study
from .sidestep import tune
from .tables import table

SIZE, READINGS = 10, 150
PAIRS = 20  # around that many readings; enough to include a fit of the kernel
_LIMITS = {f"metric{i}": {"max": 0.1} for i in range(MOST_LIMITS)}
WORST: dict[str, tuple[int, int, dict[str, Any]]] = {  # parameters, readings and settings
    "the most limits": (50, 1200, {"limits": _LIMITS}),
    "tracking": (50, 100, {"tracking": True}),
    "many parameters": (200, 2000, {}),
    "and many readings": (200, 20_000, {}),
    "the most parameters": (MOST_FOR_MODEL, 2000, {}),
}


class Valley:
    """A noisy loss on the box from −1 to 1, which is no quadratic, and metrics that slope."""

    def __init__(self, size: int, metrics: int = 0) -> None:
        self._rng = rng = np.random.default_rng(0)
        self._stretch = np.geomspace(0.5, 2, size)[:, None] * rotation(size, rng)
        self._best = rng.uniform(-0.5, 0.5, size)
        self._slopes = rng.standard_normal((metrics, size)) / np.sqrt(size)

    def __call__(self, x: Vector) -> Vector:
        loss = np.log(np.cosh(2 * self._stretch @ (x - self._best))).sum()
        return np.asarray(self._rng.normal(np.r_[loss, self._slopes @ x], 0.05))


def pair_times(size: int, earlier: int = 0, **settings: Any) -> Iterator[float]:
    """The time for each pair of a study that is first given `earlier` readings from all over."""
    given = {"x0": [0] * size, "min": -1, "max": 1, "model": True, "seed": 0, **settings}
    engine, read = Engine(Settings.from_dict(given)), Valley(size, len(settings.get("limits", ())))
    state, limited = engine.start(), "limits" in settings
    if earlier:
        points = np.random.default_rng(1).uniform(-1, 1, (earlier, size))
        rows = [
            Observation(-1 - row, x, values[0], metrics=values[1:] if limited else None)
            for row, (x, values) in enumerate(zip(points, map(read, points), strict=True))
        ]
        state = engine.observe(state, rows)
    while True:
        started = time.process_time()
        state, trial = engine.ask(state)
        values = np.array([read(x) for x in trial.points])
        trial = engine.as_measured(state, trial, metrics=values[:, 1:] if limited else None)
        state = engine.tell(state, [(trial, values[:, 0])])
        yield time.process_time() - started


def sampler_times(size: int) -> Iterator[float]:
    """The GP sampler's time for each two points of a study of its own."""
    from optuna.distributions import FloatDistribution

    study, read = new_study("GP", seed=0), Valley(size)
    space = {f"x{i:02}": FloatDistribution(-1, 1) for i in range(size)}
    while True:
        started = time.process_time()
        for _ in range(2):
            trial = study.ask(space)
            study.tell(trial, read(np.array([trial.params[name] for name in space]))[0])
        yield time.process_time() - started


def _against_the_sampler() -> str:
    # The two take turns, so that both meet the same load on the machine.
    turns = zip(pair_times(SIZE, budget=200), sampler_times(SIZE), strict=True)
    first = (READINGS - PAIRS) // 2
    ours, theirs = map(fmean, zip(*islice(turns, first, first + PAIRS), strict=True))
    return table(
        [
            [f"p = {SIZE}, around {READINGS} readings", "ms for two points", "share"],
            ["Sidestep", f"{1000 * ours:.0f}", f"{ours / theirs:.2f}"],
            ["Optuna GP", f"{1000 * theirs:.0f}", "1"],
        ]
    )


def _at_its_worst() -> str:
    rows = [["with", "p", "readings", "first pair, s", "later pairs, s", "most memory so far, MB"]]
    for name, (size, readings, settings) in WORST.items():
        # The first pair fits the kernels from nothing. A tenth more readings bring a few fits.
        first, *later = islice(pair_times(size, readings, **settings), max(PAIRS, readings // 20))
        figures = f"{size}", f"{readings:,}", f"{first:.1f}", f"{fmean(later):.3f}", _memory()
        rows.append([name, *figures])
    return table(rows)


def _with_residuals() -> str:
    rows = [["p", "residuals", "pairs", "s a pair", "over one value's", "most memory so far, MB"]]
    for size, count, pairs in ((20, 1000, 100), (MOST_FOR_RESIDUALS, MOST_RESIDUALS, 420)):
        ours = _residual_time(size, count, pairs, "residuals")
        plain = ours / _residual_time(size, count, pairs, "values") if size <= MOST_FOR_MODEL else 0
        figures = f"{ours:.3f}", f"{plain:.1f}" if plain else "", _memory()
        rows.append([f"{size:,}", f"{count:,}", str(pairs), *figures])
    return table(rows)


def _residual_time(size: int, count: int, pairs: int, feedback: str) -> float:
    """The mean over a whole study, of a system in which ten parameters act on each residual."""
    rng = np.random.default_rng(0)
    best, rows = rng.uniform(-0.5, 0.5, size), rng.integers(size, size=(count, 10))

    def read(x: Vector, _seed: int) -> Vector:
        residuals = np.tanh((x - best)[rows].sum(axis=1) / 3) + rng.normal(0, 0.01, count)
        return np.asarray(residuals if feedback == "residuals" else residuals @ residuals)

    started = time.process_time()
    tune(
        {"x0": [0] * size, "min": -1, "max": 1, "seed": 0},
        read,
        budget=2 * pairs,
        feedback=feedback,
    )
    return (time.process_time() - started) / pairs


def _memory() -> str:
    return f"{resource.getrusage(resource.RUSAGE_SELF).ru_maxrss // 1024:,}"


def main() -> None:
    parts = {"sampler": _against_the_sampler, "worst": _at_its_worst, "residuals": _with_residuals}
    parser = argparse.ArgumentParser("python -m benchmarks.quality.thinking", description=__doc__)
    parser.add_argument("--only", nargs="+", choices=parts, default=list(parts))
    chosen = parser.parse_args().only
    if "sampler" in chosen:
        if find_spec("torch") is None:
            parser.error(f"Optuna's GP sampler needs PyTorch: pip install -r {REQUIREMENTS}")
        import_module("torch").set_num_threads(1)
    warnings.simplefilter("ignore")
    with threadpool_limits(1):
        for name in chosen:
            print(parts[name](), end="\n\n", flush=True)


if __name__ == "__main__":
    main()
