"""The sampler itself.

>>> import optuna
>>> sampler = OptunaSampler(seed=0)
>>> study = optuna.create_study(sampler=sampler)
>>> study.optimize(lambda trial: (trial.suggest_float("x", -10, 10) - 2) ** 2, n_trials=20)
>>> round(sampler.recommendation(study)["x"], 1)
2.0
"""

import secrets
import threading
import warnings
from typing import Any

from optuna.distributions import BaseDistribution
from optuna.samplers import BaseSampler, RandomSampler
from optuna.study import Study
from optuna.trial import FrozenTrial, TrialState

from sa_engine.adapters.optuna.distributions import middle, nearest_value, ranges_of, searchable
from sa_engine.adapters.optuna.readings import metrics_of
from sa_engine.adapters.optuna.search import Problem, Search
from sa_engine.errors import EngineError
from sa_engine.problem import fields
from sa_engine.problem.choices import MOST_CHOICES
from sa_engine.problem.settings import MOST_FOR_MODEL
from sa_engine.streams import Streams
from sidestep_common.values import Objective


class OptunaSampler(BaseSampler):
    """For `optuna.create_study(sampler=…)`. Two of Optuna's trials make a pair.

    The search starts from the first trial: the middle of each range, unless one is enqueued.
    With noise the best trial is only the luckiest, so read `recommendation(study)` at the end.
    """

    def __init__(self, seed: int | None = None) -> None:
        seed = secrets.randbits(31) if seed is None else fields.whole("seed", seed, 0, 2**63 - 1)
        self._seed, self._lock = seed, threading.Lock()
        self._search: Search | None = None
        self._points: dict[tuple[str, int], dict[str, float]] = {}  # of the running trials

    def recommendation(self, study: Study) -> dict[str, Any]:
        """The parameters to use, in the form of `study.best_params`."""
        with self._lock:
            search, trials = self._caught_up(study), _finished(study)
            if not any(trial.state == TrialState.COMPLETE for trial in trials):
                raise EngineError("There is no recommendation until a trial is complete.")
            found, ranges = search.recommendation() if search else {}, ranges_of(trials)
        unsearched = study.best_params if len(found) < len(ranges) else {}
        return {
            name: nearest_value(each, found[name])
            if name in found
            else unsearched.get(name, nearest_value(each, middle(each)))
            for name, each in ranges.items()
        }

    def objective(self, study: Study) -> Objective:
        """The true objective at the start and at the recommendation, with their errors."""
        with self._lock:
            search = self._caught_up(study)
            return Objective(**search.objective()) if search else Objective(None, None, None, None)

    # Each value is handed out as it is asked for, so that it fits the range of that very call.

    def infer_relative_search_space(
        self, study: Study, trial: FrozenTrial
    ) -> dict[str, BaseDistribution]:
        return {}

    def sample_relative(
        self, study: Study, trial: FrozenTrial, search_space: dict[str, BaseDistribution]
    ) -> dict[str, Any]:
        return {}

    def sample_independent(
        self,
        study: Study,
        trial: FrozenTrial,
        param_name: str,
        param_distribution: BaseDistribution,
    ) -> Any:
        key = study.study_name, trial.number
        with self._lock:
            if key not in self._points:
                search = self._caught_up(study)
                self._points[key] = search.next_point(trial.number) if search else {}
            point = self._points[key]
        if param_name in point:
            return nearest_value(param_distribution, point[param_name])
        if trial.number == 0 or (point and searchable({param_name: param_distribution})):
            return nearest_value(param_distribution, middle(param_distribution))
        return self._at_random(study, trial, param_name, param_distribution)

    def after_trial(self, study: Study, trial: FrozenTrial, state: TrialState, values: Any) -> None:
        with self._lock:
            self._points.pop((study.study_name, trial.number), None)

    def _at_random(self, study: Study, trial: FrozenTrial, name: str, distribution: Any) -> Any:
        """While the first trials run side by side, and for categories past the limits."""
        seed = Streams(self._seed).seed(trial.number * 2**16 + len(trial.params))
        return RandomSampler(seed).sample_independent(study, trial, name, distribution)

    def _caught_up(self, study: Study) -> Search | None:
        """None until a trial has shown what the parameters are."""
        self._raise_error_if_multi_objective(study)
        trials = _finished(study)
        if all(trial.state != TrialState.COMPLETE for trial in trials):
            return None
        every = ranges_of(trials)
        if not (ranges := searchable(every)):
            return None
        limited = frozenset(name for trial in trials for name in metrics_of(trial))
        problem = Problem(study.study_name, study.direction.name.lower(), ranges, limited)
        if self._search is None or self._search.problem != problem:
            _warn_of([name for name, d in every.items() if name not in ranges and not d.single()])
            # A new seed, or a resumed study would try the same directions again.
            self._search = Search(problem, trials, Streams(self._seed).seed(len(_trials(study))))
        self._search.update(trials)
        return self._search

    def __reduce__(self) -> Any:
        return type(self), (self._seed,)  # all else follows from the study


def _trials(study: Study) -> list[FrozenTrial]:
    whole: Study = getattr(study, "_study", study)  # Hyperband shows a sampler only one bracket
    return whole.get_trials(deepcopy=False)


def _finished(study: Study) -> list[FrozenTrial]:
    return [trial for trial in _trials(study) if trial.state.is_finished()]


def _warn_of(unsearched: list[str]) -> None:
    if unsearched:
        warnings.warn(
            f"{', '.join(unsearched)} will be drawn at random: Sidestep searches up to "
            f"{MOST_CHOICES} categories, or two in a study of over {MOST_FOR_MODEL} parameters.",
            stacklevel=2,
        )
