"""The space that a script defines as it runs, as far as its trials have shown it.

A layout is a guess that fits every trial so far. The search may rely on it, since each value is
fitted to its range as it is handed out. An answer may not: see `vouching.py`.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress, groupby, pairwise
from typing import Any

import numpy as np
from optuna.distributions import FloatDistribution
from optuna.trial import FrozenTrial, TrialState

from sa_engine.adapters.optuna.distributions import (
    at_share,
    is_category,
    middle,
    nearest_value,
    share_of,
)
from sa_engine.adapters.optuna.rules import ALWAYS, NEVER, holds, rule_for
from sa_engine.arrays import Array, Mask
from sa_engine.problem.choices import MOST_CHOICES
from sa_engine.problem.conditions import Activity, Condition, parents_of
from sa_engine.problem.settings import MOST_FOR_MODEL

Trials = Sequence[FrozenTrial]
Params = dict[str, Any]  # as Optuna has them
Point = dict[str, float]  # as the engine has it, by each axis's key
_MOST_EDITS = 3  # of a range; with more, it depends on the trial
_SHARE = FloatDistribution(0, 1)


@dataclass(frozen=True)
class Axis:
    """One of the engine's parameters. One of Optuna's has several if a category picks its range."""

    key: str
    name: str
    distribution: Any
    moves: bool = False  # its range depends on other values, so the axis is a share of the range
    when: Condition | None = None  # None if no rule fits. A term's row counts the axes
    since: int = 0  # the first trial that `when` is true of, if the script was edited

    def value(self, distribution: Any, x: float) -> Any:
        return at_share(distribution, x) if self.moves else nearest_value(distribution, x)


@dataclass(frozen=True)
class Layout:
    axes: tuple[Axis, ...]
    fixed: Params

    @cached_property
    def by_name(self) -> dict[str, list[Axis]]:
        return {name: list(axes) for name, axes in groupby(self.axes, lambda axis: axis.name)}

    @cached_property
    def searched(self) -> list[Axis]:
        """Those that vary, but for categories that are more than the engine takes."""
        varying = [axis for axis in self.axes if not axis.distribution.single()]
        most = MOST_CHOICES if len(varying) <= MOST_FOR_MODEL else 2
        return [a for a in varying if len(getattr(a.distribution, "choices", ())) <= most]

    @cached_property
    def unsearched(self) -> list[str]:
        keys = {axis.key for axis in self.searched}
        return [a.name for a in self.axes if a.key not in keys and not a.distribution.single()]

    @cached_property
    def has_freedom(self) -> bool:
        """Whether anything is left to search, on the branches that the fixed values allow."""
        point = self.in_full({})
        rules = {row: axis.when for row, axis in enumerate(self.axes) if axis.when}
        free = {axis.key for axis in self.searched if axis.name not in self.fixed}
        return any(a.key in free for a in compress(self.axes, Activity(rules)(point)))

    def in_full(self, point: Point) -> Array:
        """With a value on every axis."""
        x = np.array([point.get(a.key, middle(a.distribution)) for a in self.axes], dtype=float)
        for row, axis in enumerate(self.axes):
            if axis.name in self.fixed:
                x[row] = axis.distribution.to_internal_repr(self.fixed[axis.name])
        return x

    def axis_for(self, name: str, distribution: Any) -> Axis | None:
        axes = self.by_name.get(name, [])
        if len(axes) == 1:
            return axes[0]
        return next((axis for axis in axes if axis.distribution == distribution), None)

    def numbers(self, trial: FrozenTrial) -> Point:
        """Where it lies on each axis that it asked for. A range of one value gives no share."""
        found = {}
        for name, distribution in trial.distributions.items():
            axis = self.axis_for(name, distribution)
            if axis and not (axis.moves and distribution.single()):
                x = distribution.to_internal_repr(trial.params[name])
                found[axis.key] = share_of(distribution, x) if axis.moves else x
        return found

    def table(self, trials: Trials) -> Array:
        """A row a trial and a column an axis, with NaN where it did not ask."""
        rows = []
        for trial in trials:
            found = self.numbers(trial)
            rows.append(
                [
                    found.get(a.key, 0.0 if a.moves and a.name in trial.params else np.nan)
                    for a in self.axes
                ]
            )
        return np.array(rows, dtype=float).reshape(len(trials), len(self.axes))

    def is_in_range(self, trial: FrozenTrial) -> bool:
        """False for one from before a range was narrowed, or that was enqueued outside it."""
        for name, own in trial.distributions.items():
            axis = self.axis_for(name, own)
            distribution = axis.distribution if axis and not axis.moves else own
            x = own.to_internal_repr(trial.params[name])
            if name not in self.fixed and not distribution._contains(x):
                return False
        return True

    def has_ranges_of(self, trial: FrozenTrial) -> bool:
        for name, own in trial.distributions.items():
            axis = self.axis_for(name, own)
            if not (axis and (axis.moves or axis.distribution == own or name in self.fixed)):
                return False
        return True

    def explains(self, trials: Trials) -> bool:
        """Whether these later trials asked for just what it would have expected."""
        if not all(map(self.has_ranges_of, trials)):
            return False
        table, complete = self.table(trials), _are_complete(trials)
        for axis, asked in zip(self.axes, ~np.isnan(table.T), strict=True):
            if axis.when is None:
                return not trials
            if ((holds(axis.when, table) != asked) & (asked | complete)).any():
                return False
        return True


def layout_of(trials: Trials, fixed: Params) -> Layout:
    names = dict.fromkeys(name for trial in trials for name in trial.params)
    axes: list[Axis] = []
    taken = set(names)
    for name in names:
        had = [trial for trial in trials if name in trial.params]
        for index, distribution in enumerate(_ranges(name, had, is_fixed=name in fixed)):
            key = name
            while index and key in taken:
                key += "'"
            taken.add(key)
            axes.append(Axis(key, name, distribution, distribution is _SHARE))
    layout = Layout(tuple(axes), fixed)
    return replace(layout, axes=_with_rules(layout, [*filter(layout.is_in_range, trials)]))


def _ranges(name: str, had: Trials, *, is_fixed: bool) -> list[Any]:
    history = [each for each, _ in groupby(trial.distributions[name] for trial in had)]
    if len(history) == 1 or is_fixed or is_category(history[-1]):
        return history[-1:]
    for parent in dict.fromkeys(each for trial in had for each in _categories_before(name, trial)):
        picked: dict[float | None, Any] = {}
        for trial in had:
            own, theirs = trial.distributions[name], trial.distributions.get(parent)
            choice = theirs.to_internal_repr(trial.params[parent]) if theirs else None
            if picked.setdefault(choice, own) != own:
                break
        else:
            return list(dict.fromkeys(picked.values()))
    return [_SHARE] if len(history) > _MOST_EDITS + 1 or _follows(name, had) else history[-1:]


def _follows(name: str, had: Trials) -> bool:
    """Whether its range has changed just when some earlier number has, and not by an edit."""
    changes = [a.distributions[name] != b.distributions[name] for a, b in pairwise(had)]
    return any(
        changes == [a.params.get(parent) != b.params.get(parent) for a, b in pairwise(had)]
        for parent in asked_before(name, had[-1])
    )


def _categories_before(name: str, trial: FrozenTrial) -> Iterator[str]:
    return (each for each in asked_before(name, trial) if is_category(trial.distributions[each]))


def asked_before(name: str, trial: FrozenTrial) -> list[str]:
    names = list(trial.params)
    return names[: names.index(name)]


def _are_complete(trials: Trials) -> Mask:
    """One that failed or was pruned may have stopped before it came to a parameter."""
    return np.array([trial.state == TrialState.COMPLETE for trial in trials], dtype=bool)


def _with_rules(layout: Layout, trials: Trials) -> tuple[Axis, ...]:
    axes, table, complete = list(layout.axes), layout.table(trials), _are_complete(trials)
    numbers = np.array([trial.number for trial in trials])
    testable = {axis.key for axis in layout.searched if not axis.moves}
    for row, axis in enumerate(axes):
        asked = ~np.isnan(table[:, row])
        unasked = complete & ~asked
        if asked.any() and not unasked.any():
            axes[row] = replace(axis, when=ALWAYS)
            continue
        # Only what is asked for first can decide, and no circle may close.
        had = (trial for trial, has in zip(trials, asked, strict=True) if has)
        later = {n for t in had for n in t.params.keys() - set(asked_before(axis.name, t))}
        parents = {
            other: each.distribution
            for other, each in enumerate(axes)
            if each.key in testable and each.name not in later and not _rests_on(axes, other, row)
        }
        when, since = rule_for(table[asked], table[unasked], parents), 0
        if when is None and asked.any():  # was it added to the script, or taken out?
            first, last = numbers[asked][[0, -1]].tolist()
            if (numbers[unasked] > last).all():
                when, since = NEVER, last + 1
            else:
                when = rule_for(table[asked], table[unasked & (numbers > first)], parents)
                since = 0 if when is None else first
        axes[row] = replace(axis, when=when, since=since)
    return tuple(axes)


def _rests_on(axes: list[Axis], row: int, other: int) -> bool:
    rows = {row}
    while rows and other not in rows:
        rows = {parent for each in rows for parent in parents_of(axes[each].when or NEVER)}
    return bool(rows)
