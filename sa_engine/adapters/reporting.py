"""What a run has found, as values for the user."""

from dataclasses import replace
from typing import Any

import numpy as np

from sa_engine.adapters.run import Run
from sa_engine.adapters.values import OptimizerState, Point
from sa_engine.arrays import Json
from sa_engine.errors import SettingsError
from sa_engine.problem import fields
from sa_engine.problem.points import read_all_measured
from sa_engine.study import calibrating, views
from sa_engine.study.learnt import insights as learning
from sa_engine.study.learnt.insight_documents import Insights
from sa_engine.study.learnt.overview import FOR_A_REPORT, overview
from sa_engine.study.readings import readings_of
from sidestep_common.pages import report as pages
from sidestep_common.settings import LONGEST_LEASE
from sidestep_common.values import (
    Front,
    HistoryEntry,
    Interval,
    Limit,
    Objective,
    Prediction,
    Reading,
    Recommendation,
    Residuals,
    build,
    to_front,
    to_point,
    to_prediction,
    to_recommendation,
)


def recommendation(run: Run) -> Point:
    return run.form.point(run.engine.recommendation(run.settled()))


def interval(run: Run, level: float) -> Interval:
    if not 0 < fields.number("level", level) < 1:
        raise SettingsError("level", "must be between 0 and 1, such as 0.95.")
    low, high, reason = run.engine.interval_ends(run.settled(), level)
    ends = run.form.numbers(low), run.form.numbers(high)
    found = Interval(level, recommendation(run), *ends, reason)
    if run.engine.expects != "residuals":
        return found
    more = calibrating.identification(run.engine, run.settled(), run.calibration())
    return replace(found, **{**more, "covariance": to_point(more["covariance"])})


def residuals(run: Run) -> Residuals:
    calibrating.check_has_residuals(run.engine)
    if (found := run.calibration()) is None:
        return Residuals(None, None, None, run.engine.why_no_model(run.settled()))
    start, current, noise, jacobian = (np.array(each) for each in found[:4])
    return Residuals(start, current, noise, None, jacobian)


def prediction(run: Run, given: Any) -> Prediction:
    points = read_all_measured(run.form.parameters, "points", run.form.listed(given))
    if not len(points):
        raise SettingsError("points", "must hold at least one point.")
    return to_prediction(run.engine.predict(run.settled(), points))


def front(run: Run, context: Any) -> Front:
    found = run.engine.front(run.settled(), context)
    return to_front(found | {"front": [_in_form(run, row) for row in found["front"]]})


def recommended(run: Run, wishes: Json) -> Recommendation:
    return to_recommendation(_in_form(run, run.engine.recommend(run.settled(), **wishes)))


def _in_form(run: Run, row: Json) -> Json:
    return row | {"point": run.form.written(row["point"])}


def state_of(run: Run) -> OptimizerState:
    state = run.settled()
    report, row, settings = run.engine.report(state), run.study.row, run.engine.settings.to_dict()
    if settings["lease_seconds"] == LONGEST_LEASE:
        del settings["lease_seconds"]  # so that a server can be given these settings
    return OptimizerState(
        row.status,
        row.reason,
        iteration=state.k,
        evaluations=row.evaluations,
        recommendation=recommendation(run),
        objective=Objective(**views.objective(run.engine, report["objective"])),
        limits={name: Limit(**found) for name, found in report["limits"].items()},
        warnings=report["warnings"],
        interval=interval(run, 0.95),
        theta=run.form.point(run.engine.theta(state)),
        gains=report["gains"],
        estimates=report["estimates"],
        settings=settings,
        in_flight=row.unanswered,
        failures=row.failures,
        method=report["method"],
        start=run.form.point(run.engine.origin(state)),
        objectives={name: Objective(**each) for name, each in report["objectives"].items()},
        spent=run.study.spent,
    )


def readings(run: Run) -> list[Reading]:
    found, form, entries = [], run.form, run.history()
    for each in readings_of(run.memory.history, run.study.snapshot(), entries):
        said = {**views.reading(each._replace(point=None, residuals=None), run.engine)}
        said["residuals"] = None if each.residuals is None else each.residuals.copy()
        said["point"] = None if each.point is None else form.point(each.point)
        if run.engine.expects == "gradient":
            said["gradient"] = form.numbers(each.value)
            said["standard_error"] = each.error and form.numbers(np.array(each.error, dtype=float))
        found.append(build(Reading, said))
    return found


def history(run: Run, after: int) -> list[HistoryEntry]:
    shaped, arrays = run.form.written, run.form.parameters.arrays
    entries = (
        views.entry(row, run.engine, run.study.aside) for row in run.history() if row.seq > after
    )
    return [
        build(
            HistoryEntry,
            {
                **each,
                "theta": shaped(each["theta"]),
                "gradient": arrays.fold(each["gradient"], numbers=True),
                "points": each["points"] and list(map(shaped, each["points"])),
            },
        )
        for each in entries
    ]


def insights(run: Run, pair: tuple[int, int] | None = None, leading: int = 2) -> Insights:
    study = run.snapshot()
    return learning.insights(
        run.engine, study.state, learning.sample(run.memory, study), pair, leading
    )


def report_page(run: Run, name: str) -> str:
    study = run.snapshot()
    study.row.name = name
    learnt = insights(run, leading=learning.MAPPED_IN_A_REPORT)
    return pages.page(
        name, {"study": overview(run.memory, study, FOR_A_REPORT), "insights": learnt}
    )
