"""The slow work, as far as the surrogates: from the table of readings to a `Utility`."""

from functools import cached_property

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.model import surveying
from sa_engine.methods.model.data import Dataset
from sa_engine.methods.model.exploring import Explorer
from sa_engine.methods.model.memory import Memory
from sa_engine.methods.model.objectives import Utility
from sa_engine.methods.model.pipeline import Pipeline
from sa_engine.methods.model.screening import Screened
from sa_engine.methods.model.stages import Stage, surrogate
from sa_engine.methods.model.surrogate.feasibility import fit_feasibility
from sa_engine.methods.model.surrogate.fitting import checkpoints
from sa_engine.methods.protocol import Estimate
from sa_engine.records.survey import Surveyor


class Model:
    """One state's readings, fitted. `frames` is None while there are too few."""

    def __init__(self, pipeline: Pipeline, memory: Memory) -> None:
        self.pipeline, table = pipeline, memory.table
        self._rows, order = Dataset.of(table, pipeline.space, pipeline.loss.sources)
        failed = table.failures(pipeline.config.outage)[order]
        if self._rows.sources is not None:  # one that has never worked says nothing of a point
            failed &= np.isin(self._rows.sources, self._rows.sources[table.measured[order]])
        self._failed = self._rows.take(failed)
        metrics, frames = table.metrics[order], memory.frames
        fitted, outputs = frames.loss.readings if frames else 0, 1 + len(pipeline.limits)
        for count in checkpoints(fitted, table.readings, outputs, pipeline.config):
            stage = Stage(pipeline.whole or pipeline, self._rows, metrics, count, frames)
            if stage.is_enough(stage.readings.usable):
                frames = stage.refitted(count)
        self._now = Stage(pipeline, self._rows, metrics, np.inf, frames)
        self.readings: Screened = self._now.readings
        self.frames = frames if self._now.is_enough(self.readings.usable) else None
        self.is_enough, self._origin = self.frames is not None, memory.origin

    def predicted(self, z: Array) -> Estimate:
        return surveying.predicted(self.utility, self._origin, z)

    def surveyor(self) -> Surveyor:
        return surveying.surveyor(self.utility, self._origin)

    @cached_property
    def utility(self) -> Utility:
        assert self._now.frames is not None
        frames, output, penalties = self._now.frames, self.pipeline.loss, self.readings.penalties
        if self.pipeline.explorer and frames.explorer and self._local_lead < 0:
            frames, output = frames._replace(loss=frames.explorer), self.pipeline.explorer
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
        assert self._now.frames is not None
        (local, _, wide, *_), values = self._now.frames, self.readings.usable.values
        if (
            wide is None
            or values.max() > local.ceiling
            or not self.pipeline.config.selects_surrogate
        ):
            return 0.0
        return local.readings * (wide.misfit - local.misfit)

    def explorer(self, rng: np.random.Generator, theta: Array) -> Explorer | None:
        output, gp, frames = self.pipeline.explorer, self.utility.loss, self._now.frames
        if output is None or output.box is None or not (frames and frames.explorer):
            return None
        if 0 <= self._local_lead < output.config.decisive_lead:
            gp = surrogate(output, frames.explorer, self.readings.usable)
        return Explorer(gp, output.box, self.utility, theta, rng)
