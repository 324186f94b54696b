"""The trials of other processes. Those have the same readings, and so plan much the same points."""

from collections.abc import Callable, Sequence
from typing import Any

from optuna.trial import FrozenTrial, TrialState

from sa_engine.adapters.optuna.distributions import is_category, is_continuous, share_of
from sa_engine.adapters.optuna.layout import Layout, Point

_NEAR, _ROUNDING = 0.02, 1e-14  # of a range


class Others:
    def __init__(self, trials: Callable[[], Sequence[FrozenTrial]], known: set[int]) -> None:
        """`known` holds the numbers of this process's trials, and gains those given way to."""
        self._trials, self._known = trials, known

    def take(self, point: Point, layout: Layout, number: int) -> bool:
        """Whether trial `number` should leave `point` to one of them. Each takes only one."""
        # On a grid, measuring a point again is how the noise is beaten.
        is_gridless = any(is_continuous(axis.distribution) for axis in layout.searched)
        trials = [each for each in self._trials() if each.number not in self._known]
        running = [each for each in trials if each.state == TrialState.RUNNING]
        finished = [each for each in trials if each.state.is_finished() and is_gridless]
        takers = (
            *(each for each in running if _is_within(each, point, layout, _NEAR)),
            *(each for each in finished if _is_within(each, point, layout, 0)),
            # One that began earlier is choosing its point just now.
            *(each for each in running if each.number < number and not each.params),
        )
        self._known.update(each.number for each in takers[:1])
        return bool(takers)


def _is_within(trial: FrozenTrial, point: Point, layout: Layout, share: float) -> bool:
    theirs = layout.numbers(trial)
    distances = [
        _distance(axis.distribution, theirs[axis.key], point[axis.key])
        for axis in layout.searched
        if axis.key in theirs
    ]
    return bool(distances) and max(distances) <= share + _ROUNDING


def _distance(distribution: Any, theirs: float, ours: float) -> float:
    if is_category(distribution):
        return float(theirs != ours)
    return abs(share_of(distribution, theirs) - share_of(distribution, ours))
