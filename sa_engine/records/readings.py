"""Running statistics of the readings, for the objective's estimate and for warnings."""

import math
from typing import NamedTuple

import numpy as np

from sa_engine.arrays import HUGE, Array
from sa_engine.records.names import stored

_EARLY_TRIALS = 4
_RECENT_TRIALS = 20
_RECENT_LEVELS = 16


@stored("mean", format_1="Mean")
class Mean(NamedTuple):
    """A mean and variance that forget, at a rate given with each value."""

    value: float = 0.0
    variance: float = 0.0
    concentration: float = 1.0  # Σ weight², which is 1/n for a plain mean of n
    seen: int = 0

    def add(self, x: float, rate: float) -> "Mean":
        value, variance, concentration, seen = self
        rate = max(rate, 1 / (seen + 1))
        gap = (math.copysign(HUGE, x) if abs(x) > HUGE else x) - value
        return Mean(
            value + rate * gap,
            (1 - rate) * (variance + rate * gap * gap),
            (1 - rate) ** 2 * concentration + rate * rate,
            seen + 1,
        )

    @property
    def standard_error(self) -> float | None:
        if self.concentration >= 1:
            return None
        return float((self.variance * self.concentration / (1 - self.concentration)) ** 0.5)


@stored("readings", format_1="Readings")
class Readings(NamedTuple):
    """A trial's *swing* is how far apart its readings are, or the size of its one reading."""

    start: Mean = Mean()  # of the objective, before θ moved
    current: Mean = Mean()
    worse: float = 0.0  # the recent share of levels that were far above the start
    levels: Array = np.empty(0)  # the latest, if the method states their noise
    trials: int = 0
    ties: float = 0.0  # the recent share of trials whose readings were all equal
    precise: bool = False  # whether any reading has come with all its digits
    varied: bool = False  # whether any trial has had a swing
    swings: int = 0  # gradient trials that had one
    early_swing: float = 0.0  # the largest of the first few
    log_swing: float = 0.0  # a recent mean, of the logarithm so that outliers count for little

    @property
    def swing_growth(self) -> float:
        return math.exp(min(self.log_swing - math.log(self.early_swing), 300)) if self.swings else 1


def add_level(readings: Readings, level: float, noise: float | None, *, at_start: bool) -> Readings:
    """Take in an estimate of the objective at θ."""
    start, current, worse, levels = readings[:4]
    if at_start:
        start = start.add(level, 0.0)
    if noise is not None:
        levels = np.append(levels[1 - _RECENT_LEVELS :], level)
        if abs(level - current.value) > 4 * max(noise, _usual_rise(levels)):
            current = Mean()  # θ has moved on, and older levels would only lag
    if start.seen and readings.swings:
        worse += ((level > start.value + 3 * readings.early_swing) - worse) / 5
    # This rate puts most of the weight on the last fifth of the run.
    return Readings(start, current.add(level, 8 / (current.seen + 8)), worse, levels, *readings[4:])


def _usual_rise(levels: Array) -> float:
    """Noise that a shared seed hides within a trial still makes the level go up between them."""
    rises = sorted(np.diff(levels).tolist())
    return float(rises[-3]) if len(rises) >= 3 else 0.0


def _has_all_digits(value: float) -> bool:
    return value != float(f"{value:.7g}") and (value != round(value, 6) or abs(value) > 1e15)


def add_trial(readings: Readings, values: list[float], *, probe: bool) -> Readings:
    trials, ties, precise, varied, swings, early, log_swing = readings[4:]
    swing = min(max(values) - min(values), HUGE)
    ties += ((not swing) - ties) / min(trials + 1, _RECENT_TRIALS)
    precise = precise or _has_all_digits(values[0])
    if swing and not probe:
        swings += 1
        early = max(early, swing) if swings <= _EARLY_TRIALS else early
        log_swing += (math.log(swing) - log_swing) / min(swings, _RECENT_TRIALS)
    varied = varied or swing > 0
    return Readings(*readings[:4], trials + 1, ties, precise, varied, swings, early, log_swing)
