"""What automatic gains keep. Each kind of trial has a record of its own, and all share `local`."""

import math
from typing import NamedTuple

from sa_engine.arrays import Array
from sa_engine.methods.adaptive.estimates import Local
from sa_engine.methods.adaptive.hadamard import Sweep
from sa_engine.methods.adaptive.radius import NO_EVIDENCE
from sa_engine.methods.adaptive.robust import EMPTY
from sa_engine.methods.protocol import Objective
from sa_engine.records.names import stored

LEAST_PATIENCE = 3


@stored("adaptive.design")
class Design(NamedTuple):
    """How to use a trial's readings. Its points begin with its pairs, each as + and then −."""

    plan: str  # the `name` of its kind
    offsets: Array  # h for each pair
    radius: float
    moves: int  # `Walk.moves` at the time
    epoch: int = 0  # how often the shape had changed; for a validation, the incumbent
    boost: Array | float = 1.0
    shifted: bool = False  # moved well off θ, to fit the bounds
    inward: float = 0.0  # see `Frame.inward`
    odd: float = 0.0  # what a replicate's pair read the first time


@stored("adaptive.walk")
class Walk(NamedTuple):
    moves: int = 0  # pairs that θ has stepped by
    wander: float = 0.0  # the noise's share of the squared steps since θ was last set, in scales
    pressure: Array | float = 0.0  # see `Region.confine`
    emphasis: float = 1.0  # on new iterates in the tail average


@stored("adaptive.calibration")
class Calibration(NamedTuple):
    evidence: Array = NO_EVIDENCE
    issued: int = 0
    due: int = 0  # `Memory.issued` at the next
    calm: int = 0  # how many since the radius or the shape last changed much
    floor: float = 0.0  # on the radius, since a wide one saw lower ground from a plateau
    ceiling: float = math.inf  # on the radius, since trials failed or θ was carried off
    streak: int = 0  # of failed ones
    patience: int = LEAST_PATIENCE  # the streak that calls for a control


@stored("adaptive.survey")
class Survey(NamedTuple):
    """A run of curvature probes."""

    kind: str = "axes"  # or "directions"
    pairs: int = 0  # 0 between surveys
    asked: int = 0
    answered: int = 0
    rows: Array = EMPTY  # a pair's offset (or its axis and length), then its even part
    due: int = 0  # the evaluation count at which the next one may start
    rest: int = 0  # the last pause, in survey lengths
    finished: int = 0
    flat: Array = EMPTY  # the rows of parameters that the last one found no curvature along


@stored("adaptive.replicates")
class Replicates(NamedTuple):
    points: Array = EMPTY  # of the pair that is waiting to be issued again
    odd: float = 0.0  # and what it read the first time
    radius: float = 0.0
    gaps: Array = EMPTY  # between such readings, at a radius of one; 0 if plain noise explains it


@stored("adaptive.validation")
class Validation(NamedTuple):
    incumbent: Array = EMPTY  # the start, if empty
    at_start: bool = True
    accepted: bool = False  # whether the candidate has shown itself since θ was last set
    epoch: int = 0
    radius: float = math.inf  # when the incumbent was accepted
    gains: Array = EMPTY  # the incumbent's readings less the candidate's
    lead: float = 0.0  # their mean, in standard errors
    # Recent readings, each from a trial of its own.
    candidates: Array = EMPTY
    incumbents: Array = EMPTY
    starts: Array = EMPTY
    moves: int = -1  # `Walk.moves` at the latest,
    still: int = 0  # and how many in a row had the same
    due: int = 40  # `Memory.issued` at the next one

    def best(self, start: Array) -> Array:
        return self.incumbent if len(self.incumbent) else start

    def with_incumbent(self, point: Array, *, accepted: bool) -> "Validation":
        new = Validation(point, False, accepted, self.epoch + 1, starts=self.starts, due=self.due)
        if not accepted:
            return new
        return new._replace(candidates=self.candidates, moves=self.moves, still=self.still)


@stored("adaptive.prior")
class Prior(NamedTuple):
    """What another method handed over."""

    point: Array
    errors: Array  # of each of its entries
    excess: float  # how far above the optimum it is expected to be
    objective: Objective
    moves: int  # `Walk.moves` at the time


@stored("adaptive.assembly")
class Assembly(NamedTuple):
    """A probe that is being measured one difference at a time."""

    number: int
    design: Design
    points: Array
    readings: Array  # NaN until told
    asked: int


@stored("adaptive.memory")
class Memory(NamedTuple):
    local: Local
    walk: Walk = Walk()
    sweep: Sweep = Sweep()
    issued: int = 0  # evaluations: the clock by which probes fall due
    dropped: int = 0  # those of them that will never be measured
    calibration: Calibration = Calibration()
    survey: Survey = Survey()
    replicates: Replicates = Replicates()
    validation: Validation = Validation()
    prior: Prior | None = None
    assembly: Assembly | None = None
