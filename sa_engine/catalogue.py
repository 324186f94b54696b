"""Which method runs which settings, and the records that they store."""

from typing import Any

from sa_engine.methods.adaptive import descent, echo, frame, gauge, memory, pace, survey, sweeps
from sa_engine.methods.adaptive.matches import MatchTuner
from sa_engine.methods.adaptive.tuner import Tuner
from sa_engine.methods.protocol import Method
from sa_engine.methods.textbook.first_order import (
    FiniteDifference,
    RobbinsMonro,
    Simultaneous,
    Weights,
)
from sa_engine.methods.textbook.second_order import Bend, Hessian, SecondOrderRdsa, SecondOrderSpsa
from sa_engine.problem.settings import Settings
from sa_engine.problem.space import Space
from sa_engine.records.averaging import Tail
from sa_engine.records.readings import Mean, Readings
from sa_engine.records.state import State, Trial

# Stored by class name and field name: add fields with defaults, and rename nothing.
RECORDS: tuple[Any, ...] = (
    *(State, Trial, Tail, Readings, Mean, Weights, Bend, Hessian),
    *(descent.Journey, descent.Heading, echo.Echo, pace.Pace),
    *(memory.Memory, memory.Design, memory.Schedule, memory.Haven, memory.Assembly, memory.Part),
    *(frame.Frame, gauge.Slope, gauge.Noise, gauge.Curvature, survey.Survey, sweeps.Sweep),
)


def choose_methods(settings: Settings, space: Space) -> tuple[Method, ...]:
    """A study starts with the first, and each may hand over to the next."""
    return (_iterative(settings, space),)


def _iterative(settings: Settings, space: Space) -> Method:
    if settings.gains is None:
        if settings.algorithm == "robbins-monro":
            return descent.Descent(settings, space)
        return (MatchTuner if settings.feedback == "difference" else Tuner)(settings, space)
    if settings.second_order:
        newton = SecondOrderSpsa if settings.algorithm == "spsa" else SecondOrderRdsa
        return newton(settings, space, settings.gains)
    if settings.algorithm == "fdsa":
        return FiniteDifference(settings, space, settings.gains)
    if settings.algorithm == "robbins-monro":
        return RobbinsMonro(settings, space, settings.gains)
    return Simultaneous(settings, space, settings.gains)
