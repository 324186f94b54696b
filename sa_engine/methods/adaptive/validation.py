"""The trust region's acceptance test: the *candidate*, θ's average, against the *incumbent*.

The incumbent is the start, until a candidate has beaten it. If a candidate loses, θ goes back and
the region shrinks. Pairs descend a loss that is smoothed over the radius, and on a lopsided one
that can carry θ off. Both points are in one trial, so a system that drifts does not fool the test.
The last trials of a run are validations too, which measure the objective at the answer.
"""

import math
from functools import cached_property

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.adaptive.estimates import Curvature
from sa_engine.methods.adaptive.handover import candidate
from sa_engine.methods.adaptive.memory import Memory, Validation, Walk
from sa_engine.methods.adaptive.statistics import TINY, beyond_chance, mean_of, push
from sa_engine.methods.adaptive.trials import Kind
from sa_engine.methods.protocol import Objective, Proposal, Update
from sa_engine.records.state import State, Trial

_KEPT, _RECENT = 32, 4  # readings behind an estimate of the objective, at rest and on the move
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

    def plan(self, state: State, cost: int, rng: np.random.Generator) -> Proposal:
        memory, own = state.memory, state.memory.validation
        points = self.space.nearest(np.array((candidate(state), own.best(self.space.start))))
        gap = max(40, 1.5 * math.sqrt(self.stepper.horizon(state.evaluations)))
        own = own._replace(due=int(memory.issued + (gap / 5 if own.lead < _SUSPECT else gap)))
        return self.probe(points, memory._replace(validation=own), epoch=own.epoch)

    def read(self, state: State, update: Update, trial: Trial, y: list[float]) -> Update:
        memory, own = update.memory, update.memory.validation
        if trial.design.epoch != own.epoch:
            return update
        differences = push(own.differences, (y[1] - y[0],), _MOST)
        own = own._replace(
            differences=differences,
            lead=max((_lead(differences[-n:], memory) for n in (_FEWEST, _MOST)), key=abs),
            candidates=push(own.candidates, y[:1], _KEPT),
            incumbents=push(own.incumbents, y[1:], _KEPT),
            starts=push(own.starts, y[1:], _KEPT) if own.at_start else own.starts,
            moves=trial.design.moves,
            still=own.still + 1 if trial.design.moves == own.moves else 1,
        )
        if len(differences) >= _FEWEST and own.lead < _REJECTED:
            return Update(own.best(self.space.start), _gone_back(memory, own), weight=0.0)
        if len(differences) >= _FEWEST and own.lead > _ACCEPTED:
            new = own.with_incumbent(candidate(state))
            own = new._replace(
                accepted=True, candidates=own.candidates, moves=own.moves, still=own.still
            )
        return update._replace(memory=memory._replace(validation=own))

    def shown(self, state: State) -> bool:
        """Whether there is evidence for the candidate. Until then the incumbent is the answer."""
        local, walk, own, *_ = state.memory
        if own.accepted or not _DOUBTED < own.lead < _SHOWN:
            return bool(own.accepted or own.lead > 0)
        # The pairs are evidence too, if θ has gone farther than their noise would take it.
        gone = local.frame.squared_length(candidate(state) - own.best(self.space.start))
        held = walk.moves and local.curvature.certain
        return bool(held and gone > beyond_chance(self.p) * local.scatter(walk.moves))

    def objective(self, state: State) -> Objective:
        own, prior = state.memory.validation, state.memory.prior
        handed = prior.objective if prior else Objective(None, None)
        start = handed.start or mean_of(own.starts)
        if not self.shown(state):
            return Objective(start, start if own.at_start else mean_of(own.incumbents))
        there = own.candidates[-own.still if own.still > 1 else -_RECENT :]
        return Objective(start, (len(there) < _RECENT and handed.current) or mean_of(there))


def _gone_back(memory: Memory, own: Validation) -> Memory:
    # Steps sized for the slight curvature out there would throw θ off again.
    local, walk = memory.local.resized(_NARROWER)._replace(curvature=Curvature()), memory.walk
    new = own.with_incumbent(own.incumbent)
    return memory._replace(
        local=local,
        # Going back counts as a step, which outweighs all before it in the tail average.
        walk=Walk(walk.moves + 1, emphasis=min(walk.emphasis * _FORGET_DETOUR, 1e100)),
        calibration=memory.calibration._replace(ceiling=local.frame.radius, due=0),
        validation=new._replace(
            at_start=own.at_start, incumbents=own.incumbents, candidates=own.incumbents
        ),
    )


def _lead(differences: Array, memory: Memory) -> float:
    if len(differences) < 2 or (found := mean_of(differences)) is None:
        return 0.0
    least = memory.local.noise.size * math.sqrt(2 / len(differences))
    lead = float(found.mean / max(found.standard_error, least, TINY))
    # Noise that grows with the loss hides any rise from a mean, but not from a sign test.
    signs = float(np.sign(differences).sum()) / math.sqrt(len(differences))
    return min(lead, signs) if lead < _SUSPECT else lead
