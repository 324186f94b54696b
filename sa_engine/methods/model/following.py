"""`tracking`: the loss keeps its shape and moves, so an old reading is of today's loss elsewhere.

With d the way that the optimum has come since a reading at x, that reading is of f(x + d). About a
guess at d this is linear in d, so the model can solve for both: a step of Gauss–Newton.
That follows steady motion. What is sudden or random shows as a change of slope instead.
"""

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.model.memory import Frame
from sa_engine.methods.model.posterior import Posterior
from sa_engine.methods.model.sample import Sample

_ROUNDS = 3  # each fit starts from the frame's path


def followed(frame: Frame, sample: Sample, scale: Array) -> Posterior:
    sample = sample.take(sample.values <= frame.ceiling)
    scale = scale * (sample.space.choices == 0)
    shifts = np.zeros_like(sample.points)
    if frame.path is not None:
        times, *columns = frame.path.T
        shifts = np.transpose([np.interp(sample.times, times, column) for column in columns])
    model = Posterior(frame, sample._replace(points=sample.points + shifts * scale))
    for turn in range(_ROUNDS + 1):
        shifts = model.shifts() if turn else shifts
        points = sample.points + shifts * scale
        slopes = model.gradient(points)[1] * scale * frame.spread
        model = Posterior(frame, sample._replace(points=points, shifts=shifts, slopes=slopes))
    return model
