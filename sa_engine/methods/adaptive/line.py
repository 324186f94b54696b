"""A line search from one ladder's readings."""

import math

import numpy as np

from sa_engine.methods.adaptive.ladder import RUNGS
from sa_engine.methods.adaptive.robust import TINY

_SIGNIFICANT = 2.5


def jump(y: list[float], noise: float, hidden: float, least_gain: float) -> float:
    """How many offsets to move, by a parabola through as many rungs as fit one; 0 for none.

    `hidden` is noise in the slope that no residual shows.
    """
    values = np.array(y) - y[-1]
    for reach in (3.0, 1.0, 1 / 3):
        near = np.abs(RUNGS) <= reach
        basis = np.vander(RUNGS[near], 3)
        covariance = np.linalg.inv(basis.T @ basis)
        fitted = covariance @ basis.T @ values[near]
        misfit = math.sqrt(np.sum((values[near] - basis @ fitted) ** 2) / (near.sum() - 3))
        bend, slope = float(fitted[0]), float(fitted[1])
        promised = abs(slope) * min(reach, abs(slope) / (2 * abs(bend) + TINY))
        if misfit < 1.6 * noise + 0.1 * promised:
            break
    errors = max(noise, misfit) * np.sqrt(np.diag(covariance))
    bend_error, slope_error = float(errors[0]), math.hypot(errors[1], hidden)
    if abs(slope) <= _SIGNIFICANT * slope_error:
        return 0.0
    bottom = -slope / (2 * (max(bend, 0) + bend_error) + TINY) * (1 - (slope_error / slope) ** 2)
    distance = min(max(bottom, -reach), reach)
    return distance if -slope * distance / 2 > least_gain else 0.0
