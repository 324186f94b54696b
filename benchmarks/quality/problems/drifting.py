"""A problem whose best point moves while it is being tuned, and how following it is scored."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean
from typing import Any

import numpy as np
from scipy.signal import lfilter

from .problem import OverBudgetError, Vector, clipped, digest, noise_source

DURATION = 600  # readings, each of which takes one tick of the clock
SETTLING = 100  # readings that are not judged
JUDGED_EVERY = 10
CLOCK = np.arange(DURATION + 1)[:, None]


@dataclass(frozen=True, eq=False)
class Drifting:
    name: str
    ranges: list[tuple[float, float, float]]  # each parameter's least, start and most
    path: Vector  # the best point at each tick
    model: Callable[[Vector, int], float]  # the loss, from the miss of that point and the tick
    noise: Callable[[float, np.random.Generator], float]

    @property
    def size(self) -> int:
        return len(self.ranges)

    @property
    def given(self) -> dict[str, Any]:
        low, start, high = np.transpose(self.ranges).tolist()
        return {"x0": start, "min": low, "max": high, "tracking": True}

    @cached_property
    def fingerprint(self) -> str:
        shift = Shift(self, 0)
        readings = [shift.measure(self.path[-1]) for _ in range(20)]
        return digest(np.ravel(self.ranges), self.cost_of_standing_still, readings)

    def regret(self, x: Vector, tick: int) -> float:
        """How far the true loss is above the least that is possible at that moment."""
        return self.model(x - self.path[tick], tick) - self.model(np.zeros(self.size), tick)

    @cached_property
    def cost_of_standing_still(self) -> float:
        start = np.array(self.given["x0"])
        return fmean(self.regret(start, tick) for tick in range(SETTLING, DURATION))


class Shift:
    """One run. Its scores are mean regrets, as shares of the regret of never leaving the start."""

    def __init__(self, problem: Drifting, seed: int) -> None:
        self.problem, self.tick, self._rng = problem, 0, noise_source(seed)
        self._measured: list[float] = []
        self._recommended: list[float] = []

    def measure(self, x: Vector, _trial_seed: int = 0) -> float:
        problem, tick = self.problem, self.tick
        if tick >= DURATION:
            raise OverBudgetError(f"{problem.name}: all {DURATION} readings are spent")
        self.tick += 1
        if tick >= SETTLING:
            self._measured.append(problem.regret(x, tick))
        return float(problem.noise(problem.model(x - problem.path[tick], tick), self._rng))

    def watch(self, recommendation: Callable[[], Vector]) -> None:
        """Call after each step. It asks for the recommendation only when one is due."""
        if self.tick > SETTLING + JUDGED_EVERY * len(self._recommended):
            self._recommended.append(self.problem.regret(recommendation(), self.tick))

    def score(self, *, at_points: bool) -> float:
        """At the recommendation, or at the points measured, which is what a running plant pays."""
        regrets = self._measured if at_points else self._recommended
        return clipped(fmean(regrets) / self.problem.cost_of_standing_still)


def wander(seed: int, size: int, memory: float) -> Vector:
    """Random walks from zero that forget in `memory` ticks, and settle at a spread of one."""
    kept = np.exp(-1 / memory)
    kicks = np.random.default_rng(seed).standard_normal((len(CLOCK), size))
    return np.asarray(lfilter([np.sqrt(1 - kept**2)], [1, -kept], kicks, axis=0))
