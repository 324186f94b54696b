"""Reading `when` and `forbidden`, which are both made of clauses like {"kernel": ["rbf"]}."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from graphlib import CycleError
from typing import Any

import numpy as np

from sa_engine.errors import SettingsError
from sa_engine.problem import fields
from sa_engine.problem.choices import exact_index
from sa_engine.problem.conditions import Clause, Condition, Term, parents_first
from sa_engine.problem.levels import MOST_LEVELS
from sa_engine.problem.parameters import Parameters
from sa_engine.problem.points import read_value

MOST_ALTERNATIVES, MOST_FORBIDDEN = 50, 1000  # clauses of one `when`, and of `forbidden`
MOST_TERMS = 5000  # names in all the clauses of either


def with_conditions(p: Parameters, label: str, column: Sequence[Any]) -> Parameters:
    """`column` holds each parameter's `when`, and `label` has a {} for the row."""
    when: dict[int, Condition] = {}
    room = MOST_TERMS
    for row, given in enumerate(column):
        if given is None or (isinstance(given, Mapping | list | tuple) and not given):
            continue
        field = label.format(row)
        if p.context[row] or p.fidelity[row] or np.isfinite(p.max_move[row]):
            problem = "cannot go with `context`, `fidelity` or `max_move`, which need a value in"
            raise SettingsError(field, problem + " every point. Leave one of them out.")
        when[row] = _read_clauses(field, given, p, MOST_ALTERNATIVES, room)
        room -= sum(map(len, when[row]))
        for term in (term for clause in when[row] for term in clause):
            _check_parent(f"{field}.{p.label(term.row)}", term, p, row)
    try:
        parents_first(when)
    except CycleError as error:
        rows = error.args[1][::-1]
        circle = ", which depends on ".join(map(p.label, rows[1:][:8]))
        problem = f"goes in a circle: {p.label(rows[0])} depends on {circle}. Leave one out."
        raise SettingsError(label.format(rows[0]), problem) from None
    return replace(p, when=when) if when else p


def _check_parent(field: str, term: Term, p: Parameters, child: int) -> None:
    row, (lows, highs) = term.row, term.spans().T
    if p.periodic[row]:
        raise SettingsError(field, "is periodic, so its values have no order. Use a choice.")
    if term.values and not _is_discrete(p, row):
        problem = (
            'is continuous, so it would never have just that value. Give {"min": …, "max": …}.'
        )
        raise SettingsError(field, problem)
    lows, highs = np.maximum(lows, p.low[row]), np.minimum(highs, p.high[row])
    if not (p.fixed[child] or (_next_value(p, row, lows) <= highs + 1e-12 * np.abs(highs)).any()):
        raise SettingsError(
            field,
            f"holds for no value that {p.label(row)} can take, so {p.label(child)} would never "
            f"exist. Change it, widen the bounds, or make {p.label(child)} `fixed`.",
        )


def _next_value(p: Parameters, row: int, x: np.ndarray) -> np.ndarray:
    """The least that a parameter could be set to, from x up, if it had no bounds."""
    if row in p.levels:
        levels = np.array((*p.levels[row], np.inf))
        return np.asarray(levels[levels.searchsorted(x - 1e-12 * np.abs(x))])
    origin, spacing = (each[row] for each in p.freed.grid())
    return x if np.isnan(spacing) else origin + np.ceil((x - origin) / spacing - 1e-6) * spacing


def read_forbidden(given: Any, p: Parameters) -> tuple[Clause, ...]:
    clauses = _read_clauses("forbidden", given, p, MOST_FORBIDDEN, MOST_TERMS)
    for index, clause in enumerate(clauses):
        for term in clause:
            if not _is_discrete(p, term.row):
                raise SettingsError(
                    f"forbidden[{index}].{p.label(term.row)}",
                    "is continuous. Give it a `step` or `levels`, or use `constraints`.",
                )
    return clauses


def _is_discrete(p: Parameters, row: int) -> bool:
    return bool(p.integer[row] or p.fixed[row] or p.step[row] > 0 or row in p.levels)


def _read_clauses(field: str, given: Any, p: Parameters, most: int, room: int) -> Condition:
    lone = isinstance(given, Mapping)
    entries = [given] if lone else given
    example = 'like {"solvent": "water", "base": ["NaH", "LDA"]}'
    if not fields.is_sequence(entries) or len(entries) > most:
        raise SettingsError(field, f"must be an object {example}, or a list of at most {most:,}.")
    clauses = []
    for index, entry in enumerate(entries):
        where = field if lone else f"{field}[{index}]"
        if not isinstance(entry, Mapping) or not entry:
            raise SettingsError(where, f"must give values by name, {example}.")
        if (room := room - len(entry)) < 0:
            problem = f"is past the limit of {MOST_TERMS:,} names in all. List values together."
            raise SettingsError(where, problem)
        fields.refuse_unknown(entry, p.rows_as_typed, where + ".")
        terms = (_read_term(f"{where}.{k}", v, p, p.rows_as_typed[k]) for k, v in entry.items())
        clauses.append(tuple(sorted({term.row: term for term in terms}.values())))
    return tuple(clauses)


def _read_term(field: str, given: Any, p: Parameters, row: int) -> Term:
    if p.context[row] or p.fidelity[row]:
        kind = "context" if p.context[row] else "fidelity"
        problem = f"has `{kind}`, so it is not tuned, and no rule can name it. Leave it out."
        raise SettingsError(field, problem)
    if p.numeric[row] and isinstance(ends := fields.unboxed(given), Mapping):
        fields.refuse_unknown(ends, ("min", "max"), field + ".")
        ends = {key: fields.unquoted(fields.unboxed(end)) for key, end in ends.items()}
        low, high = fields.ends(field, ends)
        if low > high or (np.isinf(low) and np.isinf(high)):
            raise SettingsError(field, "needs `min`, `max` or both, and `min` not above `max`.")
        return Term(row, (), low, high)
    listed = given if _is_a_list_of_values(given, p, row) else [given]
    if not 1 <= len(listed) <= MOST_LEVELS:
        raise SettingsError(field, f"must list from 1 to {MOST_LEVELS:,} values.")
    values = np.array([read_value(p, row, field, each) for each in listed])
    off = ~np.isclose(_next_value(p, row, values), values, 1e-9, 1e-9 * np.nan_to_num(p.step[row]))
    if (off := off & ~(p.fixed[row] & (values == p.start[row]))).any():
        problem = f"cannot be {values[off][0]:.12g}, which is not one of its steps or levels."
        raise SettingsError(field, problem + " Give one that is.")
    return Term(row, tuple(sorted({fields.tidied(each) for each in values.tolist()})))


def _is_a_list_of_values(given: Any, p: Parameters, row: int) -> bool:
    """And not one choice that is itself a list."""
    if not fields.is_sequence(given):
        return False
    choices = p.choices.get(row, ())
    if exact_index(given, choices) is None:
        return True
    return len(given) > 0 and all(exact_index(each, choices) is not None for each in given)
