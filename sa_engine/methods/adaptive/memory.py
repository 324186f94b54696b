"""What automatic gains keep. Each kind of trial has a record of its own, and all share `local`."""

import math
from typing import NamedTuple

from sa_engine.arrays import Array
from sa_engine.methods.adaptive.estimates import Local
from sa_engine.methods.adaptive.statistics import EMPTY
from sa_engine.methods.protocol import Objective
from sa_engine.records.names import stored
from sa_engine.records.state import Trial


@stored("adaptive.design")
class Design(NamedTuple):
    """How to use a trial's readings. Its points begin with its pairs, each as + and then −."""

    plan: str  # the `name` of its kind
    moves: int  # `Walk.moves` at the time
    shifted: bool = False  # whether a probe's centre had to leave θ
    wide: bool = False  # whether a calibration reaches beyond the trust region
    epoch: int = 0  # the survey or the incumbent that it belongs to
    first: int = 0  # its place in that survey, or in an `Assembly`
    odd: float = 0.0  # what a replicate's pair read the first time


@stored("adaptive.walk")
class Walk(NamedTuple):
    moves: int = 0  # pairs that θ has stepped by
    pressure: Array | float = 0.0  # see `Region.confine`
    emphasis: float = 1.0  # on new iterates in the tail average


@stored("adaptive.sweep", format_1="Sweep")
class Sweep(NamedTuple):
    signs: Array = EMPTY
    rows_left: int = 0


@stored("adaptive.calibration")
class Calibration(NamedTuple):
    evidence: Array | float = 0.0  # see `radius.py`
    issued: int = 0
    due: int = 0  # `Memory.issued` at the next
    calm: int = 0  # how many since the radius last changed much
    floor: float = 0.0  # on the radius, since a wide one saw lower ground from a plateau
    ceiling: float = math.inf  # on the radius, since trials failed or θ was carried off
    streak: int = 0  # of failed ones
    patience: int = 3  # the streak that calls for a control
    again: tuple[Array, float] = EMPTY, 0.0  # a pair that waits for its replicate; its odd part


@stored("adaptive.survey")
class Survey(NamedTuple):
    # A row for each direction; `EMPTY` until a turned one is drawn; None for the frame's own axes.
    basis: Array | None = None
    found: Array = EMPTY  # for each, the even part at a radius of one, and its error
    asked: int = 0
    due: int = 0  # the evaluation count at which it may start
    idle: int = 0  # how many in a row have not paid
    epoch: int = 0
    earlier: Array = EMPTY  # the offset, even part and error of each pair of recent turned ones
    flat: Array | float = 0.0  # 1 for each parameter that has part in a direction with no curvature


@stored("adaptive.validation", differences="gains")
class Validation(NamedTuple):
    incumbent: Array  # format 1 leaves it empty for the start
    at_start: bool = False
    accepted: bool = False  # whether the candidate has shown itself since θ was last set
    epoch: int = 0
    due: int = 40  # `Memory.issued` at the next one
    differences: Array = EMPTY  # the incumbent's readings less the candidate's
    lead: float = 0.0  # their mean, in standard errors
    # Recent readings, each from a trial of its own.
    starts: Array = EMPTY
    incumbents: Array = EMPTY
    candidates: Array = EMPTY
    moves: int = -1  # `Walk.moves` at the latest,
    still: int = 0  # and how many in a row had the same

    def best(self, start: Array) -> Array:
        return self.incumbent if len(self.incumbent) else start

    def with_incumbent(self, point: Array) -> "Validation":
        return Validation(point, epoch=self.epoch + 1, due=self.due, starts=self.starts)


@stored("adaptive.prior")
class Prior(NamedTuple):
    """What a model handed over, in a study of format 2."""

    point: Array
    error: Array  # of each of its entries
    excess: float  # how far above the optimum it is expected to be
    objective: Objective


@stored("adaptive.assembly")
class Assembly(NamedTuple):
    """A probe that is being measured one difference at a time."""

    probe: Trial
    readings: Array  # NaN until told
    asked: int = 0


@stored("adaptive.reading")
class Reading(NamedTuple):
    value: float
    point: Array  # in the user's units
    evaluations: int  # before it


@stored("adaptive.memory")
class Memory(NamedTuple):
    local: Local
    walk: Walk
    validation: Validation
    sweep: Sweep = Sweep()
    issued: int = 0  # evaluations: the clock by which probes fall due
    dropped: int = 0  # those of them that will never be measured
    calibration: Calibration = Calibration()
    survey: Survey = Survey()
    prior: Prior | None = None
    assembly: Assembly | None = None
    lowest: tuple[Reading, ...] = ()
