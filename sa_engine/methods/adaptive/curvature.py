"""Curvature probes: up to four orthogonal pairs and their centre, which step as they go.

A run of them is a *survey*, and ends by reshaping the trust region. Surveys go along the axes
first, at O(p) in all; with few parameters, or `second_order`, in random directions after.
"""

import math

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.adaptive import shape
from sa_engine.methods.adaptive.memory import Design, Memory, Survey
from sa_engine.methods.adaptive.region import fullness
from sa_engine.methods.adaptive.robust import EMPTY
from sa_engine.methods.adaptive.trials import Kind, Plan
from sa_engine.methods.protocol import Update
from sa_engine.records.state import State

MOST_FOR_ROTATION = 20  # parameters, without `second_order`
_PAIRS, _COST_OF_PAIR = 4, 2.25
_MOST_PAIRS = 600  # the state holds them, and the fit is cubic in their number
_MOST_AXES = 5000
_AXIS_REACH = 2.5  # one axis alone curves less than all together, so it is probed farther
_LAST_START = 0.75  # of the budget: a later survey could not repay its cost
# A probe's pairs share one seed. Where its luck makes much of the slope, separate pairs say more.
_MUCH_LUCK, _SHARE_UNDER_LUCK = 0.3, 0.2
_CORNERED = 0.3  # a fullness
_WILD = 30  # times the usual size


