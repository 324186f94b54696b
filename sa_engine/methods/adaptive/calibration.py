"""Calibrations measure the noise and the curvature, and set the trust region's radius.

One is pairs at ⅓, 1 and 3 times an offset, and θ twice. On a quadratic the odd parts grow in
proportion to the offset, and the even parts with its square. What is left over is noise, or shows
that the radius is too large.
"""

import math

import numpy as np

from sa_engine.methods.adaptive import radius
from sa_engine.methods.adaptive.estimates import Local
from sa_engine.methods.adaptive.memory import Calibration, Memory
from sa_engine.methods.adaptive.statistics import TINY, push
from sa_engine.methods.adaptive.trials import Kind
from sa_engine.methods.protocol import Proposal, Update
from sa_engine.records.averaging import tail_mean
from sa_engine.records.state import State, Trial

_MULTIPLES = np.array([1, -1, 3, -3, 1 / 3, -1 / 3, 0, 0])
COST = len(_MULTIPLES)
_SHORTEST_GAP, _LONGEST_GAP = 10, 80  # evaluations between calibrations
_MOST_GROWTH, _MOST_SHRINKAGE, _WIDEST = 2.5, 0.3, 100.0
_NUDGE = 1.2  # the growth that is left where the bounds would cut more off
_WIDE = 4.0  # radii
_FAR = 0.5  # scales: every other wide one reaches this far, in case the radius has collapsed
_FORGETTING, _EASING = 0.94, 1.05  # by each calibration: of the evidence; of floor and ceiling
# In deviations of the noise: an even part that is too faint, and one that points farther out could
# not better; an odd part that is clear; and a drop from a plateau.
_FAINT, _AMPLE, _CLEAR, _LOWER_GROUND = 1, 1000, 8, 20
_HARMLESS = 0.1  # of the gradient's signal: a bias this small does not slow the descent


