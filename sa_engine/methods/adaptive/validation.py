"""The trust region's acceptance test: the *candidate*, θ's average, against the *incumbent*.

The incumbent is the start, until a candidate has beaten it. If a candidate loses, θ goes back and
the region shrinks. Pairs descend a loss that is smoothed over the radius, and on a lopsided one
that can carry θ off. Both points are in one trial, so a system that drifts does not fool the test.
The last trials of a run are validations too, which measure the objective at the answer.
"""

import math
from functools import cached_property

import numpy as np

from sa_engine.arrays import Array, dot
from sa_engine.methods.adaptive import handover
from sa_engine.methods.adaptive.estimates import Curvature
from sa_engine.methods.adaptive.means import mean_of, pooled, recent_mean
from sa_engine.methods.adaptive.memory import Design, Memory, Validation, Walk
from sa_engine.methods.adaptive.robust import EMPTY, TINY, beyond_chance, push
from sa_engine.methods.adaptive.trials import Kind, Plan
from sa_engine.methods.protocol import Objective, Update
from sa_engine.records.state import State

_KEPT = 32
_FEWEST, _MOST = 4, 16  # validations behind a verdict
# The candidate's lead, in standard errors.
_ACCEPTED, _SHOWN, _SUSPECT, _DOUBTED, _REJECTED = 2.5, 2.0, -1.0, -1.5, -3.3
_NARROWER, _FORGET_DETOUR = 0.6, 1e6


class Validations(Kind):
    name = "validation"

    @cached_property
    def _closing(self) -> int:
        """The evaluations at the end of the budget that go to validations."""
        count = min(max(round(math.sqrt(self.settings.budget or 0) / 4), 2), _KEPT)
        return 2 * count + self.settings.trial_cost if self.settings.feedback == "values" else 0

    def due(self, state: State, horizon: float) -> int:
        memory, budget = state.memory, self.settings.budget or math.inf
        left = budget - max(memory.issued - memory.dropped, state.evaluations)
        wanted = left < self._closing or memory.issued >= memory.validation.due
        return 2 if wanted and memory.walk.moves else 0

    def plan(self, state: State, cost: int, rng: np.random.Generator) -> Plan:
        memory, own = state.memory, state.memory.validation
        places = handover.candidate(state), own.best(self.space.start)
        points = self.space.nearest(np.array(places))
        design = self.design(memory)._replace(epoch=own.epoch)
        gap = max(40, 1.5 * math.sqrt(self.stepper.horizon(state)))
        own = own._replace(due=int(memory.issued + (gap / 5 if own.lead < _SUSPECT else gap)))
        return points, design, memory._replace(validation=own)

    def read(self, state: State, update: Update, design: Design, y: list[float]) -> Update:
        memory, own = update.memory, update.memory.validation
        if design.epoch != own.epoch:
            return update
        gains = push(own.gains, (y[1] - y[0],), _MOST)
        own = own._replace(
            gains=gains,
            lead=max((_lead(gains[-n:], memory) for n in (_FEWEST, _MOST)), key=abs),
            candidates=push(own.candidates, y[:1], _KEPT),
            incumbents=push(own.incumbents, y[1:], _KEPT),
            starts=push(own.starts, y[1:], _KEPT) if own.at_start else own.starts,
            moves=design.moves,
            still=own.still + 1 if design.moves == own.moves else 1,
        )
        if len(gains) >= _FEWEST and own.lead < _REJECTED:
            return self._rejected(memory._replace(validation=own))
        if len(gains) >= _FEWEST and own.lead > _ACCEPTED:
            own = own.with_incumbent(handover.candidate(state), accepted=True)
            own = own._replace(radius=memory.local.frame.radius)
        return update._replace(memory=memory._replace(validation=own))

    def _rejected(self, memory: Memory) -> Update:
        own, local, walk = memory.validation, memory.local, memory.walk
        # Steps sized for the slight curvature out there would throw θ off again.
        local = local.resized(_NARROWER * min(1.0, own.radius / local.frame.radius))
        new = own._replace(accepted=False, epoch=own.epoch + 1, gains=EMPTY, lead=0.0, still=0)
        memory = memory._replace(
            local=local._replace(curvature=Curvature()),
            walk=Walk(walk.moves + 1, emphasis=min(walk.emphasis * _FORGET_DETOUR, 1e100)),
            calibration=memory.calibration._replace(ceiling=local.frame.radius, due=0),
            validation=new._replace(candidates=own.incumbents),
        )
        return Update(own.best(self.space.start), memory, weight=0.0)

    def shown(self, state: State) -> bool:
        """Whether there is evidence for the candidate. Until then the incumbent is the answer."""
        own = state.memory.validation
        return bool(
            own.accepted or own.lead > _SHOWN or (own.lead > _DOUBTED and self._has_drifted(state))
        )

    def _has_drifted(self, state: State) -> bool:
        """The pairs are evidence too, if θ has gone farther than their noise would take it."""
        local, walk, chance = state.memory.local, state.memory.walk, beyond_chance(self.p)
        if not walk.wander:
            return False
        way = handover.candidate(state) - state.memory.validation.best(self.space.start)
        if dot(way / self.scale, way / self.scale) > chance * walk.wander:
            return True
        return bool(local.frame.length(way) ** 2 > chance * local.scatter(walk.moves))

    def objective(self, state: State) -> Objective:
        own: Validation = state.memory.validation
        handed = handover.objective(state.memory)
        start = pooled(mean_of(own.starts), handed.start)
        if not self.shown(state):
            return Objective(start, start if own.at_start else mean_of(own.incumbents))
        there = own.candidates[-own.still :]  # read since θ last moved
        current = mean_of(there) if own.still > 1 else recent_mean(own.candidates)
        return Objective(start, pooled(current, handed.current))


def _lead(gains: Array, memory: Memory) -> float:
    found, noise = mean_of(gains), memory.local.noise
    if found is None or found.standard_error is None:
        return 0.0
    least = min(noise.repeat, noise.reading) * math.sqrt(2 / len(gains))
    lead = float(found.mean / max(found.standard_error, least, TINY))
    # Noise that grows with the loss hides any rise from a mean, but not from a sign test.
    signs = float(np.sign(gains).sum()) / math.sqrt(len(gains))
    return min(lead, signs) if lead < _SUSPECT else lead
