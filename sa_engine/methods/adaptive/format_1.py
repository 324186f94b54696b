"""Format 1's records of automatic gains, read as today's.

The trust region, the estimates and the progress carry over. A probe of a kind that has changed
keeps a plan that nothing reads: in flight, it counts in the budget and teaches nothing.
"""

from types import SimpleNamespace as Fields
from typing import Any

from sa_engine.methods.adaptive.estimates import Local
from sa_engine.methods.adaptive.memory import (
    Assembly,
    Calibration,
    Design,
    Memory,
    Validation,
    Walk,
)
from sa_engine.methods.adaptive.pace import Pace
from sa_engine.records.names import migration

_PLANS = {"pairs": "pairs", "ladder": "calibration", "scout": "wide"}

migration(1, "Schedule", "Haven", "Echo")(Fields)


@migration(1, "Pace")
def _pace(*, seen: int, **kept: Any) -> Pace:
    return Pace(**kept)


@migration(1, "Design")
def _design(*, plan: str, survey: int, centre: Any, **kept: Any) -> Design:
    return Design(_PLANS.get(plan, "retired"), epoch=survey, **kept)


@migration(1, "Assembly")
def _assembly(**kept: Any) -> Assembly | None:
    return None if kept["design"].plan == "retired" else Assembly(**kept)


@migration(1, "Memory")
def _memory(**fields: Any) -> Memory:
    old = Fields(**fields)
    schedule, curvature = old.schedule, old.curvature._replace(fullness=old.fullness)
    calibration = Calibration(
        old.evidence, schedule.issued, 0, schedule.urgent, schedule.calm, schedule.floor
    )
    return Memory(
        Local(old.frame, old.slope, old.noise, curvature, old.echo.hidden),
        Walk(old.moves, old.pace, 0.0, old.pressure, old.emphasis),
        old.sweep,
        calibration=calibration.limited(min(schedule.cap, schedule.ceiling), for_good=False),
        survey=old.survey._replace(asked=old.survey.answered, flat=old.flat),
        validation=Validation(old.haven.theta, not len(old.haven.theta), accepted=old.moves > 0),
        assembly=old.assembly,
    )
