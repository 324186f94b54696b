"""Curvature probes: up to four orthogonal pairs and their centre, which step as they go.

A *survey* probes along each direction of a basis, and then stretches the trust region along each
until all curve alike. The basis is the axes, at O(p). With few parameters, or `second_order`, it
may be turned at random instead, but for one direction that follows θ's path. Then the stretch is
along the axes of a Hessian that is fitted to the last few surveys.
"""

import math

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.adaptive.memory import Memory, Survey
from sa_engine.methods.adaptive.region import Frame
from sa_engine.methods.adaptive.statistics import EMPTY, TINY
from sa_engine.methods.adaptive.trials import Kind
from sa_engine.methods.protocol import Proposal, Update
from sa_engine.records.averaging import tail_mean
from sa_engine.records.state import State, Trial

_PAIRS, _COST_OF_PAIR, _MOST_AXES = 4, 2.25, 5000
_MOST_PAIRS = 300  # the state holds them, and the fit is cubic in their number
_AXIS_REACH = 2.5  # one axis alone curves less than all together, so it is probed farther
_LAST_START = 0.75  # of the budget: a later survey could not repay its cost
_WIDEST = 10.0  # scales: a parameter that does not matter must not fly away
_FLAT, _ROUND = 0.25, 0.7  # of the typical curvature
_IGNORED, _PAID = 0.5, 0.25  # logarithms: of a ratio of curvatures, and of a speed-up


