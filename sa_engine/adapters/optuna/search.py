"""A run that is kept in step with an Optuna study, whose trials have one point each.

The study's trials are the data: a run can be made from them at any time. So a resumed study,
another process's trials and a changed search space need nothing stored.
"""

from collections import deque
from statistics import fmean
from typing import NamedTuple

import numpy as np
from optuna.trial import FrozenTrial, TrialState

from sa_engine.adapters.optuna.distributions import as_fixed, as_parameter, middle
from sa_engine.adapters.optuna.layout import Axis, Layout, Point, Trials
from sa_engine.adapters.optuna.others import Others
from sa_engine.adapters.optuna.readings import metrics_of, objective_names, reading_of
from sa_engine.adapters.optuna.rules import ALWAYS
from sa_engine.adapters.starting import new_run
from sa_engine.answers.trade_offs import unmet
from sa_engine.arrays import Array, Json
from sa_engine.problem.conditions import Term
from sa_engine.problem.settings import MOST_FOR_MODEL
from sa_engine.records.state import Observation, State
from sa_engine.study import views
from sa_engine.study.answers import Answer
from sa_engine.study.observing import as_row
from sa_engine.study.results import Result
from sidestep_common.values import Estimate, Limit, Objective, Recommendation

_NEVER = 2**62  # Optuna decides when failures end a study
_RECENT = 20  # trials
_MOST_LEFT = 16  # points left to other processes, in one choice


class Problem(NamedTuple):
    directions: tuple[str, ...]
    layout: Layout
    limited: frozenset[str]


class Search:
    def __init__(self, problem: Problem, trials: Trials, seed: int) -> None:
        self.problem, directions = problem, problem.directions
        self._keys = [axis.key for axis in problem.layout.searched]
        self._names = objective_names(len(directions))
        settings: Json = {
            "parameters": _parameters(problem.layout, trials),
            "limits": {name: {"max": 0} for name in problem.limited},
        }
        if len(directions) == 1:
            settings["direction"] = directions[0]
        else:
            settings["objectives"] = dict(zip(self._names, directions, strict=True))
        self._run = new_run(settings | {"seed": seed, "max_failures": _NEVER})
        self._unassigned: deque[tuple[str, int]] = deque()
        self._places: dict[int, tuple[str, int]] = {}  # by Optuna's number: our trial and point
        self._finished: dict[str, dict[int, Answer | None]] = {}  # our trials' points so far
        self._seen: set[int] = set()
        self._observed = 0
        self._halved: tuple[int, State] | None = None  # a fit, and the trials seen by then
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

    def next_point(self, number: int, others: Others) -> Point:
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
            if not (may_leave and others.take(point, self.problem.layout, number)):
                self._places[number] = id, place
                return point
            self._observe(self._settle(id, place, None))
        # The method waits for trials that are out, and Optuna cannot.
        return self._named(run.engine.recommendation(self._with_halves()))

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

    def proposals(self) -> list[tuple[Point, Recommendation]]:
        """The model's front, or its one best point. Each row is yet to be given its parameters."""
        engine, state = self._run.engine, self._with_halves()
        if engine.settings.has_front:
            rows = engine.front(state)["front"]
        else:
            row = engine.recommend(state)
            known = row["objective"] or {"mean": None, "standard_error": None}
            rows = [row | {"objectives": {self._names[0]: known}}]
        return [(self._named(engine.from_point(row["point"])), _as_advice(row)) for row in rows]

    def predict(self, points: list[Point]) -> list[dict[str, Estimate]] | None:
        engine = self._run.engine
        start = self._named(engine.settings.parameters.start)
        x = np.array([[point.get(key, start[key]) for key in self._keys] for point in points])
        found = engine.predict(self._with_halves(), engine.space.canonical(x))
        columns = found.get("objectives") or {self._names[0]: found}
        if columns[self._names[0]]["mean"] is None:
            return None
        return [
            {n: Estimate(c["mean"][row], c["standard_error"][row]) for n, c in columns.items()}
            for row in range(len(points))
        ]

    def objective(self) -> Objective:
        engine = self._run.engine
        return Objective(**views.objective(engine, engine.objective(self._with_halves())))

    def _with_halves(self) -> State:
        """With the readings of pairs that are half measured, too."""
        run = self._run
        halves = [each for answers in self._finished.values() for each in answers.values() if each]
        if not (halves and run.study.has_model):
            return run.settled()
        if self._halved is None or self._halved[0] != len(self._seen):
            state = run.engine.observe(run.study.state, self._rows(halves))
            self._halved = len(self._seen), run.engine.settled(state)
        return self._halved[1]

    def _tell(self, id: str) -> list[Answer]:
        """Returns what the model should take point by point: only some of them may have failed."""
        run, places = self._run, self._finished.pop(id)
        answers = [each for _, each in sorted(places.items()) if each]
        readings = [each.reading for each in answers if each.reading is not None]
        whole = len(readings) == len(places)
        if run.study.has_model and not whole:
            run.study.discard(run.study.trials_table().find(0, [id])[0], "unused", "")
            return answers
        names = run.engine.settings.metric_names
        metrics = {n: np.hstack([(a.metrics or {})[n] for a in answers]) for n in names}
        points = [run.engine.to_point(a.points[0]) for a in answers if a.points is not None]
        if run.engine.expects == "metrics":
            run.tell(Result(id, "metrics", None, None, points, None, metrics))
        else:
            y = np.hstack(readings) if whole else None
            run.tell(Result(id, "y" if whole else "failed", y, None, points, None, metrics))
        return []

    def _answer(self, trial: FrozenTrial, trials: Trials, issued: Array) -> Answer:
        """A parameter that the trial did not ask for had no effect, so any value is true."""
        engine, had = self._run.engine, self.problem.layout.numbers(trial)
        point = np.array([had.get(key, x) for key, x in self._named(issued).items()])
        y = reading_of(trial, trials)
        given = {name: x for name, x in metrics_of(trial).items() if np.isfinite(x)}
        if engine.settings.has_front and not np.isnan(y):
            given |= zip(self._names, trial.values, strict=True)
        metrics = {n: np.array([given.get(n, np.nan)]) for n in engine.settings.metric_names}
        return Answer(
            None if np.isnan(y) else np.array([y]),
            None,
            engine.space.canonical(point[None]),
            None,
            metrics,
        )

    def _rows(self, answers: list[Answer]) -> list[Observation]:
        keyed = enumerate(answers, self._observed + 1)
        return [as_row(self._run.engine, -key, each) for key, each in keyed]

    def _named(self, x: Array) -> Point:
        return dict(zip(self._keys, x.tolist(), strict=True))


