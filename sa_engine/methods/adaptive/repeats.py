"""Two trials that measure known points again, to tell what a calibration alone cannot."""

import math

import numpy as np

from sa_engine.methods.adaptive.calibration import COST
from sa_engine.methods.adaptive.memory import Calibration, Memory
from sa_engine.methods.adaptive.region import SMALLEST_RADIUS
from sa_engine.methods.adaptive.statistics import TINY
from sa_engine.methods.adaptive.trials import Kind
from sa_engine.methods.protocol import Proposal, Update
from sa_engine.records.state import State, Trial

_NEW, _MOST_PATIENCE = Calibration(), 20


class Replicates(Kind):
    """A calibration's pair with another seed: noise that a seed shares is hidden within a trial."""

    name = "replicate"

    def due(self, state: State, horizon: float) -> int:
        return len(state.memory.calibration.again[0])

    def plan(self, state: State, cost: int, rng: np.random.Generator) -> Proposal:
        points, odd = (own := state.memory.calibration).again
        memory = state.memory._replace(calibration=own._replace(again=_NEW.again))
        return self.probe(self.space.settable(points), memory, odd=odd)  # bounds may have changed

    def read(self, state: State, update: Update, trial: Trial, y: list[float]) -> Update:
        local, gap = update.memory.local, abs((y[0] - y[1]) / 2 - trial.design.odd) / math.sqrt(2)
        hidden = local.hidden.add([gap / trial.c if gap > 2.4 * local.noise.size else TINY], 12)
        return update._replace(memory=update.memory._replace(local=local._replace(hidden=hidden)))


class Controls(Kind):
    """A point that is known to work. If it still does while calibrations fail, they met a wall."""

    name = "control"

    def due(self, state: State, horizon: float) -> int:
        """As many readings as a calibration has, so that it is as likely to fail by chance."""
        own = state.memory.calibration
        return COST if own.streak >= own.patience else 0

    def plan(self, state: State, cost: int, rng: np.random.Generator) -> Proposal:
        memory = state.memory._replace(calibration=state.memory.calibration._replace(streak=0))
        point = self.space.nearest(memory.validation.best(self.space.start))
        return self.probe(np.tile(point, (cost, 1)), memory)

    def read(self, state: State, update: Update, trial: Trial, y: list[float]) -> Update:
        own, local = update.memory.calibration, update.memory.local
        if local.frame.radius < max(trial.c, SMALLEST_RADIUS):
            return update
        local, patience = local.resized(1 / 4), max(own.patience // 2, _NEW.patience)
        own = own._replace(ceiling=local.frame.radius, patience=patience)
        return update._replace(memory=update.memory._replace(local=local, calibration=own))

    def dropped(self, state: State, memory: Memory, trial: Trial, *, failed: bool) -> Memory:
        own = memory.calibration
        patience = min(3 * own.patience, _MOST_PATIENCE) if failed else own.patience
        return memory._replace(calibration=own._replace(patience=patience))
