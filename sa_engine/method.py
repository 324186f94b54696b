"""What the engine asks of an optimization method."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from sa_engine.arrays import Array, Json
from sa_engine.settings import Settings
from sa_engine.space import Space
from sa_engine.state import Result, State, Trial


class Proposal(NamedTuple):
    kind: str
    points: Array
    c: float | Array
    design: Any
    memory: Any


class Update(NamedTuple):
    theta: Array  # not yet projected into the bounds
    memory: Any
    weight: float = 1.0  # in the tail average; 0 if no step was taken
    level: float | None = None  # an estimate of the objective at θ, if the readings hold one
    noise: float | None = None  # its deviation, if known


class Method(ABC):
    """Always minimises: for a maximum, the engine negates the readings."""

    scale: Array
    tail_from = 0.5  # the share of the run that the tail average leaves out

    def __init__(self, settings: Settings, space: Space) -> None:
        self.settings = settings
        self.space = space

    def start(self, theta: Array) -> Any:
        """The first `State.memory`."""
        return None

    def cost(self, state: State, out: int, spare: float) -> int | None:
        """The next trial's evaluations, at most `spare`; or None to make the worker wait."""
        return self.settings.trial_cost

    @abstractmethod
    def propose(self, state: State, cost: int, rng: np.random.Generator) -> Proposal: ...

    @abstractmethod
    def issued(self, trial: Trial) -> bool:
        """False for a trial from before a switch between explicit and automatic gains."""

    @abstractmethod
    def update(self, state: State, results: Sequence[Result]) -> Update:
        """One step from one result, or from a whole batch."""

    def forget(self, state: State, trial: Trial) -> Any:
        """The memory after a trial has failed."""
        return state.memory

    @abstractmethod
    def gains_at(self, state: State) -> tuple[float | Array, float | Array]:
        """a_k and c_k."""

    @abstractmethod
    def explicit_gains(self, state: State) -> Json | None:
        """The gains, in the form that the setting takes."""

    def estimates(self, state: State) -> tuple[float | None, float | None]:
        """The noise's deviation and the mean curvature, where the method measures them."""
        return None, None

    def pull(self, state: State) -> float | None:
        """The share of θ's error that a recent step removed, where the method can tell."""
        return None

    def flat(self, state: State) -> list[int] | None:
        """The rows of parameters that the loss does not hold, where the method measures that."""
        return None

    def warnings(self, state: State) -> list[str]:
        return []
