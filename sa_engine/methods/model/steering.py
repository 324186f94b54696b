"""What moves θ: the surrogate alone, or the recursion too, once the surrogate's error dominates.

The difference within a pair about θ has no such error, since all that is even in the loss cancels.

- *Stepping.* While the surrogate's steps fall short, it cannot learn the loss's shape. Its pairs
  then follow the recursion, which each fit begins anew from the surrogate's θ.
- *Averaging.* A sparse surrogate has a floor, which no further reading lowers. There the recursion
  lasts, and θ is its average (Polyak and Juditsky, 1992). The surrogate still takes in every
  reading, gives the intervals, and ends the recursion if it knows a better point.
"""

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.model.gains import LATEST_PAIRS, Gains
from sa_engine.methods.model.geometry import settable
from sa_engine.methods.model.memory import Memory, Recursion
from sa_engine.methods.model.objectives import Utility
from sa_engine.methods.model.optimum import locate
from sa_engine.methods.model.pipeline import Pipeline
from sa_engine.methods.model.ratio_test import shortfall
from sa_engine.methods.model.regions import around, trust_region


class Steering:
    """`region` is about the surrogate's own θ, and `gains` about the θ that is taken."""

    def __init__(
        self, pipeline: Pipeline, utility: Utility, memory: Memory, rng: np.random.Generator
    ) -> None:
        self._pipeline, self._utility, self._rng = pipeline, utility, rng
        self._config, self._readings = config, readings = pipeline.config, memory.table.readings
        short = shortfall(memory.ratios, config)
        self.region = trust_region(utility, memory.anchor, short)
        self.recursion: Recursion | None = None
        self.resumes, may_run = memory.resumes, pipeline.recurs and not utility.loss.exact
        if may_run and memory.recursion and memory.recursion.lasts:
            self.gains = self._about(settable(pipeline.space, memory.recursion.average))
            self.recursion = None if self._is_beaten() else self.gains.given_to(memory.recursion)
            if self.recursion:
                return
            self.resumes = int(config.respite * readings)
        theta = self.region.theta
        self.gains = self._about(theta)
        if may_run and readings >= self.resumes and self._is_at_floor():
            # From a measured point, since a surrogate at its floor may have led θ astray.
            best = settable(pipeline.space, utility.ranked[0][0])
            gains, steps = self._about(best), int(config.head_start * readings)
            if recursion := gains.given_to(Recursion(best, best, steps, readings, lasts=True)):
                self.gains, self.recursion = gains, recursion
        elif may_run and short > config.most_shortfall and readings >= config.trial * len(theta):
            self.recursion = self.gains.given_to(Recursion(theta, theta, 0, readings))

    @property
    def averages(self) -> bool:
        return bool(self.recursion and self.recursion.lasts)

    def _about(self, theta: Array) -> Gains:
        optimum = locate(self._utility, around(self._utility.loss, theta, self.region.radius))
        return Gains(self._pipeline, self._utility, optimum, self._readings, self._rng)

    def _is_at_floor(self) -> bool:
        """Whether it sums up more than it can explain, and the readings have sunk into noise."""
        loss, config = self._utility.loss, self._config
        is_early = self._readings < config.readings_an_active * len(loss.active)
        if is_early or loss.unexplained < config.saturated:
            return False
        ends = np.array((np.median(loss.levels[-2 * LATEST_PAIRS :]), loss.least))
        latest, least = loss.warp.inverse(ends)
        return bool(latest - least < config.sunk * self.gains.wanted_even)

    def _is_beaten(self) -> bool:
        """By the best measured point. One always seems better, by what the surrogate may be off."""
        utility, optimum = self._utility, self.gains.optimum
        points = np.array((optimum.region.theta, utility.ranked[0][0]))
        found = utility.evidence.at(points)
        lead = np.subtract(*(found.mean + utility.penalty(points)))
        return bool(lead > self._config.clear_lead * (found.std_against(0)[1] + optimum.excess))
