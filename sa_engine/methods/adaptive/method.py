"""SPSA, RDSA and FDSA with automatic gains: each trial is of the first kind that is due."""

from collections.abc import Sequence

import numpy as np

from sa_engine.arrays import Array, Json, norm
from sa_engine.methods.adaptive import format_1, handover, replicates  # noqa: F401
from sa_engine.methods.adaptive.calibration import FIRST_CALIBRATIONS, Calibrations
from sa_engine.methods.adaptive.controls import Controls
from sa_engine.methods.adaptive.curvature import MOST_FOR_ROTATION, CurvatureProbes
from sa_engine.methods.adaptive.estimates import Local
from sa_engine.methods.adaptive.gain import constant_gains, gain
from sa_engine.methods.adaptive.memory import Design, Memory, Validation, Walk
from sa_engine.methods.adaptive.radius import clearly_curved
from sa_engine.methods.adaptive.region import FIRST_RADIUS, Frame
from sa_engine.methods.adaptive.robust import LARGEST_READING, TINY, push
from sa_engine.methods.adaptive.steps import Stepper
from sa_engine.methods.adaptive.trials import Kind, Pairs
from sa_engine.methods.adaptive.validation import Validations
from sa_engine.methods.protocol import Handover, Method, Objective, Proposal, Update
from sa_engine.problem.scale import stated_scale
from sa_engine.problem.settings import Settings
from sa_engine.problem.space import Space
from sa_engine.records.averaging import empty_tail, steps_for_intervals
from sa_engine.records.state import Result, State, Trial

_CALIBRATION_SHARE = 0.1  # of the budget: the most that goes out before a calibration is back


