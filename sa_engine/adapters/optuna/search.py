"""A run that is kept in step with an Optuna study, whose trials have one point each.

The study's trials are the data: a run can be made from them at any time. So a resumed study,
another process's trials and a changed search space need nothing stored.
"""

from collections import deque
from collections.abc import Sequence
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np
from optuna.trial import FrozenTrial, TrialState

from sa_engine.adapters.optuna.distributions import (
    Ranges,
    as_fixed,
    as_parameter,
    middle,
    number_of,
)
from sa_engine.adapters.optuna.others import Others
from sa_engine.adapters.optuna.readings import metrics_of, reading_of
from sa_engine.adapters.starting import new_run
from sa_engine.arrays import Array
from sa_engine.problem.settings import MOST_FOR_MODEL
from sa_engine.records.state import Observation, State
from sa_engine.study import views
from sa_engine.study.answers import Answer
from sa_engine.study.observing import as_row
from sa_engine.study.results import Result
from sidestep_common.values import Objective

Trials = Sequence[FrozenTrial]
_NEVER = 2**62  # Optuna decides when failures end a study
_RECENT = 20  # trials
_MOST_LEFT = 16  # points left to other processes, in one choice


class Problem(NamedTuple):
    direction: str
    ranges: Ranges
    limited: frozenset[str]
    fixed: dict[str, Any]


class Search:
    def __init__(self, problem: Problem, trials: Trials, seed: int) -> None:
        self.problem = problem
        ranges = problem.ranges
        start = _first if len(ranges) <= MOST_FOR_MODEL else _latest
        settings = {
            "parameters": [
                as_fixed(name, each, problem.fixed[name])
                if name in problem.fixed
                else as_parameter(name, each, start(name, ranges, trials))
                for name, each in ranges.items()
            ],
            "direction": problem.direction,
            "limits": {name: {"max": 0} for name in problem.limited},
        }
        self._run = new_run(settings | {"seed": seed, "max_failures": _NEVER})
        self._unassigned: deque[tuple[str, int]] = deque()
        self._places: dict[int, tuple[str, int]] = {}  # by Optuna's number: our trial and point
        self._finished: dict[str, dict[int, Answer | None]] = {}  # our trials' points so far
        self._seen: set[int] = set()
        self._observed = 0
        self.has_begun = False

    def update(self, trials: Trials) -> None:
        """Take in those that have finished since."""
        run, loose = self._run, []
        for trial in trials:
            if trial.number in self._seen or not trial.state.is_finished():
                continue
            self._seen.add(trial.number)
            if trial.number not in self._places:
                if trial.params:
                    loose.append(self._answer(trial, trials, run.engine.settings.parameters.start))
                continue
            id, place = self._places.pop(trial.number)
            loose += self._settle(id, place, self._answer(trial, trials, run.out[id].points[place]))
        self._observe(loose)

    def next_point(self, number: int, others: Others) -> dict[str, float]:
        run, self.has_begun = self._run, True
        for left in range(_MOST_LEFT + 1):
            if not self._unassigned and (found := run.ask()):
                self._unassigned += [(found[0], place) for place in range(len(found[1].points))]
            if not self._unassigned:
                break
            id, place = self._unassigned.popleft()
            point = self._named(run.out[id].points[place])
            # With no model, a pair is of use only whole, and its direction is this process's own.
            may_leave = run.study.has_model and left < _MOST_LEFT
            if not (may_leave and others.take(point, self.problem.ranges, number)):
                self._places[number] = id, place
                return point
            self._observe(self._settle(id, place, None))
        return self.recommendation()  # the method waits for trials that are out, and Optuna cannot

    def _settle(self, id: str, place: int, answer: Answer | None) -> list[Answer]:
        """None is for a point that was left to another process."""
        answers = self._finished.setdefault(id, {})
        answers[place] = answer
        return self._tell(id) if len(answers) == len(self._run.out[id].points) else []

    def _observe(self, answers: list[Answer]) -> None:
        if answers:
            run = self._run
            run.study.state = run.engine.observe(run.study.state, self._rows(answers))
            self._observed += len(answers)

    def recommendation(self) -> dict[str, float]:
        return self._named(self._run.engine.recommendation(self._with_halves()))

    def objective(self) -> Objective:
        engine = self._run.engine
        return Objective(**views.objective(engine, engine.objective(self._with_halves())))

    def _with_halves(self) -> State:
        """With the readings of pairs that are half measured, too."""
        run = self._run
        halves = [each for answers in self._finished.values() for each in answers.values() if each]
        if not (halves and run.study.has_model):
            return run.settled()
        return run.engine.observe(run.study.state, self._rows(halves))

    def _tell(self, id: str) -> list[Answer]:
        """Returns what the model should take point by point: only some of them may have failed."""
        run, places = self._run, self._finished.pop(id)
        answers = [each for _, each in sorted(places.items()) if each]
        readings = [each.reading for each in answers if each.reading is not None]
        whole = len(readings) == len(places)
        if run.study.has_model and not whole:
            run.study.discard(run.study.trials_table().find(0, [id])[0], "unused", "")
            return answers
        metrics = {
            n: np.hstack([(a.metrics or {})[n] for a in answers]) for n in self.problem.limited
        }
        points = [run.engine.to_point(a.points[0]) for a in answers if a.points is not None]
        y = np.hstack(readings) if whole else None
        run.tell(Result(id, "y" if whole else "failed", y, None, points, None, metrics))
        return []

    def _answer(self, trial: FrozenTrial, trials: Trials, issued: Array) -> Answer:
        """A parameter that the trial did not ask for had no effect, so any value is true."""
        point = [number_of(trial, name, x) for name, x in self._named(issued).items()]
        y = reading_of(trial, trials)
        given = {name: x for name, x in metrics_of(trial).items() if np.isfinite(x)}
        metrics = {name: np.array([given.get(name, np.nan)]) for name in self.problem.limited}
        return Answer(
            None if np.isnan(y) else np.array([y]), None, np.array([point]), None, metrics
        )

    def _rows(self, answers: list[Answer]) -> list[Observation]:
        keyed = enumerate(answers, self._observed + 1)
        return [as_row(self._run.engine, -key, each) for key, each in keyed]

    def _named(self, x: Array) -> dict[str, float]:
        return dict(zip(self.problem.ranges, x.tolist(), strict=True))


def _first(name: str, ranges: Ranges, trials: Trials) -> float:
    """The study's start: what the first trial that did not fail had."""
    had = (each for each in trials if name in each.params and each.state != TrialState.FAIL)
    return next((number_of(each, name, 0.0) for each in had), middle(ranges[name]))


def _latest(name: str, ranges: Ranges, trials: Trials) -> float:
    """With no model to take the old readings, the search goes on from where they have got to."""
    had = [each for each in trials if name in each.params and each.state == TrialState.COMPLETE]
    values = [number_of(each, name, 0.0) for each in had[-_RECENT:]]
    return fmean(values) if values else middle(ranges[name])
