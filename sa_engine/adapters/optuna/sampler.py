"""The sampler itself.

>>> import optuna
>>> sampler = OptunaSampler(seed=0)
>>> study = optuna.create_study(sampler=sampler)
>>> study.optimize(lambda trial: (trial.suggest_float("x", -10, 10) - 2) ** 2, n_trials=20)
>>> round(sampler.recommendation(study)["x"], 1)
2.0
"""

import math
import secrets
import threading
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any
from weakref import WeakKeyDictionary

from optuna.distributions import BaseDistribution
from optuna.samplers import BaseSampler, PartialFixedSampler, RandomSampler
from optuna.study import Study
from optuna.trial import FrozenTrial, TrialState

from sa_engine.adapters.optuna.advice import Adviser, weights_of
from sa_engine.adapters.optuna.distributions import middle, nearest_value
from sa_engine.adapters.optuna.layout import Layout, Point, Trials, layout_of
from sa_engine.adapters.optuna.others import Others
from sa_engine.adapters.optuna.readings import CONSTRAINTS, metrics_of, objective_names
from sa_engine.adapters.optuna.search import Problem, Search
from sa_engine.errors import EngineError, SettingsError
from sa_engine.problem import fields
from sa_engine.problem.choices import MOST_CHOICES
from sa_engine.problem.criteria import MOST_OBJECTIVES
from sa_engine.problem.settings import MOST_FOR_MODEL
from sa_engine.streams import Streams
from sidestep_common.values import Front, Objective

_NO_CONSTRAINTS = (
    "Earlier trials have constraints, and the latest has none, so only the earlier ones say where "
    "they are met. Give OptunaSampler the same `constraints_func`, or call `trial.set_constraint`."
)
_TOO_MANY = (
    f"can be at most {MOST_OBJECTIVES}. Make constraints of the others, or use Optuna's "
    "`NSGAIIISampler`."
)


@dataclass
class _Progress:
    """What the sampler has made of one study."""

    search: Search | None = None
    layout: Layout | None = None
    learnt_from: int = 0  # trials
    laid_out: set[int] = field(default_factory=set)  # the trials that the layout fits
    points: dict[int, tuple[Layout, Point]] = field(default_factory=dict)  # of the running trials
    known: set[int] = field(default_factory=set)  # the trials that began here

    def layout_for(self, trials: Trials, fixed: dict[str, Any]) -> Layout:
        """A change costs a new run, so it stands until a trial belies it or they have doubled."""
        layout, fresh = self.layout, [each for each in trials if each.number not in self.laid_out]
        is_due = len(trials) > 2 * self.learnt_from
        if is_due or not (layout and layout.fixed == fixed and layout.explains(fresh)):
            layout, self.learnt_from = layout_of(trials, fixed), len(trials)
        assert layout
        self.layout = layout
        self.laid_out.update(each.number for each in fresh)
        return layout


