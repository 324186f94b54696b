"""How pairs move θ, and how much each iterate counts in the tail average."""

from sa_engine.arrays import Array, dot
from sa_engine.methods.adaptive.estimates import Local
from sa_engine.methods.adaptive.gain import Situation, clipped, gain
from sa_engine.methods.adaptive.memory import Design, Memory, Walk
from sa_engine.methods.adaptive.region import Fitted, Region, fullness
from sa_engine.methods.adaptive.robust import TINY
from sa_engine.methods.protocol import Update
from sa_engine.problem.scale import infer_scale
from sa_engine.problem.settings import Settings
from sa_engine.problem.space import Space
from sa_engine.records.state import State

_LONGEST_STEP = 2.0  # in offsets
_RECENCY = 50
_CLEAR, _EMPHASIS = 0.1, 4.0  # a share of noise; and the growth of the weights in a sweep


class Stepper:
    def __init__(self, settings: Settings, space: Space) -> None:
        self.scale = infer_scale(settings.parameters, space)
        self.region = Region(space, self.scale)
        self._bounded, self._p, self._budget = space.bounded, settings.size, settings.budget
        self._slope_window = min(20, max(8, 2 * self._p))

    def horizon(self, state: State) -> float:
        """The evaluations to plan for. With no budget, the run is always half done."""
        if self._budget is None:
            return max(2 * state.evaluations, 1000)
        return self._budget if self._budget > state.evaluations else state.evaluations

    def fitted(self, state: State) -> Fitted:
        progress = state.evaluations / self.horizon(state)
        return self.region.fit(state.memory.local.frame, state.theta, progress)

    def situation(self, state: State, local: Local, moves: int) -> Situation:
        horizon = self.horizon(state)
        return Situation(local, self._p, moves, horizon, state.evaluations / horizon)

    def step(
        self,
        state: State,
        update: Update,
        design: Design,
        odds: list[float],
        evens: list[float] | None = None,
        length: float = 1.0,
    ) -> Update:
        """θ ← θ − gain·odd·h for each pair. `length` is their squared length over the usual one."""
        theta, (local, walk, *rest) = update.theta, update.memory
        frame, slope, noise, curvature, hidden = local
        # The estimates are for today's radius, and the trial may have had another.
        ratio = frame.radius / design.radius
        inward = design.inward * max(0.0, curvature.mean - curvature.error) / ratio**2
        inward *= inward and fullness(design.boost) / curvature.fullness
        odds = [(odd - inward) * min(1.0, ratio) for odd in odds]
        if length == 1 or not slope.size:
            for odd in odds:
                slope = slope.add(odd, self._slope_window)
        local = Local(frame, slope, noise, curvature, hidden)
        now = self.situation(state, local, walk.moves + len(odds))
        # The curvature may come from offsets that bounds had narrowed, and then understates.
        wider = max(1.0, fullness(design.boost, boosted=True) / curvature.fullness)
        stale = max(0, walk.moves - design.moves)
        for row, odd in enumerate(odds):
            even = evens[row] * ratio**2 if evens else 0.0
            size = gain(now, stale=stale, beside=len(odds) - 1, even=even, length=length) / wider
            size *= clipped(odd, slope, 1.0 if length == 1 else 3.0)
            size *= ratio**2 if ratio > 1 and evens else min(1.0, ratio)
            size = min(max(size, -_LONGEST_STEP), _LONGEST_STEP)
            theta = theta - size * design.boost * design.offsets[row]
        walk = Walk(now.moves, *walk[1:])
        return Update(theta, Memory(local, walk, *rest), 1.0, update.level)

    def finish(self, state: State, theta: Array, memory: Memory) -> tuple[Array, Memory]:
        """Once the steps of a whole result or batch are summed."""
        moves, wander, pressure, emphasis = memory.walk
        if self._bounded:
            progress = state.evaluations / self.horizon(state)
            frame = memory.local.frame
            theta, pressure = self.region.confine(frame, state.theta, theta + pressure, progress)
        if memory.local.noise_share < _CLEAR:  # θ is still descending, and older iterates only lag
            swept = min(1.0, (moves - state.memory.walk.moves) / self._p)
            emphasis = min(emphasis * _EMPHASIS**swept, 1e100)
        if not memory.validation.accepted:  # nothing else needs it
            step = (theta - state.theta) / self.scale
            known = len(memory.replicates.gaps)  # until then a shared seed may hide the noise
            wander += dot(step, step) * (min(1.0, 2 * memory.local.noise_share) if known else 1.0)
        return theta, Memory(memory.local, Walk(moves, wander, pressure, emphasis), *memory[2:])

    def weight(self, state: State, memory: Memory) -> float:
        """Iterates count by their precision, and by recency where the run is short for its p."""
        curvature, horizon = memory.local.curvature, self.horizon(state)
        precision = (curvature.mean + curvature.error + TINY) / (
            memory.local.slope.size + TINY
        ) ** 2
        share = (state.evaluations + 1.0) / (horizon if self._budget else 1e4)
        recency = share ** min(20.0, _RECENCY * self._p / horizon)
        return float(min(max(memory.walk.emphasis * precision * recency, 1e-280), 1e280))
