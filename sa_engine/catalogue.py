"""Which method runs which settings, and the records that they store."""

from typing import Any

from sa_engine.auto import descent, echo, frame, gauge, memory, pace, survey, sweeps
from sa_engine.auto.matches import MatchTuner
from sa_engine.auto.tuner import Tuner
from sa_engine.averaging import Tail
from sa_engine.method import Method
from sa_engine.newton import Bend, Hessian, SecondOrderRdsa, SecondOrderSpsa
from sa_engine.readings import Mean, Readings
from sa_engine.settings import Settings
from sa_engine.space import Space
from sa_engine.state import State, Trial
from sa_engine.textbook import FiniteDifference, RobbinsMonro, Simultaneous, Weights

# Stored by class name and field name: add fields with defaults, and rename nothing.
RECORDS: tuple[Any, ...] = (
    *(State, Trial, Tail, Readings, Mean, Weights, Bend, Hessian),
    *(descent.Journey, descent.Heading, echo.Echo, pace.Pace),
    *(memory.Memory, memory.Design, memory.Schedule, memory.Haven, memory.Assembly, memory.Part),
    *(frame.Frame, gauge.Slope, gauge.Noise, gauge.Curvature, survey.Survey, sweeps.Sweep),
)


def choose_method(settings: Settings, space: Space) -> Method:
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
