"""Which method runs which settings. A new method is one more line of `CATALOGUE`."""

from collections.abc import Callable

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

CATALOGUE: dict[type[Method], Callable[[Settings], bool]] = {
    Steered: lambda s: s.model is not False and not s.obstacle_to_model,
    DistanceOverGradients: lambda s: s.gains is None and s.algorithm == "robbins-monro",
    Matches: lambda s: s.gains is None and s.feedback == "difference",
    Adaptive: lambda s: s.gains is None,
    SecondOrderSpsa: lambda s: s.second_order and s.algorithm == "spsa",
    SecondOrderRdsa: lambda s: s.second_order,
    FiniteDifference: lambda s: s.algorithm == "fdsa",
    RobbinsMonro: lambda s: s.algorithm == "robbins-monro",
    Simultaneous: lambda s: True,
}


def choose_methods(settings: Settings, space: Space) -> tuple[Method, ...]:
    """The first that suits the settings; after a model, the next too, for stored studies."""
    chosen = []
    for kind, suits in CATALOGUE.items():
        if suits(settings):
            chosen.append(_built(kind, settings, space))
            if not chosen[-1].can.keep_readings or settings.parameters.fidelity.any():
                break
    return tuple(chosen)


def _built(kind: type[Method], settings: Settings, space: Space) -> Method:
    if kind.holds_fixed or space.free.all():
        return kind(settings, space)
    free = settings.without_fixed()
    return Holding(settings, space, kind(free, free.space()))
