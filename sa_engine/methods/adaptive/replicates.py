"""Replicates find noise that a shared seed hides: a pair is measured again, in a trial of its own.

Workers that use the trial's seed see one smooth loss within a trial and another in the next, so a
calibration alone finds no noise. Such noise is in the gradient itself, and grows with the radius.
"""

import math

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.adaptive.memory import Design, Memory, Replicates
from sa_engine.methods.adaptive.robust import EMPTY, push, spread
from sa_engine.methods.adaptive.trials import Kind, Plan
from sa_engine.methods.protocol import Update
from sa_engine.records.state import State

_WINDOW = 12
_MARGIN = 1.3
_CALIBRATIONS_BETWEEN_CHECKS = 8


def offered(memory: Memory, points: Array, y: list[float], radius: float) -> Memory:
    """Queue a calibration's pair, if pairs differ by more than the known noise explains."""
    local, gaps = memory.local, memory.replicates.gaps
    suspect = len(gaps) < 2 or local.hidden or gaps[-1]
    due = suspect or memory.calibration.issued % _CALIBRATIONS_BETWEEN_CHECKS == 0
    unexplained = local.slope.size > 2 * local.noise.odd
    if not due or not (local.hidden or unexplained):
        return memory
    return memory._replace(replicates=Replicates(points[:2], (y[0] - y[1]) / 2, radius, gaps))


class ReplicatedPairs(Kind):
    name = "replicate"

    def due(self, state: State, horizon: float) -> int:
        return len(state.memory.replicates.points)

    def plan(self, state: State, cost: int, rng: np.random.Generator) -> Plan:
        points, odd, radius, gaps = state.memory.replicates
        memory = state.memory._replace(replicates=Replicates(gaps=gaps))
        # The bounds may have changed.
        return self.space.settable(points), Design(self.name, EMPTY, radius, 0, odd=odd), memory

    def read(self, state: State, update: Update, design: Design, y: list[float]) -> Update:
        local, own = update.memory.local, update.memory.replicates
        gap = abs((y[0] - y[1]) / 2 - design.odd) / math.sqrt(2)
        # Where repeats agree exactly, what calibrations take for noise is the loss's own shape.
        explained = gap <= 3 * local.noise.odd and local.noise.repeats.any()
        gaps = push(own.gaps, (0.0 if explained else gap / design.radius,), _WINDOW)
        usual = 2 * np.count_nonzero(gaps) >= max(len(gaps), 4 * local.noise.repeats.any())
        local = local._replace(hidden=_MARGIN * spread(gaps.tolist()) if usual else 0.0)
        return update._replace(
            memory=update.memory._replace(local=local, replicates=own._replace(gaps=gaps))
        )
