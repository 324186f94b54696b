"""From the objectives' surrogates to the next pairs."""

import math
from itertools import compress

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.model.fronts.acquisition import FrontAcquisition
from sa_engine.methods.model.fronts.beliefs import Beliefs, Judge
from sa_engine.methods.model.fronts.evolving import Population
from sa_engine.methods.model.fronts.model import FrontModel
from sa_engine.methods.model.fronts.summary import reported, summarised
from sa_engine.methods.model.geometry import coincide, displacement, settable
from sa_engine.methods.model.memory import Memory, Pair, Purpose
from sa_engine.methods.model.pipeline import Pipeline
from sa_engine.methods.model.sourcing import Sourcer
from sa_engine.methods.model.summary import forecasts

_OFFERED = 120  # points, and one more for each that is wanted
_LIKELY_TO_WORK = 0.7
_MOST_DUELS = 3  # the start may be what fails
_HOPE = 2.0  # deviations in a point's favour, when those on offer are picked


class FrontPlanner:
    def __init__(
        self,
        pipeline: Pipeline,
        model: FrontModel,
        memory: Memory,
        spent: float,
        rng: np.random.Generator,
    ) -> None:
        """`spent` is in full evaluations, as the pipeline's budget is."""
        self._models, self._spent = model.models, spent + 2 * len(memory.in_flight)
        self._left = pipeline.budget - self._spent
        self._pipeline, self._memory, self._rng = pipeline, memory, rng
        self._judge, self._space, config = Judge(model), pipeline.space, pipeline.config
        last = memory.summary and memory.summary.front
        seeds = np.vstack((memory.anchor, *([last.points] if last else [])))
        self._population = Population(pipeline, self._judge, seeds, rng)
        goes_on = last and pipeline.budget - spent >= 2 and not len(pipeline.context)
        self._population.evolve(
            config.front_generations if goes_on else config.last_front_generations
        )
        front = reported(pipeline, self._judge, self._population, memory.anchor)
        self.summary = summarised(pipeline, self._judge, front, memory.origin)

    def plan(self, count: int) -> list[Pair]:
        """Fewer than `count` if it finds no more that are worth measuring."""
        pipeline, memory, space = self._pipeline, self._memory, self._space
        z, purposes = self._points(min(count, pipeline.config.most_explored_pairs))
        points = space.nearest(z[: len(z) // 2 * 2]).reshape(-1, 2, z.shape[1])
        points = pipeline.placement.reached(points, memory.last)
        placed = list(space.to_search(points))
        pairs = [*map(Pair, points, forecasts(self._judge.surrogates[0], placed))]
        for place, purpose in enumerate(purposes):
            pairs[place] = pairs[place]._replace(purpose=purpose)
        if pipeline.loss.sources:
            metrics = [metric.gp for metric in self._judge.utilities[0].metrics if metric]
            taught = [gp for gp in self._judge.surrogates + metrics if gp.output.sources]
            sourcer = Sourcer(pipeline, memory, [], taught)
            pairs = [*map(sourcer.sourced, pairs, placed)]
        return list(compress(pairs, pipeline.placement.allows(points, memory.last)))

    def _points(self, count: int) -> tuple[Array, list[Purpose]]:
        """Two for each pair, and the purposes of the first pairs."""
        if self._memory.table.streak() > 1:
            return self._among_the_measured(2 * count), []
        pending = self._space.to_search(self._memory.pending(self._pipeline.config.most_pending))
        duel = self._duel(pending)
        explored = self._explored(count - len(duel) // 2, np.vstack((pending, duel)))
        given = np.vstack((duel, explored))
        chosen = self._chosen(2 * count - len(given), np.vstack((pending, given)))
        purposes: list[Purpose] = ["duel"] if len(duel) else []
        purposes += ["explore" for _ in explored[::2]]
        return np.vstack((given, chosen)), purposes

    def _among_the_measured(self, count: int) -> Array:
        """Trials keep failing, and between two points that have worked is where one is safest."""
        worked = self._space.project(self._judge.surrogates[0].data.points)
        near, far = worked[self._rng.integers(len(worked), size=(2, count))]
        shares = self._rng.random((count, 1)) * (self._space.choices == 0) / 2
        return np.asarray(near + shares * displacement(self._space, far, near))

    def _duel(self, pending: Array) -> Array:
        """The start against the compromise, until it has been read: gains are counted from it."""
        pipeline, memory, config = self._pipeline, self._memory, self._pipeline.config
        pair = settable(self._space, np.array((memory.anchor, self.summary.recommendation)))
        is_out = coincide(self._space, pair[:1], np.vstack((pending, pair[1:])), pipeline.scale)
        is_read = self._judge.utilities[0].evidence.at(pair[:1]).counts[0]
        is_due = pipeline.revisits and self._spent >= config.first_duel * (1 + memory.duels)
        is_wanted = memory.duels < _MOST_DUELS and not (is_read or is_out.any())
        return pair if is_due and is_wanted else pair[:0]

    def _explored(self, count: int, pending: Array) -> Array:
        """Points that seek the best of one objective alone, in the whole box.

        The front says where to measure and the measurements say where the front is, so without
        these a part that it has not reached would never be found.
        """
        config, memory, found = self._pipeline.config, self._memory, pending[:0]
        allowed = config.first_front_explored + config.most_front_explored * self._spent
        pairs = min(count, math.ceil(max(allowed / 2 - memory.explored, 0))) * (self._left > 4)
        leaders = self._population.leaders()
        for k in self._rng.permutation(len(self._models)).tolist():
            theta = leaders.z[leaders.means[:, k].argmin()]
            directed = pairs > 0 and self._judge.criteria[k].target is None
            if not (explorer := self._models[k].explorer(self._rng, theta) if directed else None):
                continue
            explorer.condition_on_pending(np.vstack((pending, found)))
            if explorer.has_untried or explorer.is_worthwhile():
                for untried in (False, True):
                    unlike = np.vstack((self._known, pending, found))
                    point = explorer.next_point(unlike, refine=True, untried=untried)
                    found = np.vstack((found, point))
                pairs -= 1
        return found

    @property
    def _known(self) -> Array:
        """The points at which another reading would add nothing."""
        gp = self._judge.surrogates[0]
        return gp.data.points[gp.is_full(gp.data) & all(e.exact for e in self._judge.surrogates)]

    def _chosen(self, count: int, pending: Array) -> Array:
        """By turns for what they may add to the front, and for what they would teach about it."""
        if not count:
            return pending[:0]
        population, share = self._population, self._pipeline.config.informing_share
        population.breed(self._hopeful(_OFFERED // 4).z)
        leaders = population.leaders()
        offered = leaders.joined(self._hopeful(_OFFERED + count))
        offered = offered.take(np.sort(np.unique(offered.z, axis=0, return_index=True)[1]))
        first = len(np.unique(leaders.z, axis=0))
        acquisition = FrontAcquisition(self._judge, population, offered, first, pending, self._rng)
        unlike, chosen = np.vstack((self._known, pending)), list[int]()
        taken = np.asarray(
            coincide(self._space, offered.z, unlike, self._pipeline.scale).any(axis=1)
        )
        safe = self._judge.utilities[0].chance_of_working(offered.z) > _LIKELY_TO_WORK
        for turn in len(self._memory.table.keys) + np.arange(min(count, len(taken))):
            informs = turn * share % 1 + share >= 1 and not offered.shortfalls.min()
            values = acquisition.information() if informs else acquisition.improvement()
            order = offered.stds.sum(axis=1), np.nan_to_num(values), safe, ~taken
            chosen.append(int(np.lexsort(order)[-1]))
            taken[chosen[-1]] = True
            acquisition.condition_on(chosen[-1])
        return offered.z[chosen]

    def _hopeful(self, count: int) -> Beliefs:
        """Those that might do best in some direction if lucky, and some to see them from."""
        population, beliefs = self._population, self._population.beliefs
        hoped = self._judge.losses(beliefs.means, -_HOPE * beliefs.stds)
        reached = population.reaches(beliefs, population.ways).max(axis=0).clip(0)
        leads = population.reference.reaches(hoped, population.ways) - reached
        promise = (leads.clip(0).mean(axis=1) + 1e-6) * beliefs.chances + 1e-9 * leads.max(axis=1)
        best = (leads * beliefs.chances[:, None]).argmax(axis=0)[:count:2]
        others = self._rng.integers(len(promise), size=count // 2)
        return beliefs.take(np.unique(np.r_[best, others, (-promise).argsort()[: count // 2]]))
