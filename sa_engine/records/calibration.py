"""What a model of the residuals says of the fit, in the user's units."""

from typing import NamedTuple

from sa_engine.arrays import Array


class Calibration(NamedTuple):
    """With m residuals and p parameters. A gap is NaN."""

    start: Array  # m: the residuals at the start, without the simulator's noise
    current: Array  # m: and at the recommendation
    noise: Array  # m: that noise's deviation there
    jacobian: Array  # m × p, at the recommendation
    covariance: Array  # p × p; NaN for a parameter that is fixed, a choice, or unidentified
    unidentified: tuple[tuple[int, ...], ...]  # groups of parameters that the data cannot fix
