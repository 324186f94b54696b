"""The results of many runs, and their statistics."""

from dataclasses import dataclass

import numpy as np
import scipy  # loads its slow `stats` on first use

from sa_engine.arrays import Array


@dataclass(frozen=True, eq=False)
class Runs:
    """Independent runs of one set-up. A run that diverged has a NaN θ and an infinite error."""

    theta: Array  # the last iterates, one row a run
    errors: Array  # ‖θ − θ*‖² of each
    curve: Array  # the MSE after 0, 1, 2, … steps

    @property
    def mse(self) -> float:
        return float(self.errors.mean())

    @property
    def ci(self) -> tuple[float, float]:
        """Student's 95% interval for the MSE."""
        return interval(self.errors)

    @property
    def diverged(self) -> int:
        return int(np.isinf(self.errors).sum())


def t_test(first: Runs, second: Runs) -> float:
    """The two-sided p-value of Welch's test for equal MSEs; NaN if any run diverged."""
    return welch(first.errors, second.errors)


def welch(first: Array, second: Array) -> float:
    largest = max(first.max(), second.max())  # scaled, as huge errors have no finite square
    if not 0 < largest < np.inf:
        return np.nan
    return float(scipy.stats.ttest_ind(first / largest, second / largest, equal_var=False).pvalue)


def standard_error(errors: Array) -> float:
    largest = errors.max()
    if not 0 < largest < np.inf:
        return float(largest)
    return float(largest * scipy.stats.sem(errors / largest))


def interval(errors: Array) -> tuple[float, float]:
    mean = float(errors.mean())
    if mean == np.inf:
        return mean, mean
    half = float(scipy.stats.t.ppf(0.975, len(errors) - 1)) * standard_error(errors)
    return mean - half, mean + half
