"""Where a pair is run: on the instance, and at the fidelity, that teach the most for their cost."""

from collections.abc import Sequence

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.model import spending
from sa_engine.methods.model.acquisition import VarianceReduction
from sa_engine.methods.model.memory import Memory, Pair
from sa_engine.methods.model.pipeline import Pipeline
from sa_engine.methods.model.surrogate.gp import GaussianProcess

_MOST_OFFERED, _MOST_PENDING = 16, 16  # instances, and pairs


class Sourcer:
    """`surrogates` are those that are to be taught; `metrics` those whose level matters too."""

    def __init__(
        self,
        pipeline: Pipeline,
        memory: Memory,
        surrogates: Sequence[GaussianProcess],
        metrics: Sequence[GaussianProcess],
    ) -> None:
        self._pipeline, self._sources = pipeline, pipeline.sources
        self._taught = [(gp, False) for gp in surrogates] + [(gp, True) for gp in metrics]
        self._runs, self._failed = spending.tallies(self._sources, memory)
        self._prices = spending.prices(self._sources, memory.table)
        self._pending = list(memory.in_flight)

    def sourced(self, pair: Pair, questions: Array) -> Pair:
        """What is asked is how the `questions` compare with the first of them."""
        offered = self._offered(pair)
        if len(offered) > 1:
            working = (1 + self._runs) / (1 + self._runs + self._failed)
            prices = self._prices / self._prices[0] + self._pipeline.config.trial_overhead
            values = self._lessons(pair, questions, offered) * (working**3 / prices)[offered]
            offered = offered[[np.nan_to_num(values).argmax()]]
        pair = pair._replace(source=int(offered[0]), forecast=None)
        self._runs[pair.source] += 2
        self._pending.append(pair)
        return pair

    def _offered(self, pair: Pair) -> np.ndarray:
        sources, tries = self._sources, self._runs + self._failed
        instances = spending.least_run(sources, tries)[:_MOST_OFFERED]
        spent = self._runs * self._prices
        full = spent[sources.rung == 0].sum() / (spent.sum() + 1e-300)
        if not tries[instances[0]]:  # the mean needs each one's level, in full
            return instances[:1]
        # Only full runs can show that cheap ones mislead, or vouch for the answer.
        if pair.purpose in ("duel", "confirm") or full < self._pipeline.config.least_full_share:
            return instances
        return np.flatnonzero(np.isin(sources.instance, instances))

    def _lessons(self, pair: Pair, questions: Array, offered: np.ndarray) -> Array:
        space, pending = self._pipeline.space, self._pending[-_MOST_PENDING:]
        z, values = np.tile(space.to_search(pair.points), (len(offered), 1)), np.zeros(len(offered))
        for gp, levels in self._taught:
            there = gp.at(z, np.repeat(offered, 2))
            acquisition = VarianceReduction(gp.at(questions), there, levels=levels)
            if flying := [each for each in pending if len(each.points) == 2]:
                points = space.to_search(np.vstack([each.points for each in flying]))
                acquisition.condition_on_pending(points, np.repeat([e.source for e in flying], 2))
            learnt = acquisition.values()
            values += learnt / (learnt.max() + 1e-300)
        return values
