"""Whether failures are the points' fault: a *control* measures a point that is known to work.

Calibrations reach farthest, so they meet a wall first. If they keep failing and a control does
not, the trust region shrinks. A control that fails too only makes the next one wait longer.
"""

import numpy as np

from sa_engine.methods.adaptive.calibration import COST
from sa_engine.methods.adaptive.memory import LEAST_PATIENCE, Design, Memory
from sa_engine.methods.adaptive.region import SMALLEST_RADIUS
from sa_engine.methods.adaptive.trials import Kind, Plan
from sa_engine.methods.protocol import Update
from sa_engine.records.state import State

_MOST_PATIENCE, _SHRINKAGE = 20, 1 / 4


class Controls(Kind):
    name = "control"

    def due(self, state: State, horizon: float) -> int:
        """As many points as a calibration has, so that it is as likely to fail by chance."""
        own = state.memory.calibration
        return COST if own.streak >= own.patience else 0

    def plan(self, state: State, cost: int, rng: np.random.Generator) -> Plan:
        memory = state.memory
        points = np.tile(self.space.nearest(memory.validation.best(self.space.start)), (cost, 1))
        own = memory.calibration._replace(streak=0)
        return points, self.design(memory), memory._replace(calibration=own)

    def read(self, state: State, update: Update, design: Design, y: list[float]) -> Update:
        own, local = update.memory.calibration, update.memory.local
        if local.frame.radius < max(design.radius, SMALLEST_RADIUS):
            return update
        local = local.resized(_SHRINKAGE)
        own = own._replace(
            ceiling=local.frame.radius, patience=max(own.patience // 2, LEAST_PATIENCE)
        )
        return update._replace(memory=update.memory._replace(local=local, calibration=own))

    def dropped(self, state: State, memory: Memory, design: Design, *, failed: bool) -> Memory:
        own = memory.calibration
        patience = min(3 * own.patience, _MOST_PATIENCE) if failed else own.patience
        return memory._replace(calibration=own._replace(patience=patience))
