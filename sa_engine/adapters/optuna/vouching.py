"""Whether the objective can produce a point that has never been run.

Its witnesses are the complete trials that took the same branches, with the same categories. What
lies between them is taken to go the same way, and nothing else is.
"""

from collections.abc import Sequence
from copy import copy
from typing import Any, NamedTuple

import numpy as np
from optuna.distributions import IntDistribution
from optuna.trial import FrozenTrial, TrialState
from scipy.optimize import nnls

from sa_engine.adapters.optuna.distributions import (
    at_share,
    has_few_values,
    is_category,
    is_continuous,
    middle,
    nearest_value,
    share_of,
)
from sa_engine.adapters.optuna.layout import Axis, Layout, Params, Point, Trials, asked_before
from sa_engine.adapters.optuna.rules import NEVER, holds, meets
from sa_engine.arrays import Array
from sa_engine.problem.conditions import Activity, parents_of

_ENOUGH = 10  # trials, for rules to be more than chance
_SAME = 1e-3  # of a range: a point that moves less keeps its estimates
_EXACT = 1e-10  # of its size: the most by which a formula may miss the end of a range
_SPARE = 2  # trials that a formula must fit, beyond those that any would
_FIRM = 1e3  # the weight on a mixture's shares adding up to one


class Vouched(NamedTuple):
    params: Params
    point: Point
    has_moved: bool


class Witnesses:
    def __init__(self, layout: Layout, trials: Trials) -> None:
        self._layout, axes = layout, layout.axes
        complete = [trial for trial in trials if trial.state == TrialState.COMPLETE]
        ranges = {axis.name: axis.distribution for axis in axes}
        self._is_flat = len(ranges) == len(axes) and not any(axis.moves for axis in axes)
        self._is_flat &= all(trial.distributions == ranges for trial in complete)
        self.repeatable = [trial for trial in complete if self._is_repeatable(trial)]
        # Only those with today's ranges, since what looks like an edit may yet be a dependence.
        current = filter(layout.has_ranges_of, self.repeatable)
        self._trials = complete if self._is_flat else list(current)
        self._table = layout.table(self._trials)
        self._parents = {row for axis in axes for row in parents_of(axis.when or NEVER)}

    def _is_repeatable(self, trial: FrozenTrial) -> bool:
        """Whether the script, as it is today, would ask for just these values."""
        layout = self._layout
        if any(trial.params.get(name, value) != value for name, value in layout.fixed.items()):
            return False
        for row, axis in enumerate(layout.axes):
            if axis.when is not None and trial.number < axis.since:
                table = layout.table([trial])
                if holds(axis.when, table)[0] == np.isnan(table[0, row]):
                    return False
        return layout.is_in_range(trial)

    def vouched(self, point: Point, unsearched: Params) -> Vouched | None:
        """The nearest point that they vouch for, on the same branches, if there is one."""
        if self._is_flat:
            return self._within_box(point, unsearched)
        axes = self._layout.axes
        is_guess = len(self._trials) < _ENOUGH or any(axis.when is None for axis in axes)
        if is_guess or self._layout.unsearched:
            return None
        x = self._layout.in_full(point)
        rules = {row: axis.when for row, axis in enumerate(axes) if axis.when is not None}
        x[~Activity(rules)(x)] = np.nan
        rows = np.flatnonzero(~np.isnan(x)).tolist()
        held = [row for row in rows if self._is_held(row)]
        alike = np.isclose(self._table[:, held], x[held], 1e-12, 0).all(axis=1)
        alike &= ~np.isnan(self._table[:, rows]).any(axis=1)
        for clause in (clause for rule in rules.values() for clause in rule):
            alike &= meets(clause, self._table) == meets(clause, x[None])
        if not alike.any():
            return None
        table, free = self._table[alike], [row for row in rows if row not in held]
        moved = _move_among(x, table, {row: axes[row].distribution for row in free})
        if any(
            has_few_values(axes[r].distribution) and not _is_in(x[r], table[:, r]) for r in free
        ):
            return None
        trials = [self._trials[index] for index in np.flatnonzero(alike).tolist()]
        point = point | {axes[row].key: float(x[row]) for row in rows}
        params = self._spelt_out(point, trials)
        return None if params is None else Vouched(params, point, moved > _SAME)

    def _is_held(self, row: int) -> bool:
        axis = self._layout.axes[row]
        if axis.name in self._layout.fixed or axis.distribution.single():
            return True
        is_tested = row in self._parents and not is_continuous(axis.distribution)
        return is_tested or is_category(axis.distribution)

    def _within_box(self, point: Point, unsearched: Params) -> Vouched | None:
        """No trial has shown a branch, so values that were tried apart are taken to go together."""
        params, point, has_moved = {}, dict(point), False
        for axis, tried in zip(self._layout.axes, self._table.T, strict=True):
            name, distribution = axis.name, axis.distribution
            if name in self._layout.fixed:
                params[name] = self._layout.fixed[name]
            elif distribution.single():
                params[name] = nearest_value(distribution, middle(distribution))
            elif name not in point:
                params[name] = unsearched[name]
            elif is_category(distribution):
                if point[name] not in tried:
                    return None
                params[name] = nearest_value(distribution, point[name])
            else:
                x = params[name] = nearest_value(
                    distribution, float(np.clip(point[name], tried.min(), tried.max()))
                )
                moved = share_of(distribution, x) - share_of(distribution, point[name])
                point[name], has_moved = x, has_moved or abs(moved) > _SAME
        return Vouched(params, point, has_moved)

    def _spelt_out(self, point: Point, witnesses: Trials) -> Params | None:
        """In the order of asking, since a range may follow from the values before it."""
        params: Params = {}
        for name, distribution in witnesses[-1].distributions.items():
            axis = self._layout.axis_for(name, distribution)
            assert axis
            if axis.moves and not (distribution := self._range_at(axis, params, witnesses)):
                return None
            params[name] = self._layout.fixed.get(name, axis.value(distribution, point[axis.key]))
        return params

    def _range_at(self, axis: Axis, params: Params, witnesses: Trials) -> Any:
        """None unless each end is constant, or linear in the earlier values."""
        ranges: list[Any] = [trial.distributions[axis.name] for trial in witnesses]
        found, is_whole = copy(ranges[-1]), isinstance(ranges[-1], IntDistribution)
        if any(each.step != found.step for each in ranges) or (found.step and not is_whole):
            return None
        names = [
            name
            for name in asked_before(axis.name, witnesses[-1])
            if name in params and not is_category(witnesses[-1].distributions[name])
        ]
        inputs = [[trial.params[name] for name in names] for trial in witnesses]
        every = [t.distributions[axis.name] for t in self._trials if axis.name in t.params]
        for end, inward in (("low", 1), ("high", -1)):
            if len({getattr(each, end) for each in every}) == 1:
                continue
            ends = np.array([getattr(each, end) for each in ranges], dtype=float)
            x = _linear(inputs, ends, [params[name] for name in names])
            slack = 10 * _EXACT * np.abs(ends).max()
            if x is None or (is_whole and abs(x - round(x)) > slack):
                return None
            setattr(found, end, round(x) if is_whole else float(x + inward * slack))
        return found if found.low <= found.high and (found.low > 0 or not found.log) else None


