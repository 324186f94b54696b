"""First against second order, with automatic gains and with explicit ones chosen in hindsight."""

from concurrent.futures import ProcessPoolExecutor

import numpy as np

from .problems.problem import Problem, Vector, rotation, with_normal_noise
from .tables import share, table
from .variants import Case

SEEDS = range(200, 205)
# Parameters, the ratio of the largest curvature to the least, the noise, and the budget.
VALLEYS = [
    (5, 1, 1.0, 2000),
    (5, 1000, 0.01, 2000),
    (5, 1000, 10.0, 2000),
    (30, 1, 1.0, 2000),
    (30, 1000, 1.0, 2000),
    (30, 1000, 1.0, 10_000),
]
EXPLICIT: dict[str, tuple[dict[str, object], Vector]] = {
    "SPSA": ({}, np.geomspace(1e-3, 1, 7)),
    "2SPSA": ({"second_order": True}, np.geomspace(0.3, 30, 5)),
    "2RDSA": ({"second_order": True, "algorithm": "rdsa"}, np.geomspace(0.3, 30, 5)),
}


def _row(p: int, condition: float, noise: float, budget: int) -> list[str]:
    stretch = np.geomspace(1, condition, p)[:, None] ** 0.5 * rotation(p, np.random.default_rng(0))

    def true(x: Vector) -> float:
        return float(np.sum((stretch @ x) ** 2))

    case = Case(Problem("valley", np.ones(p), 1.0, with_normal_noise(true, noise), true, 0), budget)
    scores = [case.score(SEEDS), case.score(SEEDS, second_order=True)]
    for settings, choices in EXPLICIT.values():
        gains = ({"a": a, "c": 1.0, "A": budget / 20} for a in choices.tolist())
        scores.append(min(case.score(SEEDS, gains=each, **settings) for each in gains))
    return [str(p), f"{condition:,g}", f"{noise:g}", f"{budget:,}", *map(share, scores)]


def main() -> None:
    header = ["p", "condition", "noise", "budget", "auto", "auto, second order", *EXPLICIT]
    with ProcessPoolExecutor() as pool:
        print(table([header, *pool.map(_row, *zip(*VALLEYS, strict=True))]))


if __name__ == "__main__":
    main()
