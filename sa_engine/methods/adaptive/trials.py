"""What every kind of trial has to say for itself."""

import math
from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.adaptive.memory import Design, Memory
from sa_engine.methods.adaptive.steps import Stepper
from sa_engine.methods.protocol import Proposal, Update
from sa_engine.problem.perturbations import PERTURBATIONS
from sa_engine.problem.settings import Settings
from sa_engine.problem.space import Space
from sa_engine.records.state import State, Trial


class Kind(ABC):
    name: ClassVar[str]  # stored with each trial

    def __init__(self, settings: Settings, space: Space, stepper: Stepper) -> None:
        self.settings, self.space, self.p = settings, space, settings.size
        self.stepper, self.region, self.scale = stepper, stepper.region, stepper.region.scale

    @abstractmethod
    def due(self, state: State, horizon: float) -> int:
        """The cost of one, if it is wanted now; or 0."""

    @abstractmethod
    def plan(self, state: State, cost: int, rng: np.random.Generator) -> Proposal: ...

    @abstractmethod
    def read(self, state: State, update: Update, trial: Trial, y: list[float]) -> Update:
        """`update` holds θ and the memory as the earlier results of a batch have left them."""

    def dropped(self, state: State, memory: Memory, trial: Trial, *, failed: bool) -> Memory:
        return memory

    def direction(self, rng: np.random.Generator) -> Array:
        perturbation = PERTURBATIONS[self.settings.perturbation or "axis"]
        return perturbation.draw(rng, (self.p,)) / math.sqrt(perturbation.moments(self.p).xi2)

    def offsets(self, state: State, v: Array) -> Array:
        frame, progress = state.memory.local.frame, self.stepper.progress(state)
        return self.region.offsets(frame, state.theta, progress, v)

    def probe(self, points: Array, memory: Memory, **more: Any) -> Proposal:
        design = Design(self.name, memory.walk.moves, **more)
        return Proposal("probe", points, memory.local.frame.radius, design, memory)
