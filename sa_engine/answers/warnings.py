"""Plain-language warnings, each with its remedy, and the test for convergence."""

import numpy as np

from sa_engine.arrays import Array, Mask, norm
from sa_engine.methods.protocol import Method
from sa_engine.records.averaging import Tail, last_half, tail_mean
from sa_engine.records.state import State

_FEWEST_TRIALS = 10
_FEWEST_STEPS = 50
_EVALUATIONS_TO_SHOW_A_GAIN = 400
_NEAR = 0.02  # of a parameter's scale


def warnings(method: Method, state: State) -> list[str]:
    """The first trouble found explains the later ones, so it alone is told."""
    found = []
    if state.readings.trials >= _FEWEST_TRIALS:
        troubles = (check(method, state) for check in (_flat, _diverging, _stalled, _drowned))
        found = [next(filter(None, troubles), None), _rounded(method, state), _stuck(method, state)]
    return [warning for warning in found if warning] + method.warnings(state)


def convergence(tail: Tail, scale: Array, tolerance: float) -> str | None:
    if tail.seen < max(_FEWEST_STEPS, 2 * len(scale)):
        return None
    allowed, means = tolerance * scale, last_half(tail)
    if (np.abs(tail.open_mean - means[0]) > allowed).any():  # the quick test, for every ask
        return None
    if (np.ptp(means, axis=0) > allowed).any():
        return None
    return (
        f"Converged: over the last half of the run, no parameter has moved by more than "
        f"{tolerance:g} of its scale."
    )


def on_bounds(method: Method, state: State) -> Mask:
    space, centre = method.space, tail_mean(state.tail)
    near = _NEAR * np.minimum(method.scale, space.widest)
    pressed: Mask = np.minimum(centre - space.low, space.high - centre) < near
    return pressed


def _flat(method: Method, state: State) -> str | None:
    if state.readings.varied:
        return None
    return (
        "The loss looks flat: no trial has found any difference between its points, so θ has not "
        "moved. Check that the parameters reach the system, send every digit of each reading, or "
        "raise `scale`."
    )


def _rounded(method: Method, state: State) -> str | None:
    draws_are_normal = method.settings.feedback == "difference"
    readings = state.readings
    # A run without noise ends in ties too.
    if draws_are_normal or readings.precise or not readings.varied or readings.ties <= 0.5:
        return None
    return (
        "The readings look rounded: a trial's points keep coming back equal. Send every digit "
        "(in R, `digits = NA`). If they are counts, average more of them into each reading."
    )


def _diverging(method: Method, state: State) -> str | None:
    readings, explicit = state.readings, method.settings.gains is not None
    exploding = explicit and not readings.start.seen and readings.swing_growth > 100
    if readings.worse < 0.8 and not exploding:
        return None
    remedy = 'divide `a` by ten or use "gains": "auto"' if explicit else "set `min` and `max`"
    return (
        "The run is diverging: the readings are far worse than at the start. Check `direction`, "
        f"go back to an earlier θ, and {remedy}."
    )


def _stalled(method: Method, state: State) -> str | None:
    """θ creeps in a straight line, down a slope that is about as steep as it was at first."""
    free, means = ~on_bounds(method, state), last_half(state.tail)
    if state.tail.seen < _FEWEST_STEPS or len(means) < 6 or not free.any():
        return None
    path = (means / method.scale)[:, free]
    walked = np.linalg.norm(np.diff(path, axis=0), axis=1).sum()
    net = path[-1] - path[0]
    creeping = np.abs(net).max() < _NEAR and norm(net) >= 0.8 * walked
    if not creeping or state.readings.swing_growth < 0.2 or state.readings.ties > 0.5:
        return None
    if state.readings.early_swing < 10 * (method.estimates(state)[0] or 0):
        return None  # there was no slope to begin with
    if method.settings.gains is None:
        remedy = "Raise the budget, or give each parameter a `scale` that matters to the loss."
    else:
        remedy = 'Multiply `a` by ten, lower `alpha`, or use "gains": "auto".'
    return f"The run has stalled: there is still a slope, but θ is barely moving down it. {remedy}"


def _drowned(method: Method, state: State) -> str | None:
    start, current = state.readings.start, state.readings.current
    noise, curvature = method.estimates(state)
    if state.evaluations < _EVALUATIONS_TO_SHOW_A_GAIN or curvature is not None:
        return None
    if start.seen:
        doubt = (current.variance * (1 / start.seen + current.concentration)) ** 0.5
        if not doubt or start.value - current.value > 3 * doubt:
            return None
    elif not noise:
        return None
    wider = "`scale`" if method.settings.gains is None else "`c`"
    return (
        "The signal is drowned in noise: the readings show no gain since the start. Unless the "
        f"start was already near the best, raise {wider} or the budget, or measure both points of "
        "a trial with its `seed`."
    )


def _stuck(method: Method, state: State) -> str | None:
    space = method.space
    switches = space.narrowest(state.theta) >= space.widest  # they have no other place to be
    stuck = np.flatnonzero(on_bounds(method, state) & ~switches).tolist()
    if not stuck or state.tail.seen < _FEWEST_STEPS / 2:
        return None
    names = ", ".join(method.settings.parameters.label(row) for row in stuck[:5])
    more = f" and {len(stuck) - 5} more" if len(stuck) > 5 else ""
    return (
        f"Stuck on a bound: {names}{more}. The best value may lie beyond it: widen `min` or `max` "
        "if the system allows."
    )
