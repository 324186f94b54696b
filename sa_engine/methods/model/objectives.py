"""From surrogates to what is minimised: the loss, under outcome constraints and hidden ones."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import expit, ndtr

from sa_engine.arrays import Array, Mask
from sa_engine.methods.model.config import Config
from sa_engine.methods.model.data import Dataset
from sa_engine.methods.model.evidence import Evidence
from sa_engine.methods.model.geometry import coincide
from sa_engine.methods.model.surrogate.feasibility import Feasibility
from sa_engine.methods.model.surrogate.gp import GaussianProcess
from sa_engine.methods.protocol import Estimate
from sa_engine.problem.limits import Limit

_LOG_ODDS_UNIT = 20.0  # as a spread
_SLOP = 1e-3  # spreads by which the descent may miss its margin


class Metric:
    """A limited metric. It is modelled with its bad side up, which the warp tames."""

    def __init__(self, gp: GaussianProcess, limit: Limit) -> None:
        self.gp, self.sign = gp, self.sign_for(limit)
        # Each is side·(metric − bound) ≤ 0, in warped units.
        self.constraints = [
            (self.sign * side, float(gp.warp.forward(np.array(self.sign * end))))
            for side, end in ((-1.0, limit.low), (1.0, limit.high))
            if np.isfinite(end)
        ]

    @staticmethod
    def sign_for(limit: Limit) -> float:
        return 1.0 if np.isfinite(limit.high) else -1.0

    @cached_property
    def _evidence(self) -> Evidence:
        return Evidence(self.gp)

    def proven_margin(self, z: Array) -> Array:
        """The least of its constraints' margins, where a point's own readings have their say."""
        found, caution = self._evidence.at(z), self.gp.output.config.caution
        room = np.min([side * (bound - found.mean) for side, bound in self.constraints], axis=0)
        kept = caution * found.std()
        return np.asarray(room - kept + np.minimum(kept / 2, _SLOP))

    def estimate(self, z: Array) -> Estimate:
        mean, error = self.gp.estimate(z[None])
        found = self._evidence.at(z[None])
        if found.weights[0]:
            mean, error = np.array(self._evidence.estimate(z))[:, None]
        return Estimate(self.sign * float(mean[0]), float(error[0]))

    def estimates(self, z: Array) -> Array:
        """The means at many points, and their errors."""
        found, warp = self._evidence.at(z), self.gp.warp
        return np.array(
            (self.sign * warp.inverse(found.mean), found.std() * warp.stretch(found.mean))
        )


class CensoredMetric(Metric):
    """One whose limit is at its floor: see `censored`. A point meets it if it has never missed."""

    def __init__(self, gp: GaussianProcess, limit: Limit, readings: Dataset, floor: float) -> None:
        super().__init__(gp, limit)
        self._readings, self._floor = readings, floor

    def _own(self, z: Array) -> np.ndarray:
        return coincide(self.gp.space, z, self._readings.points, self.gp.output.scale)

    def proven_margin(self, z: Array) -> Array:
        own, misses = self._own(z), np.abs(self._readings.values - self._floor)
        missed = np.where(own.any(axis=1), (own * misses).max(axis=1), misses.max())
        return np.asarray(-missed / self.gp.warp.spread)

    def estimate(self, z: Array) -> Estimate:
        own = self._own(z[None])[0]
        read = self._readings.values[own if own.any() else slice(None)]
        return Estimate(float(read.mean()), float(read.std()) / len(read) ** 0.5)

    def estimates(self, z: Array) -> Array:
        return np.transpose([self.estimate(each) for each in z])


class Outcomes:
    """What constrains a point besides the space: limits on metrics, and where trials fail."""

    def __init__(self, config: Config, metrics: Sequence[Metric | None]) -> None:
        self.config, self.metrics = config, metrics
        self.feasibility: Feasibility | None = None
        self.constraints = [(m.gp, *each) for m in metrics if m for each in m.constraints]

    @property
    def constrained(self) -> bool:
        return bool(self.constraints or self.feasibility)

    def margins(self, z: Array, caution: float | None = None) -> Array:
        """A row for each constraint, then one for failures. None may be negative."""
        rows, caution = [], self.config.caution if caution is None else caution
        for gp, side, bound in self.constraints:
            posterior = gp.at(z)
            error = gp.overconfidence * np.sqrt(posterior.variance())
            rows.append(side * (bound - posterior.mean) - caution * error)
        if self.feasibility:
            rows.append((self.feasibility.margin(z) - self.config.edge_log_odds) / _LOG_ODDS_UNIT)
        return np.reshape(rows, (len(rows), len(z)))

    def margin_gradients(self, z: Array) -> tuple[Array, Array]:
        """The margins of one point with no caution, and their gradients."""
        values, gradients = [], []
        for gp, side, bound in self.constraints:
            value, gradient = gp.gradient(z[None])
            values.append(side * (bound - value[0]))
            gradients.append(-side * gradient[0])
        if self.feasibility:
            value, gradient = self.feasibility.gradient(z[None])
            values.append((value[0] - self.config.edge_log_odds) / _LOG_ODDS_UNIT)
            gradients.append(gradient[0] / _LOG_ODDS_UNIT)
        return np.array(values), np.reshape(gradients, (len(values), len(z)))

    def penalty(self, z: Array) -> Array:
        """The price of the worst violation."""
        return np.asarray(-self.config.violation_price * self.margins(z).min(axis=0, initial=0))

    def chance_of_working(self, z: Array) -> Array:
        return (
            np.asarray(expit(self.feasibility.margin(z))) if self.feasibility else np.ones(len(z))
        )

    def is_beside_failure(self, z: Array) -> bool:
        return bool(self.chance_of_working(z[None])[0] < 0.5)

    def chance_allowed(self, z: Array) -> Array:
        """That a point works and meets every limit (Gardner et al., 2014)."""
        chance = self.chance_of_working(z)
        for gp, side, bound in self.constraints:
            posterior = gp.at(z)
            chance *= ndtr(side * (bound - posterior.mean) / np.sqrt(posterior.variance() + 1e-200))
        return chance

    def verdicts(self, z: Array) -> tuple[Mask, Mask]:
        """Whether each point is expected to be allowed, and whether it probably is not."""
        expected, hoped = ((self.margins(z, c) < 0).any(axis=0) for c in (0, -self.config.caution))
        return ~np.asarray(expected), np.asarray(hoped)

    def shortfalls(self, z: Array, anchor: int | None) -> Array:
        """How far each point is from meeting the limits; infinite if it may well fail."""
        margins = [metric.proven_margin(z) for metric in self.metrics if metric]
        return -np.min(margins, axis=0, initial=0) if margins else np.zeros(len(z))

    def estimates(self, z: Array) -> tuple[Estimate | None, ...]:
        return tuple(each.estimate(z) if each else None for each in self.metrics)


class Utility(Outcomes):
    """With the loss: a `Goal` for the descent."""

    def __init__(self, loss: GaussianProcess, metrics: Sequence[Metric | None]) -> None:
        super().__init__(loss.output.config, metrics)
        self.loss, self.space = loss, loss.space
        self.unit = loss.frame.unit * np.exp(np.minimum(loss.hyper.log_length_scales, 1))
        self.failed = loss.data.points[:0]  # the points of failed trials, and of penalties

    @property
    def outcomes(self) -> Outcomes:
        return self

    @cached_property
    def evidence(self) -> Evidence:
        return Evidence(self.loss)

    def merit(self, z: Array) -> Array:
        return self.loss.mean(z) + self.penalty(z)

    def cost(self, z: Array) -> tuple[float, Array]:
        value, gradient = self.loss.gradient(z[None])
        return float(value[0]) - self.loss.least, gradient[0]

    def shortfalls(self, z: Array, anchor: int | None) -> Array:
        shortfalls, loss = super().shortfalls(z, anchor), self.loss
        if edge := self.feasibility:  # beside an edge, only a point that has worked is sure to
            worked = np.asarray(coincide(loss.space, z, loss.data.points, loss.output.scale).any(1))
            doubtful = edge.margin(z) < np.where(worked, self.config.proven_log_odds, edge.safe)
            if anchor is not None:
                doubtful[anchor] &= not worked[anchor]
            shortfalls[doubtful] = np.inf
        return shortfalls

    def chance_of_working(self, z: Array) -> Array:
        """By the classifier, and by the nearest trials, for holes that it cannot draw."""
        chance = super().chance_of_working(z)
        if not (len(self.failed) and self.config.failures_repel):
            return np.asarray(chance)
        features = self.loss.features
        failed, worked = (
            ((cdist(features(z), features(points), "sqeuclidean") + 1e-12) ** -3).sum(axis=1)
            for points in (self.failed[-len(self.loss.active) :], self.loss.active_points)
        )
        return np.asarray(chance * (worked / (worked + failed + 1e-300)))

    @cached_property
    def ranked(self) -> tuple[Array, Array]:
        """The better measured points, best first, and their merits.

        One from beyond the bounds counts as its nearest point within.
        """
        loss = self.loss
        # Limits, and a context other than their own, may reorder the readings altogether.
        reordered = self.constrained or loss.output.imposed
        most = len(loss.active) if reordered else max(4, len(loss.active) // 4)
        places = loss.space.project(self.evidence.contenders(most))
        merits = loss.mean(places) + self.penalty(places)
        places = places[merits.argsort()[: self.config.contenders]]
        places = np.vstack((places, loss.space.project(self.evidence.contenders(0))))
        merits = self.evidence.at(places).mean + self.penalty(places)
        order = merits.argsort(kind="stable")
        return places[order], merits[order]
