"""The best result that keeps other measured quantities within limits. Each limit binds."""

import numpy as np
from scipy.signal import lfilter

from .experiment import Experiment, errors, number
from .problem import Vector


def problems() -> list[Experiment]:
    return [impurity(), overshoot(), bracket(), latency()]


def impurity() -> Experiment:
    """A → B → C in a flask: the yield of B less the catalyst's price, with C under 2%."""

    def model(x: Vector) -> tuple[float, float]:
        celsius, minutes, catalyst, equivalents = x
        warmth = 1 / 353 - 1 / (celsius + 273)
        forming = 0.07 * np.exp(6000 * warmth) * catalyst / (2 + catalyst) * equivalents
        decaying = 0.0012 * np.exp(8500 * warmth) * equivalents**1.5
        lag = minutes * abs(forming - decaying) + 1e-300
        made = forming * minutes * np.exp(-minutes * min(forming, decaying)) * -np.expm1(-lag) / lag
        spoilt = -np.expm1(-forming * minutes) - made
        return 3 * catalyst + 4 * equivalents - 100 * made, 100 * spoilt

    parameters = [
        number("celsius", 40, 55, 110),
        number("minutes", 10, 30, 120),
        number("catalyst", 0.5, 1.5, 8),
        number("equivalents", 0.8, 1.2, 3),
    ]
    noise = errors(absolute=[1.2, 0.05], relative=[0, 0.06])
    return Experiment("impurity", parameters, model, noise, -71.35674793, {"impurity": {"max": 2}})


def overshoot() -> Experiment:
    """Gains for an oven with two lags and a dead time: the least error with 4% of overshoot.

    Part of the box is unstable, where both readings are many times the start's.
    """
    tick, step = 0.5, np.ones(140)
    poles = np.exp(-tick / np.array([9.0, 3.0]))
    lags, delay = np.poly(poles), np.r_[np.zeros(5), np.prod(1 - poles)]
    smoothing = np.array([1, -0.5])  # of the derivative
    memory = np.convolve([1, -1], smoothing)
    terms = np.array([memory, np.r_[tick * smoothing, 0], np.array([1, -2, 1]) * 0.5 / tick])
    open_loop = np.r_[np.convolve(memory, lags), np.zeros(3)]

    def model(gains: Vector) -> tuple[float, float]:
        error = lfilter(open_loop, open_loop + np.convolve(gains @ terms, delay), step).clip(-1, 1)
        return tick * float(error @ error), -100 * error.min()

    parameters = [number("kp", 0.2, 0.8, 6), number("ki", 0.01, 0.04, 0.6), number("kd", 0, 1, 14)]
    noise = errors(absolute=[0, 0.5], relative=0.02)
    return Experiment("overshoot", parameters, model, noise, 3.684198685, {"overshoot": {"max": 4}})


def bracket() -> Experiment:
    """A steel I-beam, in mm, under 12 kN at 1.2 m: its mass, with limits on sag and on stress.

    The start is both heavier than the best and too soft.
    """
    load, length = 12e3, 1200

    def model(x: Vector) -> tuple[float, float, float]:
        height, width, web, flange = x
        inner = height - 2 * flange
        inertia = (width * height**3 - (width - web) * inner**3) / 12
        bending, shear = load * length * height / 2 / inertia, load / (web * inner)
        slender = 1 + (inner / web / 60) ** 2 + (width / flange / 25) ** 2  # thin plates buckle
        kilograms = 7.85e-6 * length * (2 * width * flange + web * inner)
        sag = load * length**3 / (3 * 210e3 * inertia)
        return kilograms, sag, slender * np.hypot(bending, 1.73 * shear)

    parameters = [
        number("height", 80, 100, 220),
        number("width", 40, 70, 140),
        number("web", 2, 9, 12),
        number("flange", 4, 13, 16),
    ]
    limits = {"sag": {"max": 4.0}, "stress": {"max": 240.0}}
    return Experiment(
        "bracket", parameters, model, errors(relative=[0.01, 0.03, 0.04]), 14.61176644, limits
    )


def latency() -> Experiment:
    """Cores for six services that a request passes through: the bill, with 120 ms of latency.

    The bill is known exactly. A load test reads the latency with a skewed error.
    """
    busy = np.array([2.0, 5, 1.2, 8, 3, 0.8])
    work, prices = np.array([4.0, 12, 3, 20, 9, 6]), np.array([1, 1, 1.5, 2.5, 1, 4])

    def model(cores: Vector) -> tuple[float, float]:
        return float(prices @ cores), float(work @ (cores / (cores - busy)))

    def noise(true: Vector, rng: np.random.Generator) -> Vector:
        return np.asarray(true * np.array([1, rng.gamma(200) / 200]))

    names = ["gateway", "search", "cache", "database", "ranking", "images"]
    parameters = [
        number(n, 1.15 * b, 3.2 * b, 4 * b) for n, b in zip(names, busy.tolist(), strict=True)
    ]
    return Experiment("latency", parameters, model, noise, 62.3366741, {"latency": {"max": 120}})