def _is_in(x: float, tried: Array) -> bool:
    return bool(np.isclose(tried, x, 1e-12, 0).any())


def _move_among(x: Array, table: Array, ranges: dict[int, Any]) -> float:
    """Put `x` at the nearest mixture of the rows. Returns the largest share of a range it moved."""
    if not ranges:
        return 0.0
    shares = np.array([[share_of(d, v) for v in (x[r], *table[:, r])] for r, d in ranges.items()])
    offsets = np.vstack((shares[:, 1:] - shares[:, :1], np.full(len(table), _FIRM)))
    weights = nnls(offsets, np.r_[np.zeros(len(ranges)), _FIRM], maxiter=100 * sum(offsets.shape))[
        0
    ]
    mixed = shares[:, 1:] @ weights / weights.sum()
    for (row, distribution), share in zip(ranges.items(), mixed.tolist(), strict=True):
        x[row] = np.clip(at_share(distribution, share), table[:, row].min(), table[:, row].max())
    return float(np.abs(mixed - shares[:, 0]).max())


def _linear(inputs: Sequence[Sequence[float]], ends: Array, at: Sequence[float]) -> float | None:
    rows = np.column_stack((np.ones(len(inputs) + 1), np.array([*inputs, at], dtype=float)))
    rows /= np.abs(rows).max(axis=0) + 1e-300
    known, rank = rows[:-1], np.linalg.matrix_rank(rows, 1e-7)
    if np.linalg.matrix_rank(known, 1e-7) < rank or len(np.unique(known, axis=0)) < rank + _SPARE:
        return None
    fitted = rows @ np.linalg.lstsq(known, ends, rcond=None)[0]
    is_exact = np.abs(fitted[:-1] - ends).max() <= _EXACT * np.abs(ends).max()
    return float(fitted[-1]) if is_exact else None
