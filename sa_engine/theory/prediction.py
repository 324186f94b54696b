"""The error after a finite number of steps, to leading order.

This is Proposition 2 with each part left at its own rate: the bias falls as c_k², and the
variance as a_k/c_k². The limit drops the bias once γ > α/6, but with the default exponents its
share falls as k^−0.004, so a real run keeps nearly all of it.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from sa_engine.errors import SettingsError
from sa_engine.problem import fields
from sa_engine.problem.gains import Gains
from sa_engine.theory.conditions import beta_plus, eigenvalue_condition, plain_gains
from sa_engine.theory.estimators import estimator, gradient_bias
from sa_engine.theory.landscape import Landscape

MOST_STEPS = 2**53


class Prediction(NamedTuple):
    mse: float  # E‖θ_k − θ*‖², the sum of the next two
    bias: float  # ‖E θ_k − θ*‖²
    variance: float


def predict(
    landscape: Landscape, gains: Mapping[str, Any], perturbation: str, *, iterations: int
) -> Prediction:
    """The last iterate's error, in a run long enough to have forgotten its start."""
    read = plain_gains(gains)
    k = fields.whole("iterations", iterations, 1, MOST_STEPS) - 1
    curvatures = landscape.eigenvalues
    _require_equilibrium(read, curvatures.min())
    a_k, c_k = float(read.a_k(k)), float(read.c_k(k))
    # At α = 1, θ lags behind a target that moves as fast as the steps shrink.
    variance_lag = beta_plus(read) / read.a
    bias_lag = min(2 * read.gamma / read.a, variance_lag / 2)
    with np.errstate(all="ignore"):
        pull = gradient_bias(landscape, perturbation, c_k)
        bias = np.sum(landscape.apply(1 / (curvatures - bias_lag), pull) ** 2)
        noise = estimator(perturbation, landscape.size).noise * landscape.difference_variance
        variance = np.sum(a_k * noise / (4 * c_k**2 * (2 * curvatures - variance_lag)))
        mse = bias + variance
    if not np.isfinite(mse):
        raise SettingsError("gains", "give an error too large to compute. Rescale the problem.")
    return Prediction(float(mse), float(bias), float(variance))


def _require_equilibrium(gains: Gains, least_curvature: float) -> None:
    if gains.alpha > 1:
        raise SettingsError(
            "gains.alpha", "must be at most 1, or the error depends on the start for ever."
        )
    condition = eigenvalue_condition(gains, least_curvature)
    if not condition.holds:
        raise SettingsError("gains.a", f"is too small for a prediction. {condition.warning}")
