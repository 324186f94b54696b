"""What the model method keeps between trials."""

import math
from typing import Any, Literal, NamedTuple

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.model.table import Table
from sa_engine.methods.protocol import Estimate, Objective
from sa_engine.records.front import Front
from sa_engine.records.names import migration, stored

Purpose = Literal["search", "explore", "check", "duel", "confirm"]


@stored("model.scales")
class Scales(NamedTuple):
    """For each source, and NaN for one with no reading yet: see `scaling.py`."""

    levels: Array
    sizes: Array


@stored("model.frame")
class Frame(NamedTuple):
    """What was fitted to one quantity's first `readings`: their sizes, and the hyperparameters."""

    readings: int
    centre: Array
    unit: Array
    floor: Array  # see `encoding.floors`
    depth: Array
    knee: float  # see `OutputWarp`
    bend: float
    usual: Array  # a low and a high reading
    ceiling: float  # readings above it are too far from the answer to say anything about it
    vector: Array  # of `Hyperparameters`
    misfit: float = 0.0  # minus the log marginal likelihood of a reading, under those
    level_drifts: bool = False
    optimum_drifts: bool = False
    # How the earlier frames foretold readings that they had not been fitted to.
    surprise: float = 1.0  # the mean squared error, in their own deviations
    tested: float = 1.0  # the readings behind that, with older ones counting for less
    path: Array | None = None  # with `tracking`: each reading's time, then its shift
    scales: Scales | None = None  # with `instances` or a fidelity

    @property
    def spread(self) -> float:
        return float(self.usual[1] - self.usual[0]) / 2


@stored("model.frames")
class Frames(NamedTuple):
    loss: Frame
    metrics: tuple[Frame | None, ...]  # None for one that has too few readings
    explorer: Frame | None
    others: tuple["Frames | None", ...] = ()  # of the objectives after the first
    full: "Frames | None" = None  # of the readings at full fidelity alone


@stored("model.forecast")
class Forecast(NamedTuple):
    """A trial's design: what its readings should be, if there was a model to ask."""

    readings: Estimate | None
    gain: float = 0.0  # of the recursion's step by them
    stake: float = 0.0  # of the ratio test, if the first point is θ


@stored("model.pair")
class Pair(NamedTuple):
    points: Array  # in the user's units
    forecast: Estimate | None = None
    serial: int = -1  # once it is issued
    purpose: Purpose = "search"  # a duel sets the anchor against θ; the first point is confirmed
    source: int = 0  # where it is run; `points` are at full fidelity whichever that is
    gain: float = 0.0  # see `Forecast`
    stake: float = 0.0


@stored("model.summary")
class Summary(NamedTuple):
    """What a fit says, so that answers need no further one. Points are in search coordinates."""

    theta: Array
    recommendation: Array
    variances: Array  # of the optimum's place
    error: Array  # of each parameter's optimum, with the model's own doubts
    pinned: Array  # 1 for each parameter whose optimum the readings place, and 0 for the others
    curvatures: Array  # the Hessian's diagonal
    offset: Array
    noise: float
    objective: Objective
    limits: tuple[Estimate | None, ...] = ()  # of each metric, at the recommendation
    edge: bool = False  # whether failures depend on the point
    idle: tuple[int, ...] = ()  # the parameters for which any value will do
    unconfirmed: tuple[float, ...] = ()  # readings too good to believe: see `Screened`
    refuted: tuple[float, ...] = ()
    excess: float = math.inf  # how far θ is expected to be above the floor of its basin
    confirmed: bool = False  # whether the recommendation's own readings bear out its estimate
    front: Front | None = None
    objectives: tuple[Objective, ...] = ()  # with a front: each one, in the readings' own units


@stored("model.restart")
class Restart(NamedTuple):
    """A search of another basin, which sees only its own trials."""

    serial: int  # of its first trial
    origin: Array
    size: float  # its scales, as a share of the study's
    frames: Frames | None = None
    summary: Summary | None = None


