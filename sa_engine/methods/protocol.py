"""What the engine asks of an optimization method."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from sa_engine.arrays import Array, Json
from sa_engine.problem.settings import Settings
from sa_engine.problem.space import Space
from sa_engine.records.averaging import tail_mean
from sa_engine.records.names import stored
from sa_engine.records.state import Observation, Result, State, Trial
from sa_engine.records.survey import Surveyor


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


@stored("estimate")
class Estimate(NamedTuple):
    """Of the true loss, at one point or at each of several."""

    mean: Any
    standard_error: Any


@stored("objective")
class Objective(NamedTuple):
    """The true loss at the start and at the recommendation; None where the readings cannot tell."""

    start: Estimate | None
    current: Estimate | None


class Handover(NamedTuple):
    """What one method has learnt, for the next. Points are in search coordinates."""

    recommendation: Array
    error: Array  # of each of its entries, as the optimum's place
    excess: float  # how far above the optimum it is expected to be
    hessian: Array  # p × p, positive definite
    offset: Array  # for each parameter, the half-separation of the pairs that were paying
    odd_noise: float  # the deviation of (y⁺ − y⁻)/2 at that offset, which a shared seed lowers
    objective: Objective


class Method(ABC):
    """Always minimises: for a maximum, the engine negates the readings."""

    name: str
    scale: Array
    tail_from = 0.5  # the share of the run that the tail average leaves out
    has_model = False  # whether it keeps the readings, and so can take and correct any of them
    hands_over = False  # whether `handover` may return something
    holds_fixed = False  # whether it can be given fixed parameters; if not, it sees only the rest

    def __init__(self, settings: Settings, space: Space) -> None:
        self.settings = settings
        self.space = space

    # Starting.

    def start(self, theta: Array) -> Any:
        """The first `State.memory`."""
        return None

    def owns(self, memory: Any) -> bool:
        """False once it has handed over."""
        return True

    def handover(self, state: State) -> Handover | None:
        """What it has learnt, once the next method would do better."""
        return None

    def take_over(self, state: State, learnt: Handover) -> State:
        return state._replace(theta=learnt.recommendation, memory=self.start(learnt.recommendation))

    # Asking.

    def cost(self, state: State, out: int, spare: float) -> int | None:
        """The next trial's evaluations, at most `spare`; or None to make the worker wait."""
        return self.settings.trial_cost

    @abstractmethod
    def propose(self, state: State, cost: int, rng: np.random.Generator) -> Proposal: ...

    # Telling. All of these are quick, and return the new memory unless they say otherwise.

    @abstractmethod
    def issued(self, trial: Trial) -> bool:
        """False for a trial that another method issued."""

    def redesigned(self, trial: Trial, points: Array) -> Any:
        """The design of a trial that was measured at other points than those issued."""
        return trial.design

    @abstractmethod
    def update(self, state: State, results: Sequence[Result]) -> Update:
        """One step from one result, or from a whole batch."""

    def failed(self, state: State, trial: Trial) -> Any:
        return state.memory

    def withdrawn(self, state: State, trial: Trial) -> Any:
        """A trial will not be measured, through no fault of its points."""
        return self.failed(state, trial)

    def observed(self, state: State, observations: Sequence[Observation]) -> Any:
        return state.memory

    def corrected(self, state: State, key: int, rows: Sequence[Observation]) -> Any | None:
        """With `rows` in place of the readings of `key`; None if it does not keep those."""
        return None

    def amended(self, state: State, *, moved: bool) -> Any:
        """The settings have changed, and if `moved`, the user has set θ."""
        return state.memory

    def rearranged(self, state: State, offsets: Array) -> Any:
        """Parameters were added, fixed or freed; `amended` follows.

        θ is the recommendation so far, and the memory is still the old one. `offsets` are the
        half-separations that were in use, and NaN for a parameter that was not being tuned.
        """
        return self.start(state.theta)

    def widened(self, trial: Trial) -> Any:
        """The design of a trial from before parameters were added; None if it can take no step."""
        return None

    # Fitting: slow work, which a server does outside its transactions.

    def needs_fit(self, state: State, count: int) -> bool:
        """Whether `fit` has work to do before an answer, or before `count` more proposals."""
        return False

    def fit(self, state: State, count: int, rng: np.random.Generator) -> Any:
        raise NotImplementedError

    def adopt(self, state: State, fit: Any) -> State:
        """Take in a fit, which may have been made from an earlier state."""
        return state

    # Answering.

    def recommend(self, state: State) -> Array:
        """In search coordinates."""
        return tail_mean(state.tail)

    def objective(self, state: State) -> Objective:
        start, current = (
            Estimate(mean.value, mean.standard_error) if mean.seen else None
            for mean in (state.readings.start, state.readings.current)
        )
        return Objective(start, current)

    def metrics(self, state: State) -> Sequence[Estimate]:
        """Each limited metric at the recommendation; none until the readings can tell."""
        return ()

    def optimum_error(self, state: State) -> Array | None:
        """The standard error of each parameter's optimum, where the method models it."""
        return None

    def predict(self, state: State, points: Array) -> Estimate | None:
        """The true loss at points in the user's units, where there is a model. It may be slow."""
        return None

    def surveyor(self, state: State) -> Surveyor | None:
        """`predict` with more to say, whose slow part is done once for many calls."""
        return None

    def expected(self, trial: Trial) -> Estimate | None:
        """What a trial's readings should be, noise included, where the method can tell."""
        return None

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
