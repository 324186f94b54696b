"""Sidestep's mathematics: the optimizer in process, with `theory` and `experiments` beside it.

The names here, and those in the two subpackages' `__all__`, are the public surface.
"""

from sa_engine.adapters.least_squares import least_squares
from sa_engine.adapters.minimize import minimize
from sa_engine.adapters.optimizer import Optimizer
from sa_engine.errors import EngineError, FormatError, ReadingError, SettingsError

__all__ = [
    "EngineError",
    "FormatError",
    "Optimizer",
    "ReadingError",
    "SettingsError",
    "least_squares",
    "minimize",
]
