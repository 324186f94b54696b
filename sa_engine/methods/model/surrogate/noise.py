"""Heteroscedastic noise, which a pair may share through common random numbers."""

import math

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.model.hyperparameters import Gradient, Hyperparameters

# A model that is wrong somewhere must not be able to put the readings there down to noise.
_BLUNT_KNEE = 0.5  # spreads
_MOST_BY_PLACE = 0.8  # the logarithm of a factor


def places(embedded: Array, p: int) -> Array:
    """What the noise slopes act on. It levels off, so that noise is not extrapolated far."""
    return 2 / math.sqrt(p) * np.tanh(embedded[:, :p] / 2)


class Noise:
    def __init__(self, hyper: Hyperparameters) -> None:
        self._hyper, self._sharp_knee = hyper, math.exp(hyper.log_noise_knee)
        self._knee = self._sharp_knee + _BLUNT_KNEE * (hyper.noise_power < 0)
        self._shared = 1 / (1 + math.exp(hyper.logit_independent))
        self._rate = math.exp(-2 * hyper.log_crn_length)

    def std(self, excess: Array, places: Array) -> Array:
        """Of a reading where the loss is `excess` spreads above its least."""
        hyper = self._hyper
        by_place = _MOST_BY_PLACE * np.tanh(places @ hyper.noise_slopes / _MOST_BY_PLACE)
        return np.exp(hyper.log_noise_std + hyper.noise_power * self._lift(excess) + by_place)

    def std_backward(self, excess: Array, places: Array, by_log: Array) -> Gradient:
        """From the gradient in the logarithm of each `std`."""
        hyper, knee = self._hyper, self._knee
        by_knee = hyper.noise_power * self._sharp_knee * (1 / (excess + knee) - 1 / (1 + knee))
        flattening = np.cosh(places @ hyper.noise_slopes / _MOST_BY_PLACE) ** 2
        return {
            "noise_slopes": by_log / flattening @ places,
            "log_noise_std": by_log.sum(),
            "noise_power": by_log @ self._lift(excess),
            "log_noise_knee": by_log @ by_knee,
        }

    def _lift(self, excess: Array) -> Array:
        return np.log((excess + self._knee) / (1 + self._knee))

    def correlation(self, squared_distances: Array) -> Array:
        """Between a pair's two noises. The likelihood takes it to zero if the seed is not used."""
        return self._shared / (1 + squared_distances * self._rate)

    def correlation_backward(self, squared_distances: Array, by_log: Array) -> Gradient:
        far = squared_distances * self._rate
        return {
            "logit_independent": -by_log.sum() * (1 - self._shared),
            "log_crn_length": 2 * by_log @ (far / (1 + far)),
        }
