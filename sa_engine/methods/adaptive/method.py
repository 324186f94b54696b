"""SPSA, RDSA and FDSA with automatic gains: each trial is of the first kind that is due."""

import math
from collections.abc import Sequence
from typing import cast

import numpy as np

from sa_engine.arrays import Array, Json
from sa_engine.methods.adaptive import format_1, handover, radius, record  # noqa: F401
from sa_engine.methods.adaptive.calibration import Calibrations
from sa_engine.methods.adaptive.estimates import Local
from sa_engine.methods.adaptive.memory import Design, Memory, Reading, Validation, Walk
from sa_engine.methods.adaptive.pairs import Pairs
from sa_engine.methods.adaptive.region import FIRST_RADIUS, Frame
from sa_engine.methods.adaptive.repeats import Controls, Replicates
from sa_engine.methods.adaptive.statistics import EMPTY, LARGEST_READING, TINY
from sa_engine.methods.adaptive.steps import Stepper, constant_gains
from sa_engine.methods.adaptive.survey import CurvatureProbes
from sa_engine.methods.adaptive.trials import Kind
from sa_engine.methods.adaptive.validation import Validations
from sa_engine.methods.protocol import Estimate, Method, Objective, Proposal, Update
from sa_engine.problem.scale import stated_scale
from sa_engine.problem.settings import Settings
from sa_engine.problem.space import Space
from sa_engine.records.averaging import steps_for_intervals
from sa_engine.records.state import Result, State, Trial

_KINDS = Controls, Validations, Replicates, Calibrations, CurvatureProbes, Pairs
_BLIND_SHARE = 0.1  # of the budget: the most that goes out before a calibration is back


