"""What automatic gains keep between trials, and with each trial."""

import math
from typing import NamedTuple

from sa_engine.arrays import Array
from sa_engine.methods.adaptive.echo import Echo
from sa_engine.methods.adaptive.frame import Frame
from sa_engine.methods.adaptive.gauge import Curvature, Noise, Slope
from sa_engine.methods.adaptive.pace import Pace
from sa_engine.methods.adaptive.radius import NO_EVIDENCE
from sa_engine.methods.adaptive.robust import EMPTY
from sa_engine.methods.adaptive.survey import Survey
from sa_engine.methods.adaptive.sweeps import Sweep
from sa_engine.records.names import stored


@stored("adaptive.design", format_1="Design")
class Design(NamedTuple):
    """How to use one trial's readings."""

    plan: str  # as `Agenda.next` names it
    offsets: Array  # h for each pair
    boost: Array | float
    radius: float
    moves: int  # `Memory.moves` at the time
    survey: int = 0  # `Survey.finished` at the time
    shifted: bool = False  # moved off θ to fit the bounds
    odd: float = 0.0  # what an echo's pair read the first time
    inward: float = 0.0  # the odd part that being moved off θ adds, as a share of the even part
    centre: Array = EMPTY  # θ when a stride was issued


@stored("adaptive.schedule", format_1="Schedule")
class Schedule(NamedTuple):
    """When the next ladder and the next stride are due."""

    issued: int = 0  # ladders
    since: float = 0.0  # pairs issued since the last one
    calm: int = 0  # ladders since the radius or the shape last changed much
    urgent: bool = False
    failures: int = 0  # in a row
    lost: int = 0  # pairs that have failed
    ceiling: float = math.inf  # on the radius, after failures
    strode: int = 0  # `Memory.moves` when a stride was last considered
    stride: str = ""  # the plan of one that is waiting to be issued
    cap: float = math.inf  # on the radius, since an audit found bias
    floor: float = 0.0  # on the radius, since a scout saw lower ground from a plateau
    jumped: bool = False  # whether the last stride moved θ ahead


@stored("adaptive.haven", format_1="Haven")
class Haven(NamedTuple):
    """The lowest that the objective has surely been, and where."""

    level: float = math.inf
    theta: Array = EMPTY
    radius: float = 0.0
    curvature: Curvature = Curvature()
    seen: int = 0  # `Tail.seen` at the time


@stored("adaptive.assembly", format_1="Assembly")
class Assembly(NamedTuple):
    """A probe that is being measured one difference at a time."""

    number: int
    design: Design
    points: Array
    readings: Array  # NaN until told
    asked: int


@stored("adaptive.part", format_1="Part")
class Part(NamedTuple):
    """The design of one trial of an assembly."""

    assembly: int
    point: int


@stored("adaptive.memory", format_1="Memory")
class Memory(NamedTuple):
    frame: Frame
    slope: Slope = Slope()
    noise: Noise = Noise()
    curvature: Curvature = Curvature()
    moves: int = 0  # pairs that θ has stepped by
    sweep: Sweep = Sweep()
    schedule: Schedule = Schedule()
    survey: Survey = Survey()
    evidence: Array = NO_EVIDENCE
    echo: Echo = Echo()
    fullness: float = 1.0  # of the offsets that the curvature was measured with
    pressure: Array | float = 0.0  # how far past its bounds θ has been pushed
    emphasis: float = 1.0  # on new iterates in the tail average
    haven: Haven = Haven()
    flat: Array = EMPTY  # the rows of parameters that the last survey found no curvature along
    assembly: Assembly | None = None
    pace: Pace = Pace()

    @property
    def calibrated(self) -> bool:
        return len(self.evidence) > 0

    @property
    def hidden_noise(self) -> float:
        return self.echo.hidden * self.frame.radius
