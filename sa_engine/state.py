"""The plain data that the engine takes and returns."""

from typing import Any, NamedTuple

from sa_engine.arrays import Array
from sa_engine.averaging import Tail
from sa_engine.readings import Readings


class State(NamedTuple):
    theta: Array  # in search coordinates; a leading axis holds many runs
    k: int  # steps taken
    evaluations: int
    serial: int  # trials issued
    tail: Tail
    readings: Readings
    memory: Any  # the method's own record, or None


class Trial(NamedTuple):
    """Everything that a trial was issued with, kept until it is answered."""

    serial: int
    kind: str  # "gradient" or "probe"
    iteration: int
    seed: int
    cost: int
    points: Array  # in the user's units; the first axis counts the points
    c: float | Array
    design: Any  # the method's own record of how to use the readings


Result = tuple[Trial, Array]
