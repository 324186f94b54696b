"""SPSA, RDSA and FDSA with automatic gains: what each kind of trial does to θ and the memory."""

import math
from collections.abc import Sequence

import numpy as np

from sa_engine.arrays import Array, Json, number_or_list
from sa_engine.auto import learning, stepping
from sa_engine.auto.frame import Frame, fit
from sa_engine.auto.ladder import read_ladder
from sa_engine.auto.memory import Design, Memory
from sa_engine.auto.planner import Planner
from sa_engine.auto.robust import EMPTY, LARGEST_READING, TINY
from sa_engine.auto.scale import infer_scale
from sa_engine.auto.survey import record
from sa_engine.method import Method, Proposal, Update
from sa_engine.settings import Settings
from sa_engine.space import Space
from sa_engine.state import Result, State, Trial
from sa_engine.textbook import stated_scale

_LONGEST_STEP = 2.0  # in offsets
_WILD = 30  # times the usual size
_RECENCY = 40


class Tuner(Method):
    def __init__(self, settings: Settings, space: Space) -> None:
        super().__init__(settings, space)
        self.scale = infer_scale(settings.parameters, space)
        self.planner = Planner(settings, space)
        self._p = settings.size
        self._matched = settings.feedback == "difference"
        self._slope_window = min(20, max(8, 2 * self._p))

    def start(self, theta: Array) -> Memory:
        return Memory(Frame(learning.FIRST_RADIUS, self.scale))

    def cost(self, state: State, out: int, spare: float) -> int | None:
        if self.planner.must_wait(state, out):
            return None
        return self.planner.probe_cost(state, spare) or self.settings.trial_cost

    def propose(self, state: State, cost: int, rng: np.random.Generator) -> Proposal:
        if cost % 2:
            return self.planner.star(state, cost, rng)
        if self.planner.is_ladder(state, cost):
            return self.planner.ladder(state, rng)
        return self.planner.pairs(state, rng)

    def issued(self, trial: Trial) -> bool:
        return isinstance(trial.design, Design)

    def update(self, state: State, results: Sequence[Result]) -> Update:
        update = Update(state.theta, state.memory)
        for trial, reading in results:
            y = [min(max(v, -LARGEST_READING), LARGEST_READING) for v in reading.tolist()]
            update = self._use(state, update, trial, y)
        theta, memory, _, level, _ = update
        weight = self._weight(state, memory) if memory.moves > state.memory.moves else 0.0
        return Update(theta, memory, weight, level, memory.noise.reading)

    def forget(self, state: State, trial: Trial) -> Memory:
        return self._abandon(state, state.memory, trial.design)

    def _use(self, state: State, update: Update, trial: Trial, y: list[float]) -> Update:
        return self._read(state, update, trial.design, y)

    def _read(self, state: State, update: Update, design: Design, y: list[float]) -> Update:
        if design.plan == "ladder":
            return self._read_ladder(state, update, design, y)
        if design.plan == "star":
            return self._read_star(state, update, design, y)
        odds = [(y[i] - y[i + 1]) / 2 for i in range(0, len(y), 2)]
        return self._step(state, update, design, odds)

    def _read_ladder(self, state: State, update: Update, design: Design, y: list[float]) -> Update:
        memory, ladder = (
            update.memory,
            read_ladder(y, shifted=design.shifted, matched=self._matched),
        )
        if ladder is None:
            schedule = memory.schedule._replace(urgent=True)
            return update._replace(memory=memory._replace(schedule=schedule))
        memory = learning.after_ladder(memory, ladder, design.radius, self.space)
        update = update._replace(memory=memory, level=y[-1] if design.shifted else ladder.levels[0])
        if design.shifted or memory.frame.radius < 0.6 * design.radius:
            return update  # its gradient was measured elsewhere, or too coarsely
        return self._step(state, update, design, [ladder.odd], [abs(ladder.even)])

    def _read_star(self, state: State, update: Update, design: Design, y: list[float]) -> Update:
        memory, h, n = update.memory, design.offsets, len(design.offsets)
        plus, minus = np.array(y[:n]), np.array(y[n:-1])
        odds, evens = (plus - minus) / 2, (plus + minus) / 2 - y[-1]
        along_axes = bool((np.count_nonzero(h, axis=1) == 1).all())
        growth = (memory.frame.radius / design.radius) ** 2
        usual = memory.slope.size + memory.noise.reading + memory.curvature.mean
        sane = np.maximum(np.abs(odds), np.abs(evens)) * min(1.0, growth) <= _WILD * usual
        if along_axes:
            rows = np.column_stack((np.abs(h).argmax(axis=1), np.abs(h).max(axis=1), evens))
        else:
            sane &= np.abs(odds) <= 4 * (memory.slope.size + memory.noise.odd)
            rows = np.column_stack((h, evens))
            if sane.any():
                grown = (evens[sane] * growth).tolist()
                memory = memory._replace(
                    curvature=memory.curvature.add(grown, memory.noise.reading)
                )
        update = update._replace(memory=memory)
        if sane.any() and not design.shifted:
            update = self._step(
                state, update._replace(level=y[-1]), design, odds.tolist(), np.abs(evens).tolist()
            )
        return update._replace(memory=self._survey(state, update.memory, design, rows[sane]))

    def _survey(self, state: State, memory: Memory, design: Design, rows: Array) -> Memory:
        survey = memory.survey
        if design.survey != survey.finished or not survey.pairs:
            return memory
        if rows.shape[-1] != (3 if survey.kind == "axes" else self._p + 1):
            rows = EMPTY
        memory = memory._replace(survey=record(survey, len(design.offsets), rows))
        if memory.survey.answered < survey.pairs:
            return memory
        memory, speed_up = learning.after_survey(memory)
        horizon = self.planner.horizon(state)
        return memory._replace(
            survey=self.planner.surveyor.end(survey, speed_up, state.evaluations, horizon)
        )

    def _abandon(self, state: State, memory: Memory, design: Design) -> Memory:
        if design.plan == "ladder":
            return learning.after_failed_ladder(memory)
        return self._survey(state, memory, design, EMPTY) if design.plan == "star" else memory

    def _step(
        self,
        state: State,
        update: Update,
        design: Design,
        odds: list[float],
        evens: list[float] | None = None,
    ) -> Update:
        theta, memory = update.theta, update.memory
        frame, slope, noise, curvature, moves, *rest = memory
        # The gauges read at today's radius, and the trial may have had another.
        ratio = frame.radius / design.radius
        length = 1.0
        if design.plan == "star" and memory.survey.kind == "axes":
            length = min(1.0, 2.5**2 / self._p)
        if length == 1:
            for odd in odds:
                slope = slope.add(odd * min(1.0, ratio), self._slope_window)
        now = self._situation(state, memory)._replace(slope=slope)
        for row, odd in enumerate(odds):
            gain = stepping.gain(
                now,
                stale=max(0, moves - design.moves),
                beside=len(odds) - 1,
                even=evens[row] * ratio**2 if evens else 0.0,
                length=length,
            )
            odd = stepping.clipped(odd * min(1.0, ratio), slope, 1.0 if length == 1 else 3.0)
            size = gain * odd * (ratio**2 if ratio > 1 and evens else min(1.0, ratio))
            size = min(max(size, -_LONGEST_STEP), _LONGEST_STEP)
            theta = theta - size * design.boost * design.offsets[row]
        memory = Memory(frame, slope, noise, curvature, moves + len(odds), *rest)
        return Update(theta, memory, 1.0, update.level)

    def _situation(self, state: State, memory: Memory) -> stepping.Situation:
        horizon = self.planner.horizon(state)
        frame, slope, noise, curvature, moves = memory[:5]
        progress = state.evaluations / horizon
        return stepping.Situation(
            self._p, moves, horizon, progress, frame.radius, slope, noise, curvature
        )

    def _weight(self, state: State, memory: Memory) -> float:
        """Iterates count by their precision, and by recency where the run is short for its p."""
        curvature, horizon = memory.curvature, self.planner.horizon(state)
        precision = (curvature.mean + curvature.error + TINY) / (memory.slope.size + TINY) ** 2
        spent = state.evaluations + 1.0
        recency = min(20.0, 1 + _RECENCY * 2.5 * self._p / horizon)
        share = spent / horizon if self.settings.budget else spent / 1e4
        return float(min(max(precision * math.pow(share, recency), 1e-280), 1e280))

    def gains_at(self, state: State) -> tuple[Array, Array]:
        memory = state.memory
        now = self._situation(state, memory)
        upright = Frame(1.0, memory.frame.axis_amplitudes())
        c = fit(upright, self.space, state.theta, now.progress).shape / stated_scale(self.settings)
        return (stepping.gain(now) if memory.slope.size else 0.0) * c * c, c

    def explicit_gains(self, state: State) -> Json | None:
        a, c = self.gains_at(state)
        if self.settings.second_order:  # there a multiplies a Newton step, which has no units
            a = a / (c * c) * 2 * state.memory.curvature.mean / self._p
        if not state.memory.calibrated or not 1e-60 < a.min() <= a.max() < 1e60:
            return None
        return {
            "a": number_or_list(a),
            "c": number_or_list(c),
            "A": 0.0,
            "alpha": 0.0,
            "gamma": 0.0,
        }

    def pull(self, state: State) -> float | None:
        now = self._situation(state, state.memory)
        if not now.curvature.detected:
            return None
        mid_tail = now._replace(progress=0.75 * now.progress)
        return stepping.gain(mid_tail) * 2 * now.curvature.mean / self._p * now.moves / state.k

    def estimates(self, state: State) -> tuple[float | None, float | None]:
        memory = state.memory
        if not memory.calibrated:
            return None, None
        noise = memory.noise.reading if memory.noise.reading > TINY else 0.0
        if not memory.curvature.detected:
            return noise, None
        return noise, 2 * memory.curvature.mean / float(np.sum(self.gains_at(state)[1] ** 2))
