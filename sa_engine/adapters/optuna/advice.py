"""A study's answers: the model's where trials vouch for them, and else points that were run."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from optuna.trial import FrozenTrial, TrialState

from sa_engine.adapters.optuna.layout import Point, Trials
from sa_engine.adapters.optuna.readings import metrics_of, objective_names
from sa_engine.adapters.optuna.search import Problem, Search
from sa_engine.adapters.optuna.vouching import Witnesses
from sa_engine.arrays import Array
from sa_engine.errors import EngineError, SettingsError
from sa_engine.problem import fields
from sa_engine.problem.criteria import Criterion, compromise, read_weights
from sidestep_common.values import Estimate, Front, Limit, Recommendation

_LONGEST_FRONT = 100
_NONE_TO_REPEAT = (
    "There is no recommendation until a trial is complete within today's ranges, and with the "
    "values that are fixed. Run another."
)
_UNMET = "No trial has met all the constraints. This one comes nearest."


class Adviser:
    def __init__(self, problem: Problem, search: Search | None, trials: Trials) -> None:
        self._problem, self._search, self._trials = problem, search, trials
        self._names = objective_names(len(problem.directions))
        self._signs = np.array([-1 if each == "maximize" else 1 for each in problem.directions])
        self._witnesses = Witnesses(problem.layout, trials)

    def front(self, weights: Array | float = 1.0) -> Front:
        """With one objective, it has one row."""
        rows = self._candidates()
        if not rows:
            raise EngineError(_NONE_TO_REPEAT)
        if len(rows) > 1:
            rows = self._undominated(rows)
        front = Front(rows)
        front.recommended = int(compromise(self._losses(rows), weights).argmin()) if rows[1:] else 0
        front.reason = front[front.recommended].reason
        return front

    def _candidates(self) -> list[Recommendation]:
        proposed = self._search.proposals() if self._search else [({}, Recommendation({}, {}, {}))]
        unsearched = self._best_read().params
        sure, moved = [], []
        for point, row in proposed:
            if found := self._witnesses.vouched(point, unsearched):
                row = replace(row, point=found.params)
                if not found.has_moved:
                    sure.append(row)
                elif not self._problem.limited:  # which it may have moved across
                    moved.append((found.point, row))
        if sure and len(sure) == len(proposed) and (self._search or len(self._names) == 1):
            return sure
        trials = self._most_feasible(self._witnesses.repeatable)
        run = [(self._problem.layout.numbers(each), self._as_read(each)) for each in trials]
        estimated = self._estimated(moved + run)
        if estimated is None:  # there is no model to compare them by
            return [row for _, row in moved or run] or sure
        return sure + estimated

    def _estimated(self, rows: list[tuple[Point, Recommendation]]) -> list[Recommendation] | None:
        if not (self._search and rows):
            return None
        if (found := self._search.predict([point for point, _ in rows])) is None:
            return None
        return [replace(row, objectives=each) for (_, row), each in zip(rows, found, strict=True)]

    def _most_feasible(self, trials: Trials) -> Trials:
        """Those that met their constraints, or else those that came nearest."""
        trials = [each for each in trials if np.isfinite(each.values).all()] or trials
        excesses = [self._excess(trial) for trial in trials]
        least = min(excesses, default=0.0)
        return [trial for trial, excess in zip(trials, excesses, strict=True) if excess == least]

    def _excess(self, trial: FrozenTrial) -> float:
        given = metrics_of(trial)
        return sum(max(given.get(name, np.inf), 0) for name in sorted(self._problem.limited))

    def _best_read(self) -> FrozenTrial:
        trials = self._most_feasible(
            [each for each in self._trials if each.state == TrialState.COMPLETE]
        )
        losses = np.nan_to_num(
            [each.values * self._signs for each in trials], posinf=1e300, neginf=-1e300
        )
        return trials[int(compromise(losses).argmin())]

    def _as_read(self, trial: FrozenTrial) -> Recommendation:
        return Recommendation(
            dict(trial.params),
            {name: Estimate(y, None) for name, y in zip(self._names, trial.values, strict=True)},
            {name: Limit(x, None, None, x <= 0) for name, x in metrics_of(trial).items()},
            reason=_UNMET if self._excess(trial) else None,
        )

    def _losses(self, rows: list[Recommendation]) -> Array:
        means = np.array([[row.objectives[name].mean for name in self._names] for row in rows])
        return np.asarray(np.clip(means * self._signs, -1e300, 1e300))

    def _undominated(self, rows: list[Recommendation]) -> list[Recommendation]:
        """In order of the first objective, and each once. Meeting the constraints comes first."""
        rows = [row for row in rows if not row.reason] or rows
        losses, kept = self._losses(rows), list[int]()
        for index in np.lexsort(losses.T[::-1]).tolist():
            is_beaten = (losses[kept] <= losses[index]).all(axis=1).any()
            # Two shares of a range may round to one value.
            if not is_beaten and all(rows[each].point != rows[index].point for each in kept):
                kept.append(index)
        spread = np.linspace(0, len(kept) - 1, min(len(kept), _LONGEST_FRONT))
        return [rows[kept[round(place)]] for place in spread.tolist()]


def weights_of(given: Any, names: Sequence[str]) -> Array | float:
    """From a list in the order of the directions, or by name."""
    if given is None:
        return 1.0
    if len(names) == 1:
        raise SettingsError("weights", "needs a study with several directions. Leave it out.")
    if not isinstance(given, Mapping):
        if not fields.is_sequence(given) or len(given) != len(names):
            raise SettingsError("weights", f"must list {len(names)} numbers, one a direction.")
        given = dict(zip(names, given, strict=True))
    return read_weights(tuple(map(Criterion, names)), given)