class Adaptive(Method):
    name = "adaptive"
    tail_from = 0.25  # it weights the iterates, so it can afford to keep early ones

    def __init__(self, settings: Settings, space: Space) -> None:
        super().__init__(settings, space)
        self.stepper = Stepper(settings, space)
        self.scale, self._p = self.stepper.scale, settings.size
        given = settings, space, self.stepper
        self.validations, self.pairs = Validations(*given), Pairs(*given)
        self.kinds = (
            Controls(*given),
            self.validations,
            replicates.ReplicatedPairs(*given),
            Calibrations(*given),
            CurvatureProbes(*given),
            self.pairs,
        )
        self.by_plan = {kind.name: kind for kind in self.kinds}
        self.by_plan["wide"] = self.by_plan["calibration"]

    def start(self, theta: Array) -> Memory:
        validation = Validation(theta, at_start=bool((theta == self.space.start).all()))
        return Memory(Local(Frame(FIRST_RADIUS, self.scale)), validation=validation)

    def take_over(self, state: State, learnt: Handover) -> State:
        rotated = 1 < self._p <= MOST_FOR_ROTATION or self.settings.second_order
        memory = handover.inherited(learnt, self.scale, state.evaluations, rotated=rotated)
        # θ may have been exploring. Noisy steps do best from the likeliest optimum.
        theta = self.space.project(learnt.recommendation)
        return state._replace(theta=theta, tail=empty_tail(theta), memory=memory)

    def amended(self, state: State, *, moved: bool) -> Memory:
        memory: Memory = state.memory
        own, walk = memory.validation, memory.walk
        incumbent = own.best(self.space.start)
        if not moved and state.tail.seen and (self.space.project(incumbent) == incumbent).all():
            return memory
        if not moved and (state.theta == incumbent).all():
            return memory
        # The user has moved θ, or the bounds have, and it must not be led back.
        own = own.with_incumbent(state.theta, accepted=False)
        return memory._replace(
            validation=own, walk=Walk(walk.moves), prior=handover.outdated(memory.prior)
        )

    def rearranged(self, state: State, offsets: Array) -> Memory:
        """All is measured afresh, but from the offsets that were in use."""
        old, offsets = state.memory, np.where(offsets > 0, offsets, FIRST_RADIUS * self.scale)
        radius = float(np.exp(np.log(offsets / self.scale).mean()))
        own = old.validation.with_incumbent(state.theta, accepted=False)._replace(
            at_start=not state.k and old.validation.at_start
        )
        return Memory(
            Local(Frame(radius, offsets / radius)),
            validation=own,
            prior=handover.outdated(old.prior),
        )

    # Asking.

    def cost(self, state: State, out: int, spare: float) -> int | None:
        return None if self.must_wait(state, out) else self.next(state, spare)[1]

    def must_wait(self, state: State, out: int) -> bool:
        if out < FIRST_CALIBRATIONS or state.memory.local.calibrated or self.settings.batch:
            return False
        budget = self.settings.budget or np.inf
        return out * self.settings.trial_cost > _CALIBRATION_SHARE * budget

    def next(self, state: State, spare: float) -> tuple[Kind, int]:
        """The first kind that is due and fits, and its cost; the same again for spare = cost."""
        horizon = self.stepper.horizon(state)
        for kind in self.kinds:
            if 0 < (cost := kind.due(state, horizon)) <= spare:
                break
        return kind, cost

    def propose(self, state: State, cost: int, rng: np.random.Generator) -> Proposal:
        kind, cost = self.next(state, cost)
        points, design, (local, walk, sweep, issued, *rest) = kind.plan(state, cost, rng)
        memory = Memory._make((local, walk, sweep, issued + cost, *rest))  # `_replace` is slower
        label = "gradient" if kind is self.pairs else "probe"
        return Proposal(label, points, design.radius, design, memory)

    # Telling.

    def issued(self, trial: Trial) -> bool:
        return isinstance(trial.design, Design) and trial.design.plan in self.by_plan

    def redesigned(self, trial: Trial, points: Array) -> Design:
        design: Design = trial.design
        if not (count := 2 * len(design.offsets)):
            return design
        search = self.space.to_search
        moved = search(points, search(trial.points))[:count] - search(trial.points)[:count]
        offsets = design.offsets + (moved[0::2] - moved[1::2]) / 2
        before, after = (norm((h / self.scale).ravel()) + TINY for h in (design.offsets, offsets))
        return design._replace(
            offsets=offsets, radius=design.radius * max(1.0, float(after / before))
        )

    def update(self, state: State, results: Sequence[Result]) -> Update:
        update = Update(state.theta, state.memory)
        for trial, reading in results:
            y = [min(max(v, -LARGEST_READING), LARGEST_READING) for v in reading.tolist()]
            update = self.read(state, update, trial, y)
        theta, memory, weight, level, _ = update
        noise = memory.local.noise.reading
        if memory.walk.moves == state.memory.walk.moves:
            return Update(theta, memory, 0.0, level, noise)
        if weight:  # or else θ has been sent back, which is no step
            theta, memory = self.stepper.finish(state, theta, memory)
        return Update(theta, memory, self.stepper.weight(state, memory), level, noise)

    def read(self, state: State, update: Update, trial: Trial, y: list[float]) -> Update:
        design = trial.design
        update = self.by_plan[design.plan].read(state, update, design, y)
        if design.plan != "calibration":
            return update
        memory = replicates.offered(update.memory, trial.points, y, design.radius)
        if not design.moves and (own := memory.validation).at_start:
            memory = memory._replace(validation=own._replace(starts=push(own.starts, y[-1:], 32)))
        return update._replace(memory=memory)

    def failed(self, state: State, trial: Trial) -> Memory:
        return self.dropped(state, trial, failed=True)

    def withdrawn(self, state: State, trial: Trial) -> Memory:
        return self.dropped(state, trial, failed=False)

    def dropped(self, state: State, trial: Trial, *, failed: bool) -> Memory:
        memory = state.memory._replace(dropped=state.memory.dropped + trial.cost)
        return self.by_plan[trial.design.plan].dropped(state, memory, trial.design, failed=failed)

    # Answering.

    def recommend(self, state: State) -> Array:
        if self.validations.shown(state):
            return self.space.project(handover.candidate(state))
        return self.space.project(state.memory.validation.best(self.space.start))

    def objective(self, state: State) -> Objective:
        if self.settings.feedback == "difference":
            return Objective(None, None)
        own, at_theta = self.validations.objective(state), super().objective(state)
        return Objective(own.start or at_theta.start, own.current or at_theta.current)

    def optimum_error(self, state: State) -> Array | None:
        """What was handed over serves until θ's own scatter can."""
        prior, early = state.memory.prior, state.tail.seen < steps_for_intervals(self._p)
        return prior.errors if prior and len(prior.point) and early else None

    def gains_at(self, state: State) -> tuple[Array, Array]:
        local = state.memory.local
        now = self.stepper.situation(state, local, state.memory.walk.moves)
        upright = Frame(1.0, local.frame.axis_amplitudes())
        c = self.stepper.region.fit(upright, state.theta, now.progress).shape
        c = c / stated_scale(self.settings.parameters)
        return (gain(now) if local.slope.size else 0.0) * c * c, c

    def explicit_gains(self, state: State) -> Json | None:
        a, c = self.gains_at(state)
        if self.settings.second_order:  # there a multiplies a Newton step, and has no units
            a = a / (c * c) * 2 * state.memory.local.curvature.mean / self._p
        return constant_gains(a, c) if state.memory.local.calibrated else None

    def pull(self, state: State) -> float | None:
        local, moves = state.memory.local, state.memory.walk.moves
        if not (local.curvature.detected and _curves(state.memory) and state.k):
            return None
        now = self.stepper.situation(state, local, moves)
        mid_tail = now._replace(progress=0.75 * now.progress)
        pairs_a_step = 1.0 if state.memory.prior else moves / state.k
        return float(gain(mid_tail) * 2 * local.curvature.mean / self._p * pairs_a_step)

    def flat(self, state: State) -> list[int]:
        rows = state.memory.survey.flat if _curves(state.memory) else range(self._p)
        return [int(row) for row in rows]

    def estimates(self, state: State) -> tuple[float | None, float | None]:
        local = state.memory.local
        if not local.calibrated:
            return None, None
        noise = local.noise.reading if local.noise.reading > TINY else 0.0
        if not _curves(state.memory):
            return noise, None
        return noise, 2 * local.curvature.mean / float(np.sum(self.gains_at(state)[1] ** 2))


def _curves(memory: Memory) -> bool:
    """Stricter than what the steps need, since users are told of it."""
    evidence = memory.calibration.evidence
    inherited = memory.prior is not None and len(evidence) < 6
    return inherited or clearly_curved(evidence, memory.local.noise.reading)
