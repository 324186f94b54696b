"""Working out a parameter's `when` from the trials that asked for it and those that did not.

Trials are the rows of a table, with a column for each parameter and NaN where it was not asked for.
"""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from sa_engine.adapters.optuna.distributions import has_few_values, is_category, is_continuous
from sa_engine.arrays import Array, Mask
from sa_engine.problem.conditions import Clause, Condition, Term

Parents = Mapping[int, Any]  # the distribution of each column that a rule may test
ALWAYS: Condition = ((),)
NEVER: Condition = ()
# With enough of either, a rule could be made to fit any trials at all.
_MOST_TERMS, _MOST_THRESHOLDS = 10, 2


def meets(clause: Clause, table: Array) -> Mask:
    met = np.ones(len(table), dtype=bool)
    for row, values, low, high in clause:
        x = table[:, row]
        met &= np.isin(x, values) if values else (low <= x) & (x <= high)
    return met


def holds(rule: Condition, table: Array) -> Mask:
    met = np.zeros(len(table), dtype=bool)
    for clause in rule:
        met |= meets(clause, table)
    return met


def rule_for(asked: Array, unasked: Array, parents: Parents) -> Condition | None:
    """A short rule that holds for all of `asked` and none of `unasked`, if one is found."""
    if not len(unasked):
        return ALWAYS if len(asked) else None
    few = {row: each for row, each in parents.items() if has_few_values(each)}
    rules = (_covering(asked, unasked, each) for each in (few, parents))
    return min(
        (rule for rule in rules if rule is not None),
        key=lambda rule: sum(map(len, rule)) + _thresholds(rule, parents),
        default=None,
    )


def _thresholds(rule: Condition, parents: Parents) -> int:
    return sum(not has_few_values(parents[term.row]) for clause in rule for term in clause)


def _covering(asked: Array, unasked: Array, parents: Parents) -> Condition | None:
    rule = NEVER
    while len(asked):
        clause = _clause(asked, unasked, parents)
        if clause is None:
            parts = (
                _clause(asked[each], unasked, parents) for each in _parts(asked, unasked, parents)
            )
            clause = max(
                filter(None, parts), key=lambda c: (meets(c, asked).sum(), -len(c)), default=None
            )
        if clause is None:
            return None
        rule, asked = (*rule, clause), asked[~meets(clause, asked)]
        if sum(map(len, rule)) > _MOST_TERMS or _thresholds(rule, parents) > _MOST_THRESHOLDS:
            return None
    return rule


def _parts(asked: Array, unasked: Array, parents: Parents) -> Iterator[Mask]:
    """Sets of the trials that may have asked for one and the same reason."""
    for row, distribution in parents.items():
        x, others = asked[:, row], unasked[:, row]
        parts = [x == value for value in np.unique(x)] if has_few_values(distribution) else []
        if not is_category(distribution):
            parts += [x > np.fmax.reduce(others, initial=-np.inf)]
            parts += [x < np.fmin.reduce(others, initial=np.inf)]
        yield from (part for part in parts if part.any())


def _clause(asked: Array, unasked: Array, parents: Parents) -> Clause | None:
    """The tightest term on each parent is a candidate. Those that rule out most are taken."""
    shared = [row for row in parents if not np.isnan(asked[:, row]).any()]
    shared.sort(key=lambda row: (not is_category(parents[row]), is_continuous(parents[row])))
    terms = [_tightest(row, asked[:, row], parents[row]) for row in shared]
    passing = np.array([meets((term,), unasked) for term in terms]).reshape(-1, len(unasked))
    chosen, left = [], np.ones(len(unasked), dtype=bool)
    if passing.all(axis=0).any():
        return None
    while left.any():
        best = int((passing & left).sum(axis=1).argmin())
        chosen.append(terms[best])
        left &= passing[best]
    for index, term in enumerate(chosen):
        if not term.values:
            rivals = unasked[meets((*chosen[:index], *chosen[index + 1 :]), unasked), term.row]
            chosen[index] = _widened(term, rivals, parents[term.row])
    return tuple(sorted(chosen))


def _tightest(row: int, x: Array, distribution: Any) -> Term:
    if is_category(distribution):
        return Term(row, tuple(np.unique(x).tolist()))
    return Term(row, (), float(x.min()), float(x.max()))


def _widened(term: Term, rivals: Array, distribution: Any) -> Term:
    """Each end moves halfway to the nearest trial that it must keep out."""
    low = float(term.low + rivals[rivals < term.low].max(initial=-np.inf)) / 2
    high = float(term.high + rivals[rivals > term.high].min(initial=np.inf)) / 2
    if np.isinf(low) and np.isinf(high):  # it says only that the parent exists
        low = min(term.low, distribution.low)
    return term._replace(low=low, high=high)
