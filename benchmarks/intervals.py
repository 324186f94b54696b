"""How often the 95% interval holds the optimum, and how wide it is. Every optimum here is 0."""

from concurrent.futures import ProcessPoolExecutor
from typing import Any

import numpy as np

from benchmarks.quality.problems.problem import Loss, Vector, rotation
from benchmarks.quality.tables import table
from tests.support.driver import Run, bowl, noisy

INTERVALS = 600  # for each case
_STRETCH = np.geomspace(1, 10, 4)[:, None] ** 0.5 * rotation(4, np.random.default_rng(0))


def _valley(x: Vector) -> float:
    return float(np.sum((_STRETCH @ x) ** 2))


def _waves(x: Vector) -> float:
    return float(np.sum(1 - np.cos(x)))


CASES: dict[str, tuple[Loss, int, dict[str, Any]]] = {
    "bowl": (bowl, 5, {}),
    "bowl, 800 evaluations": (bowl, 5, {"budget": 800}),
    "bowl, 4,000 evaluations": (bowl, 20, {"budget": 4000}),
    "bowl in a box": (bowl, 3, {"min": -2, "max": 2}),
    "rotated valley": (_valley, 4, {}),
    "cosines": (_waves, 4, {}),
    "bowl, a = 1": (bowl, 3, {"gains": {"a": 1, "c": 0.5, "A": 10}}),
    "bowl, a = 0.2": (bowl, 3, {"gains": {"a": 0.2, "c": 0.5}}),
}


def _row(name: str) -> list[str]:
    loss, p, settings = CASES[name]
    answers = []
    for seed in range(1000, 1000 + INTERVALS // p):
        run = Run(noisy(loss, 0.3, seed), x0=[1] * p, seed=seed, **{"budget": 2000, **settings})
        interval = run.go().engine.interval(run.state)
        answers.append([interval[key] or [None] * p for key in ("low", "recommendation", "high")])
    low, centre, high = np.array(answers, dtype=float).transpose(1, 0, 2)
    given = np.isfinite(low)
    covered = np.mean((low[given] < 0) & (high[given] > 0))
    width = np.mean((high - low)[given]) / (2 * 1.96 * np.sqrt(np.mean(centre**2)))
    return [name, str(p), f"{given.mean():.0%}", f"{covered:.1%}", f"{width:.2f}×"]


def main() -> None:
    with ProcessPoolExecutor() as pool:
        print(table([["case", "p", "given", "covered", "width"], *pool.map(_row, CASES)]))


if __name__ == "__main__":
    main()
