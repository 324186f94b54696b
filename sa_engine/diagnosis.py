"""Plain-language warnings, each with its remedy, and the test for convergence."""

import numpy as np

from sa_engine.arrays import Array
from sa_engine.averaging import Tail
from sa_engine.method import Method
from sa_engine.state import State


def warnings(method: Method, state: State) -> list[str]:
    found = []
    if state.readings.trials >= 10 and state.readings.ties > 0.5:
        found.append("The readings keep coming back equal: they look rounded. Send every digit.")
    return found + method.warnings(state)


def convergence(tail: Tail, scale: Array, tolerance: float) -> str | None:
    if tail.seen < 50 or (np.ptp(tail.means, axis=0) > tolerance * scale).any():
        return None
    return f"Converged: no parameter has moved by more than {tolerance:g} of its scale."