class CurvatureProbes(Kind):
    name = "curvature"

    def due(self, state: State, horizon: float) -> int:
        survey = state.memory.survey
        pairs = (survey.pairs or self._next_length(state, horizon)) - survey.asked
        return 2 * min(_PAIRS, self.p, pairs) + 1 if pairs > 0 else 0

    def _next_length(self, state: State, horizon: float) -> int:
        """The pairs in a new survey, if one is due and the study can afford it."""
        local, survey = state.memory.local, state.memory.survey
        if not survey.due <= state.evaluations < _LAST_START * horizon or self.p == 1:
            return 0
        pairs = self.p if self.p <= min(_MOST_AXES, 0.25 * horizon / _COST_OF_PAIR) else 0
        pairs = pairs if survey.kind == "axes" else self._direction_pairs(horizon)
        if not pairs or not local.calibrated:
            return 0
        lucky = local.hidden * local.frame.radius > _MUCH_LUCK * local.slope.size
        if lucky and _COST_OF_PAIR * pairs * max(1, survey.finished) > _SHARE_UNDER_LUCK * horizon:
            return 0
        # Among bounds a survey takes few steps, so none begins there.
        cornered = fullness(self.region.fit(local.frame, state.theta, 0.0).boost) < _CORNERED
        return 0 if cornered else pairs

    def _direction_pairs(self, horizon: float) -> int:
        wanted = int(1.25 * self.p * (self.p + 1) / 2) + 6
        affordable = int(0.4 * horizon / _COST_OF_PAIR)
        if self.settings.second_order:  # a part of the Hessian still shows its stiffest directions
            return min(wanted, affordable, _MOST_PAIRS)
        turns = self.p <= MOST_FOR_ROTATION and self.settings.algorithm != "fdsa"
        return wanted if turns and wanted <= affordable else 0

    def plan(self, state: State, cost: int, rng: np.random.Generator) -> Plan:
        memory, p, pairs = state.memory, self.p, cost // 2
        survey, fitted = memory.survey, self.stepper.fitted(state)
        if survey.kind == "axes":
            fitted = fitted._replace(squeeze=None)  # `place` turns them along any equalities
            v = np.eye(pairs, p, survey.asked) * min(_AXIS_REACH, math.sqrt(p))
        else:
            v = np.linalg.qr(rng.standard_normal((p, pairs)))[0].T * math.sqrt(p)
        centre, h = self.region.room_for(state.theta, fitted.offsets(v))
        reach, offsets = np.abs(h).max(axis=0), np.zeros((2 * pairs + 1, p))
        offsets[0:-1:2], offsets[1::2] = h, -h
        pushed = (centre - state.theta)[reach > 0] / reach[reach > 0]
        design = self.design(memory, h, fitted.boost, bool(np.sum(pushed**2) > len(pushed) / 4))
        length = survey.pairs or self._next_length(state, self.stepper.horizon(state))
        survey = survey._replace(pairs=length, asked=survey.asked + pairs)
        return self.space.place(centre, offsets, rng), design, memory._replace(survey=survey)

    def read(self, state: State, update: Update, design: Design, y: list[float]) -> Update:
        memory, h, length = update.memory, design.offsets, 1.0
        frame, slope, noise, curvature, _ = memory.local
        plus, minus = np.array(y[0:-1:2]), np.array(y[1::2])
        odds, evens = (plus - minus) / 2, (plus + minus) / 2 - y[-1]
        growth = (frame.radius / design.radius) ** 2
        usual = slope.size + noise.reading + curvature.mean
        sane = h.any(axis=1) & (
            np.maximum(abs(odds), abs(evens)) * min(1.0, growth) <= _WILD * usual
        )
        if memory.survey.kind == "axes":
            rows = np.column_stack((np.abs(h).argmax(axis=1), np.abs(h).max(axis=1), evens))
            length = min(1.0, _AXIS_REACH**2 / self.p)
        else:
            sane &= np.abs(odds) <= 4 * (slope.size + noise.odd)
            rows = np.column_stack((h, evens))
            if grown := (evens[sane] * growth).tolist():
                curvature = curvature.add(grown, noise.reading, fullness(design.boost))
                memory = memory._replace(local=memory.local._replace(curvature=curvature))
        update = update._replace(memory=memory, level=update.level if design.shifted else y[-1])
        # Only far from the optimum does a gradient from an offset away still point downhill.
        if sane.any() and (not design.shifted or slope.size > curvature.mean + noise.odd):
            update = self.stepper.step(
                state, update, design, odds.tolist(), abs(evens).tolist(), length
            )
        return update._replace(memory=self._recorded(state, update.memory, design, rows[sane]))

    def dropped(self, state: State, memory: Memory, design: Design, *, failed: bool) -> Memory:
        return self._recorded(state, memory, design, EMPTY)

    def _recorded(self, state: State, memory: Memory, design: Design, rows: Array) -> Memory:
        survey = memory.survey
        if design.epoch != survey.finished or not survey.pairs:
            return memory
        if len(rows):
            survey = survey._replace(
                rows=np.vstack((survey.rows, rows)) if len(survey.rows) else rows
            )
        survey = survey._replace(answered=survey.answered + len(design.offsets))
        if survey.answered < survey.pairs:
            return memory._replace(survey=survey)
        local, calibration = memory.local, memory.calibration
        new = shape.Reshaped(local.frame)
        if len(survey.rows) > 1:
            fit = shape.from_axes if survey.kind == "axes" else shape.from_directions
            new = fit(local, survey.rows, self.scale)
        curvature = local.curvature.scaled(new.curvature_factor)
        if new.speed_up > 1.2:
            curvature = curvature._replace(
                unevenness=curvature.unevenness * 0.3, usual_unevenness=0.0
            )
            calibration = calibration._replace(calm=0, due=0)
        slope = local.slope.scaled(min(1.0, new.curvature_factor) ** 0.25)
        # Where the bounds cut the offsets short, this survey saw no more than the last one.
        cut_short = local.frame.amplitudes() > 1.5 * self.region.span(state.theta)
        flat = np.union1d(new.flat, survey.flat[cut_short[survey.flat.astype(int)]])
        return memory._replace(
            local=local._replace(frame=new.frame, slope=slope, curvature=curvature),
            calibration=calibration,
            survey=self._next(state, survey, new.speed_up)._replace(flat=flat),
        )

    def _next(self, state: State, old: Survey, speed_up: float) -> Survey:
        """Survey again at once while it pays, and ever more rarely when it does not."""
        horizon, axes = self.stepper.horizon(state), old.kind == "axes"
        new = Survey(old.kind, due=state.evaluations, finished=old.finished + 1)
        if axes and self._direction_pairs(horizon) and (speed_up < 2 or new.finished >= 4):
            return new._replace(kind="directions")
        rest = 0 if speed_up > 1.3 else min(max(1, 2 * old.rest), 4)
        length = max(_COST_OF_PAIR * old.pairs, horizon / 25) * (4 if axes else 1)
        return new._replace(due=new.due + int(rest * length), rest=rest)
