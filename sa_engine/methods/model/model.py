"""The slow work, as far as the surrogates: from the table of readings to a `Utility`."""

from functools import cached_property

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.model import surveying
from sa_engine.methods.model.data import Dataset
from sa_engine.methods.model.exploring import Explorer
from sa_engine.methods.model.memory import Frame, Frames, Memory
from sa_engine.methods.model.objectives import CensoredMetric, Metric, Utility
from sa_engine.methods.model.pipeline import Output, Pipeline
from sa_engine.methods.model.screening import Screened, censored, screened
from sa_engine.methods.model.surrogate.feasibility import fit_feasibility
from sa_engine.methods.model.surrogate.fitting import checkpoints, refitted
from sa_engine.methods.model.surrogate.gp import GaussianProcess
from sa_engine.methods.model.surrogate.tracking import followed
from sa_engine.methods.protocol import Estimate
from sa_engine.records.survey import Surveyor


class _Stage:
    """The first `count` readings, of the loss and of each metric."""

    def __init__(self, pipeline: Pipeline, rows: Dataset, metrics: Array, count: float) -> None:
        self._pipeline = pipeline
        read = (rows.counts <= count) & ~np.isnan(rows.values)
        self.readings = screened(pipeline.loss, rows.take(read))
        read &= np.isin(rows.counts, self.readings.usable.counts)
        unstated = np.full(rows.size, np.nan)
        self._metrics = [
            rows._replace(values=column, errors=unstated).take(read & ~np.isnan(column))
            for column in metrics.T
        ]

    def is_enough(self, data: Dataset) -> bool:
        return data.size >= self._pipeline.config.fewest_readings - 1

    def _as_modelled(self, index: int) -> tuple[Dataset, float | None]:
        limit = self._pipeline.limits[index]
        data, floor = censored(self._metrics[index], limit)
        return data._replace(values=Metric.sign_for(limit) * data.values), floor

    def utility(self, frames: Frames, loss: Output) -> Utility:
        pipeline, metrics = self._pipeline, list[Metric | None]()
        for index, (frame, limit) in enumerate(zip(frames.metrics, pipeline.limits, strict=True)):
            data, floor = self._as_modelled(index)
            if frame is None or not self.is_enough(data):
                metrics.append(None)
            elif floor is None:
                metrics.append(Metric(surrogate(pipeline.metric, frame, data), limit))
            else:
                gp = surrogate(pipeline.metric, frame, data)
                metrics.append(CensoredMetric(gp, limit, self._metrics[index], floor))
        return Utility(surrogate(loss, frames.loss, self.readings.usable), metrics)

    def refitted(self, frames: Frames | None, count: int) -> Frames:
        pipeline, usable = self._pipeline, self.readings.usable
        known = self.utility(frames, pipeline.loss) if frames else None
        best = known.ranked[0][0] if known else usable.points.mean(axis=0)
        best = np.where(pipeline.space.choices, np.rint(best), best)

        def fit(output: Output, gp: GaussianProcess | None, data: Dataset) -> Frame:
            moved = gp.data if gp and gp.data.shifts is not None else data
            return refitted(output, gp, moved, best, count)

        metrics = []
        for index, metric in enumerate(known.metrics if known else [None] * len(pipeline.limits)):
            data = self._as_modelled(index)[0]
            gp = metric.gp if metric else None
            metrics.append(fit(pipeline.metric, gp, data) if self.is_enough(data) else None)
        explorer = None
        if output := pipeline.explorer:
            last = frames.explorer if frames else None
            explorer = fit(output, surrogate(output, last, usable) if last else None, usable)
        loss = fit(pipeline.loss, known.loss if known else None, usable)
        return Frames(loss, tuple(metrics), explorer)


def surrogate(output: Output, frame: Frame, data: Dataset) -> GaussianProcess:
    if (data.values <= frame.ceiling).sum() < output.config.fewest_readings - 1:
        frame = frame._replace(ceiling=np.inf)  # the readings that set it have since been set aside
    return (followed if output.config.follows_optimum else GaussianProcess)(output, frame, data)


class Model:
    """One state's readings, fitted. `frames` is None while there are too few."""

    def __init__(self, pipeline: Pipeline, memory: Memory) -> None:
        self._pipeline, table = pipeline, memory.table
        self._rows, order = Dataset.of(table, pipeline.space)
        self._failed = self._rows.take(table.failures(pipeline.config.outage)[order])
        metrics, frames = table.metrics[order], memory.frames
        fitted, outputs = frames.loss.readings if frames else 0, 1 + len(pipeline.limits)
        for count in checkpoints(fitted, table.readings, outputs, pipeline.config):
            stage = _Stage(pipeline, self._rows, metrics, count)
            if stage.is_enough(stage.readings.usable):
                frames = stage.refitted(frames, count)
        self._now = _Stage(pipeline, self._rows, metrics, np.inf)
        self.readings: Screened = self._now.readings
        self.frames = frames if self._now.is_enough(self.readings.usable) else None
        self.is_enough, self._origin = self.frames is not None, memory.origin

    def predicted(self, z: Array) -> Estimate:
        return surveying.predicted(self.utility, self._origin, z)

    def surveyor(self) -> Surveyor:
        return surveying.surveyor(self.utility, self._origin)

    @cached_property
    def utility(self) -> Utility:
        assert self.frames is not None
        frames, output, penalties = self.frames, self._pipeline.loss, self.readings.penalties
        if self._pipeline.explorer and frames.explorer and self._local_lead < 0:
            frames, output = frames._replace(loss=frames.explorer), self._pipeline.explorer
        utility = self._now.utility(frames, output)
        # The points of a failed trial share the blame, and a penalty's point has it alone.
        trials = np.append(self._failed.keys, np.arange(penalties.size) + 0.5)
        embedding, worked = utility.loss.features.embedding, self.readings.usable.points
        utility.failed, config = np.vstack((self._failed.points, penalties.points)), output.config
        utility.feasibility = fit_feasibility(embedding, worked, utility.failed, trials, config)
        return utility

    @property
    def _local_lead(self) -> float:
        """The log likelihood ratio of the local surrogate to the global one.

        Each does the other's job too where it explains the same readings better.
        """
        assert self.frames is not None
        (local, _, wide), values = self.frames, self.readings.usable.values
        if (
            wide is None
            or values.max() > local.ceiling
            or not self._pipeline.config.selects_surrogate
        ):
            return 0.0
        return local.readings * (wide.misfit - local.misfit)

    def explorer(self, rng: np.random.Generator, theta: Array) -> Explorer | None:
        output, gp = self._pipeline.explorer, self.utility.loss
        if output is None or output.box is None or not (self.frames and self.frames.explorer):
            return None
        if 0 <= self._local_lead < output.config.decisive_lead:
            gp = surrogate(output, self.frames.explorer, self.readings.usable)
        return Explorer(gp, output.box, self.utility, theta, rng)
