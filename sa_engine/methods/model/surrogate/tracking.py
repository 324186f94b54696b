"""`tracking`: the loss keeps its shape and moves, so an old reading is of today's loss elsewhere.

With d the way that the optimum has come since a reading at x, that reading is of f(x + d). About a
guess at d this is linear in d, so the model can solve for both: a step of Gauss–Newton.
That follows steady motion. What is sudden or random shows as a change of slope instead.
"""

import numpy as np

from sa_engine.methods.model.data import Dataset
from sa_engine.methods.model.memory import Frame
from sa_engine.methods.model.pipeline import Output
from sa_engine.methods.model.surrogate.gp import GaussianProcess

_ROUNDS = 3  # each fit starts from the frame's path


def followed(output: Output, frame: Frame, data: Dataset) -> GaussianProcess:
    scale = output.scale * (output.space.choices == 0)
    data = data.take(data.values <= frame.ceiling)
    data = data._replace(sites=np.arange(data.size))  # a point does not read the same later
    shifts = np.zeros_like(data.points)
    if frame.path is not None:
        times, *columns = frame.path.T
        shifts = np.transpose([np.interp(data.times, times, column) for column in columns])
    gp = GaussianProcess(output, frame, data._replace(points=data.points + shifts * scale))
    for turn in range(_ROUNDS + 1):
        shifts = gp.shifts() if turn else shifts
        points = data.points + shifts * scale
        slopes = gp.gradient(points)[1] * scale * gp.warp.spread
        moved = data._replace(points=points, shifts=shifts, slopes=slopes)
        gp = GaussianProcess(output, frame, moved)
    return gp