class Adaptive(Method):
    name = "adaptive"
    tail_from = 0.25  # it weights the iterates, so it can afford to keep early ones

    def __init__(self, settings: Settings, space: Space) -> None:
        super().__init__(settings, space)
        self.stepper = Stepper(settings, space)
        self.scale, self._p = self.stepper.region.scale, settings.size
        self.kinds = {kind.name: kind(settings, space, self.stepper) for kind in _KINDS}
        self._validations = cast(Validations, self.kinds[Validations.name])

    def start(self, theta: Array) -> Memory:
        validation = Validation(theta, at_start=bool((theta == self.space.start).all()))
        return Memory(Local(Frame(FIRST_RADIUS, self.scale)), Walk(), validation)

    def amended(self, state: State, *, moved: bool) -> Memory:
        memory: Memory = state.memory
        allowed = (
            r for r in memory.lowest if np.array_equal(self.space.settable(r.point), r.point)
        )
        memory = memory._replace(lowest=tuple(allowed))
        incumbent = memory.validation.best(self.space.start)
        kept = state.tail.seen and (self.space.project(incumbent) == incumbent).all()
        if not moved and (kept or (state.theta == incumbent).all()):
            return memory
        # The user has moved θ, or the bounds have, and it must not be led back.
        return _from_here(memory, state.theta)

    def rearranged(self, state: State, offsets: Array) -> Memory:
        """All is measured afresh, but from the offsets that were in use."""
        offsets = np.where(offsets > 0, offsets, FIRST_RADIUS * self.scale)
        size = float(np.exp(np.log(offsets / self.scale).mean()))
        old = _from_here(state.memory, state.theta)
        own = old.validation._replace(at_start=not state.k and state.memory.validation.at_start)
        local = Local(Frame(size, offsets / size))
        return Memory(local, Walk(), own, issued=old.issued, dropped=old.dropped, prior=old.prior)

    # Asking.

    def cost(self, state: State, out: int, spare: float) -> int | None:
        return None if self.must_wait(state, out) else self.next(state, spare)[1]

    def must_wait(self, state: State, out: int) -> bool:
        if out < 2 or state.memory.local.calibrated or self.settings.batch:
            return False
        return out * self.settings.trial_cost > _BLIND_SHARE * (self.settings.budget or np.inf)

    def next(self, state: State, spare: float) -> tuple[Kind, int]:
        """The first kind that is due and fits, and its cost; the same again for spare = cost."""
        horizon = self.stepper.horizon(state.evaluations)
        for kind in self.kinds.values():
            if 0 < (cost := kind.due(state, horizon)) <= spare:
                break
        return kind, cost

    def propose(self, state: State, cost: int, rng: np.random.Generator) -> Proposal:
        kind, cost = self.next(state, cost)
        label, points, c, design, memory, _ = kind.plan(state, cost, rng)
        return Proposal(label, points, c, design, memory._replace(issued=memory.issued + cost))

    # Telling.

    def issued(self, trial: Trial) -> bool:
        return isinstance(trial.design, Design) and trial.design.plan in self.kinds

    def update(self, state: State, results: Sequence[Result]) -> Update:
        update = Update(state.theta, state.memory, weight=0.0)
        for trial, reading in results:
            y = [min(max(v, -LARGEST_READING), LARGEST_READING) for v in reading.tolist()]
            update = self.read(state, update, trial, y)
            if len(y) > 1:  # a difference has no level
                memory = record.with_trial(update.memory, trial, y, state.evaluations)
                update = update._replace(memory=memory)
        theta, memory, weight, level, *_ = update
        if memory.walk.moves != state.memory.walk.moves:  # θ has stepped, and gets its weight
            theta, memory, weight = self.stepper.finish(state, theta, memory)
        return Update(theta, memory, weight, level, memory.local.noise.size)

    def read(self, state: State, update: Update, trial: Trial, y: list[float]) -> Update:
        return self.kinds[trial.design.plan].read(state, update, trial, y)

    def failed(self, state: State, trial: Trial) -> Memory:
        return self.dropped(state, trial, failed=True)

    def withdrawn(self, state: State, trial: Trial) -> Memory:
        return self.dropped(state, trial, failed=False)

    def dropped(self, state: State, trial: Trial, *, failed: bool) -> Memory:
        memory = state.memory._replace(dropped=state.memory.dropped + trial.cost)
        return self.kinds[trial.design.plan].dropped(state, memory, trial, failed=failed)

    # Answering.

    def recommend(self, state: State) -> Array:
        reached = self._reached(state)
        best = self._instead_of_the_start(state, reached)
        return self.space.project(self.space.to_search(best.point)) if best else reached

    def _reached(self, state: State) -> Array:
        if self._validations.shown(state):
            return self.space.project(handover.candidate(state))
        return self.space.project(state.memory.validation.best(self.space.start))

    def _instead_of_the_start(self, state: State, reached: Array) -> Reading | None:
        """The best point measured, if it is clearly better and the steps have got nowhere."""
        ends = self.space.nearest(np.array((reached, self.space.start)))
        if not np.array_equal(*ends):
            return None
        return record.clearly_below(state, self._at_the_steps(state).start)

    def objective(self, state: State) -> Objective:
        found = self._at_the_steps(state)
        if best := self._instead_of_the_start(state, self._reached(state)):
            return found._replace(current=Estimate(best.value, record.noise_of(state.memory)))
        return found

    def _at_the_steps(self, state: State) -> Objective:
        own, at_theta = self._validations.objective(state), super().objective(state)
        return Objective(own.start or at_theta.start, own.current or at_theta.current)

    def warnings(self, state: State) -> list[str]:
        stalled = record.has_stalled(state, self._at_the_steps(state).current)
        return [record.STALLED] if stalled else []

    def optimum_error(self, state: State) -> Array | None:
        """What was handed over serves until θ's own scatter can."""
        prior, early = state.memory.prior, state.tail.seen < steps_for_intervals(self._p)
        return prior.error if prior and len(prior.point) and early else None

    def gains_at(self, state: State) -> tuple[Array, Array]:
        local, progress = state.memory.local, self.stepper.progress(state)
        c = self.stepper.region.matrix(local.frame.upright(), state.theta, progress)
        c = c / stated_scale(self.settings.parameters)
        gain = self.stepper.gain(local, state.evaluations) if len(local.slope.recent) else 0.0
        return gain * c * c, c

    def explicit_gains(self, state: State) -> Json | None:
        a, c = self.gains_at(state)
        if self.settings.second_order:  # there a multiplies a Newton step, and has no units
            a = a / (c * c) * 2 * state.memory.local.curvature.mean / self._p
        return constant_gains(a, c) if state.memory.local.calibrated else None

    def pull(self, state: State) -> float | None:
        local, moves = state.memory.local, state.memory.walk.moves
        if not (local.curvature.certain and state.tail.seen):
            return None
        gain = self.stepper.gain(local, 0.75 * state.evaluations)
        pairs_a_step = max(1.0, moves / state.k)  # `moves` may have begun later
        return float(gain * 2 * local.curvature.mean / self._p * pairs_a_step)

    def bias(self, state: State) -> Array:
        """From the cubic part of the odd readings, by how near the radius is to its limit."""
        local, evidence = state.memory.local, state.memory.calibration.evidence
        cubic = radius.cubic_part(evidence, local.frame.radius) * local.odd_noise
        offsets = self.gains_at(state)[1] * stated_scale(self.settings.parameters)
        return offsets * min(cubic * math.sqrt(self._p) / (2 * local.curvature.mean + TINY), 1.0)

    def flat(self, state: State) -> list[int]:
        curves = state.memory.local.curvature.certain
        return [*map(int, np.flatnonzero(state.memory.survey.flat) if curves else range(self._p))]

    def estimates(self, state: State) -> tuple[float | None, float | None]:
        _, _, noise, curvature, _ = state.memory.local
        if not len(noise.recent):
            return None, None
        size = noise.size if noise.size > 9 * TINY else 0.0
        if not curvature.certain:
            return size, None
        return size, 2 * curvature.mean / float(np.sum(self.gains_at(state)[1] ** 2))


def _from_here(memory: Memory, theta: Array) -> Memory:
    """Of what was handed over, only the objective at the start still holds."""
    prior = memory.prior
    prior = prior and prior._replace(point=EMPTY, objective=Objective(prior.objective.start, None))
    validation = memory.validation.with_incumbent(theta)
    walk = Walk(memory.walk.moves)
    return memory._replace(walk=walk, validation=validation, prior=prior, lowest=())
