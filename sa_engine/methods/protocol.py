"""What the engine asks of every optimization method, and what a method may offer besides."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import Any, NamedTuple, Protocol, runtime_checkable

import numpy as np

from sa_engine.arrays import Array, Json
from sa_engine.problem.limits import Limit
from sa_engine.problem.settings import Settings
from sa_engine.problem.space import Space
from sa_engine.records.averaging import tail_mean
from sa_engine.records.calibration import Calibration
from sa_engine.records.front import Front
from sa_engine.records.names import stored
from sa_engine.records.state import Observation, Result, State, Trial
from sa_engine.records.survey import Surveyor


class Proposal(NamedTuple):
    kind: str
    points: Array
    c: float | Array
    design: Any
    memory: Any
    instance: int = 0


class Update(NamedTuple):
    theta: Array  # not yet projected into the bounds
    memory: Any
    weight: float = 1.0  # in the tail average; 0 if no step was taken
    level: float | None = None  # an estimate of the objective at θ, if the readings hold one
    noise: float | None = None  # its deviation, if known
    fresh: bool = True  # False if θ has not heard of the latest readings, and so shows no rest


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


class Method(ABC):
    """Always minimises: for a maximum, the engine negates the readings.

    Only `propose`, `issued` and `update` have no default. All of these are quick, and those that
    take in news return the new memory.
    """

    name: str
    scale: Array
    tail_from = 0.5  # the share of the run that the tail average leaves out
    holds_fixed = False  # whether it can be given fixed parameters; if not, it sees only the rest

    def __init__(self, settings: Settings, space: Space) -> None:
        self.settings = settings
        self.space = space

    @cached_property
    def can(self) -> "Capabilities":
        kinds = Capabilities.__annotations__.values()  # each is `Protocol | None`
        return Capabilities._make(self if isinstance(self, kind) else None for kind in kinds)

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

    def amended(self, state: State, *, moved: bool) -> Any:
        """The settings have changed, and if `moved`, the user has set θ."""
        return state.memory

    def rearranged(self, state: State, offsets: Array) -> Any:
        """Parameters were added, fixed or freed; `amended` follows.

        θ is the recommendation so far, and the memory is still the old one. `offsets` are the
        half-separations that were in use, and NaN where there were none.
        """
        return self.start(state.theta)

    def recommend(self, state: State) -> Array:
        """In search coordinates."""
        return tail_mean(state.tail)

    def objective(self, state: State) -> Objective:
        start, current = (
            Estimate(mean.value, mean.standard_error) if mean.seen else None
            for mean in (state.readings.start, state.readings.current)
        )
        return Objective(start, current)

    def warnings(self, state: State) -> list[str]:
        return []


# A method has a capability by having its functions. It need not name it.


@runtime_checkable
class KeepsReadings(Protocol):
    """A model: it can take any measurement, and put any right."""

    def owns(self, memory: Any) -> bool:
        """False for a study that was stored while another method ran it."""

    def observed(self, state: State, observations: Sequence[Observation]) -> Any: ...

    def passed_over(self, state: State, count: int) -> range:
        """Which of so many new readings it would have no room for."""

    def corrected(self, state: State, key: int, rows: Sequence[Observation]) -> Any | None:
        """With `rows` in place of the readings of `key`; None if it has let those go."""

    def widened(self, trial: Trial) -> Any:
        """The design of a trial from before parameters were added."""


@runtime_checkable
class Fits(Protocol):
    """It has slow work, which a server does outside its transactions."""

    def needs_fit(self, state: State, count: int) -> bool:
        """Whether `fit` has work to do before an answer, or before `count` more proposals."""

    def fit(self, state: State, count: int, rng: np.random.Generator) -> Any: ...

    def adopt(self, state: State, fit: Any) -> State:
        """Take in a fit, which may have been made from an earlier state."""


@runtime_checkable
class Predicts(Protocol):
    def predict(self, state: State, points: Array) -> Estimate | None:
        """The true loss at points in the user's units. It may be slow."""

    def surveyor(self, state: State) -> Surveyor | None:
        """`predict` with more to say, whose slow part is done once for many calls."""

    def expected(self, trial: Trial) -> Estimate | None:
        """What a trial's readings should be, noise included."""

    def unexplored(self, state: State) -> float:
        """The gain to expect away from the best point; ∞ while a choice is untried. It is slow."""

    def idle(self, state: State) -> list[int]:
        """The rows of the parameters for which any value will do."""

    def metrics(self, state: State) -> Sequence[Estimate | None]:
        """Each limited metric at the recommendation; none until the readings can tell."""


@runtime_checkable
class Advises(Protocol):
    """It takes `objectives`, `instances`, a context, a fidelity and `exact`."""

    def in_context(self, state: State, x: Array) -> Any:
        """The memory whose proposals and answers are for the context of this point."""

    def reconsidered(self, state: State, old: Sequence[Limit]) -> Any:
        """The memory of a study that had the `old` limits on the same metrics."""

    def front(self, state: State) -> Front | None: ...

    def objectives(self, state: State) -> Sequence[Objective]:
        """With a front: each of them, in the readings' own units. Empty until it can tell."""

    def predict_each(self, state: State, points: Array) -> Sequence[Estimate]:
        """The same at any points in the user's units. It may be slow."""

    def is_confirmed(self, state: State) -> bool:
        """Whether the recommendation has been read often enough to stop there."""

    def price(self, state: State) -> float:
        """What an evaluation at full fidelity takes from the budget."""

    def saving(self, state: State, key: int) -> float:
        """By how much that trial's evaluations cost less than one each."""

    def is_used_up(self, state: State) -> bool:
        """Whether `exact` leaves no point to measure."""


@runtime_checkable
class Calibrates(Protocol):
    def calibration(self, state: State) -> Calibration | None:
        """What the residuals say of the fit. It is slow."""


@runtime_checkable
class HasGains(Protocol):
    def gains_at(self, state: State) -> tuple[float | Array, float | Array]:
        """a_k and c_k."""

    def explicit_gains(self, state: State) -> Json | None:
        """The gains, in the form that the setting takes."""


@runtime_checkable
class MeasuresLoss(Protocol):
    def estimates(self, state: State) -> tuple[float | None, float | None]:
        """The noise's deviation and the mean curvature."""


@runtime_checkable
class LocatesOptimum(Protocol):
    def optimum_error(self, state: State) -> Array | None:
        """The standard error of each parameter's optimum. Without it, θ's scatter serves."""


@runtime_checkable
class ExplainsScatter(Protocol):
    def pull(self, state: State) -> float | None:
        """The share of θ's error that a recent step removed."""

    def bias(self, state: State) -> Array:
        """How far measuring at θ ± c is likely to have moved each parameter's optimum."""

    def flat(self, state: State) -> list[int] | None:
        """The rows of parameters that the loss does not hold."""


class Capabilities(NamedTuple):
    """The method itself under each capability that it has, and None under the others."""

    keep_readings: KeepsReadings | None
    fit: Fits | None
    predict: Predicts | None
    advise: Advises | None
    calibrate: Calibrates | None
    state_gains: HasGains | None
    measure_loss: MeasuresLoss | None
    locate_optimum: LocatesOptimum | None
    explain_scatter: ExplainsScatter | None
