"""How the next pairs are spent: to check readings, to explore, to close in, and to confirm."""

import math
from functools import cached_property

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.model.exploring import Explorer
from sa_engine.methods.model.geometry import coincide, settable
from sa_engine.methods.model.memory import Memory, Pair, Purpose
from sa_engine.methods.model.model import Model
from sa_engine.methods.model.pipeline import Pipeline
from sa_engine.methods.model.recommendation import Recommender
from sa_engine.methods.model.refining import Refiner
from sa_engine.methods.model.sourcing import Sourcer
from sa_engine.methods.model.steering import Steering
from sa_engine.methods.model.summary import forecasts, summarised
from sa_engine.methods.model.surrogate.gp import GaussianProcess


class Planner:
    def __init__(
        self,
        pipeline: Pipeline,
        model: Model,
        memory: Memory,
        spent: float,
        rng: np.random.Generator,
    ) -> None:
        """`spent` is in full evaluations, as the pipeline's budget is."""
        self._pipeline, self._model, self._memory, self._rng = pipeline, model, memory, rng
        self._config, self._space, utility = pipeline.config, pipeline.space, model.utility
        self.steering = steering = Steering(pipeline, utility, memory, rng)
        self._optimum, self._theta = steering.gains.optimum, steering.gains.optimum.region.theta
        points = memory.anchor, self._theta, memory.favourite
        self._recommender = Recommender(utility, *points, pipeline.goal, averaged=steering.averages)
        answer = self._recommender.answer()
        self.summary = summarised(utility, self._optimum, answer, memory.origin, model.readings)
        flying = memory.pending(self._config.most_pending)
        self._pending, self._spent = self._space.to_search(flying), spent + len(flying)
        self._refiner = Refiner(pipeline, utility, self._optimum, rng)
        metrics = [metric.gp for metric in utility.metrics if metric]
        self._sourcer = pipeline.loss.sources and Sourcer(pipeline, memory, [utility.loss], metrics)

    def plan(self, count: int) -> list[Pair]:
        """Fewer than `count` if it finds no more that are worth measuring."""
        pairs = [*map(self._sourced, self._duels())]
        spent = self._spent + 2 * np.arange(len(pairs), count)
        turns = self._turns(spent)
        self._pending = np.vstack((self._pending, *(self._searched(pair) for pair in pairs)))
        explored = self._memory.explored
        while turns and len(pairs) < self._config.most_explored_pairs:
            if not (explorer := self._explores(spent[-len(turns)], explored)):
                break
            refine = len(pairs) < self._config.refined_pairs
            pairs.append(self._explored(explorer, *turns.pop(0), refine))
            explored += self._pipeline.sources.cheapness[pairs[-1].source]
        if not turns:
            return pairs
        visits = self._visits(spent[-len(turns) :])
        firsts = [
            v if first is None else first for (first, _), v in zip(turns, visits, strict=True)
        ]
        failing = self._memory.table.streak()
        if self.steering.recursion and not failing:
            given = [turn for turn, first in enumerate(firsts) if first is not None]
            pairs += self.steering.gains.pairs(len(turns) - len(given))
            turns, firsts = [turns[turn] for turn in given], [firsts[turn] for turn in given]
            if not turns:
                return pairs
        found = self._refiner.choose(firsts, self._pending, self._memory.last, failing)
        placed = [self._space.to_search(points) for points in found if points is not None]
        expected = iter(forecasts(self._model.utility.loss, placed))
        for points, (first, purpose) in zip(found, turns, strict=True):
            if points is not None:
                pair = Pair(points, next(expected), purpose=purpose, stake=self._stake(points[0]))
                pairs.append(self._sourced(pair))
            elif self._explorer:  # the trust region is used up
                pairs.append(self._explored(self._explorer, first, purpose, refine=True))
        return pairs

    def _stake(self, point: Array) -> float:
        """Of the ratio test, in a reading at this point."""
        pipeline, region = self._pipeline, self.steering.region
        if not pipeline.recurs or pipeline.loss.differences or self._model.utility.loss.exact:
            return 0.0
        is_tested = pipeline.pairs_a_fit(self._memory) >= self._config.tested_batch
        return region.stake * (
            is_tested and np.array_equal(point, self._space.nearest(region.theta))
        )

    def _sourced(self, pair: Pair) -> Pair:
        return self._sourcer.sourced(pair, self._refiner.minimizers) if self._sourcer else pair

    def _searched(self, pair: Pair) -> Array:
        return self._space.to_search(pair.points)

    def _pair(self, gp: GaussianProcess, points: Array, purpose: Purpose) -> Pair:
        return Pair(points, forecasts(gp, [self._space.to_search(points)])[0], purpose=purpose)

    # What must be measured.

    def _turns(self, spent: np.ndarray) -> list[tuple[Array | None, Purpose]]:
        """For each pair, the point that must be its first, if there is one."""
        config, budget = self._config, self._pipeline.budget
        confirmations = min(config.confirming_share * budget, 0.6 * math.sqrt(budget))
        confirmations = max(config.fewest_confirmations, confirmations)
        confirms = config.confirms and not self._pipeline.loss.differences
        checks, turns = self._to_check(), list[tuple[Array | None, Purpose]]()
        current = self.summary.objective.current
        hoped = (
            current
            and current.mean + config.evidence * current.standard_error <= self._pipeline.goal
        )
        stopping = confirms and hoped and not self.summary.confirmed
        for left in ((budget - spent) / 2).tolist():
            if self._memory.table.streak() > 1:  # the point that is insisted on may be the cause
                turns.append((None, "search"))
            elif checks:
                turns.append((checks.pop(), "check"))
            elif stopping and not turns:
                turns.append((self.summary.recommendation, "confirm"))
            elif confirms and math.isfinite(left) and int(left) <= confirmations:
                answer = self._recommender.to_confirm()
                turns.append((answer, "search" if answer is None else "confirm"))
            else:
                turns.append((None, "search"))
        return turns

    def _visits(self, spent: np.ndarray) -> list[Array | None]:
        """θ now and then, or the surrogate could measure wide and never learn its error there."""
        config = self._config
        every = config.visit_while_recurring if self.steering.recursion else config.visit_every
        due = (spent // 2 + 1) % every == 0
        due &= config.confirms and not self._model.utility.is_beside_failure(self._theta)
        if self._pipeline.exact:
            due &= due.cumsum() == 1
            due &= not self._model.utility.evidence.has_repeated_at(self._theta)
        # The surrogate's own θ takes its turn, so that readings can show it to be better.
        rivals = (spent // 2 + 1) // every % config.visits_a_rival == 0
        places = np.where(rivals[:, None], self.steering.region.theta, self._theta)
        return [place if each else None for place, each in zip(places, due, strict=True)]

    def _to_check(self) -> list[Array]:
        """The points of readings that are too good to believe."""
        readings, utility, space = self._model.readings, self._model.utility, self._space
        wild, refuted = utility.evidence.lucky()
        points = np.vstack((readings.unconfirmed.points, wild.points))
        if readings.refuted.size + refuted.size >= self._config.most_refuted:
            points = points[:0]
        if len(points):
            points = np.unique(points, axis=0)
            allowed = coincide(space, settable(space, points), points, self._pipeline.scale)
            points = points[allowed.diagonal()]
            points = points[
                ~coincide(space, points, self._pending, self._pipeline.scale).any(axis=1)
            ]
        return list(points)

    def _duels(self) -> list[Pair]:
        """The start against θ: now and then, and more often while the gain is in doubt."""
        memory, loss, readings = self._memory, self._model.utility.loss, self._memory.table.readings
        config = self._config
        if self._pipeline.sources.row is not None:  # a duel is run in full
            readings = min(readings, round(self._spent))
        if not self._pipeline.revisits or readings < config.first_duel:
            return []
        wanted = 1 if loss.exact else 1 + max(0.0, math.log2(2 * readings / config.second_duel))
        if not loss.exact and self._recommender.lead() < config.clear_lead:
            wanted = max(wanted, min(readings / config.readings_a_duel, 0.7 * math.sqrt(readings)))
        if memory.duels + 1 > wanted:
            return []
        start, other = self._space.nearest(np.array((memory.anchor, self._theta)))
        if np.array_equal(start, other):
            [found] = self._refiner.choose([memory.anchor], self._pending, None, 0)
            return [] if found is None else [self._pair(loss, found, "duel")]
        return [self._pair(loss, np.array((start, other)), "duel")]

    # The whole box.

    @cached_property
    def _explorer(self) -> Explorer | None:
        explorer = self._model.explorer(self._rng, self._theta)
        if explorer and self._sourcer:
            explorer.condition_on_pending(*self._sourcer.pending())
        elif explorer:
            explorer.condition_on_pending(self._pending)
        return explorer

    def _explores(self, spent: float, explored: float) -> Explorer | None:
        """While there is time left to close in on what it may find, and the evidence is for it."""
        config, space = self._config, self._space
        if self._pipeline.explorer is None:
            return None
        if ((space.choices > 0) | (space.narrowest(self._theta) >= space.widest)).all():
            return self._explorer  # with no number to close in on, there is nothing else to do
        late = spent >= config.last_exploration * self._pipeline.budget
        enough = 2 * explored > config.most_explored * spent + config.first_explored
        if late or enough or self._memory.table.streak() or not (explorer := self._explorer):
            return None
        untried = config.tries_every_choice and explorer.has_untried
        return explorer if untried or explorer.is_worthwhile() else None

    def _explored(
        self, explorer: Explorer, first: Array | None, purpose: Purpose, refine: bool
    ) -> Pair:
        gp, unlike, sourcer, source = explorer.gp, self._pending, self._sourcer, 0
        if sourcer:
            offered = sourcer.offered(purpose)
            source = explorer.choose_source(offered, sourcer.bargains(offered))
        if gp.exact:
            unlike = np.vstack((unlike, gp.data.points[gp.is_full(gp.data)]))
        if first is None and gp.output.differences:
            first = explorer.incumbent
        if first is None:
            first = explorer.next_point(unlike, refine=refine, untried=False)
        untried = self._config.tries_every_choice and explorer.has_untried
        second = explorer.next_point(np.vstack((unlike, first)), refine=refine, untried=untried)
        self._pending = np.vstack((self._pending, first, second))
        points = self._space.nearest(np.array((first, second)))
        pair = self._pair(gp, points, "explore" if purpose == "search" else purpose)
        return sourcer.taken(pair, source) if sourcer else pair
