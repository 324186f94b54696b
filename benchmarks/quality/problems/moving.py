"""Plants whose best point moves: in a cycle, steadily, at random, and in jumps."""

import numpy as np

from .drifting import CLOCK, Drifting, wander
from .problem import Vector, rotation


def problems() -> list[Drifting]:
    return [beamline(), ageing_catalyst(), fibre_coupling(), feedstock()]


def beamline() -> Drifting:
    """Four coupled steering magnets, as the hall warms and cools: the share of the beam lost."""
    optics = np.array([1.6, 1.2, 0.8, 0.6])[:, None] * rotation(4, np.random.default_rng(11))
    path = np.array([0.5, 0.35, 0.45, 0.3]) * np.sin(2 * np.pi * CLOCK / 450 + [0, 0.8, 2.5, 4])

    def model(miss: Vector, _tick: int) -> float:
        return float(1 - 0.95 * np.exp(-np.sum((optics @ miss) ** 2)))

    ranges = [(-1.5, 0.0, 1.5)] * 4
    return Drifting("beamline", ranges, path, model, lambda y, rng: rng.normal(y, 0.02))


def ageing_catalyst() -> Drifting:
    """A reactor's heat, feed and recycle. As its catalyst ages, even the best yield falls."""
    path = np.array([335, 10, 0.35]) + CLOCK / 600 * np.array([36, -3, 0.15])

    def model(miss: Vector, tick: int) -> float:
        heat, feed, recycle = miss / [14, 3, 0.25]
        burning = np.expm1(heat - 0.5 * feed) - (heat - 0.5 * feed)  # too hot is the worse side
        return float(
            -88 + 0.015 * tick + 5 * burning + 2 * feed**2 + 2 * (recycle + 0.3 * feed) ** 2
        )

    ranges = [(310.0, 330.0, 390.0), (4, 11, 14), (0.1, 0.3, 0.8)]
    return Drifting("ageing-catalyst", ranges, path, model, lambda y, rng: rng.normal(y, 0.5))


def fibre_coupling() -> Drifting:
    """A fibre's tip, in µm, on a mount that creeps at random. A reading counts photons."""

    def model(miss: Vector, _tick: int) -> float:
        return float(-10 - 400 * np.exp(-(miss @ miss) / 9))

    path, ranges = 1.8 * wander(12, 2, memory=500), [(-6.0, 0.5, 6.0)] * 2
    return Drifting("fibre-coupling", ranges, path, model, lambda y, rng: -rng.poisson(-y))


def feedstock() -> Drifting:
    """Six set points of a paper machine. Each delivery of pulp moves the best ones and the cost."""
    rng = np.random.default_rng(13)
    delivery = np.searchsorted([170, 310, 480], CLOCK[:, 0], side="right")
    path = (50 + rng.normal(0, 10, 6) + rng.normal(0, 6, (4, 6)))[delivery]
    base = rng.normal(100, 2, 4)[delivery]
    coupling = np.geomspace(0.04, 0.12, 6)[:, None] * rotation(6, rng)

    def model(miss: Vector, tick: int) -> float:
        return float(base[tick] + 8 * np.sqrt(1 + np.sum((coupling @ miss) ** 2)))

    ranges = [(0.0, 50.0, 100.0)] * 6
    return Drifting("feedstock", ranges, path, model, lambda y, rng: y + 0.3 * rng.standard_t(4))
