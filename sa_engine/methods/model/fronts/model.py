"""One state's readings, with a `Model` for each objective."""

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.model.memory import Frames, Memory
from sa_engine.methods.model.pipeline import Pipeline, for_criterion
from sa_engine.methods.model.rungs import best_model
from sa_engine.methods.protocol import Estimate


class FrontModel:
    """Each models its objective with the bad side up. The first has the limits too."""

    def __init__(self, pipeline: Pipeline, memory: Memory) -> None:
        table, known = memory.table, memory.frames
        frames = (known._replace(others=()), *known.others) if known else ()
        self.criteria, self.models = [criterion for criterion, _ in pipeline.criteria], []
        for index, (criterion, column) in enumerate(pipeline.criteria):
            values = np.where(table.measured, criterion.sign * table.metrics[:, column], np.nan)
            own = table._replace(values=values, errors=values * np.nan) if index else table
            kept = memory._replace(table=own, frames=frames[index] if frames else None)
            self.models.append(best_model(for_criterion(pipeline, index), kept))
        self.is_enough = all(model.is_enough for model in self.models)
        # Cheap runs go on while any of the objectives gains by them.
        pipelines = [model.pipeline for model in self.models]
        config = max((each.config for each in pipelines), key=lambda each: each.first_cheap)
        self.pipeline = pipeline._replace(config=config)
        first, *others = (model.frames for model in self.models)
        self.frames: Frames | None = first and first._replace(others=tuple(others))

    def predicted_each(self, z: Array) -> list[Estimate]:
        found = zip(self.criteria, (model.predicted(z) for model in self.models), strict=True)
        return [each._replace(mean=criterion.sign * each.mean) for criterion, each in found]

    def predicted(self, z: Array) -> Estimate:
        """Of the first, which stands for the reading."""
        return self.models[0].predicted(z)

    def surveyor(self) -> None:
        """No one surface says which points are good."""
