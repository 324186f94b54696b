"""Small problems that are only ever run to report. Do not develop the optimizer on them."""

import numpy as np
from scipy.special import expit, softmax

from .problem import (
    Problem,
    Vector,
    boxed,
    exact,
    seeded,
    with_normal_noise,
    with_relative_noise,
    without_noise,
)


def problems() -> list[Problem]:
    return [fermenter(), coating(), kinetics(), hyperparameters(), pricing()]


def exact_problems() -> list[Problem]:
    return [beale(), without_noise(coating()), without_noise(kinetics())]


def fermenter() -> Problem:
    """Warmth and sugar for a culture: growth ends abruptly above its best temperature."""

    def true(x: Vector) -> float:
        celsius, sugar = x
        thriving = np.exp(0.08 * (celsius - 30)) * expit((38 - celsius) / 1.2)
        return float(-40 * thriving * sugar / (6 + sugar + sugar**2 / 70))

    ranges = [(20, 26, 44), (1, 60, 100)]
    return boxed("fermenter", ranges, with_relative_noise(true, 0.06), true, -34.8743036316015)


def coating() -> Problem:
    """Three layers on glass, in nm: the percentage of visible light that is reflected."""
    waves, indices, glass = np.linspace(420, 680, 27), (1.7, 2.1, 1.38), 1.52

    def true(thicknesses: Vector) -> float:
        admittance = np.full(len(waves), glass, dtype=complex)
        for index, thickness in zip(indices, thicknesses, strict=True):
            phase = 2 * np.pi * index * thickness / waves
            cos, sin = np.cos(phase), 1j * np.sin(phase)
            admittance = (admittance * cos + index * sin) / (cos + admittance * sin / index)
        return float(100 * np.mean(np.abs((1 - admittance) / (1 + admittance)) ** 2))

    ranges = [(30, 55, 130), (70, 150, 180), (40, 65, 150)]
    return boxed("coating", ranges, with_normal_noise(true, 0.015), true, 0.146343248644311)


def kinetics() -> Problem:
    """A drug's absorption, clearance, volume and lag, fitted to levels from a random simulation."""
    hours, spread = np.array([0.5, 1, 1.5, 2, 3, 4, 6, 8, 12, 18, 24]), 0.05

    def levels(x: Vector) -> Vector:
        absorption, clearance, volume, lag = x
        leaving, since = clearance / volume, hours - lag
        curve = np.exp(-leaving * since) - np.exp(-absorption * since)
        return np.asarray(320 / volume * absorption / (absorption - leaving) * curve)

    seen = levels(np.array([1.4, 2.9, 33, 0.22]))

    def true(x: Vector) -> float:
        return float(np.sum((levels(x) - seen) ** 2))

    def reading(x: Vector, rng: np.random.Generator) -> float:
        errors = spread * seen * rng.standard_normal(len(hours))
        return float(np.sum((levels(x) + errors - seen) ** 2) - spread**2 * (seen @ seen))

    ranges = [(0.6, 0.9, 4), (1, 5, 8), (18, 45, 70), (0, 0.1, 0.45)]
    return boxed("kinetics", ranges, seeded(reading), true, 0)


def hyperparameters() -> Problem:
    """A network's training, as a response surface: the error on 2,000 examples.

    The best learning rate depends on the batch and the momentum, and training fails a little past
    it. The widest network is best, and the warm-up barely matters.
    """

    def true(x: Vector) -> float:
        log_rate, momentum, log2_batch, log_decay, dropout, log2_width, warm_up = x
        pace = log_rate - np.log10(1 - momentum) - 0.2 * (log2_batch - 6) + 0.9
        restraint = 0.4 * (log_decay + 4) + 3 * (dropout - 0.2) - 0.15 * (log2_width - 8)
        fit = 0.05 * np.hypot(0.5, pace) + 0.03 * restraint**2 + 0.5 * 2 ** (-log2_width / 2)
        details = 0.002 * (log2_batch - 6) ** 2 + 0.15 * (dropout - 0.25) ** 2
        error = 0.9 * np.tanh(fit + details + 0.01 * (warm_up - 0.6) ** 2)
        return float(error + (0.9 - error) * expit(6 * (pace - 1.3)))

    noisy = seeded(lambda x, rng: rng.binomial(2000, true(x)) / 2000)
    ranges = [
        (-4, -3, 0),
        (0, 0.5, 0.98),
        (4, 7, 9),
        (-6, -5, -2),
        (0, 0.1, 0.6),
        (5, 7, 10),
        (0, 0.1, 1),
    ]
    return boxed("hyperparameters", ranges, noisy, true, 0.0368739872911754)


def pricing() -> Problem:
    """Prices of ten goods that compete for 4,000 visitors: the profit from each visitor."""
    costs = np.array([4.0, 6, 7, 9, 12, 14, 18, 22, 27, 35])
    sensitivity = 3 / costs
    appeal = np.array([2.6, 3.4, 2.2, 3.0, 3.6, 2.4, 3.2, 2.8, 3.3, 2.5])
    visitors = 4000

    def shares(prices: Vector) -> Vector:
        return np.asarray(softmax(np.r_[appeal - sensitivity * prices, 0]))

    def true(prices: Vector) -> float:
        return float(shares(prices)[:-1] @ (costs - prices))

    def reading(prices: Vector, rng: np.random.Generator) -> float:
        return float(rng.multinomial(visitors, shares(prices))[:-1] @ (costs - prices) / visitors)

    ranges = np.outer(costs, [1, 1.2, 2.6])
    return boxed("pricing", ranges, seeded(reading), true, -6.46797371435025)


def beale() -> Problem:
    def true(x: Vector) -> float:
        misses = np.array([1.5, 2.25, 2.625]) - x[0] * (1 - x[1] ** np.arange(1, 4))
        return float(misses @ misses)

    return exact("beale", [(-4.5, 1, 4.5)] * 2, true, 0)