class Calibrations(Kind):
    name = "calibration"

    def due(self, state: State, horizon: float) -> int:
        memory = state.memory
        wanted = memory.issued >= memory.calibration.due and state.evaluations < 0.97 * horizon
        return COST if wanted else 0

    def _next(self, state: State, calm: int, *, urgent: bool) -> int:
        """They come ever more rarely while nothing changes."""
        horizon = self.stepper.horizon(state.evaluations)
        gap = min(_SHORTEST_GAP * (1 + calm / 3) * math.sqrt(max(1, 1500 / horizon)), _LONGEST_GAP)
        at_once = urgent and state.evaluations + COST < horizon / 10
        return int(state.memory.issued + (0 if at_once else gap))

    def plan(self, state: State, cost: int, rng: np.random.Generator) -> Proposal:
        own, reach = state.memory.calibration, self._reach(state)
        h = self.space.turned(state.theta, reach * self.offsets(state, self.direction(rng)), rng)
        points, shifted = self.region.place(state.theta, _MULTIPLES[:, None] * h, rng)
        due = self._next(state, own.calm, urgent=not own.issued) + cost
        memory = state.memory._replace(calibration=own._replace(issued=own.issued + 1, due=due))
        probe = self.probe(points, memory, shifted=shifted, wide=reach > 1)
        return probe._replace(c=reach * probe.c)

    def _reach(self, state: State) -> float:
        """While they see only noise, every other one is *wide*, to tell how wide is safe."""
        (frame, slope, noise, curvature, _), own = state.memory.local, state.memory.calibration
        faint = 0 < curvature.mean < _FAINT * noise.size and slope.size < _CLEAR * noise.size
        doubled = frame._replace(radius=2 * frame.radius)  # a usual one reaches farther than that
        if not faint or own.issued % 2 or self.region.is_full(doubled, state.theta):
            return 1.0
        reach = _WIDE if own.issued % 4 else max(_WIDE, _FAR / frame.radius)
        return float(reach if reach * frame.radius < own.ceiling else 1.0)

    def read(self, state: State, update: Update, trial: Trial, y: list[float]) -> Update:
        memory, design, line = update.memory, trial.design, self._line(y)
        local, own, validation = memory.local, memory.calibration, memory.validation
        points = self.region.located(trial.points, update.theta)
        length = max(float(local.frame.squared_length((points[2] - points[3]) / 6)), 1e-6)
        if not design.wide:
            noise = local.noise.add(filter(None, (line.repeat, line.inner)), 12 + min(own.calm, 50))
            if np.count_nonzero(local.slope.recent) >= 12:  # pairs may show that it has fallen
                noise = noise.scaled(min(1, 2 * local.slope.size / noise.size))
            even = float(line.levels[2] - line.levels[0])
            curvature = local.curvature.add([even / length], noise.size / min(1, length))
            local = local._replace(noise=noise, curvature=curvature)
            if local.may_hide_noise(often=own.issued % 8 == 0):
                own = own._replace(again=(trial.points[:2], line.odd))
        elif _on_a_plateau(local, y):
            own = own._replace(floor=float(trial.c), ceiling=math.inf)
        slope, noise_size = local.slope.size if design.moves else abs(line.odd), local.noise.size
        clear = math.sqrt(max(0.0, slope**2 - 2.5 * noise_size**2))
        # The second term keeps ties among whole-number readings from looking like no noise.
        harmless = _HARMLESS * math.hypot(clear, min(noise_size, line.outer))
        evidence = radius.likelihoods(line, float(trial.c), noise_size, harmless)
        own = own._replace(evidence=_FORGETTING * own.evidence + evidence, streak=0)
        local, own = self._resized(state, local, own, slope)
        if validation.at_start and not (design.moves or design.shifted):
            validation = validation._replace(starts=push(validation.starts, y[-1:], 32))
        memory = memory._replace(local=local, calibration=own, validation=validation)
        if design.wide or design.shifted:  # its gradient was measured elsewhere
            return update._replace(memory=memory)
        update = update._replace(memory=memory, level=float(line.levels[0]))
        return self.stepper.step(state, update, trial, y[:2], [abs(even)])

    def dropped(self, state: State, memory: Memory, trial: Trial, *, failed: bool) -> Memory:
        own = memory.calibration
        if failed and trial.design.wide:
            return memory._replace(calibration=own._replace(ceiling=float(trial.c) / 2))
        due = memory.issued + 2 * min(own.streak, 5)  # pairs in between may work, by chance
        own = own._replace(due=due, issued=max(0, own.issued - 1), streak=own.streak + failed)
        return memory._replace(calibration=own)

    def _line(self, y: list[float]) -> radius.Line:
        middle, outer, inner = ((y[i] - y[i + 1]) / 2 for i in (0, 2, 4))
        levels = np.array([(y[i] + y[i + 1]) / 2 for i in (6, 4, 0, 2)])
        # A difference from the centre holds the noise of two readings.
        share = math.sqrt(10 if self.settings.feedback == "difference" else 5)
        rounding = max(abs(y[0]) * 3e-16, TINY)
        near, far = (
            max(abs(g) / share, rounding) for g in (middle - 3 * inner, outer - 3 * middle)
        )
        return radius.Line(middle, levels, abs(y[6] - y[7]) / math.sqrt(2), near, far)

    def _resized(
        self, state: State, local: Local, own: Calibration, slope: float
    ) -> tuple[Local, Calibration]:
        """Move the radius toward what the evidence allows. It grows only while that pays."""
        now, noise, curvature = local.frame.radius, local.noise.size, local.curvature.mean
        most = min(own.ceiling, now * _WIDEST / (local.frame.amplitudes() / self.scale).max())
        if curvature > max(_AMPLE * noise, slope) or self.region.is_full(local.frame, state.theta):
            most = now
        elif slope > max(_CLEAR * noise, curvature):  # then it has only to keep up with θ
            gone = (tail_mean(state.tail) - self.space.start) / self.scale
            most = min(most, max(1.0, math.sqrt(np.mean(gone**2))))
        wanted = max(radius.choose_radius(own.evidence, now), own.floor)
        wanted = max(min(wanted, max(most, now)), min(now, self.region.least_radius(state.theta)))
        factor = float(min(max(wanted / now, _MOST_SHRINKAGE), _MOST_GROWTH))
        if factor > _NUDGE and self.region.is_full(local.resized(factor).frame, state.theta):
            factor = _NUDGE
        local, settled = local.resized(factor), abs(math.log(factor)) < 0.4
        calm = own.calm + 1 if settled else 0
        due = self._next(state, calm, urgent=not settled and own.issued < 6)
        floor, ceiling = own.floor / _EASING, own.ceiling * _EASING
        return local, own._replace(calm=calm, due=min(own.due, due), floor=floor, ceiling=ceiling)


def _on_a_plateau(local: Local, y: list[float]) -> bool:
    """Steps in the loss look like skew, and narrow the radius until it fits on one tread."""
    noise, around, centre = local.noise.size, y[:-2], y[-2:]
    level = local.slope.size < 1.6 * noise and max(centre) - min(centre) < 5 * noise
    return level and min(around) < min(centre) - _LOWER_GROUND * noise
