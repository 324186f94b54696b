"""The three examples of Chen (CISS 2021), with its starts and its noise."""

import numpy as np

from sa_engine import experiments

from .problem import Problem, Vector, with_normal_noise


def problems() -> list[Problem]:
    return [
        _problem("paper-exponential", experiments.exponential_bowl(), scale=1.0),
        _problem("paper-ackley", experiments.ackley(), scale=0.2),
        _problem("paper-quartic", experiments.skewed_quartic(), scale=1.0),
    ]


def _problem(name: str, example: experiments.Problem, scale: float) -> Problem:
    def true(x: Vector) -> float:
        return float(example.loss(x))

    start, optimum = np.asarray(example.start), np.asarray(example.optimum)
    best = round(true(optimum), 12) + 0.0  # Ackley's zero comes with rounding error
    return Problem(name, start, scale, with_normal_noise(true, example.noise), true, best)
