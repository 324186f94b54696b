"""How pairs move θ: θ ← θ − gain·odd·h.

The gain η/(2·even) with η = 1 goes to the bottom of the parabola through the pair. Each rule in
`Stepper.gain` is a reason to go less far, or farther.
"""

import math
from collections.abc import Sequence

import numpy as np

from sa_engine.arrays import Array, Json, dot, number_or_list
from sa_engine.methods.adaptive.estimates import Local
from sa_engine.methods.adaptive.memory import Memory, Walk
from sa_engine.methods.adaptive.region import FIRST_RADIUS, Region
from sa_engine.methods.adaptive.statistics import TINY
from sa_engine.methods.protocol import Update
from sa_engine.problem.settings import Settings
from sa_engine.problem.space import Space
from sa_engine.records.state import State, Trial

_EVALUATIONS_A_STEP = 2.5  # probes included
_SLOPE_WINDOW = 16
_NOISY_FLOOR = 3.0
_OVERSHOOT, _SWEEPS_TO_OVERSHOOT = 0.6, 8
_STALENESS = 0.5
_SETTLED = 0.1  # the share of a step that is left at the end of a long run
# In offsets: how far θ may jitter at rest, walk by noise in a run, and travel in a sweep.
_JITTER, _WALK, _SWEEP = 0.35, 2.0, 2.0
_AXIS_SLACK = 3.0  # one axis may hold the whole slope, so its odd part is clipped later
_EMPHASIS = 4.0  # the growth of the weights in a sweep


class Stepper:
    def __init__(self, settings: Settings, space: Space) -> None:
        self.region = Region(settings, space)
        self._space, self._p, self._budget = space, settings.size, settings.budget

    def horizon(self, spent: float) -> float:
        """The evaluations to plan for. With no budget, the run is always half done."""
        return max(2 * spent, 1000) if self._budget is None else max(self._budget, spent)

    def progress(self, state: State) -> float:
        return state.evaluations / self.horizon(state.evaluations)

    def gain(
        self, local: Local, spent: float, stale: float = 0, even: float = 0, length: float = 1
    ) -> float:
        """For a pair of this even part and squared length, that comes back `stale` steps late."""
        (frame, slope, _, curvature, _), noise, p = local, local.odd_noise, self._p
        horizon = self.horizon(spent)
        late = max(0.0, 2 * spent / horizon - 1)
        # Where no curvature holds θ, noise alone may carry it a couple of radii in the whole run.
        walk = _WALK * (1 - late / 2) / math.sqrt(horizon / 2)
        if not local.calibrated:
            return walk / slope.size / 2
        sweeps = horizon / _EVALUATIONS_A_STEP / p  # how often the run can visit each direction
        # Follow the share of the odd part that is not noise, but keep moving along flat directions.
        clear = 1 - local.noise_share
        eta = max(clear, _NOISY_FLOOR / math.sqrt(sweeps) * (1 - late / 2))
        # Slow down late in a long run even if no noise shows: a shared seed hides it in a trial.
        eta = min(eta, 1 - late * (1 - min(1.0, max(_SETTLED, 5 / sweeps))))
        # A slope that outlasts a few sweeps lies along a valley, where overshooting is quicker;
        # or leans on a bound, which shortens the pairs.
        lasted = min(1.0, spent / horizon * sweeps / _SWEEPS_TO_OVERSHOOT)
        eta *= 1 + _OVERSHOOT * max(0, 2 * clear - 1) * lasted * min(1.0, length)
        # Pairs measured at one θ all correct the same error along the stiffest direction.
        stiffest = max(1 / p, math.sqrt(2 * curvature.unevenness))
        eta /= math.hypot(1, _STALENESS * eta * stale * stiffest)
        expected = (curvature.mean + curvature.error) * length
        newton = eta / (2 * max(even + curvature.error, expected) + TINY)
        # Keep θ's jitter inside the radius, where the curvature was measured.
        jitter = max(4 * _JITTER**2 * curvature.least / p / noise**2, walk / noise)
        # Where the loss hardly curves, a sweep of steps still has to stay near the trust region.
        trusted = _SWEEP * max(1.0, FIRST_RADIUS / frame.radius) / math.sqrt(p) / slope.size
        reach = math.sqrt(length if even else max(1, length))  # bounds narrow only some entries
        return min(newton, min(jitter, trusted) / reach)

    def step(
        self,
        state: State,
        update: Update,
        trial: Trial,
        y: list[float],
        evens: Sequence[float] = (),
    ) -> Update:
        """By each of the pairs that `y` reads, where they really were, in today's frame."""
        theta, memory = update.theta, update.memory
        local, walk = memory.local, memory.walk
        frame, slope, noise, curvature, hidden = local
        points, pairs = self.region.located(trial.points, theta), len(y) // 2
        stale = max(0, walk.moves - trial.design.moves) + (pairs - 1) / 2
        for row in range(pairs):
            h = (points[2 * row] - points[2 * row + 1]) / 2
            v, away = frame.direction(np.array((h, theta - points[2 * row] + h)))
            length = dot(v, v) / self._p + TINY
            read = (y[2 * row] - y[2 * row + 1]) / 2
            odd = read + curvature.tilt(v, away)  # a bound, or the steps since, left it off θ
            longer = max(1.0, math.sqrt(length))
            if evens and length < 0.7 and len(slope.recent):
                longer = _AXIS_SLACK  # nor is it a sample of the slope's usual size
            else:
                slope = slope.add([odd / longer if read else 0.0], _SLOPE_WINDOW)  # a tie stays one
                local = Local(frame, slope, noise, curvature, hidden)
            size = self.gain(local, state.evaluations, stale, evens[row] if evens else 0, length)
            size *= slope.clipped(odd / longer) * longer
            theta = theta - min(max(size, -1.0), 1.0) * h
        memory = Memory(local, Walk(walk.moves + pairs, *walk[1:]), *memory[2:])
        return Update(theta, memory, update.weight, update.level)

    def finish(self, state: State, theta: Array, memory: Memory) -> tuple[Array, Memory, float]:
        """Once the steps of a result or a batch are summed. Also θ's weight in the tail average."""
        local, (moves, pressure, emphasis) = memory.local, memory.walk
        if self._space.bounded:
            wanted, progress = theta + pressure, self.progress(state)
            theta, pressure = self.region.confine(local.frame, state.theta, wanted, progress)
        # Iterates count by their precision. While θ is still descending, older ones only lag.
        sweep = min(self._p, self.horizon(state.evaluations) / 20)  # a short run has no time for p
        swept = min(1.0, (moves - state.memory.walk.moves) / sweep)
        descent = max(0, 1 - 4 * local.noise_share) ** 2
        emphasis = min(emphasis * _EMPHASIS ** (swept * descent), 1e100)
        precision = (local.curvature.mean + local.curvature.error + TINY) / local.slope.size**2
        weight = min(max(emphasis * precision, 1e-280), 1e280)
        return theta, Memory(local, Walk(moves, pressure, emphasis), *memory[2:]), weight


def constant_gains(a: Array, c: Array | float) -> Json | None:
    """In the form that the `gains` setting takes, if it would take them."""
    steady = {"a": number_or_list(a), "c": number_or_list(c), "A": 0.0, "alpha": 0.0, "gamma": 0.0}
    return steady if 1e-60 < a.min() <= a.max() < 1e60 else None
