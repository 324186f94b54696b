"""The hyperparameters by name, as one vector for the optimizer, and their prior."""

import math
from typing import Any, NamedTuple

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.model.config import Config, Priors

Gradient = dict[str, Any]  # by the hyperparameter's name; zero for one that is left out


class Hyperparameters(NamedTuple):
    """Sizes of readings are in spreads, and distances in units."""

    # One for each parameter.
    log_length_scales: Array  # relative to one another
    skews: Array  # how much steeper the loss is on one side
    noise_slopes: Array  # heteroscedastic noise: how much noisier it is on one side

    log_matern_length: float
    log_signal_std: float  # of the Matérn term
    log_linear_std: float  # and of the trend's terms: see `Trend`
    log_isotropic_std: float
    log_diagonal_std: float
    log_cross_std: float
    log_shared_slope_std: float
    log_noise_std: float  # of a reading that is one spread above the best
    noise_power: float  # it grows as (excess + knee)^power
    log_noise_knee: float
    logit_independent: float  # the share of the noise that two close points of a pair do not share
    log_crn_length: float  # the correlation length of common random numbers
    log_stated_factor: float  # on the standard errors that workers state
    warp_power: float  # 1 leaves the readings as they are, and 0 takes their logarithm
    log_warp_scale: float  # how far above the knee that sets in
    log_level_drift: float  # how far the level wanders in a hundred readings, where it does
    log_steady_drift: float  # by how many scales the optimum moves smoothly
    log_random_drift: float  # and how far the slope wanders besides
    log_instance_std: float  # how far an instance departs from the objective, as a share of it
    log_rung_std: float  # and a rung of the fidelity from the one above
    rung_noise: float  # the logarithm of how much noisier that rung is
    log_pole_distance: float  # in scales beyond the lower bounds

    def vector(self) -> Array:
        parts: tuple[Any, ...] = (*self[:_VECTORS], self[_VECTORS:])
        return np.concatenate(parts)

    @classmethod
    def from_vector(cls, vector: Array) -> "Hyperparameters":
        rows = vector[:-_SCALARS].reshape(_VECTORS, -1)
        return cls._make((*rows, *vector[-_SCALARS:].tolist()))


_VECTORS = 3
_SCALARS = len(Hyperparameters._fields) - _VECTORS
_NO_GRADIENT: Gradient = dict.fromkeys(Hyperparameters._fields, 0.0)
_AMPLITUDES = ("signal", "linear", "isotropic", "diagonal", "cross", "shared_slope")
_MANY_TERMS = ("log_cross_std", "log_shared_slope_std")  # each is smaller where p is larger
# Steps that the likelihood feels about equally, where that is not 1.
_STEPS = {
    "log_length_scales": 0.5,
    "skews": 0.15,
    "noise_slopes": 0.25,
    "warp_power": 0.25,
    "rung_noise": 0.3,
    "log_pole_distance": 2.0,
}


def as_vector(gradient: Gradient) -> Array:
    return Hyperparameters(**_NO_GRADIENT | gradient).vector()


class Prior:
    """The three vectors, and the kernel's amplitudes, are each a group whose members are alike."""

    def __init__(self, p: int, config: Config, overrides: Priors) -> None:
        priors, names = {**config.priors, **overrides}, Hyperparameters._fields
        each = np.repeat(names, [p] * _VECTORS + [1] * _SCALARS)
        rows = np.array([(*priors[name], _STEPS.get(name, 1.0)) for name in each.tolist()])
        self.mean, self._std, self.low, self.high, self.steps = rows.T
        self.mean[np.isin(each, _MANY_TERMS)] -= math.log(p) / 2
        amplitudes = np.isin(each, [f"log_{term}_std" for term in _AMPLITUDES])
        self._groups = [
            (slice(0, p), 0.1),  # the Matérn length says what the length scales share
            (slice(p, 2 * p), priors["skews"].std),
            (slice(2 * p, 3 * p), priors["noise_slopes"].std),
            (np.flatnonzero(amplitudes), config.shared_amplitude_std),
        ]
        self._alone = ~amplitudes & (np.arange(len(each)) >= _VECTORS * p)

    def cost(self, vector: Array) -> tuple[float, Array]:
        """Minus the log density, and its gradient."""
        away = vector - self.mean
        gradient = away / self._std**2 * self._alone
        cost = float(away @ gradient) / 2
        for members, shared in self._groups:
            part, gradient[members] = _alike(away[members], shared, self._std[members][0])
            cost += part
        return cost, gradient


def _alike(values: Array, shared: float, own: float) -> tuple[float, Array]:
    """A normal mean, and Student's t about it: alike until a few differ, which frees the rest."""
    count = len(values)
    mean = float(values.sum()) / count
    apart, freedom = values - mean, max(4, count)
    total = freedom * own**2 + float(apart @ apart)
    cost = (freedom + count) / 2 * math.log(total) + (mean / shared) ** 2 / 2
    return cost, (freedom + count) * apart / total + mean / shared**2 / count
