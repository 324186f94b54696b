"""How pairs move θ, and how much each iterate counts in the tail average."""

import math

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.adaptive import stepping
from sa_engine.methods.adaptive.agenda import Agenda
from sa_engine.methods.adaptive.frame import fit, fullness
from sa_engine.methods.adaptive.memory import Design, Memory
from sa_engine.methods.adaptive.pace import reviewed
from sa_engine.methods.adaptive.robust import TINY
from sa_engine.methods.protocol import Update
from sa_engine.problem.settings import Settings
from sa_engine.problem.space import Space
from sa_engine.records.state import State

_LONGEST_STEP = 2.0  # in offsets
_RECENCY = 50
_MOST_PRESSURE = 0.3  # in offsets, at the end of the run


class Walker:
    def __init__(self, settings: Settings, space: Space, agenda: Agenda) -> None:
        self._space, self._agenda = space, agenda
        self._p, self._budget = settings.size, settings.budget
        self._slope_window = min(20, max(8, 2 * self._p))

    def situation(self, state: State, memory: Memory) -> stepping.Situation:
        horizon = self._agenda.horizon(state)
        frame, slope, noise, curvature, moves = memory[:5]
        gauges = slope, noise, curvature, memory.hidden_noise, memory.pace.factor
        progress = state.evaluations / horizon
        return stepping.Situation(self._p, moves, horizon, progress, frame.radius, *gauges)

    def step(
        self,
        state: State,
        update: Update,
        design: Design,
        odds: list[float],
        evens: list[float] | None = None,
        length: float = 1.0,
    ) -> Update:
        """`length` is the pairs' squared length over the usual one."""
        theta = update.theta
        frame, slope, noise, curvature, moves, *rest = update.memory
        # The gauges read at today's radius, and the trial may have had another.
        ratio = frame.radius / design.radius
        inward = design.inward * max(0.0, curvature.mean - curvature.error) / ratio**2
        odds = [(odd - inward) * min(1.0, ratio) for odd in odds]
        if length == 1:
            for odd in odds:
                slope = slope.add(odd, self._slope_window)
        memory = Memory(frame, slope, noise, curvature, moves + len(odds), *rest)
        now = self.situation(state, memory)
        # The curvature may come from offsets that bounds had narrowed, and then understates.
        wider = max(1.0, fullness(design.boost, boosted=True) / memory.fullness)
        wander = 0.0
        for row, odd in enumerate(odds):
            gain = stepping.gain(
                now,
                stale=max(0, moves - design.moves),
                beside=len(odds) - 1,
                even=evens[row] * ratio**2 if evens else 0.0,
                length=length,
            )
            size = gain * stepping.clipped(odd, slope, 1.0 if length == 1 else 3.0)
            size *= ratio**2 if ratio > 1 and evens else min(1.0, ratio)
            size /= wider
            size = min(max(size, -_LONGEST_STEP), _LONGEST_STEP)
            theta = theta - size * design.boost * design.offsets[row]
            wander += (size * design.radius) ** 2 * length
        return Update(theta, memory._replace(pace=memory.pace.after(wander)), 1.0, update.level)

    def paced(self, state: State, theta: Array, memory: Memory) -> Memory:
        pace = reviewed(memory.pace, state, theta, memory.frame, self._agenda.horizon(state))
        return memory if pace is memory.pace else memory._replace(pace=pace)

    def press(self, state: State, theta: Array, memory: Memory) -> tuple[Array, Memory]:
        """Remember steps that a bound cut off, so that noise alone cannot lift θ off it."""
        space = self._space
        if not space.bounded:
            return theta, memory
        wanted = theta + memory.pressure
        progress, metric = state.evaluations / self._agenda.horizon(state), None
        if space.constrained:
            metric = fit(memory.frame, space, state.theta, progress).metric()
        theta = space.project(wanted, metric)
        most = np.minimum(memory.frame.amplitudes(), space.widest / 3)
        most *= _MOST_PRESSURE * state.evaluations / self._agenda.horizon(state)
        if space.constrained:  # clipping it would turn it, and push θ along the edge
            share = float(np.min(most / (np.abs(wanted - theta) + TINY), initial=1.0))
            return theta, memory._replace(pressure=(wanted - theta) * share)
        return theta, memory._replace(pressure=np.minimum(np.maximum(wanted - theta, -most), most))

    def weight(self, state: State, memory: Memory) -> float:
        """Iterates count by their precision, and by recency where the run is short for its p."""
        curvature, horizon = memory.curvature, self._agenda.horizon(state)
        precision = (curvature.mean + curvature.error + TINY) / (memory.slope.size + TINY) ** 2
        recency = min(20.0, _RECENCY * self._p / horizon)
        share = (state.evaluations + 1.0) / (horizon if self._budget else 1e4)
        return float(
            min(max(memory.emphasis * precision * math.pow(share, recency), 1e-280), 1e280)
        )
