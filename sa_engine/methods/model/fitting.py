"""The slow work: from the table of readings to a model, what it says, and the next pairs."""

import math
from collections.abc import Sequence

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.model.descent import settable
from sa_engine.methods.model.design import Designer, Wishes
from sa_engine.methods.model.evidence import lead_over
from sa_engine.methods.model.failures import Edge, find_edge, is_progress, penalties
from sa_engine.methods.model.features import displacement
from sa_engine.methods.model.following import followed
from sa_engine.methods.model.landscape import Landscape
from sa_engine.methods.model.memory import Frame, Memory, Pair, Summary
from sa_engine.methods.model.optimum import locate
from sa_engine.methods.model.posterior import Posterior
from sa_engine.methods.model.refitting import FEWEST_READINGS, next_count, refitted
from sa_engine.methods.model.sample import Sample
from sa_engine.methods.model.summary import forecasts, summarised
from sa_engine.problem.perturbations import PERTURBATIONS
from sa_engine.problem.settings import Settings
from sa_engine.problem.space import Space

_CLEAR_LEAD = 3.0  # standard errors
_FIRST_DUEL, _DUEL_READINGS = 8, 12  # readings before the first, and for each while in doubt


class Model:
    """One state's readings, fitted. `frames` is empty while there are too few."""

    def __init__(self, settings: Settings, space: Space, scale: Array, memory: Memory) -> None:
        self._settings, self._space, self._scale, self._memory = settings, space, scale, memory
        table = memory.table
        self._points = space.to_search(table.points)
        self._placed = np.isfinite(self._points).all(axis=1)  # a `log` has no place for zero
        times = table.dropped + np.cumsum(table.measured, dtype=float)
        kinds = space, settings.feedback == "difference", settings.tracking
        sample = Sample(self._points, table.values, table.errors, table.keys, times, *kinds)
        # A metric is turned so that its bad side is up, which is the side that the warp tames.
        self._signs = [1.0 if np.isfinite(limit.high) else -1.0 for limit in settings.limits]
        unstated = np.full(len(times), np.nan)
        self._samples = [sample] + [
            sample._replace(values=sign * column, errors=unstated, relative=False, trimmed=False)
            for sign, column in zip(self._signs, table.metrics.T, strict=True)
        ]
        self.frames = self._brought_up_to_date(memory.frames)

    def _usable(self, count: float) -> tuple[list[Sample], Sample]:
        """Each quantity's first `count` readings but for penalties, and the penalties."""
        loss = self._samples[0]
        rows = self._placed & ~np.isnan(loss.values) & (loss.times <= count)
        penalised = np.zeros_like(rows)
        if rows.any():
            penalised[rows] = penalties(loss.take(rows))
        rows &= ~penalised
        samples = [each.take(rows & ~np.isnan(each.values)) for each in self._samples]
        return samples, loss.take(penalised)

    def _brought_up_to_date(self, frames: tuple[Frame, ...]) -> tuple[Frame, ...]:
        count, tracking = frames[0].readings if frames else 0, self._settings.tracking
        while (count := next_count(count, tracking=tracking)) <= self._memory.table.readings:
            samples = self._usable(count)[0]
            if min(len(sample.values) for sample in samples) < FEWEST_READINGS - 1:
                continue
            land = self._landscape(frames, samples) if frames else None
            known = [land.loss, *land.metrics] if land else [None] * len(samples)
            if land and tracking:
                samples = [each.sample for each in (land.loss, *land.metrics)]
            centre = land.best_measured() if land else samples[0].points.mean(axis=0)
            centre = np.where(self._space.choices, np.rint(centre), centre)
            frames = tuple(
                refitted(posterior, sample, centre, self._scale)._replace(readings=count)
                for posterior, sample in zip(known, samples, strict=True)
            )
        return frames

    def _landscape(self, frames: Sequence[Frame], samples: Sequence[Sample]) -> Landscape:
        loss, *metrics = (self._posterior(*each) for each in zip(frames, samples, strict=True))
        ends = [
            (limit.low, limit.high) if sign > 0 else (-limit.high, -limit.low)
            for sign, limit in zip(self._signs, self._settings.limits, strict=True)
        ]
        return Landscape(loss, metrics, ends)

    def loss(self) -> Posterior:
        return self._posterior(self.frames[0], self._usable(np.inf)[0][0])

    def _posterior(self, frame: Frame, sample: Sample) -> Posterior:
        return followed(frame, sample, self._scale) if sample.tracking else Posterior(frame, sample)

    def landscape(self) -> Landscape:
        samples, penalised = self._usable(np.inf)
        land = self._landscape(self.frames, samples)
        land.edge = self._edge(land.loss, samples[0], penalised)
        return land

    def steer(self, count: int, rng: np.random.Generator) -> tuple[Summary, tuple[Pair, ...]]:
        space, memory, land = self._space, self._memory, self.landscape()
        optimum = locate(land, space, memory.anchor, self._scale)
        summary = summarised(land, optimum, memory, self._signs)
        flying = space.to_search(
            np.reshape([p.points for p in memory.in_flight], (-1, len(self._scale)))
        )
        plan: tuple[Pair, ...] = ()
        if (duel := self._duel(land.loss, summary.theta)) is not None:
            ends = space.to_search(duel)
            plan = (Pair(duel, forecasts(land.loss.at(ends))[0], duel=True),)
            flying = np.vstack((flying, ends))
        visit = self._visit(land, summary.theta)
        wishes = Wishes(count - len(plan), flying, visit, memory.last, memory.table.streak())
        if wishes.pairs:
            perturbation = PERTURBATIONS[str(self._settings.perturbation)]
            pairs, belief = Designer(land, optimum, perturbation, rng).choose(wishes)
            plan += tuple(map(Pair, pairs, forecasts(belief)))
        return summary, plan

    def _edge(self, loss: Posterior, sample: Sample, penalised: Sample) -> Edge | None:
        """A reading that is too bad to model counts as a failure, unless it is merely far off."""
        table, frame = self._memory.table, loss.frame
        failed = table.failures() & self._placed
        beyond = sample.values > frame.ceiling
        ruined = sample.points[beyond & (not is_progress(beyond))]
        away = np.abs(displacement(self._space, ruined, frame.centre) / frame.unit).max(axis=1)
        alone = np.vstack((penalised.points, ruined[away < 5]))
        trials = np.concatenate((table.keys[failed], np.arange(len(alone), dtype=float) + 0.5))
        points = np.vstack((self._points[failed], alone))
        return find_edge(loss.features.embedding, loss.sample.points, points, trials)

    def _visit(self, land: Landscape, theta: Array) -> Array | None:
        """θ as one end of every other pair, while it is not known to work."""
        on_edge = land.edge and land.edge.margin(theta[None])[0] < land.edge.safe
        return theta if on_edge and len(self._points) % 4 < 2 else None

    def _duel(self, loss: Posterior, theta: Array) -> Array | None:
        """The start against θ: now and then, and more often while the gain is in doubt."""
        memory, space = self._memory, self._space
        if self._settings.tracking or memory.last is not None:
            return None
        start, readings = settable(space, memory.anchor), memory.table.readings
        wanted = 1 + max(0.0, math.log2(readings / 50))
        if lead_over(loss, start, theta) < _CLEAR_LEAD:
            wanted = max(wanted, min(readings / _DUEL_READINGS, 0.7 * math.sqrt(readings)))
        if readings < _FIRST_DUEL or memory.duels + 1 > wanted:
            return None
        return np.array((space.nearest(start), space.nearest(theta)))
