"""SPSA, RDSA and FDSA with automatic gains: the pieces, put together as a method."""

from collections.abc import Sequence

import numpy as np

from sa_engine.arrays import Array, Json, number_or_list
from sa_engine.methods.adaptive import audit, learning, stepping, stride
from sa_engine.methods.adaptive.agenda import Agenda
from sa_engine.methods.adaptive.frame import Frame, fit
from sa_engine.methods.adaptive.memory import Design, Memory
from sa_engine.methods.adaptive.planner import Planner
from sa_engine.methods.adaptive.probes import Probes
from sa_engine.methods.adaptive.radius import clearly_curved
from sa_engine.methods.adaptive.robust import LARGEST_READING, TINY
from sa_engine.methods.adaptive.walker import Walker
from sa_engine.methods.protocol import Method, Proposal, Update
from sa_engine.problem.scale import infer_scale, stated_scale
from sa_engine.problem.settings import Settings
from sa_engine.problem.space import Space
from sa_engine.records.state import Result, State, Trial

_RESCALED = ("pairs", "ladder", "scout")
_SWEEPS_BEFORE_ECHOES = 3  # until then a large slope is no surprise


class Tuner(Method):
    name = "adaptive"
    tail_from = 0.25  # it weights the iterates, so it can afford to keep early ones

    def __init__(self, settings: Settings, space: Space) -> None:
        super().__init__(settings, space)
        self.scale = infer_scale(settings.parameters, space)
        self.agenda = Agenda(settings, space)
        self.planner = Planner(settings, space, self.agenda)
        self.walker = Walker(settings, space, self.agenda)
        self.probes = Probes(settings, space, self.scale, self.agenda, self.walker)
        self._p, self._stated_scale = settings.size, stated_scale(settings.parameters)

    def start(self, theta: Array) -> Memory:
        return Memory(Frame(learning.FIRST_RADIUS, self.scale))

    def cost(self, state: State, out: int, spare: float) -> int | None:
        return None if self.agenda.must_wait(state, out) else self.agenda.next(state, spare)[1]

    def propose(self, state: State, cost: int, rng: np.random.Generator) -> Proposal:
        return self.planner.propose(state, *self.agenda.next(state, cost), rng)

    def issued(self, trial: Trial) -> bool:
        return isinstance(trial.design, Design)

    def update(self, state: State, results: Sequence[Result]) -> Update:
        update = Update(state.theta, state.memory)
        for trial, reading in results:
            y = [min(max(v, -LARGEST_READING), LARGEST_READING) for v in reading.tolist()]
            update = self._use(state, update, trial, y)
        theta, memory, _, level, _ = update
        if memory.moves == state.memory.moves:
            return Update(theta, memory, 0.0, level, memory.noise.reading)
        if self.agenda.time_for_stride(state):
            memory = stride.considered(state, memory)
        theta, memory = self.walker.press(state, theta, memory)
        memory = self.walker.paced(state, theta, memory)
        return Update(theta, memory, self.walker.weight(state, memory), level, memory.noise.reading)

    def _use(self, state: State, update: Update, trial: Trial, y: list[float]) -> Update:
        design = _in_todays_frame(trial.design, update.memory)
        if design.plan == "pairs":
            odds = [(y[i] - y[i + 1]) / 2 for i in range(0, len(y), 2)]
            return self.walker.step(state, update, design, odds)
        update = self.probes.read(state, update, design, y)
        if design.plan == "ladder":
            update = update._replace(memory=audit.watched(state, update.memory))
        memory = update.memory
        unexplained = memory.slope.size > 2 * memory.noise.odd
        if (
            design.plan == "ladder"
            and unexplained
            and memory.moves > _SWEEPS_BEFORE_ECHOES * self._p
        ):
            echo = memory.echo.offered(trial.points[:2], (y[0] - y[1]) / 2, design.radius)
            return update._replace(memory=memory._replace(echo=echo))
        return update

    def failed(self, state: State, trial: Trial) -> Memory:
        return self.probes.abandon(state, state.memory, trial.design)

    def gains_at(self, state: State) -> tuple[Array, Array]:
        memory = state.memory
        now = self.walker.situation(state, memory)
        upright = Frame(1.0, memory.frame.axis_amplitudes())
        c = fit(upright, self.space, state.theta, now.progress).shape / self._stated_scale
        return (stepping.gain(now) if memory.slope.size else 0.0) * c * c, c

    def explicit_gains(self, state: State) -> Json | None:
        a, c = self.gains_at(state)
        if self.settings.second_order:  # there a multiplies a Newton step, and has no units
            a = a / (c * c) * 2 * state.memory.curvature.mean / self._p
        if not state.memory.calibrated or not 1e-60 < a.min() <= a.max() < 1e60:
            return None
        constant = {"A": 0.0, "alpha": 0.0, "gamma": 0.0}
        return {"a": number_or_list(a), "c": number_or_list(c), **constant}

    def pull(self, state: State) -> float | None:
        now = self.walker.situation(state, state.memory)
        if not (now.curvature.detected and _curves(state.memory)):
            return None
        mid_tail = now._replace(progress=0.75 * now.progress)
        return (
            stepping.gain(mid_tail) * 2 * now.curvature.mean / self._p * now.moves / max(state.k, 1)
        )

    def flat(self, state: State) -> list[int]:
        if not _curves(state.memory):
            return list(range(self._p))
        return [int(row) for row in state.memory.flat]

    def estimates(self, state: State) -> tuple[float | None, float | None]:
        memory = state.memory
        if not memory.calibrated:
            return None, None
        noise = memory.noise.reading if memory.noise.reading > TINY else 0.0
        if not _curves(memory):
            return noise, None
        return noise, 2 * memory.curvature.mean / float(np.sum(self.gains_at(state)[1] ** 2))


def _curves(memory: Memory) -> bool:
    """Stricter than what the steps need, since users are told of it."""
    return clearly_curved(memory.evidence, memory.noise.reading)


def _in_todays_frame(design: Design, memory: Memory) -> Design:
    """A trial from before a survey may reach far up a wall that the new shape keeps off."""
    if design.survey == memory.survey.finished or design.plan not in _RESCALED:
        return design
    radius = memory.frame.radius * memory.frame.length(design.offsets)
    return design._replace(radius=max(design.radius, radius))
