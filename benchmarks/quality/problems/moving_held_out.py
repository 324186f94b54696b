"""Drifting problems that are only ever run to report. Do not develop the optimizer on them."""

import numpy as np

from .drifting import CLOCK, Drifting, wander
from .problem import Vector


def problems() -> list[Drifting]:
    return [boiler(), qubit_gate()]


def boiler() -> Drifting:
    """Five air dampers that should follow the day's load: the percentage of heat lost.

    Too little air costs far more than too much, and the load also moves the loss itself.
    """
    load = np.sin(2 * np.pi * CLOCK / 700) + 0.25 * wander(21, 1, memory=150)
    path = np.array([45, 50, 55, 40, 60]) + load * np.array([14, 10, 12, -6, 4])

    def model(miss: Vector, tick: int) -> float:
        air, imbalance = miss.mean() / 8, np.diff(miss) / 20
        return float(11 + load[tick, 0] + np.expm1(-air) + air + imbalance @ imbalance)

    ranges = [(20.0, 50.0, 85.0)] * 5
    return Drifting("boiler", ranges, path, model, lambda y, rng: rng.normal(y, 0.1))


def qubit_gate() -> Drifting:
    """A pulse's amplitude, detuning in MHz and shape: how many of 500 shots fail.

    The qubit creeps on two scales of time, and a defect shifts its frequency for a while.
    """
    creep = wander(22, 3, memory=800) + 0.25 * wander(23, 3, memory=40)
    defect = (CLOCK > 260) & (CLOCK < 430)
    path = np.array([1, 0, 0.5]) + creep * [0.02, 0.25, 0.1] + defect * np.array([0, 0.4, 0])

    def model(miss: Vector, _tick: int) -> float:
        amplitude, detuning, shape = miss
        angles = np.array([16 * amplitude, 0.9 * detuning + 0.8 * shape, 1.2 * shape])
        return float(0.5 - 0.46 * np.exp(-angles @ angles))

    ranges = [(0.9, 1.0, 1.1), (-1.5, 0, 1.5), (0, 0.4, 1)]
    return Drifting("qubit-gate", ranges, path, model, lambda p, rng: rng.binomial(500, p) / 500)