@stored("model.recursion")
class Recursion(NamedTuple):
    """See `recursion.py`. Points are in search coordinates."""

    theta: Array
    average: Array
    count: int  # type: ignore[assignment]  # of the steps behind it
    began: int  # at so many readings
    lasts: bool = False  # or else each fit begins it anew, from the surrogate's θ
    planned: Array = np.empty(0)  # the point that the plan's pairs lie about
    moves: Array = np.empty(0)  # 1 for each parameter that it may move, and 0 for the others
    most: float = 0.0  # that an odd part is believed to be
    share: float = 0.0  # of the way to the bottom of a pair's parabola, that a step goes


@stored("model.ratios")
class Ratios(NamedTuple):
    """Fading sums: see `ratio_test.py`."""

    stakes: float = 0.0  # squared
    misses: float = 0.0  # each times its stake


class Fit(NamedTuple):
    edition: int
    changes: int
    frames: Frames | None
    summary: Summary | None
    plan: tuple[Pair, ...]
    restart: Restart | None = None
    context: Array | None = None
    recursion: Recursion | None = None
    resumes: int = 0


@stored("model.memory")
class Memory(NamedTuple):
    table: Table
    origin: Array  # where the study began, in search coordinates
    anchor: Array  # the recommendation unless the readings show a better one
    # Fits are made elsewhere and come back late, so these say what each was made from.
    edition: int = 0  # counts the changes that make an earlier fit wrong
    changes: int = 0  # counts all changes to the table
    fitted: int = 0  # `changes` at the last fit
    due: int = 0  # and at the last change that called for one
    frames: Frames | None = None
    summary: Summary | None = None
    plan: tuple[Pair, ...] = ()  # the next pairs to issue
    in_flight: tuple[Pair, ...] = ()
    duels: int = 0  # issued against this anchor
    held: bool = False  # whether θ was set by hand since the last reading
    last: Array | None = None  # where the system may stand now, for `max_move`
    explored: float = 0  # pairs issued for the whole box, a cheap one for its share of a full one
    favourite: Array | None = None  # the latest point to be confirmed, in search coordinates
    restart: Restart | None = None
    context: Array | None = None  # a point in the user's units, with that of the latest ask
    fitted_context: Array | None = None  # and the one that the summary is for
    recursion: Recursion | None = None
    resumes: int = 0  # the readings after which averaging may begin again
    ratios: Ratios = Ratios()

    def of_restart(self) -> "Memory":
        """As if the restart under way were a study of its own."""
        assert self.restart is not None
        serial, origin, _, frames, summary = self.restart
        flying = tuple(pair for pair in self.in_flight if pair.serial >= serial)
        own = Memory(self.table.since(serial), origin, origin, in_flight=flying)
        return own._replace(frames=frames, summary=summary)

    def pending(self, most: int) -> Array:
        """The points of the latest pairs in flight, in the user's units. A lone one is doubled."""
        shape = 2, len(self.origin)
        pairs = [np.broadcast_to(pair.points, shape) for pair in self.in_flight[-most:]]
        return np.reshape(pairs, (-1, shape[1]))

    def issuing(self, pair: Pair, serial: int, most: int, share: float = 1) -> "Memory":
        """With this pair in flight, among the latest `most`."""
        flying = (*self.in_flight, pair._replace(forecast=None, serial=serial))
        return self._replace(
            in_flight=flying[-most:],
            duels=self.duels + (pair.purpose == "duel" and share == 1),
            explored=self.explored + share * (pair.purpose == "explore"),
        )


# Format 2's frames were of another surrogate. The next fit makes new ones from the readings.
migration(2, "model.frame")(lambda **_: None)


@migration(2, "model.memory")
def _memory_2(**fields: Any) -> Memory:
    return Memory(**fields)._replace(frames=None)


@migration(2, "model.summary")
def _summary_2(covariance: Array, hessian: Array, odd_noise: float, **fields: Any) -> Summary:
    return Summary(variances=covariance.diagonal(), curvatures=hessian.diagonal(), **fields)


@migration(2, "model.pair")
def _pair_2(duel: bool = False, **fields: Any) -> Pair:
    return Pair(**fields, purpose="duel" if duel else "search")
