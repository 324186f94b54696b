"""One state's residuals, fitted: what they say of any point."""

import math
from functools import cached_property, partial

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.model.data import Dataset
from sa_engine.methods.model.geometry import coincide, stretch
from sa_engine.methods.model.memory import Frames, Memory
from sa_engine.methods.model.model import Model
from sa_engine.methods.model.objectives import Outcomes
from sa_engine.methods.model.pipeline import Pipeline
from sa_engine.methods.model.residuals.identification import identified
from sa_engine.methods.model.residuals.surrogate import Prediction, Residuals
from sa_engine.methods.protocol import Estimate
from sa_engine.problem.residuals import links
from sa_engine.problem.settings import MOST_FOR_MODEL
from sa_engine.records.calibration import Calibration
from sa_engine.records.survey import Survey, Surveyor

_FAR_UP = 4.0  # times the better readings: from there on, a point's own readings are all that count


class ResidualModel:
    def __init__(self, pipeline: Pipeline, memory: Memory) -> None:
        self._pipeline, self._memory, table = pipeline, memory, memory.table
        rows, order = Dataset.of(table, pipeline.space)
        measured = ~np.isnan(rows.values)
        self.data, read = rows.take(measured), table.residuals[order[measured]]
        self._present = np.asarray(~np.isnan(read[:1]).any(axis=0))
        self._read = read if self._present.all() else read[:, self._present]
        self.is_enough = self.data.size >= pipeline.config.fewest_readings - 1
        self.frames: Frames | None = None

    @cached_property
    def exact(self) -> bool:
        return self._pipeline.exact or self.data.exact

    @cached_property
    def surrogate(self) -> Residuals:
        pipeline, summary, data = self._pipeline, self._memory.summary, self.data
        centre = pipeline.space.project(data.points[data.values.argmin()])
        if summary and pipeline.limits:  # the least misfit may lie beyond them
            centre = summary.recommendation
        affects = pipeline.affects
        linked = None if affects is None else links(affects, len(self._present))[:, self._present]
        return Residuals(pipeline.loss, data, self._read, centre, linked)

    @cached_property
    def outcomes(self) -> Outcomes:
        pipeline, table = self._pipeline, self._memory.table
        fails = (
            table.failures(pipeline.config.outage).any() and len(pipeline.scale) <= MOST_FOR_MODEL
        )
        if (pipeline.limits or fails) and (model := Model(pipeline, self._memory)).frames:
            self.frames = model.frames
            return model.utility
        return Outcomes(pipeline.config, ())

    def own(self, z: Array) -> Array:
        """The residuals that were read at this point, a row a reading."""
        own = coincide(self._pipeline.space, z[None], self.data.points, self._pipeline.scale)[0]
        return np.asarray(self._read[own])

    def _trusts(self, own: Array) -> bool:
        far_up = len(own) and (own**2).sum(axis=1).min() > _FAR_UP * self.surrogate.usual
        return not (far_up or (len(own) and self.exact))

    def modelled(self, at: Prediction) -> Estimate:
        """The sum of squares without the noise's share, by the surrogate."""
        surrogate = self.surrogate
        along = (surrogate.scatter(at.residuals.T) ** 2).sum(axis=0)
        # Noise that it has fitted adds to the squares, and what it has smoothed away is lacking.
        noise = surrogate.inherited_noise(at)
        mean = np.maximum(at.misfit - noise + (at.variance - noise), 0)
        return Estimate(mean, np.sqrt(4 * along * at.variance + at.variance**2))

    def estimate(self, z: Array) -> Estimate:
        """Where a point's own readings contradict the surrogate, they win."""
        own = self.own(z)
        if not self._trusts(own):
            return self._from_readings(own)
        mean, error = (float(each[0]) for each in self.modelled(self.surrogate.at(z[None])))
        if not len(own):
            return Estimate(mean, error)
        read, doubt = self._from_readings(own)
        discrepancy = max((read - mean) ** 2 - doubt**2 - error**2, 0)
        weight = discrepancy / (discrepancy + doubt**2 + 1e-300)
        return Estimate(mean + weight * (read - mean), math.sqrt(error**2 + weight * doubt**2))

    def _from_readings(self, own: Array) -> Estimate:
        mean, count = own.mean(axis=0), len(own)
        misfit = float(mean @ mean)
        if count == 1:
            noise = 0.0 if self.exact else float(self.surrogate.noise(np.array([misfit]))[0])
            along = noise * misfit
        else:  # widened, since a few may agree by chance
            noise = float(own.var(axis=0, ddof=1).sum())
            along = max((own @ mean).var(ddof=1), own.var(axis=0, ddof=1) @ mean**2) * (
                1 + 3 / count
            )
        error = math.sqrt(4 * along / count + (noise / count) ** 2 / 2)
        return Estimate(max(misfit - noise / count, 0.0), error)

    def predicted(self, z: Array) -> Estimate:
        mean, error = self.modelled(self.surrogate.at(z))
        own = coincide(self._pipeline.space, z, self.data.points, self._pipeline.scale)
        for row in np.flatnonzero(own.any(axis=1)):
            mean[row], error[row] = self.estimate(z[row])
        return Estimate(mean, error)

    def surveyor(self) -> Surveyor:
        return partial(self._survey, self.surrogate, self.outcomes)

    @np.errstate(all="ignore")
    def _survey(self, surrogate: Residuals, outcomes: Outcomes, points: Array) -> Survey:
        z = self._pipeline.space.to_search(points)
        at = surrogate.at(z)
        mean, error = self.modelled(at)
        roots = surrogate.scatter(at.residuals.T)
        shared = surrogate.size * surrogate.covariance(at, surrogate.at(z[:1]))[:, 0]
        apart = error**2 + error[0] ** 2 - 8 * shared * (roots[:, 0] @ roots)
        apart[0] = 0
        return Survey(mean, error, np.sqrt(np.maximum(apart, 0)), *outcomes.verdicts(z))

    def calibration(self, start: Array, answer: Array) -> Calibration:
        surrogate, by_z = self.surrogate, stretch(self._pipeline.space, answer)
        jacobian, covariance, unidentified = identified(surrogate, answer)

        def residuals_at(z: Array) -> Array:
            if self._trusts(own := self.own(z)):
                return np.asarray(surrogate.as_read(surrogate.at(z[None]).residuals)[0])
            return np.asarray(own.mean(axis=0))

        def with_gaps(values: Array) -> Array:
            whole = np.full((len(self._present), *values.shape[1:]), np.nan)
            whole[self._present] = values
            return whole

        # Each residual has the share of the noise that it has of the surrogate's misses.
        misses = surrogate.as_read(surrogate.read - surrogate.at(surrogate.data.points).residuals)
        shares = 1 / surrogate.noise(surrogate.data.values, with_misfit=True) @ misses**2
        total = surrogate.noise(surrogate.at(answer[None]).misfit)[0] * (not self.exact)
        noise = np.sqrt(total * shares / (shares.sum() + 1e-300))
        parts = residuals_at(start), residuals_at(answer), noise, jacobian / by_z
        start, current, noise, jacobian = map(with_gaps, parts)
        covariance *= np.outer(by_z, by_z)
        return Calibration(start, current, noise, jacobian, covariance, unidentified)
