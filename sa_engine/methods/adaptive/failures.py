"""Whether failures are the points' fault: a *control* measures a point that is known to work.

Calibrations reach farthest, so they meet a wall first. If they keep failing and a control does
not, the trust region shrinks. If the control fails too, the system is down, and nothing changes.
"""

import math

import numpy as np

from sa_engine.methods.adaptive.calibration import COST
from sa_engine.methods.adaptive.memory import Design, Failures, Memory
from sa_engine.methods.adaptive.region import SMALLEST_RADIUS
from sa_engine.methods.adaptive.robust import EMPTY
from sa_engine.methods.adaptive.trials import Kind, Plan
from sa_engine.methods.protocol import Update
from sa_engine.records.state import State

_SHORTEST_STREAK, _LONGEST_STREAK = 3, 20
_CHANCE = 0.02
_SHRINKAGE, _FIRST_SHRINKAGE = 1 / 3, 1 / 5


def counted(memory: Memory, design: Design, *, failed: bool) -> Memory:
    """Follow the outcome of any trial."""
    own, calibration = memory.failures, design.plan == "calibration"
    if failed:
        own = own._replace(streak=own.streak + calibration)
    elif own.outage or (calibration and own.streak):
        own = own._replace(streak=0, outage=False)
    return memory if own is memory.failures else memory._replace(failures=own)


class Controls(Kind):
    name = "control"

    def due(self, state: State) -> int:
        own: Failures = state.memory.failures
        if own.outage:  # with other trials in between, in case that one point is at fault
            return 2 if state.serial % 8 else 0
        # As many points as a calibration has, so that it is as likely to fail by chance.
        return COST if own.streak >= _SHORTEST_STREAK and own.streak >= _telling_streak(own) else 0

    def plan(self, state: State, rng: np.random.Generator) -> Plan:
        memory = state.memory
        point = self.space.nearest(memory.validation.best(self.space.start))
        design = Design(self.name, EMPTY, memory.local.frame.radius, memory.walk.moves)
        return (
            np.tile(point, (self.due(state), 1)),
            design,
            memory._replace(failures=memory.failures._replace(streak=0)),
        )

    def read(self, state: State, update: Update, design: Design, y: list[float]) -> Update:
        memory = update.memory
        own, local = memory.failures, memory.local
        if own.outage or local.frame.radius < max(design.radius, SMALLEST_RADIUS):
            return update
        local = local.resized(_SHRINKAGE if local.calibrated else _FIRST_SHRINKAGE)
        calibration = memory.calibration.limited(local.frame.radius, for_good=False)
        own = own._replace(passed=own.passed + 1)
        return update._replace(
            memory=memory._replace(local=local, calibration=calibration, failures=own)
        )

    def dropped(self, state: State, memory: Memory, design: Design, *, failed: bool) -> Memory:
        own = memory.failures
        if not failed or own.outage:
            return memory
        return memory._replace(failures=own._replace(outage=True, lost=own.lost + 1))


def _telling_streak(own: Failures) -> float:
    """A system that fails by chance fails controls too."""
    if not own.lost:
        return 0
    passes = (own.passed + 0.5) / (own.passed + own.lost + 0.5)
    return min(math.log(_CHANCE) / math.log1p(-passes), _LONGEST_STREAK)