class OptunaSampler(BaseSampler):
    """For `optuna.create_study(sampler=…)`. Two of Optuna's trials make a pair.

    The search starts from the first trial: the middle of each range, unless one is enqueued.
    With noise the best trial is only the luckiest, so read `recommendation(study)` at the end.

    `constraints_func` is as in Optuna's own samplers: a trial's constraints, each met at or below
    zero. From Optuna 5 on, `trial.set_constraint` does the same.
    """

    def __init__(
        self,
        seed: int | None = None,
        *,
        constraints_func: Callable[[FrozenTrial], Sequence[float]] | None = None,
    ) -> None:
        seed = secrets.randbits(31) if seed is None else fields.whole("seed", seed, 0, 2**63 - 1)
        self._seed, self._constraints_func, self._lock = seed, constraints_func, threading.Lock()
        # Not by name, which studies in different storages may share.
        self._studies: WeakKeyDictionary[Study, _Progress] = WeakKeyDictionary()

    def recommendation(
        self, study: Study, *, weights: Sequence[float] | Mapping[str, float] | None = None
    ) -> dict[str, Any]:
        """The parameters to use, in the form of `study.best_params`.

        With several directions it is a compromise, and `weights` says how much each counts.
        """
        with self._lock:
            front = self._adviser(study).front(weights_of(weights, _names(study)))
        return dict(front[front.recommended or 0].point)

    def front(self, study: Study) -> Front:
        """The best trade-offs as the model has them, in place of `study.best_trials`."""
        with self._lock:
            front = self._adviser(study).front()
        names = dict(zip(objective_names(len(study.directions)), _names(study), strict=True))
        front[:] = [
            replace(row, objectives={names[key]: each for key, each in row.objectives.items()})
            for row in front
        ]
        return front

    def objective(self, study: Study) -> Objective:
        """The true objective at the start and at the recommendation, with their errors."""
        if len(study.directions) > 1:
            raise EngineError("This study has several objectives. `front` estimates each of them.")
        with self._lock:
            problem, search = self._caught_up(study)
            found = search.objective() if search else Objective(None, None, None, None)
            if found.current is None:
                return found
            [there] = Adviser(problem, search, _finished(study)).front()[0].objectives.values()
        return replace(found, current=there.mean, standard_error=there.standard_error)

    def _adviser(self, study: Study) -> Adviser:
        (problem, search), trials = self._caught_up(study), _finished(study)
        if not any(trial.state == TrialState.COMPLETE for trial in trials):
            raise EngineError("There is no recommendation until a trial is complete.")
        return Adviser(problem, search, trials)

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
        with self._lock:
            progress = self._progress(study)
            if trial.number not in progress.points:
                problem, search = self._caught_up(study, trial.number)
                others = Others(lambda: _trials(study), progress.known)
                found = search.next_point(trial.number, others) if search else {}
                progress.points[trial.number] = problem.layout, found
            layout, point = progress.points[trial.number]
        axis = layout.axis_for(param_name, param_distribution)
        if axis and axis.key in point:
            return axis.value(param_distribution, point[axis.key])
        is_searchable = len(getattr(param_distribution, "choices", ())) <= MOST_CHOICES
        if trial.number == 0 or (point and is_searchable and param_name not in layout.unsearched):
            return nearest_value(param_distribution, middle(param_distribution))
        return self._at_random(study, trial, param_name, param_distribution)

    def before_trial(self, study: Study, trial: FrozenTrial) -> None:
        with self._lock:
            self._progress(study).known.add(trial.number)

    def after_trial(self, study: Study, trial: FrozenTrial, state: TrialState, values: Any) -> None:
        with self._lock:
            self._progress(study).points.pop(trial.number, None)
        if self._constraints_func and state in (TrialState.COMPLETE, TrialState.PRUNED):
            constraints = [float(each) for each in self._constraints_func(trial)]
            if any(map(math.isnan, constraints)):
                raise ValueError("`constraints_func` returned NaN. Give each constraint a number.")
            study._storage.set_trial_system_attr(trial._trial_id, CONSTRAINTS, constraints)

    def _progress(self, study: Study) -> _Progress:
        return self._studies.setdefault(_whole(study), _Progress())

    def _at_random(self, study: Study, trial: FrozenTrial, name: str, distribution: Any) -> Any:
        """While the first trials run side by side, and for categories past the limits."""
        seed = Streams(self._seed).seed(trial.number * 2**16 + len(trial.params))
        return RandomSampler(seed).sample_independent(study, trial, name, distribution)

    def _caught_up(self, study: Study, number: int | None = None) -> tuple[Problem, Search | None]:
        """No search until a trial has shown what to tune. `number` is the trial that asks."""
        directions = tuple(each.name.lower() for each in study.directions)
        if len(directions) > MOST_OBJECTIVES:
            raise SettingsError("directions", _TOO_MANY)
        trials, progress = _finished(study), self._progress(study)
        complete = [trial for trial in trials if trial.state == TrialState.COMPLETE]
        layout = progress.layout_for(trials, _fixed(study))
        limited = frozenset(name for trial in trials for name in metrics_of(trial))
        problem = Problem(directions, layout, limited)
        if not complete or not layout.has_freedom:
            return problem, None
        if limited and complete[-1].number in progress.known and not metrics_of(complete[-1]):
            warnings.warn(_NO_CONSTRAINTS, stacklevel=2)
        search = progress.search
        if not search or search.problem != problem or (number is not None and not search.has_begun):
            _warn_of(layout.unsearched)
            # A seed of its own, or a resumed study or another process would try the same points.
            seed = Streams(self._seed).seed(len(_trials(study)) if number is None else number + 1)
            search = progress.search = Search(problem, trials, seed)
        search.update(trials)
        return problem, search

    def __reduce__(self) -> Any:
        # All else follows from the study.
        return type(self), (self._seed,), {"_constraints_func": self._constraints_func}


def _whole(study: Study) -> Study:
    return getattr(study, "_study", study)  # Hyperband shows a sampler only one bracket


def _trials(study: Study) -> list[FrozenTrial]:
    return _whole(study).get_trials(deepcopy=False)


def _names(study: Study) -> list[str]:
    return study.metric_names or objective_names(len(study.directions))


def _fixed(study: Study) -> dict[str, Any]:
    """What a `PartialFixedSampler` around this one holds. It never says so itself."""
    fixed: dict[str, Any] = {}
    sampler = _whole(study).sampler
    while isinstance(sampler, PartialFixedSampler):
        fixed, sampler = sampler._fixed_params | fixed, sampler._base_sampler
    return fixed


def _finished(study: Study) -> list[FrozenTrial]:
    return [trial for trial in _trials(study) if trial.state.is_finished()]


def _warn_of(unsearched: list[str]) -> None:
    if unsearched:
        warnings.warn(
            f"{', '.join(unsearched)} will be drawn at random: Sidestep searches up to "
            f"{MOST_CHOICES} categories, or two in a study of over {MOST_FOR_MODEL} parameters.",
            stacklevel=2,
        )
