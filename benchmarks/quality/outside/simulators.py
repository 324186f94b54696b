"""Stochastic simulators, each fitted to its own mean curve at known parameters.

Their true residuals are the means of many runs on fixed seeds, so a gap below 1e-3 means little.
"""

from collections.abc import Callable, Sequence
from functools import cache

import numpy as np

from ..problems.problem import Vector
from .calibrations import Calibration, calibration

# From parameters, a generator and a count, to that many curves in rows.
Simulator = Callable[[Vector, np.random.Generator, int], Vector]
_RUNS = 3000
_FLOOR = 1e-4


def epidemic(x: Vector, rng: np.random.Generator, runs: int) -> Vector:
    """A chain-binomial SEIR model with a lockdown: each day's reported cases, and deaths."""
    spread, onset, recovery, lockdown, reporting, fatality, seeded = x
    healthy, exposed = np.full(runs, 20_000), rng.poisson(seeded, runs)
    ill, curves = rng.poisson(seeded, runs), []
    for day in range(60):
        rate = spread * (lockdown if day >= 22 else 1) * ill / 20_000
        caught, sickened = rng.binomial(healthy, -np.expm1(-rate)), rng.binomial(exposed, onset)
        ended = rng.binomial(ill, recovery)
        healthy, exposed, ill = (
            healthy - caught,
            exposed + caught - sickened,
            ill + sickened - ended,
        )
        curves += [rng.binomial(sickened, reporting), 3 * rng.binomial(ended, fatality)]
    return np.transpose(curves).astype(float)


def queues(x: Vector, rng: np.random.Generator, runs: int) -> Vector:
    """Three stations in line, through four shifts of arrivals: each one's queue, hour by hour."""
    arrivals, services, rework = x[:4], x[4:7], x[7]
    waiting, curves = np.zeros((3, runs), dtype=int), []
    for hour in range(32):
        served = np.minimum(waiting, rng.poisson(services[:, None], (3, runs)))
        again = rng.binomial(served[2], rework)
        waiting += np.vstack((rng.poisson(arrivals[hour // 8], runs) + again, served[:2])) - served
        curves += [*waiting.copy(), served[2] - again]
    return np.transpose(curves).astype(float)


def predators(x: Vector, rng: np.random.Generator, runs: int) -> Vector:
    """Lotka and Volterra's, with crowding, by tau leaping."""
    birth, eating, gain, death, crowding, first = x
    prey, hunters, curves = rng.poisson(first, runs), np.full(runs, 400), []
    for _ in range(40):
        eaten = rng.binomial(prey, -np.expm1(-eating * hunters / 1000))
        born = rng.poisson(birth * prey * np.exp(-crowding * prey / 10_000))
        prey = prey - eaten + born
        hunters = hunters + rng.binomial(eaten, gain) - rng.binomial(hunters, death)
        curves += [prey, 2 * hunters]
    return np.transpose(curves).astype(float)


def compartments(x: Vector, rng: np.random.Generator, runs: int) -> Vector:
    """Molecules that move along a chain of six cells, and leak from each."""
    counts, curves = np.zeros((6, runs), dtype=int), []
    for step in range(24):
        counts[0] += rng.poisson(300 * (step < 6), runs)
        moved = rng.binomial(counts, x[:6, None])
        counts -= moved + rng.binomial(counts - moved, x[6:, None])
        counts[1:] += moved[:-1]
        curves += [*counts.copy()]
    return np.transpose(curves).astype(float)


# Each parameter's least, start, true value and most.
_SIMULATORS: dict[str, dict[Simulator, Sequence[tuple[float, ...]]]] = {
    "dev": {
        epidemic: [
            *((0.2, 0.45, 0.62, 1), (0.1, 0.4, 0.28, 0.6), (0.05, 0.25, 0.16, 0.4)),
            *((0.1, 0.6, 0.3, 1), (0.1, 0.4, 0.6, 1), (0.005, 0.03, 0.06, 0.15), (10, 40, 60, 120)),
        ],
        queues: [
            *((40, 100, true, 200) for true in (90, 150, 120, 70)),
            *((60, 140, true, 200) for true in (130, 112, 122)),
            (0, 0.2, 0.08, 0.4),
        ],
    },
    "held-out": {
        predators: [
            *((0.1, 0.3, 0.4, 0.8), (0.1, 0.4, 0.55, 1), (0.05, 0.15, 0.22, 0.4)),
            *((0.05, 0.25, 0.18, 0.4), (0.2, 1.5, 1, 3), (500, 1500, 2000, 4000)),
        ],
        compartments: [
            *((0.05, 0.3, true, 0.8) for true in (0.5, 0.2, 0.4, 0.6, 0.15, 0.35)),
            *((0, 0.1, true, 0.3) for true in (0.02, 0.06, 0.15, 0.03, 0.01, 0.2)),
        ],
    },
}


def problems(set_name: str) -> list[Calibration]:
    return [fitted(*each) for each in _SIMULATORS[set_name].items()]


def truth_of(name: str) -> tuple[Simulator, Vector]:
    """A simulator by name, and its rows of (least, start, true value, most)."""
    both = _SIMULATORS["dev"] | _SIMULATORS["held-out"]
    return next((each, np.array(rows)) for each, rows in both.items() if each.__name__ == name)


def mean_curve(simulator: Simulator, x: Vector) -> Vector:
    return np.asarray(simulator(x, np.random.default_rng(0), _RUNS).mean(axis=0))


def fitted(simulator: Simulator, rows: Sequence[tuple[float, ...]]) -> Calibration:
    """The measured curve is the mean at the true values, so the least misfit is zero."""
    ranges = np.array(rows)
    measured = cache(lambda: mean_curve(simulator, ranges[:, 2]))

    def simulate(x: Vector, rng: np.random.Generator) -> Vector:
        return np.asarray(simulator(x, rng, 1)[0] - measured())

    def true(x: Vector) -> float:
        return float(np.sum((mean_curve(simulator, x) - measured()) ** 2))

    mark = f"{ranges.sum():.6g}"
    return calibration(
        simulator.__name__, ranges[:, [0, 1, 3]], simulate, true, 0, mark=mark, floor=_FLOOR
    )
