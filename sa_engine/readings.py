"""Running statistics of the readings, for the objective's estimate and for warnings."""

from typing import NamedTuple

from sa_engine.arrays import HUGE


class Mean(NamedTuple):
    """A mean and variance that forget, at a rate given with each value."""

    value: float = 0.0
    variance: float = 0.0
    concentration: float = 1.0  # Σ weight², which is 1/n for a plain mean of n
    seen: int = 0

    def add(self, x: float, rate: float) -> "Mean":
        rate = max(rate, 1 / (self.seen + 1))
        gap = min(max(x, -HUGE), HUGE) - self.value
        return Mean(
            self.value + rate * gap,
            (1 - rate) * (self.variance + rate * gap * gap),
            (1 - rate) ** 2 * self.concentration + rate * rate,
            self.seen + 1,
        )

    @property
    def standard_error(self) -> float | None:
        if self.concentration >= 1:
            return None
        return float((self.variance * self.concentration / (1 - self.concentration)) ** 0.5)


class Readings(NamedTuple):
    start: Mean = Mean()  # of the objective, before θ moved
    current: Mean = Mean()
    ties: float = 0.0  # the recent share of trials whose readings were all equal
    trials: int = 0


def add_level(readings: Readings, level: float, noise: float | None, *, at_start: bool) -> Readings:
    """Take in an estimate of the objective at θ."""
    start, current, ties, trials = readings
    if at_start:
        start = start.add(level, 0.0)
    if noise is not None and abs(level - current.value) > 4 * noise:
        current = Mean()  # θ has moved on, and older levels would only lag
    # This rate puts most of the weight on the last fifth of the run.
    return Readings(start, current.add(level, 8 / (current.seen + 8)), ties, trials)


def add_trial(readings: Readings, *, tied: bool) -> Readings:
    start, current, ties, trials = readings
    return Readings(start, current, ties + (tied - ties) / min(trials + 1, 30), trials + 1)
