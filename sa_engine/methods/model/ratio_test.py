"""The trust region's ratio test, for noisy readings: how much of a step's promise comes true?

The minimum of a surrogate lies where it errs downwards. A share t of a step that promises a fall of
D has t²·D at *stake*, and is taken to read that times the *shortfall* above its forecast. Readings
at θ give the shortfall by least squares, and the best share is then 1 / (1 + shortfall).
"""

import math

import numpy as np

from sa_engine.methods.model.config import Config
from sa_engine.methods.model.memory import Forecast, Ratios


def tested(ratios: Ratios, forecast: Forecast, reading: float, config: Config) -> Ratios:
    """By the `reading` at a trial's first point."""
    if not (forecast.stake and forecast.readings):
        return ratios
    mean, error = np.array(forecast.readings)[:, 0].tolist()
    size = math.hypot(error, forecast.stake)  # so that no one large promise outweighs the rest
    stake, miss = forecast.stake / size, (reading - mean) / size
    miss, kept = min(max(miss, -config.most_miss), config.most_miss), config.ratio_memory
    return Ratios(kept * ratios.stakes + stake * stake, kept * ratios.misses + stake * miss)


def shortfall(ratios: Ratios, config: Config) -> float:
    return max(ratios.misses, 0.0) / (ratios.stakes + config.ratio_prior)
