"""Systems that are tuned while they run: a controller, a chess engine, a call centre, a motor."""

import numpy as np
from scipy.signal import lfilter
from scipy.special import expit

from .problem import Problem, Vector, boxed, seeded, with_relative_noise


def pid_loop() -> Problem:
    """Gains for two lags and a dead time: the error after a step, plus the valve's travel.

    Part of the box is unstable, where the sensor's range caps the loss at many times the start's.
    """
    tick, step = 0.25, np.ones(160)
    poles = np.exp(-tick / np.array([4.0, 1.5]))
    lags, delay = np.poly(poles), np.r_[np.zeros(5), np.prod(1 - poles)]
    smoothing = np.array([1, -0.6])  # of the derivative
    memory = np.convolve([1, -1], smoothing)
    terms = np.array([memory, np.r_[tick * smoothing, 0], np.array([1, -2, 1]) * 0.4 / tick])
    open_loop = np.r_[np.convolve(memory, lags), np.zeros(3)]

    def true(gains: Vector) -> float:
        controller = gains @ terms
        closed_loop = open_loop + np.convolve(controller, delay)
        error = lfilter(open_loop, closed_loop, step).clip(-2, 2)
        moves = np.diff(lfilter(np.convolve(controller, lags), closed_loop, step)).clip(-2, 2)
        return float(tick * (error @ error) + 0.05 * (moves @ moves))

    ranges = [(0.1, 0.5, 6), (0.01, 0.05, 1.5), (0, 0.2, 5)]
    return boxed("pid-loop", ranges, with_relative_noise(true, 0.03), true, 2.25034558830885)


def chess_engine() -> Problem:
    """Six search margins: the share of points lost in 400 games, 40% of them drawn at level play.

    Too small a margin costs more Elo than too large a one, and two margins hardly matter.
    """
    ideal = np.array([140.0, 45, 310, 22, 75, 520])
    elo_per_fold = np.array([110.0, 60, 150, 8, 45, 15])
    games = 400

    def chances(margins: Vector) -> Vector:
        folds = np.log(margins / ideal)
        elo = 60 - elo_per_fold @ folds**2 - 50 * folds[0] * folds[2]
        lose, win = expit(np.array([-elo - 147, elo - 147]) * np.log(10) / 400)
        return np.array([lose, 1 - lose - win, win])

    lost = np.array([1, 0.5, 0])

    def true(margins: Vector) -> float:
        return float(chances(margins) @ lost)

    noisy = seeded(lambda x, rng: rng.multinomial(games, chances(x)) @ lost / games)
    ranges = [
        (25, 90, 400),
        (10, 80, 150),
        (50, 200, 600),
        (5, 40, 60),
        (20, 50, 250),
        (100, 300, 900),
    ]
    return boxed("chess-engine", ranges, noisy, true, true(ideal))


def staffing() -> Problem:
    """Capacity for eight shifts of a call centre: wages, plus callers waiting in M/M/1 queues.

    A shift's waiting is read with a skewed error, which grows fast as its queue nears saturation.
    """
    calls = np.array([8.0, 20, 45, 60, 52, 38, 24, 12])
    wages, patience = np.array([1.5, 1.2, 1, 1, 1, 1, 1.2, 1.5]), 3.0

    def true(capacity: Vector) -> float:
        return float(wages @ capacity + patience * (calls / (capacity - calls)).sum())

    def reading(capacity: Vector, rng: np.random.Generator) -> float:
        steadiness = 400 * (1 - calls / capacity) ** 2
        luck = rng.gamma(steadiness) / steadiness
        return float(wages @ capacity + patience * (calls / (capacity - calls)) @ luck)

    ranges = np.column_stack([1.08 * calls, np.minimum(80, 2.2 * calls), 2.5 * calls])
    best = true(calls + np.sqrt(patience * calls / wages))
    return boxed("staffing", ranges, seeded(reading), true, best)


def engine_map() -> Problem:
    """Spark advance, recirculated gas and cam phase at four loads: fuel in g/kWh.

    Knock makes a soft wall just past the best spark, two cams want more than their travel, and
    the dynamometer's errors have heavy tails.
    """
    shares = np.array([0.35, 0.3, 0.2, 0.15])
    best_torque, knock = np.array([30.0, 26, 22, 18]), np.array([40.0, 30, 21, 13])
    misfire, best_cam = np.array([12.0, 18, 20, 14]), np.array([46.0, 31, 17, -6])

    def true(x: Vector) -> float:
        spark, gas, cam = x.reshape(3, 4)
        timing = 0.09 * (spark - best_torque - 0.5 * gas) ** 2
        knocking = 6 * np.logaddexp(0, (spark - knock - 0.6 * gas) / 1.5)
        dilution = 8 * np.logaddexp(0, (gas + 0.1 * cam - misfire) / 2) - 0.9 * gas
        return float(240 + shares @ (timing + knocking + dilution + 0.012 * (cam - best_cam) ** 2))

    noisy = seeded(lambda x, rng: true(x) + 0.4 * rng.standard_t(3))
    ranges = [(5, 15, 45)] * 4 + [(0, 3, 25)] * 4 + [(0, 15, 40)] * 4
    return boxed("engine-map", ranges, noisy, true, 233.633841253564)
