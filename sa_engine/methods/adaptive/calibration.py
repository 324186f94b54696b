"""Calibrations measure the noise and the curvature, and set the trust region's radius.

One is pairs at ⅓, 1 and 3 times an offset, and θ twice. On a quadratic the odd parts grow in
proportion to the offset, and the even parts with its square. What is left over is noise, or shows
that the radius is too large. While only noise shows, every other one is *wide*.
"""

import math

import numpy as np

from sa_engine.methods.adaptive.estimates import Local, signal
from sa_engine.methods.adaptive.memory import Calibration, Design, Memory
from sa_engine.methods.adaptive.radius import Profile, add_evidence, choose_radius
from sa_engine.methods.adaptive.region import fullness
from sa_engine.methods.adaptive.robust import TINY, median
from sa_engine.methods.adaptive.trials import Kind, Plan, reshaped
from sa_engine.methods.protocol import Update
from sa_engine.records.averaging import tail_mean
from sa_engine.records.state import State

FIRST_CALIBRATIONS = 2
_MULTIPLES = np.array([1, -1, 3, -3, 1 / 3, -1 / 3, 0, 0])
COST = len(_MULTIPLES)
_SHORTEST_GAP, _LONGEST_GAP = 10, 80  # evaluations between calibrations
_MOST_GROWTH, _MOST_SHRINKAGE, _WIDEST = 2.5, 0.3, 100.0
_WIDE, _FAR = 4.0, 0.5  # radii; and scales, the least for every other, if the radius has collapsed
_EASING = 1.05  # of the floor and the ceiling, by each calibration
# In deviations of the noise: an even part that is too faint, one that is clear, and one that
# points farther out could not better; an odd part that is clear; and a drop from a plateau.
_FAINT, _CLEAR, _AMPLE, _CLEAR_SLOPE, _LOWER_GROUND = 1, 100, 1000, 10, 20
_HARMLESS_SHARE = 0.1  # of the gradient's signal: a bias this small does not slow the descent
_AT_REST = 100  # calm calibrations
_ROUNDING = 3e-16


class Calibrations(Kind):
    name = "calibration"

    def due(self, state: State, horizon: float) -> int:
        memory = state.memory
        wanted = memory.issued >= memory.calibration.due and state.evaluations < 0.97 * horizon
        return COST if wanted else 0

    def _next(self, state: State, calm: int, *, urgent: bool) -> int:
        """They come ever more rarely while nothing changes."""
        horizon = self.stepper.horizon(state)
        gap = min(_SHORTEST_GAP * (1 + calm / 3) * math.sqrt(max(1, 1500 / horizon)), _LONGEST_GAP)
        early = not state.memory.local.calibrated or state.evaluations < 0.1 * horizon
        return int(state.memory.issued + (0 if urgent and early else gap))

    def plan(self, state: State, cost: int, rng: np.random.Generator) -> Plan:
        memory, theta, fitted = state.memory, state.theta, self.stepper.fitted(state)
        own, reach = memory.calibration, self._reach(state)
        centre, h = self.region.room_for(theta, reach * fitted.offsets(self.direction(rng), rng), 3)
        points = self.space.place(centre, _MULTIPLES[:, None] * h, rng)
        if shifted := reach == 1 and bool((centre != theta).any()):
            # The objective at θ is worth more than a second reading elsewhere.
            points[-1] = self.space.place(theta, np.zeros((1, self.p)), rng)[0]
        design = self.design(memory, h[None], fitted.boost, shifted)
        if reach > 1:
            design = design._replace(plan="wide", radius=reach * design.radius)
        first = own.issued + 1 < FIRST_CALIBRATIONS and self.stepper.horizon(state) >= 80
        due = self._next(state, own.calm, urgent=first) + cost
        own = own._replace(issued=own.issued + 1, due=due)
        return points, design, memory._replace(calibration=own)

    def _reach(self, state: State) -> float:
        """Calibrations that see only noise cannot tell how much wider they could safely be."""
        local, own = state.memory.local, state.memory.calibration
        faint = local.calibrated and local.curvature.mean < _FAINT * local.noise.reading
        faint = faint and local.slope.size < _CLEAR_SLOPE * local.noise.odd
        if not faint or own.issued % 2 or self.region.is_full(local.frame, state.theta):
            return 1.0
        reach = _WIDE if own.issued % 4 else max(_WIDE, _FAR / local.frame.radius)
        return reach if reach * local.frame.radius < own.ceiling else 1.0

    def read(self, state: State, update: Update, design: Design, y: list[float]) -> Update:
        memory, wide = update.memory, design.plan == "wide"
        design, own = reshaped(design, memory), memory.calibration._replace(streak=0)
        if _has_outlier(y[:7] if design.shifted else y):
            own = own._replace(due=min(own.due, self._next(state, own.calm, urgent=True)))
            return update._replace(memory=memory._replace(calibration=own))
        if wide and _on_a_plateau(memory.local, y):
            own = own._replace(floor=design.radius, ceiling=math.inf)
        line = _profile(y, shifted=design.shifted, matched=self.settings.feedback == "difference")
        local, own = _learnt(memory.local, own, line, design)
        local, own = self._resized(state, local, own, self._most_growth(state, local, line, design))
        level = update.level if wide else y[-1] if design.shifted else line.levels[0]
        update = update._replace(memory=memory._replace(local=local, calibration=own), level=level)
        if wide or design.shifted or local.frame.radius < 0.6 * design.radius:
            return update  # its gradient was measured elsewhere, or too coarsely
        return self.stepper.step(state, update, design, [line.odd], [abs(line.even)])

    def dropped(self, state: State, memory: Memory, design: Design, *, failed: bool) -> Memory:
        own = memory.calibration
        if failed and design.plan == "wide":
            return memory._replace(calibration=own._replace(ceiling=design.radius / 2))
        due = memory.issued + 2 * min(own.streak, 5)  # pairs in between may work, by chance
        own = own._replace(due=due, issued=max(0, own.issued - 1), streak=own.streak + failed)
        return memory._replace(calibration=own)

    def _resized(
        self, state: State, local: Local, own: Calibration, growth: float
    ) -> tuple[Local, Calibration]:
        """Move the radius toward what the evidence allows."""
        now, noise, wanted = local.frame.radius, local.noise.reading, 1.0
        if own.calm < _AT_REST or own.calm % 4 == 0:  # choosing is the dearest step of all
            wanted = choose_radius(own.evidence, now, noise) / now
        factor = min(max(wanted, own.floor / now), growth, max(1.0, own.ceiling / now))
        factor = max(factor, _MOST_SHRINKAGE, min(1.0, self.region.least_radius(state.theta) / now))
        local, settled = local.resized(factor), abs(math.log(factor)) < 0.4
        usable = factor > 1 and local.curvature.mean > max(30 * noise, local.slope.size)
        calm = own.calm + 1 if settled else 0
        due = self._next(state, calm, urgent=not (settled or usable) and len(own.evidence) < 6)
        floor, ceiling = own.floor / _EASING, own.ceiling * _EASING
        return local, own._replace(calm=calm, due=min(own.due, due), floor=floor, ceiling=ceiling)

    def _most_growth(self, state: State, local: Local, line: Profile, design: Design) -> float:
        """The region grows only while that pays: to beat the noise, or to keep up with θ."""
        frame, slope, noise, curvature, _ = local
        narrowed = fullness(design.boost) < 0.8
        clear = curvature.mean > max(_CLEAR * noise.reading, slope.size)
        if clear and (narrowed or design.shifted):
            return 0.5  # a bound bends what wide pairs see, and narrower ones lose nothing
        enough = 10 * noise.reading if narrowed else max(_AMPLE * noise.reading, slope.size)
        if curvature.mean > enough or self.region.is_full(frame, state.theta):
            return 1.0
        most = _WIDEST / float((frame.amplitudes() / self.scale).max())
        if max(slope.size, abs(line.odd)) > _CLEAR_SLOPE * noise.odd:
            gone = (tail_mean(state.tail) - self.space.start) / self.scale
            most = min(most, max(1.0, math.sqrt(np.mean(gone**2))) / frame.radius)
        return min(max(most, 1.0), _MOST_GROWTH)


