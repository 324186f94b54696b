"""From fitted residuals to θ, the answer, and the next pairs."""

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.model.geometry import coincide, displacement, settable, start_from
from sa_engine.methods.model.memory import Memory, Pair, Summary
from sa_engine.methods.model.pipeline import Pipeline
from sa_engine.methods.model.recommendation import least_short
from sa_engine.methods.model.residuals.design import designed
from sa_engine.methods.model.residuals.identification import identified
from sa_engine.methods.model.residuals.model import ResidualModel
from sa_engine.methods.model.residuals.stepping import ExpectedMisfit, descended
from sa_engine.methods.protocol import Estimate, Objective

_STRAY = 3.0  # times the noise: a reading that far from the surrogate counts against its point


class ResidualPlanner:
    def __init__(
        self, pipeline: Pipeline, model: ResidualModel, memory: Memory, rng: np.random.Generator
    ) -> None:
        self._pipeline, self._model, self._memory, self._rng = pipeline, model, memory, rng
        self._config, space = pipeline.config, pipeline.space
        self._goal = ExpectedMisfit(model.surrogate, model.outcomes, self._config.residual_caution)
        self._anchor, self._ranked = settable(space, memory.anchor), self._measured()
        self._best = settable(space, self._ranked[0])
        self._box = self._trust_region()
        self._theta = descended(self._goal, self._best, *self._box)
        self.summary = self._summarised(self._answer())

    def _measured(self) -> Array:
        """Their points, best first."""
        surrogate, space = self._model.surrogate, self._pipeline.space
        data, there = surrogate.data, surrogate.at(surrogate.data.points)
        strays = ((surrogate.read - there.residuals) ** 2).sum(axis=1)
        strays = np.maximum(strays - _STRAY * surrogate.noise(there.misfit), 0)
        places = space.project(data.points)
        merits = self._goal.merit(places) + strays / self._goal.spread
        return np.asarray(places[merits.argsort()])

    def _trust_region(self) -> tuple[Array, Array]:
        space, scale, best = self._pipeline.space, self._pipeline.scale, self._best
        gone = np.abs(displacement(space, best, self._anchor))
        radius = np.where(
            space.period, space.period / 2, self._config.residual_reach * scale + gone
        )
        radius = np.where(space.choices, np.inf, radius)
        return np.maximum(best - radius, space.low), np.minimum(best + radius, space.high)

    def _answer(self) -> Array:
        """θ where little is at stake, or else the best measured point, if it beats the anchor."""
        model, config = self._model, self._config
        ranked = np.vstack((self._ranked, self._anchor))
        proven = least_short(
            model.outcomes.shortfalls(ranked, -1), np.ones(len(ranked), dtype=bool)
        )
        best = settable(self._pipeline.space, ranked[proven.argmax()])
        points = np.array((self._anchor, best, self._theta))
        mean, error = model.predicted(points)
        allowed = least_short(model.outcomes.shortfalls(points, 0), np.ones(3, dtype=bool))
        risk = mean[2] + 2 * error[2] - mean[1] - 2 * error[1]
        safe = risk <= config.unmeasured_risk * min(mean[1] + error[1], mean[0] - mean[1])
        allowed[2] &= bool(safe and error[2] < 3 * error[1] + mean[1] / 10) or not allowed[:2].any()
        if allowed[0]:
            allowed[1:] &= (mean[0] - mean > config.evidence * np.hypot(error[0], error))[1:]
        return np.asarray(points[np.flatnonzero(allowed)[-1]])

    def _summarised(self, answer: Array) -> Summary:
        model, space, origin = self._model, self._pipeline.space, self._memory.origin
        surrogate = model.surrogate
        jacobian, covariance, _ = identified(surrogate, answer)
        variances, there = covariance.diagonal(), surrogate.at(answer[None])
        along = (surrogate.scatter(there.residuals[0]) ** 2).sum()
        noise = surrogate.noise(there.misfit)[0] * (not model.exact)
        start = start_from(space, origin)
        return Summary(
            theta=self._theta,
            recommendation=answer,
            variances=np.nan_to_num(variances, nan=1e300),
            error=np.sqrt(np.nan_to_num(variances).clip(0)),
            pinned=np.isfinite(variances).astype(float),
            curvatures=2 * (jacobian**2).sum(axis=0) + 1e-300,
            offset=surrogate.unit / 2,
            noise=float(np.sqrt(4 * along * noise + noise**2 / 2)),
            objective=Objective(model.estimate(start), model.estimate(answer)),
            limits=model.outcomes.estimates(answer),
            edge=model.outcomes.feasibility is not None,
            confirmed=bool(len(model.own(answer))),  # each of its residuals is a check
        )

    def plan(self, count: int) -> list[Pair]:
        pipeline, model, memory, space = (
            self._pipeline,
            self._model,
            self._memory,
            self._pipeline.space,
        )
        pending, firsts = space.to_search(memory.pending(self._config.most_pending)), []
        if memory.table.streak() < 2:  # or the point that is insisted on may be the cause
            firsts = self._wanted(pending)
        hoped = descended(
            ExpectedMisfit(model.surrogate, model.outcomes, 0), self._theta, *self._box
        )
        way, given = np.array((self._theta, hoped)), np.vstack((pending, *firsts))
        others = 2 * count - len(firsts)
        found = designed(
            pipeline, model.surrogate, model.outcomes, way, self._box, given, others, self._rng
        )
        z = np.vstack((*firsts, found))
        if (failing := memory.table.streak()) > 1:
            drawn = self._best + 0.5 ** (1 + failing % 4) * (z - self._best)
            z = np.where(space.choices, self._best, drawn)
        pairs = pipeline.placement.reached(space.nearest(z).reshape(count, 2, -1), memory.last)
        usable = (pairs[:, 0] != pairs[:, 1]).any(axis=1) & pipeline.placement.allows(
            pairs, memory.last
        )
        return [*map(Pair, pairs[usable], self._forecasts(pairs[usable]))]

    def _wanted(self, pending: Array) -> list[Array]:
        """θ; and the start, until its own readings say what it is worth and how noisy."""
        model, config, table = self._model, self._config, self._memory.table
        theta, anchor = settable(self._pipeline.space, np.array((self._theta, self._anchor)))
        flying = coincide(
            self._pipeline.space, np.array((theta, anchor)), pending, self._pipeline.scale
        )
        known = flying[0].any() or (model.exact and len(model.own(theta)))
        wanted = [] if known or model.outcomes.is_beside_failure(theta) else [theta]
        rounds = 1 + model.data.size // (config.readings_a_start * (len(theta) + 1))
        starts = 1 if model.exact else min(rounds, config.most_starts)
        failed = (table.points[~table.measured] == self._pipeline.space.nearest(anchor)).all(axis=1)
        if (
            len(model.own(anchor)) + flying[1].sum() >= starts
            or failed.sum() >= config.most_refuted
        ):
            return wanted
        # Where trials fail, only a partner that has worked keeps the start from the blame.
        partners = wanted if table.measured.all() else [self._best]
        others = [z for z in partners if not np.array_equal(z, anchor)]
        return [*others, anchor] if self._pipeline.revisits else wanted

    def _forecasts(self, pairs: Array) -> list[Estimate]:
        surrogate, z = self._model.surrogate, pairs.reshape(-1, pairs.shape[-1])
        there = surrogate.at(self._pipeline.space.to_search(z))
        doubt = there.variance + surrogate.noise(there.misfit + there.variance, with_misfit=True)
        doubt += surrogate.usual / 100  # or rounding would be doubted
        means, stds = there.misfit + doubt, 2 * np.sqrt(there.misfit * doubt) + 2 * doubt
        return [*map(Estimate, means.reshape(-1, 2), stds.reshape(-1, 2))]
