"""Format 1's records of automatic gains, read as today's.

The trust region, the estimates and the progress carry over. A probe of a kind that has changed
keeps a plan that nothing reads: in flight, it counts in the budget and teaches nothing.
"""

from types import SimpleNamespace as Fields
from typing import Any

from sa_engine.methods.adaptive.estimates import Curvature, Local
from sa_engine.methods.adaptive.memory import Design, Memory, Validation, Walk
from sa_engine.methods.adaptive.statistics import Spread
from sa_engine.records.names import migration

_PLANS = {"pairs": "pairs", "ladder": "calibration", "scout": "calibration"}

migration(1, "Curvature", "Echo", "Haven", "Noise", "Pace", "Schedule", "Survey")(Fields)
migration(1, "Assembly")(Fields)


@migration(1, "Part")
def _part(**_: Any) -> Design:
    return Design("retired", 0)


@migration(1, "Design")
def _design(*, plan: str, moves: int, shifted: bool, **_: Any) -> Design:
    # A calibration that had to leave θ had its last point elsewhere.
    known = "retired" if shifted and plan == "ladder" else _PLANS.get(plan, "retired")
    return Design(known, moves, shifted, wide=plan == "scout")


@migration(1, "Memory")
def _memory(**fields: Any) -> Memory:
    old = Fields(**fields)
    noise, evens = Spread(old.noise.inners, old.noise.reading), old.curvature
    curvature = Curvature(evens.recent, evens.mean, evens.error).scaled(1 / old.fullness)
    return Memory(
        Local(old.frame, old.slope.scaled(1), noise, curvature),
        Walk(old.moves, old.pressure, old.emphasis),
        Validation(old.haven.theta, not len(old.haven.theta), accepted=old.moves > 0),
    )
