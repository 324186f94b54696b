"""What every kind of trial has to say for itself; and the usual kind, a pair."""

import math
from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.adaptive.hadamard import Hadamard
from sa_engine.methods.adaptive.memory import Design, Memory
from sa_engine.methods.adaptive.robust import EMPTY
from sa_engine.methods.adaptive.steps import Stepper
from sa_engine.methods.protocol import Update
from sa_engine.problem.perturbations import PERTURBATIONS
from sa_engine.problem.settings import Settings
from sa_engine.problem.space import Space
from sa_engine.records.state import State

Plan = tuple[Array, Design, Memory]  # the points come first


class Kind(ABC):
    name: ClassVar[str]  # stored with each trial

    def __init__(self, settings: Settings, space: Space, stepper: Stepper) -> None:
        self.settings, self.space, self.p = settings, space, settings.size
        self.stepper, self.region, self.scale = stepper, stepper.region, stepper.scale
        self._perturbation = PERTURBATIONS[settings.perturbation or "axis"]
        self._unit = 1 / math.sqrt(self._perturbation.moments(self.p).xi2)

    def direction(self, rng: np.random.Generator) -> Array:
        return self._perturbation.draw(rng, (self.p,)) * self._unit

    def design(self, memory: Memory, offsets: Array = EMPTY, *more: Any) -> Design:
        when = memory.local.frame.radius, memory.walk.moves, memory.survey.finished
        return Design(self.name, offsets, *when, *more)

    @abstractmethod
    def due(self, state: State, horizon: float) -> int:
        """The cost of one, if it is wanted now; or 0."""

    @abstractmethod
    def plan(self, state: State, cost: int, rng: np.random.Generator) -> Plan: ...

    @abstractmethod
    def read(self, state: State, update: Update, design: Design, y: list[float]) -> Update:
        """`update` holds θ and the memory as the earlier results of a batch have left them."""

    def dropped(self, state: State, memory: Memory, design: Design, *, failed: bool) -> Memory:
        return memory


class Pairs(Kind):
    name = "pairs"

    def __init__(self, settings: Settings, space: Space, stepper: Stepper) -> None:
        super().__init__(settings, space, stepper)
        self._hadamard = Hadamard(self.p) if settings.perturbation == "bernoulli" else None
        self._cost = settings.trial_cost

    def due(self, state: State, horizon: float) -> int:
        return self._cost

    def plan(self, state: State, cost: int, rng: np.random.Generator) -> Plan:
        local, walk, sweep, *rest = state.memory
        frame, theta, fitted, inward = local.frame, state.theta, self.stepper.fitted(state), 0.0
        if self.settings.algorithm == "fdsa":
            offsets = fitted.offsets(np.eye(self.p) * math.sqrt(self.p))
            sides, offsets = self.space.pair(np.tile(theta, (self.p, 1)), offsets, rng)
            points = sides.swapaxes(0, 1).reshape(-1, self.p)
        else:
            if self._hadamard:
                sweep, v = self._hadamard.next(sweep, rng)
            else:
                v = self.direction(rng)
            half = fitted.offsets(v, rng)
            centre = self.region.centre(theta, np.abs(half)) if self.space.bounded else theta
            points, half = self.space.pair(centre, half, rng)
            offsets = half[None]
            if self.space.constrained:  # a pair across a constraint has little of an even part
                shift = self.space.room_for(centre, np.array((half, -half)))[0] - theta
                inward = frame.inward(half, shift) * frame.length(half) ** 2
            elif centre is not theta:
                inward = frame.inward(half, centre - theta)
        memory = Memory(local, walk, sweep, *rest)
        return points, self.design(memory, offsets, fitted.boost, False, inward), memory

    def read(self, state: State, update: Update, design: Design, y: list[float]) -> Update:
        odds = [(y[i] - y[i + 1]) / 2 for i in range(0, len(y), 2)]
        return self.stepper.step(state, update, reshaped(design, update.memory), odds)


def reshaped(design: Design, memory: Memory) -> Design:
    """A trial from before a survey may reach far up a wall that the new shape keeps off."""
    if design.epoch == memory.survey.finished:
        return design
    frame = memory.local.frame
    return design._replace(radius=max(design.radius, frame.radius * frame.length(design.offsets)))
