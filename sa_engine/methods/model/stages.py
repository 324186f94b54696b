"""The readings up to some count: screened, put in one unit, and given their surrogates."""

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.model.data import Dataset
from sa_engine.methods.model.memory import Frame, Frames, Scales
from sa_engine.methods.model.objectives import CensoredMetric, Metric, Utility
from sa_engine.methods.model.pipeline import Output, Pipeline
from sa_engine.methods.model.screening import censored, screened
from sa_engine.methods.model.surrogate import scaling
from sa_engine.methods.model.surrogate.fitting import refitted
from sa_engine.methods.model.surrogate.gp import GaussianProcess
from sa_engine.methods.model.surrogate.tracking import followed


class Stage:
    """The first `count` readings, of the loss and of each metric. `frames` are the last ones."""

    def __init__(
        self, pipeline: Pipeline, rows: Dataset, metrics: Array, count: float, frames: Frames | None
    ) -> None:
        self._pipeline, self.frames = pipeline, frames
        read = (rows.counts <= count) & ~np.isnan(rows.values)
        self.readings = screened(pipeline.loss, rows.take(read))
        read &= np.isin(rows.counts, self.readings.usable.counts)
        unstated = np.full(rows.size, np.nan)
        self._read, self._metrics, self._floors = [], [], []
        for column, limit in zip(metrics.T, pipeline.limits, strict=False):
            as_read = rows._replace(values=column, errors=unstated).take(read & ~np.isnan(column))
            data, floor = censored(as_read, limit)
            self._read.append(as_read)
            self._metrics.append(data._replace(values=Metric.sign_for(limit) * data.values))
            self._floors.append(floor)
        self._scales: list[Scales | None] = [None] * (1 + len(self._metrics))
        if pipeline.loss.sources and self.is_enough(self.readings.usable):
            self._standardise()

    def is_enough(self, data: Dataset) -> bool:
        return data.size >= self._pipeline.config.fewest_readings - 1

    def _standardise(self) -> None:
        pipeline, frames, usable = self._pipeline, self.frames, self.readings.usable
        scaled = _rescaled(pipeline.loss, frames and frames.loss, usable)
        self.readings = self.readings._replace(usable=scaling.standardised(usable, scaled[0]))
        self._scales[0], metrics = scaled[0], list(frames.metrics if frames else ())
        for index, data in enumerate(self._metrics):
            if self.is_enough(data) and self._floors[index] is None:  # a floor is the same for all
                frame = metrics[index] if metrics else None
                own = _rescaled(pipeline.metric, frame, data)
                self._metrics[index] = scaling.standardised(data, own[0])
                self._scales[1 + index] = own[0]
                if frame:
                    metrics[index] = scaling.converted(frame, *own)
        if frames:
            explorer = frames.explorer and scaling.converted(frames.explorer, *scaled)
            self.frames = Frames(scaling.converted(frames.loss, *scaled), tuple(metrics), explorer)

    def utility(self, frames: Frames, loss: Output) -> Utility:
        pipeline, metrics = self._pipeline, list[Metric | None]()
        for index, (frame, limit) in enumerate(zip(frames.metrics, pipeline.limits, strict=True)):
            data, floor = self._metrics[index], self._floors[index]
            if frame is None or not self.is_enough(data):
                metrics.append(None)
            elif floor is None:
                metrics.append(Metric(surrogate(pipeline.metric, frame, data), limit))
            else:
                gp = surrogate(pipeline.metric, frame, data)
                metrics.append(CensoredMetric(gp, limit, self._read[index], floor))
        return Utility(surrogate(loss, frames.loss, self.readings.usable), metrics)

    def refitted(self, count: int) -> Frames:
        pipeline, usable, frames = self._pipeline, self.readings.usable, self.frames
        known = self.utility(frames, pipeline.loss) if frames else None
        best = known.ranked[0][0] if known else usable.points.mean(axis=0)
        best = np.where(pipeline.space.choices, np.rint(best), best)

        def fit(output: Output, gp: GaussianProcess | None, data: Dataset, index: int) -> Frame:
            moved = gp.data if gp and gp.data.shifts is not None else data
            return refitted(output, gp, moved, best, count, self._scales[index])

        metrics = []
        for index, metric in enumerate(known.metrics if known else [None] * len(pipeline.limits)):
            data, gp = self._metrics[index], metric.gp if metric else None
            enough = self.is_enough(data)
            metrics.append(fit(pipeline.metric, gp, data, 1 + index) if enough else None)
        explorer = None
        if output := pipeline.explorer:
            last = frames.explorer if frames else None
            explorer = fit(output, surrogate(output, last, usable) if last else None, usable, 0)
        loss = fit(pipeline.loss, known.loss if known else None, usable, 0)
        return Frames(loss, tuple(metrics), explorer)


def surrogate(output: Output, frame: Frame, data: Dataset) -> GaussianProcess:
    if (data.values <= frame.ceiling).sum() < output.config.fewest_readings - 1:
        frame = frame._replace(ceiling=np.inf)  # the readings that set it have since been set aside
    return (followed if output.config.follows_optimum else GaussianProcess)(output, frame, data)


def _rescaled(output: Output, frame: Frame | None, data: Dataset) -> tuple[Scales, float, float]:
    """The sources' scales, and the level and size that take the frame's units to theirs."""
    assert output.sources
    guessed = scaling.completed(output.sources, frame and frame.scales, data)
    scales, level, size = scaling.normalised(output.sources, guessed)
    if frame is None:
        return scales, level, size
    frame = scaling.converted(frame, scales, level, size)
    gp = surrogate(output, frame, scaling.standardised(data, scales))
    scales, further, larger = scaling.normalised(output.sources, scaling.most_likely(gp, data))
    return scales, further + larger * level, larger * size
