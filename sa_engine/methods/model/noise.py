"""The noise: it may vary with the loss and the place, and a pair may share it through its seed."""

import math

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.model.hyper import Hyper

# A model that is wrong somewhere must not be able to put the readings there down to noise.
_BLUNT_KNEE = 0.5  # spreads
_MOST_BY_PLACE = 0.8  # the logarithm of a factor


def places(embedded: Array, p: int) -> Array:
    """What the tilts act on. It levels off, so that noise is not extrapolated far."""
    return 2 / math.sqrt(p) * np.tanh(embedded[:, :p] / 2)


def deviation(hyper: Hyper, excess: Array, places: Array) -> Array:
    """Of a reading where the loss is `excess` spreads above its least."""
    by_place = _MOST_BY_PLACE * np.tanh(places @ hyper.tilts / _MOST_BY_PLACE)
    return np.exp(hyper.noise + hyper.noise_power * _lift(hyper, excess) + by_place)


def tilts_backward(hyper: Hyper, places: Array, by_log: Array) -> Array:
    return np.asarray(by_log / np.cosh(places @ hyper.tilts / _MOST_BY_PLACE) ** 2 @ places)


def deviation_backward(hyper: Hyper, excess: Array, by_log: Array) -> list[float]:
    """From the gradient in each log deviation, those in `noise`, `noise_power` and `noise_knee`."""
    knee = _knee(hyper)
    by_knee = (
        hyper.noise_power * math.exp(hyper.noise_knee) * (1 / (excess + knee) - 1 / (1 + knee))
    )
    return [float(by_log.sum()), float(by_log @ _lift(hyper, excess)), float(by_log @ by_knee)]


def _lift(hyper: Hyper, excess: Array) -> Array:
    knee = _knee(hyper)
    return np.log((excess + knee) / (1 + knee))


def _knee(hyper: Hyper) -> float:
    return math.exp(hyper.noise_knee) + _BLUNT_KNEE * (hyper.noise_power < 0)


def correlation(hyper: Hyper, squared_distances: Array) -> Array:
    """Between a pair's two noises. The likelihood takes it to zero if the seed is not used."""
    return 1 / (1 + math.exp(hyper.apart)) / (1 + squared_distances * math.exp(-2 * hyper.parting))


def correlation_backward(hyper: Hyper, squared_distances: Array, by_log: Array) -> list[float]:
    """From the gradient in each log correlation, those in `apart` and `parting`."""
    far = squared_distances * math.exp(-2 * hyper.parting)
    return [
        -float(by_log.sum()) / (1 + math.exp(-hyper.apart)),
        2 * float(by_log @ (far / (1 + far))),
    ]
