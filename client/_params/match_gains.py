"""Gains for a long tune from an engine's option lines, whose readings are games.

A pair of games is nearly all noise, so automatic gains have little to measure. But the noise of a
game is known, and so is about how much Elo an option is worth over a sensible range. The constants
come from the development engines of `benchmarks/chess.py`.
"""

import math
from typing import Any

from client._params.chess import ALPHA

_SHORT = 1200  # the largest budget that is left to the model
_STABILITY = 2000  # trials: about as many as it takes to learn more than the start says
_FIRST_OFFSET = 1 / 3  # of the span; 1,000 trials on, it is half of that
_FIRST_STEP = 0.001  # of the reach, for each game won
_LEAST_SPAN = 0.25  # of the range


def with_match_gains(settings: dict[str, Any]) -> dict[str, Any]:
    """The same settings if they choose a method, need a model, or have a short budget."""
    parameters, budget, batch = (settings.get(key) for key in ("parameters", "budget", "batch"))
    chosen = {"gains", "algorithm", "second_order"} & settings.keys()
    needs_model = settings.get("model") is True or settings.get("tracking") or "limits" in settings
    is_short = isinstance(budget, int) and budget <= _SHORT
    if chosen or needs_model or is_short or not (parameters and all(map(_has_range, parameters))):
        return settings
    batch = batch if isinstance(batch, int) and batch > 0 else 1
    stability, firsts = _STABILITY / batch, [_first_gains(each) for each in parameters]
    a = [2 * batch * a * stability**ALPHA for a, _ in firsts]  # as in `chess_settings`
    return {**settings, "gains": {"a": a, "c": [c for _, c in firsts], "A": stability}}


def _has_range(parameter: dict[str, Any]) -> bool:
    """If not, the server names the fault, or finds gains of its own."""
    low, start, high = (parameter.get(key) for key in ("min", "start", "max"))
    numbers = low, start, high, parameter.get("scale", 1)
    if not all(isinstance(x, int | float) and math.isfinite(x) for x in numbers):
        return False
    return bool(parameter.get("fixed") or (parameter["min"] < parameter["max"] and numbers[-1]))


def _first_gains(each: dict[str, Any]) -> tuple[float, float]:
    """A tuner's first a and c, in units of any `scale`."""
    if each.get("fixed"):
        return 1, 1  # unused, but every parameter must have them
    low, start, high = each["min"], each["start"], each["max"]
    # A pair moves inward at a bound, so a wide one could not tell where near it the best value is.
    span = max(2 * min(start - low, high - start), _LEAST_SPAN * (high - low))
    c, unit = each.get("scale", _FIRST_OFFSET * span), each.get("scale", 1)
    return _FIRST_STEP * math.sqrt(span * (high - low)) * c / unit**2, c / unit
