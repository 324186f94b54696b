"""Where a pair is run: on which instance, and at the fidelity that teaches most for its cost."""

from collections.abc import Sequence

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.model import spending
from sa_engine.methods.model.acquisition import VarianceReduction
from sa_engine.methods.model.data import Rows
from sa_engine.methods.model.memory import Memory, Pair, Purpose
from sa_engine.methods.model.pipeline import Pipeline
from sa_engine.methods.model.surrogate.gp import GaussianProcess

_MOST_PENDING = 16  # pairs


class Sourcer:
    """`surrogates` are those that are to be taught; `metrics` those whose level matters too."""

    def __init__(
        self,
        pipeline: Pipeline,
        memory: Memory,
        surrogates: Sequence[GaussianProcess],
        metrics: Sequence[GaussianProcess],
    ) -> None:
        self._pipeline, self._sources, self._config = pipeline, pipeline.sources, pipeline.config
        self._taught = [(gp, False) for gp in surrogates] + [(gp, True) for gp in metrics]
        self._runs, self._failed = spending.tallies(self._sources, memory)
        prices = spending.prices(self._sources, memory.table)
        self._prices = prices / prices[0]  # in full evaluations
        self._pending = [pair for pair in memory.in_flight if len(pair.points) == 2]

    def offered(self, purpose: Purpose) -> Rows:
        """The next instance, at each rung that may be used."""
        sources, instance = self._sources, self._instance()
        spent = self._runs * self._prices
        allowed = self._config.first_cheap + self._config.most_cheap * spent.sum()
        affordable = spent[sources.rung > 0].sum() + 2 * self._prices <= allowed
        # Only a full run gives an instance's level, exposes cheap ones, or vouches for a point.
        is_new = sources.instances > 1 and not self._runs[instance] + self._failed[instance]
        if is_new or purpose not in ("search", "explore"):
            return np.array([instance])
        return np.flatnonzero((sources.instance == instance) & ((sources.rung == 0) | affordable))

    def _instance(self) -> int:
        """Each in turn; then those that weigh more in the mean get more runs, as Neyman has it."""
        sources = self._sources
        order = spending.least_run(sources, self._runs + self._failed)
        runs, failed = (np.bincount(sources.instance, e)[order] for e in (self._runs, self._failed))
        if sources.instances == 1 or not runs[0] + failed[0]:
            return int(order[0])
        sizes = [gp.frame.scales.sizes[order] for gp, _ in self._taught if gp.frame.scales]
        weights = np.nan_to_num(sizes, nan=1.0).mean(axis=0) ** self._config.allocation_power
        return int(order[(weights / (1 + runs + failed + failed**2 / (1 + runs))).argmax()])

    def bargains(self, offered: Rows) -> Array:
        """How many lessons a full evaluation's cost buys at each."""
        working = (1 + self._runs) / (1 + self._runs + self._failed)
        prices = self._prices + self._config.trial_overhead
        return np.asarray((working**3 / prices)[offered])

    def sourced(self, pair: Pair, questions: Array) -> Pair:
        """What is asked is how the `questions` compare with the first of them."""
        offered = self.offered(pair.purpose)
        if len(offered) == 1:
            return self.taken(pair, int(offered[0]))
        values = self._lessons(pair, questions, offered) * self.bargains(offered)
        return self.taken(pair, int(offered[np.nan_to_num(values).argmax()]))

    def taken(self, pair: Pair, source: int) -> Pair:
        pair = pair._replace(source=source, forecast=None)
        self._runs[source] += 2
        self._pending.append(pair)
        return pair

    def pending(self) -> tuple[Array, Rows]:
        """The latest points that are out or planned, in search coordinates, and their sources."""
        pairs = self._pending[-_MOST_PENDING:]
        points = np.reshape([pair.points for pair in pairs], (-1, len(self._pipeline.scale)))
        sources = np.repeat([pair.source for pair in pairs], 2).astype(int)
        return self._pipeline.space.to_search(points), sources

    def _lessons(self, pair: Pair, questions: Array, offered: Rows) -> Array:
        z = np.tile(self._pipeline.space.to_search(pair.points), (len(offered), 1))
        values = np.zeros(len(offered))
        for gp, levels in self._taught:
            there = gp.at(z, np.repeat(offered, 2))
            acquisition = VarianceReduction(gp.at(questions), there, levels=levels)
            if self._pending:
                acquisition.condition_on_pending(*self.pending())
            learnt = acquisition.values()
            values += learnt / (learnt.max() + 1e-300)
        return values