class CurvatureProbes(Kind):
    name = "curvature"

    def due(self, state: State, horizon: float) -> int:
        survey, p = state.memory.survey, self.p
        affordable = 1 < p <= min(_MOST_AXES, 0.25 * horizon / _COST_OF_PAIR)
        timely = survey.due <= state.evaluations < _LAST_START * horizon
        wanted = survey.asked or (timely and affordable and state.memory.local.calibrated)
        return 2 * min(_PAIRS, p - survey.asked) + 1 if wanted and survey.asked < p else 0

    def plan(self, state: State, cost: int, rng: np.random.Generator) -> Proposal:
        survey, p, pairs = state.memory.survey, self.p, cost // 2
        if not (first := survey.asked):
            survey = survey._replace(found=np.full((p, 2), np.nan))
        if not first and survey.basis is not None:
            drawn = rng.standard_normal((p, p))
            drawn[:, 0] = state.memory.local.frame.direction(state.theta - tail_mean(state.tail))
            survey = survey._replace(basis=np.linalg.qr(drawn)[0].T)
        if survey.basis is None:
            v = np.eye(pairs, p, first) * min(_AXIS_REACH, math.sqrt(p))
        else:
            v = survey.basis[first : first + pairs] * math.sqrt(p)
        h, offsets = self.offsets(state, v), np.zeros((cost, p))
        offsets[0:-1:2], offsets[1::2] = h, -h
        points, shifted = self.region.place(state.theta, offsets, rng)
        memory = state.memory._replace(survey=survey._replace(asked=first + pairs))
        return self.probe(points, memory, shifted=shifted, epoch=survey.epoch, first=first)

    def read(self, state: State, update: Update, trial: Trial, y: list[float]) -> Update:
        frame, _, noise, curvature, _ = local = update.memory.local
        points = self.region.located(trial.points, update.theta)
        lengths = frame.squared_length((points[0:-1:2] - points[1::2]) / 2)
        evens = np.add(y[0:-1:2], y[1::2]) / 2 - y[-1]
        if update.memory.survey.basis is not None:
            curvature = curvature.add((evens / lengths).tolist(), noise.size / lengths.mean())
        memory = update.memory._replace(local=local._replace(curvature=curvature))
        level = update.level if trial.design.shifted else y[-1]
        update = update._replace(memory=memory, level=level)
        update = self.stepper.step(state, update, trial, y[:-1], abs(evens).tolist())
        found = np.array([(even, 1.2 * noise.size) for even in evens]) / lengths[:, None]
        memory = self._noted(state, update.memory, trial, found / frame.radius**2)
        return update._replace(memory=memory)

    def dropped(self, state: State, memory: Memory, trial: Trial, *, failed: bool) -> Memory:
        return self._noted(state, memory, trial, np.array([0, np.inf]))

    def _noted(self, state: State, memory: Memory, trial: Trial, rows: Array) -> Memory:
        survey, first, pairs = memory.survey, trial.design.first, len(trial.points) // 2
        if trial.design.epoch != survey.epoch or first + pairs > survey.asked:
            return memory
        found = survey.found.copy()
        found[first : first + pairs] = rows
        if np.isnan(found).any():
            return memory._replace(survey=survey._replace(found=found))
        return self._reshaped(state, memory, *found.T * memory.local.frame.radius**2)

    def _reshaped(self, state: State, memory: Memory, evens: Array, errors: Array) -> Memory:
        local, survey, basis, p = memory.local, memory.survey, memory.survey.basis, self.p
        if (evens < 0).any():  # more likely noise that has grown than a concave direction
            errors = np.maximum(errors, -1.2 * np.median(evens[evens < 0]))
        trace, seen = local.curvature.mean + local.curvature.error, 1.0
        evens = np.minimum(np.abs(evens), 3 * (p * trace + errors))
        # Believe only as much of a difference as the readings force.
        typical = min(evens.mean(), 3 * trace) + TINY
        believed = np.clip(typical, evens - 2 * errors, evens + 1.5 * errors) + TINY
        if basis is not None:
            seen = 2 / (p + 2)  # the share of the differences that a random direction shows
            new = np.column_stack((local.frame.offset(basis), evens, errors))
            kept = np.vstack((survey.earlier.reshape(-1, p + 2), new))
            survey = survey._replace(earlier=kept[-min(_MOST_PAIRS, 3 * p * (p + 3) // 4) :])
            evens, basis = _principal(local.frame, survey.earlier, believed.mean())
            # The fit knows the flattest axes least, so they are stretched a little at a time.
            believed = np.maximum(evens, min(0.3 * believed.mean(), believed.min()))
        widest = np.maximum(_WIDEST / local.frame.widths(basis, self.scale), 1)
        flat, amplitudes = evens < _FLAT * typical, local.frame.amplitudes()
        if basis is None:
            flat &= (evens < 2.5 * errors) & (typical > 3 * errors)
        else:
            reach = np.linalg.norm(local.frame.offset(basis[flat & (widest < 1.5)]), axis=0)
            flat = reach > amplitudes / 2
        # To clear a parameter takes a round bowl, seen whole, and an offset that no bound cut.
        unsure = evens.min() < _ROUND * typical or 0 < len(survey.earlier) < p * (p + 1) / 2
        blind = unsure | (amplitudes > self.region.span(state.theta))
        survey = survey._replace(flat=np.maximum(flat, blind * survey.flat))
        local, speed_up = local.reshaped(believed, basis, _IGNORED * math.sqrt(seen), widest)
        survey = self._next(state, survey, paid=math.log(speed_up) > _PAID * seen)
        return memory._replace(local=local, survey=survey)

    def _next(self, state: State, old: Survey, *, paid: bool) -> Survey:
        """The same again at once while it pays. Then three turned ones, then a growing pause."""
        idle, basis, pause = 0 if paid else old.idle + 1, old.basis, 0.0
        if idle % 4 and self.region.may_turn:
            basis = EMPTY
        elif idle:
            length = max(_COST_OF_PAIR * self.p, self.stepper.horizon(state.evaluations) / 25)
            basis, pause = None, length * min(16, idle * (1 if self.region.may_turn else 4))
        due = state.evaluations + int(pause)
        earlier = EMPTY if basis is None else old.earlier
        return Survey(basis, EMPTY, 0, due, idle, old.epoch + 1, earlier, old.flat)


def _principal(frame: Frame, pairs: Array, usual: float) -> tuple[Array, Array]:
    """The curvatures and axes of a Hessian: a ridge regression, shrunk toward a round bowl."""
    v = frame.direction(pairs[:, :-2])
    lengths = np.linalg.norm(v, axis=1)
    evens, errors = np.minimum(pairs[:, -2:].T / lengths**2, 1e6 * usual) / usual
    v, ridge = v / lengths[:, None], np.diag(10 * errors**2 + 0.1 * evens**2 + 1e-6)
    excess, axes = np.linalg.eigh((v.T * np.linalg.solve((v @ v.T) ** 2 + ridge, evens - 1)) @ v)
    return usual * (1 + excess), axes.T
