"""Format 1's records of automatic gains, read as today's.

The trust region, the estimates and the progress carry over. A probe of a kind that has changed
keeps a plan that nothing reads: in flight, it counts in the budget and teaches nothing.
"""

from types import SimpleNamespace as Fields
from typing import Any

from sa_engine.methods.adaptive.estimates import Curvature, Local
from sa_engine.methods.adaptive.memory import Calibration, Design, Memory, Survey, Validation, Walk
from sa_engine.records.names import migration

_PLANS = {"pairs": "pairs", "ladder": "calibration", "scout": "wide"}

migration(1, "Assembly", "Curvature", "Echo", "Haven", "Pace", "Schedule", "Survey")(Fields)


@migration(1, "Design")
def _design(*, plan: str, survey: int, centre: Any, **kept: Any) -> Design:
    return Design(_PLANS.get(plan, "retired"), epoch=survey, **kept)


@migration(1, "Memory")
def _memory(**fields: Any) -> Memory:
    old = Fields(**fields)
    evens, schedule = old.curvature, old.schedule
    curvature = Curvature(evens.recent, evens.mean, evens.error, fullness=old.fullness)
    return Memory(
        Local(old.frame, old.slope, old.noise, curvature, old.echo.hidden),
        Walk(old.moves, pressure=old.pressure, emphasis=old.emphasis),
        old.sweep,
        calibration=Calibration(old.evidence, schedule.issued, 0, schedule.calm, schedule.floor),
        survey=Survey(old.survey.kind, due=old.survey.due, finished=old.survey.finished),
        validation=Validation(old.haven.theta, not len(old.haven.theta), accepted=old.moves > 0),
    )
