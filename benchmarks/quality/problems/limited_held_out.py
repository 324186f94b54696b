"""Problems with limits that are only ever run to report. Do not develop the optimizer on them."""

import numpy as np

from .experiment import Experiment, errors, number
from .problem import Vector


def problems() -> list[Experiment]:
    return [moulding(), fast_charge()]


def moulding() -> Experiment:
    """Injection moulding: seconds a part, with little warp and a weight inside a window.

    The start is slow, and its parts are too light.
    """

    def model(x: Vector) -> tuple[float, float, float]:
        melt, mould, pressure, holding, cooling = x
        freezing = 2.5 * np.log((melt - mould) / (125 - mould))
        packed = pressure / 60 * -np.expm1(-holding / freezing) * (melt / 230) ** 2
        ejected = mould + (melt - mould) * np.exp(-(holding + cooling) / 9)
        warp = 0.15 * np.exp((ejected - 80) / 25) + 0.25 * packed**2 * np.exp((40 - mould) / 30)
        return 4 + 3 * np.exp((230 - melt) / 22) + holding + cooling, warp, 46 + 4 * np.tanh(packed)

    parameters = [
        number("melt", 200, 215, 270),
        number("mould", 20, 45, 80),
        number("pressure", 20, 40, 100),
        number("holding", 1, 3, 10),
        number("cooling", 3, 24, 30),
    ]
    limits = {"warp": {"max": 0.45}, "weight": {"min": 48.8, "max": 49.3}}
    return Experiment("moulding", parameters, model, errors([0.2, 0.02, 0.05]), 17.35760572, limits)


def fast_charge() -> Experiment:
    """Currents for four fifths of a battery's charge: the minutes taken, with a limit on wear.

    Current wears a full cell most, and a cell that the earlier steps have warmed less.
    """

    def model(rates: Vector) -> tuple[float, float]:
        celsius, wear = 25.0, 0.0
        for rate, fullness in zip(rates, (0.1, 0.3, 0.5, 0.7), strict=True):
            celsius += (25 + 1.1 * rate**2 - celsius) * -np.expm1(-12 / rate / 6)
            safe = 6.5 * (1 - fullness) * np.exp((celsius - 35) / 60)
            wear += np.logaddexp(0, 2 * (rate - safe)) + 0.4 * np.exp((celsius - 35) / 12)
        return float((12 / rates).sum()), wear

    parameters = [number(f"rate{step}", 1, 1.8, 7) for step in range(1, 5)]
    noise = errors(relative=[0.005, 0.08])
    return Experiment("fast-charge", parameters, model, noise, 14.04609519, {"wear": {"max": 4}})
