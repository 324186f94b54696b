"""What a run has found, as values for the user."""

from typing import Any

import numpy as np

from sa_engine.adapters.run import Run
from sa_engine.adapters.values import Interval, Limit, Objective, OptimizerState, Point, Prediction
from sa_engine.errors import SettingsError
from sa_engine.problem import fields


def recommendation(run: Run) -> Point:
    return run.form.point(run.engine.recommendation(run.settled()))


def interval(run: Run, level: float) -> Interval:
    if not 0 < fields.number("level", level) < 1:
        raise SettingsError("level", "must be between 0 and 1, such as 0.95.")
    low, high, reason = run.engine.interval_ends(run.settled(), level)
    ends = run.form.numbers(low), run.form.numbers(high)
    return Interval(level, recommendation(run), *ends, reason)


def prediction(run: Run, given: Any) -> Prediction:
    points = run.form.read_all("points", given)
    if not len(points):
        raise SettingsError("points", "must hold at least one point.")
    found = run.engine.predict(run.settled(), points)
    if found["reason"]:
        return Prediction(None, None, found["reason"])
    return Prediction(np.array(found["mean"]), np.array(found["standard_error"]), None)


def state_of(run: Run) -> OptimizerState:
    state = run.settled()
    report = run.engine.report(state)
    return OptimizerState(
        *run.status(),
        iteration=state.k,
        evaluations=run.evaluations,
        recommendation=recommendation(run),
        objective=Objective(**{key: report["objective"][key] for key in Objective.__slots__}),
        limits={name: Limit(**found) for name, found in report["limits"].items()},
        warnings=report["warnings"],
        interval=interval(run, 0.95),
        theta=run.form.point(run.engine.theta(state)),
        gains=report["gains"],
        estimates=report["estimates"],
        settings=run.engine.settings.to_dict(),
        in_flight=len(run.out),
        failures=run.failures,
        method=report["method"],
    )
