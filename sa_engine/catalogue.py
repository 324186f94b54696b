"""Which method runs which settings."""

from sa_engine.methods.adaptive.gradients import DistanceOverGradients
from sa_engine.methods.adaptive.matches import Matches
from sa_engine.methods.adaptive.method import Adaptive
from sa_engine.methods.holding import Holding
from sa_engine.methods.model.method import Steered
from sa_engine.methods.protocol import Method
from sa_engine.methods.textbook.first_order import FiniteDifference, RobbinsMonro, Simultaneous
from sa_engine.methods.textbook.second_order import SecondOrderRdsa, SecondOrderSpsa
from sa_engine.problem.settings import Settings
from sa_engine.problem.space import Space


def choose_methods(settings: Settings, space: Space) -> tuple[Method, ...]:
    """A study starts with the first, and each may hand over to the next."""
    if settings.model is False or settings.obstacle_to_model:
        return (_iterative(settings, space),)
    return Steered(settings, space), _iterative(settings, space)


def _iterative(settings: Settings, space: Space) -> Method:
    if not space.free.all():
        free = settings.without_fixed()
        return Holding(settings, space, _iterative(free, free.space()))
    if settings.gains is None:
        if settings.algorithm == "robbins-monro":
            return DistanceOverGradients(settings, space)
        return (Matches if settings.feedback == "difference" else Adaptive)(settings, space)
    if settings.second_order:
        newton = SecondOrderSpsa if settings.algorithm == "spsa" else SecondOrderRdsa
        return newton(settings, space, settings.gains)
    if settings.algorithm == "fdsa":
        return FiniteDifference(settings, space, settings.gains)
    if settings.algorithm == "robbins-monro":
        return RobbinsMonro(settings, space, settings.gains)
    return Simultaneous(settings, space, settings.gains)
