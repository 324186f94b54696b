"""The trials of other processes. Those have the same readings, and so plan much the same points."""

import math
from collections.abc import Callable, Sequence
from typing import Any

from optuna.distributions import CategoricalDistribution, FloatDistribution
from optuna.trial import FrozenTrial, TrialState

from sa_engine.adapters.optuna.distributions import Ranges, nearest_value

_NEAR = 0.02  # of a range


class Others:
    def __init__(self, trials: Callable[[], Sequence[FrozenTrial]], known: set[int]) -> None:
        """`known` holds the numbers of this process's trials, and gains those given way to."""
        self._trials, self._known = trials, known

    def take(self, point: dict[str, float], ranges: Ranges, number: int) -> bool:
        """Whether trial `number` should leave `point` to one of them. Each takes only one."""
        # On a grid, measuring a point again is how the noise is beaten.
        is_continuous = any(_is_continuous(each) for each in ranges.values())
        trials = [each for each in self._trials() if each.number not in self._known]
        running = [each for each in trials if each.state == TrialState.RUNNING]
        finished = [each for each in trials if each.state.is_finished() and is_continuous]
        takers = (
            *(each for each in running if _is_within(each, point, ranges, _NEAR)),
            *(each for each in finished if _is_within(each, point, ranges, 0)),
            # One that began earlier is choosing its point just now.
            *(each for each in running if each.number < number and not each.params),
        )
        self._known.update(each.number for each in takers[:1])
        return bool(takers)


def _is_continuous(distribution: Any) -> bool:
    return isinstance(distribution, FloatDistribution) and distribution.step is None


def _is_within(trial: FrozenTrial, point: dict[str, float], ranges: Ranges, share: float) -> bool:
    names = trial.params.keys() & point.keys()
    return bool(names) and all(
        _distance(ranges[name], trial.params[name], point[name]) <= share for name in names
    )


def _distance(distribution: Any, value: Any, x: float) -> float:
    ours = nearest_value(distribution, x)
    if isinstance(distribution, CategoricalDistribution) or ours == value:
        return float(ours != value)
    scaled: Any = math.log if distribution.log and value > 0 else float
    width = scaled(distribution.high) - scaled(distribution.low)
    return float(abs(scaled(ours) - scaled(value)) / width)