def _profile(y: list[float], *, shifted: bool, matched: bool) -> Profile:
    """`matched`: each reading is a difference from the centre, and so holds the noise of two."""
    middle, outer, inner = ((y[i] - y[i + 1]) / 2 for i in (0, 2, 4))
    centre = y[6] if shifted else (y[6] + y[7]) / 2
    levels = (centre, *((y[i] + y[i + 1]) / 2 for i in (4, 0, 2)))
    least, per_reading = max(abs(y[0]) * _ROUNDING, TINY), math.sqrt(10 if matched else 5)
    near, far = (max(abs(g) / per_reading, least) for g in (middle - 3 * inner, outer - 3 * middle))
    repeat = near if shifted or matched else abs(y[6] - y[7]) / math.sqrt(2)
    return Profile(middle, levels[2] - centre, levels, repeat, near, far)


def _has_outlier(y: list[float]) -> bool:
    """No smooth loss is far larger inside the line than at both of its ends."""
    middle = median(y)
    away = [abs(value - middle) for value in y]
    inside, ends = sorted(away[:2] + away[4:]), away[2:4]
    return inside[-1] > 10 * max(min(ends), inside[-3]) > 0 and inside[-1] > max(ends) / 2


def _on_a_plateau(local: Local, y: list[float]) -> bool:
    """Steps in the loss look like skew, and narrow the radius until it fits on one tread."""
    noise, around, centre = local.noise, y[:-2], y[-2:]
    level = local.slope.size < 2 * noise.odd and max(centre) - min(centre) < 5 * noise.reading
    return level and min(around) < min(centre) - _LOWER_GROUND * noise.reading


def _learnt(
    local: Local, own: Calibration, line: Profile, design: Design
) -> tuple[Local, Calibration]:
    frame, slope, noise, curvature, hidden = local
    if design.plan != "wide":
        noise = noise.add((line.repeat, line.inner, line.outer), 6 + min(own.calm, 50) // 2)
        if len(slope.recent) >= 6 and noise.odd > 2 * slope.size > 0:
            noise = noise.at_most(2 * slope.size)  # it has fallen since the older calibrations
        even = line.even * (frame.radius / design.radius) ** 2
        curvature = curvature.add([even], noise.reading, fullness(design.boost))
    clear = signal(slope.size or abs(line.odd), 2 * noise.odd)
    # The second term keeps ties among whole-number readings from looking like an absence of noise.
    harmless = math.hypot(_HARMLESS_SHARE * clear, 0.1 * min(noise.reading, line.outer))
    evidence = add_evidence(own.evidence, design.radius, line, noise.reading, harmless)
    return Local(frame, slope, noise, curvature, hidden), own._replace(evidence=evidence)