def _as_advice(row: Json) -> Recommendation:
    objectives = {name: Estimate(**each) for name, each in row["objectives"].items()}
    limits = {name: Limit(**each) for name, each in row["limits"].items()}
    return Recommendation({}, objectives, limits, reason=unmet(row))


def _parameters(layout: Layout, trials: Trials) -> list[Json]:
    has_model = len(layout.searched) <= MOST_FOR_MODEL
    if has_model:
        had = [layout.numbers(each) for each in trials if each.state != TrialState.FAIL]
    else:
        had = [layout.numbers(each) for each in trials if each.state == TrialState.COMPLETE]
    rows = []
    for axis in layout.searched:
        if axis.name in layout.fixed:
            row = as_fixed(axis.key, axis.distribution, layout.fixed[axis.name])
        else:
            values = [each[axis.key] for each in had if axis.key in each]
            # With no model to take the old readings, it goes on from where they have got to.
            values = values[:1] if has_model else values[-_RECENT:]
            start = fmean(values) if values else middle(axis.distribution)
            row = as_parameter(axis.key, axis.distribution, start)
        if has_model and axis.when and axis.when != ALWAYS:
            row["when"] = [dict(_stated(term, layout.axes) for term in c) for c in axis.when]
        rows.append(row)
    return rows


def _stated(term: Term, axes: tuple[Axis, ...]) -> tuple[str, Json | list[int]]:
    ends = {key: x for key, x in (("min", term.low), ("max", term.high)) if np.isfinite(x)}
    return axes[term.row].key, [round(each) for each in term.values] or ends
