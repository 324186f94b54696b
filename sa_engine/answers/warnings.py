"""Plain-language warnings, each with its remedy, and the test for convergence."""

import math

import numpy as np

from sa_engine.answers.findings import NEAR, Findings
from sa_engine.arrays import Array, norm
from sa_engine.records.averaging import Tail, last_half
from sa_engine.records.state import State

_FEWEST_TRIALS = 10
_FEWEST_STEPS = 50
_EVALUATIONS_TO_SHOW_A_GAIN = 400


def warnings(found: Findings, state: State) -> list[str]:
    """The first trouble found explains the later ones, so it alone is told."""
    if state.readings.trials < _FEWEST_TRIALS:
        return []
    troubles = (check(found, state) for check in (_flat, _diverging, _stalled, _drowned))
    told = [next(filter(None, troubles), None), _rounded(found, state), _stuck(found, state)]
    return [warning for warning in told if warning]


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


def _flat(found: Findings, state: State) -> str | None:
    if state.readings.varied:
        return None
    return (
        "The loss looks flat: no trial has found any difference between its points, so θ has not "
        "moved. Check that the parameters reach the system, send every digit of each reading, or "
        "raise `scale`."
    )


def _rounded(found: Findings, state: State) -> str | None:
    draws_are_normal = found.settings.feedback == "difference"
    readings = state.readings
    # A run without noise ends in ties too.
    if draws_are_normal or readings.precise or not readings.varied or readings.ties <= 0.5:
        return None
    return (
        "The readings look rounded: a trial's points keep coming back equal. Send every digit "
        "(in R, `digits = NA`). If they are counts, average more of them into each reading."
    )


def _diverging(found: Findings, state: State) -> str | None:
    readings, explicit = state.readings, found.settings.gains is not None
    exploding = explicit and not readings.start.seen and readings.swing_growth > 100
    if readings.worse < 0.8 and not exploding:
        return None
    remedy = 'divide `a` by ten or use "gains": "auto"' if explicit else "set `min` and `max`"
    return (
        "The run is diverging: the readings are far worse than at the start. Check `direction`, "
        f"rewind, and {remedy}."
    )


def _stalled(found: Findings, state: State) -> str | None:
    """θ creeps in a straight line, down a slope that is about as steep as it was at first."""
    if found.optimum_error is not None:
        return None
    free, means = ~found.on_bounds, last_half(state.tail)
    if state.tail.seen < _FEWEST_STEPS or len(means) < 6 or not free.any():
        return None
    path = (means / found.scale)[:, free]
    walked = np.linalg.norm(np.diff(path, axis=0), axis=1).sum()
    net = path[-1] - path[0]
    creeping = np.abs(net).max() < NEAR and norm(net) >= 0.8 * walked
    if not creeping or state.readings.swing_growth < 0.2 or state.readings.ties > 0.5:
        return None
    if state.readings.early_swing < 10 * (found.noise or 0):
        return None  # there was no slope to begin with
    if found.settings.gains is None:
        remedy = "Raise the budget, or give each parameter a `scale` that matters to the loss."
    else:
        remedy = 'Multiply `a` by ten, lower `alpha`, or use "gains": "auto".'
    return f"The run has stalled: there is still a slope, but θ is barely moving down it. {remedy}"


def _drowned(found: Findings, state: State) -> str | None:
    if state.evaluations < _EVALUATIONS_TO_SHOW_A_GAIN or found.curvature is not None:
        return None
    if found.start and found.current:
        (start, start_error), (current, error) = found.start, found.current
        scatter = math.sqrt(state.readings.current.variance)  # for a mean of one reading
        doubt = math.hypot(scatter if start_error is None else start_error, error or 0)
        if not doubt or start - current > 3 * doubt:
            return None
    elif not found.noise or found.optimum_error is not None:
        return None
    wider = "`scale`" if found.settings.gains is None else "`c`"
    return (
        "The signal is drowned in noise: the readings show no gain since the start. Unless the "
        f"start was already near the best, raise {wider} or the budget, or measure both points of "
        "a trial with its `seed`."
    )


def _stuck(found: Findings, state: State) -> str | None:
    space = found.space
    # A switch has no other place to be, and a mixture may well leave an ingredient out.
    switches = (space.narrowest(found.recommendation) >= space.widest) | (space.choices > 0)
    switches |= space.constraints.matrix[space.constraints.low == space.constraints.high].any(0)
    switches |= ~space.active(found.recommendation)
    if found.optimum_error is not None:  # one that shows no effect may rest anywhere
        switches |= ~np.isfinite(found.optimum_error)
    stuck = np.flatnonzero(found.on_bounds & ~switches).tolist()
    steps = state.tail.seen if found.optimum_error is None else state.readings.trials
    spare = (found.settings.budget or math.inf) - state.evaluations
    if not stuck or (steps < _FEWEST_STEPS / 2 and spare >= found.settings.trial_cost):
        return None
    names = ", ".join(found.settings.parameters.label(row) for row in stuck[:5])
    more = f" and {len(stuck) - 5} more" if len(stuck) > 5 else ""
    levels = all(row in found.settings.parameters.levels for row in stuck)
    ends = "`min` or `max`, or the `levels` of a new study," if levels else "`min` or `max`"
    return (
        f"Stuck on a bound: {names}{more}. The best value may lie beyond it: widen {ends} "
        "if the system allows."
    )
