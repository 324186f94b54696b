"""What each kind of probe does to θ and the memory, once its readings are back."""

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.adaptive import audit, learning, stride
from sa_engine.methods.adaptive.agenda import Agenda
from sa_engine.methods.adaptive.ladder import read_ladder
from sa_engine.methods.adaptive.memory import Design, Memory
from sa_engine.methods.adaptive.robust import EMPTY
from sa_engine.methods.adaptive.survey import AXIS_REACH, record
from sa_engine.methods.adaptive.walker import Walker
from sa_engine.methods.protocol import Update
from sa_engine.problem.settings import Settings
from sa_engine.problem.space import Space
from sa_engine.records.state import State

_WILD = 30  # times the usual size


class Probes:
    def __init__(
        self, settings: Settings, space: Space, scale: Array, agenda: Agenda, walker: Walker
    ) -> None:
        self._space, self._scale, self._p = space, scale, settings.size
        self._agenda, self._walker = agenda, walker
        self._matched = settings.feedback == "difference"

    def read(self, state: State, update: Update, design: Design, y: list[float]) -> Update:
        if design.plan == "star":
            return self._star(state, update, design, y)
        if design.plan == "audit":
            return audit.judged(state, update, y)
        if design.plan == "stride":
            return stride.taken(update, design, y, matched=self._matched)
        if design.plan == "closing":
            update = update._replace(level=sum(y[2:]) / len(y[2:]))
            return self._walker.step(state, update, design, [(y[0] - y[1]) / 2])
        if design.plan == "echo":
            memory, difference = update.memory, (y[0] - y[1]) / 2 - design.odd
            # Where repeats agree exactly, what ladders take for noise is the loss's own shape.
            noise = memory.noise.odd if memory.noise.repeats.any() else 0.0
            echo = memory.echo.heard(difference, design.radius, noise)
            return update._replace(memory=memory._replace(echo=echo))
        return self._ladder(state, update, design, y)

    def abandon(self, state: State, memory: Memory, design: Design) -> Memory:
        if design.plan in ("ladder", "scout"):
            return learning.after_failed_ladder(memory, design.radius)
        if design.plan == "pairs":
            return memory._replace(schedule=memory.schedule._replace(lost=memory.schedule.lost + 1))
        return self._survey(state, memory, design, EMPTY) if design.plan == "star" else memory

    def _ladder(self, state: State, update: Update, design: Design, y: list[float]) -> Update:
        memory, scout = update.memory, design.plan == "scout"
        ladder = read_ladder(y, shifted=design.shifted, matched=self._matched)
        if ladder is None:
            schedule = memory.schedule._replace(urgent=True)
            return update._replace(memory=memory._replace(schedule=schedule))
        if scout:
            memory = learning.after_scout(memory, y, design.radius)
        else:
            memory = learning.with_fullness(memory, design.boost, 1)
        memory = learning.gauged(memory, ladder, design.radius, scout=scout)
        memory = learning.resized(memory, self._space, self._scale, design)
        if scout:
            return update._replace(memory=memory)
        update = update._replace(memory=memory, level=y[-1] if design.shifted else ladder.levels[0])
        if design.shifted or memory.frame.radius < 0.6 * design.radius:
            return update  # its gradient was measured elsewhere, or too coarsely
        return self._walker.step(state, update, design, [ladder.odd], [abs(ladder.even)])

    def _star(self, state: State, update: Update, design: Design, y: list[float]) -> Update:
        memory, h, n = update.memory, design.offsets, len(design.offsets)
        plus, minus = np.array(y[:n]), np.array(y[n:-1])
        odds, evens = (plus - minus) / 2, (plus + minus) / 2 - y[-1]
        growth = (memory.frame.radius / design.radius) ** 2
        usual = memory.slope.size + memory.noise.reading + memory.curvature.mean
        sane = np.maximum(np.abs(odds), np.abs(evens)) * min(1.0, growth) <= _WILD * usual
        length = 1.0
        if (np.count_nonzero(h, axis=1) == 1).all():
            rows = np.column_stack((np.abs(h).argmax(axis=1), np.abs(h).max(axis=1), evens))
            length = min(1.0, AXIS_REACH**2 / self._p)
        else:
            sane &= np.abs(odds) <= 4 * (memory.slope.size + memory.noise.odd)
            rows = np.column_stack((h, evens))
            if sane.any():
                grown = (evens[sane] * growth).tolist()
                curvature = memory.curvature.add(grown, memory.noise.reading)
                memory = learning.with_fullness(memory, design.boost, len(grown))
                update = update._replace(memory=memory._replace(curvature=curvature))
        if sane.any() and (not design.shifted or _on_a_slope(memory)):
            sizes = np.abs(evens).tolist()
            update = update if design.shifted else update._replace(level=y[-1])
            update = self._walker.step(state, update, design, odds.tolist(), sizes, length)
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
        memory, speed_up = learning.after_survey(memory, self._space, self._scale)
        agenda = self._agenda
        survey = agenda.surveyor.end(survey, speed_up, state.evaluations, agenda.horizon(state))
        return memory._replace(survey=survey)


def _on_a_slope(memory: Memory) -> bool:
    """Far from the optimum, a gradient that was measured an offset away still points downhill."""
    return memory.slope.size > memory.curvature.mean + memory.noise.odd
