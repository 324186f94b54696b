"""An interval for the optimum."""

import numpy as np

from sa_engine.arrays import Array
from sa_engine.method import Method
from sa_engine.state import State


def interval(method: Method, state: State, level: float) -> tuple[Array, Array, str | None]:
    unknown = np.full_like(state.theta, np.nan)
    return unknown, unknown, "It is too early to tell."
