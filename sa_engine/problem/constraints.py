"""Linear constraints, in the parameters' own units: low ≤ matrix @ x ≤ high."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from sa_engine.arrays import Array, Json, Mask, finite_or_none
from sa_engine.errors import SettingsError
from sa_engine.problem import fields
from sa_engine.problem.expressions import WITH_SWITCHES, Parser, Terms
from sa_engine.problem.parameters import Parameters

MOST_CONSTRAINTS = 200
MOST_CONSTRAINED = 5000  # parameters in a study that has constraints
MOST_CHARACTERS = 200_000  # in the text of them all
_EXAMPLE = '"a + b <= 1" or {"terms": {"a": 1, "b": 1}, "max": 1}'


@dataclass(frozen=True, eq=False)
class Constraints:
    matrix: Array  # a row for each constraint, and a column for each parameter
    low: Array  # −∞ where open
    high: Array

    def __len__(self) -> int:
        return len(self.low)

    def given(self, held: Mask, x: Array) -> "Constraints":
        """On the other parameters, while those that are `held` are as in x."""
        rows, spent = self.matrix[:, ~held].any(axis=1), self.matrix[:, held] @ x[held]
        low, high = (self.low - spent)[rows], (self.high - spent)[rows]
        return Constraints(self.matrix[rows][:, ~held], low, high)

    def merged(self) -> tuple[Array, Array, Array]:
        """With parallel rows as one, so that `a + b <= 1` and `a + b >= 1` make an equality."""
        lead = self.matrix[np.arange(len(self)), (self.matrix != 0).argmax(axis=1)]
        _, first, group = np.unique(
            self.matrix / lead[:, None] + 0.0, axis=0, return_index=True, return_inverse=True
        )
        ends = np.sort(np.array((self.low, self.high)) * (lead[first][group] / lead), axis=0)
        low, high = np.full(len(first), -np.inf), np.full(len(first), np.inf)
        np.maximum.at(low, group, ends[0])
        np.minimum.at(high, group, ends[1])
        return self.matrix[first], np.where(np.isclose(low, high, 1e-15, 0), high, low), high

    def to_list(self, parameters: Parameters) -> list[Json]:
        return [
            {
                "terms": {parameters.label(i): float(row[i]) for i in np.flatnonzero(row).tolist()},
                "min": finite_or_none(low),
                "max": finite_or_none(high),
            }
            for row, low, high in zip(self.matrix, self.low, self.high, strict=True)
        ]

    def text(self, index: int, parameters: Parameters) -> str:
        """One constraint, short enough for a message."""
        entry = self.to_list(parameters)[index]
        terms = [
            f"{'-' if c < 0 else '+'} {'' if abs(c) == 1 else f'{abs(c):g}*'}{name}"
            for name, c in entry["terms"].items()
        ]
        shown = " ".join(terms if len(terms) <= 6 else [*terms[:2], "+ …", terms[-1]])
        total, low, high = re.sub(r"^(\+|(-)) ", r"\2", shown), entry["min"], entry["max"]
        if low is None:
            return f"{total} <= {high:g}"
        if high is None or low == high:
            return f"{total} {'>=' if high is None else '=='} {low:g}"
        return f"{low:g} <= {total} <= {high:g}"


def read_constraints(given: Any, parameters: Parameters) -> Constraints:
    entries = [given] if isinstance(given, str | Mapping) else given
    if not fields.is_sequence(entries):
        raise SettingsError("constraints", f"must be a list, with entries like {_EXAMPLE}.")
    size, found = len(parameters.start), []
    if len(entries) and size > MOST_CONSTRAINED:
        problem = f"are for studies of at most {MOST_CONSTRAINED:,} parameters."
        raise SettingsError("constraints", problem)
    if sum(len(entry) for entry in entries if isinstance(entry, str)) > MOST_CHARACTERS:
        problem = f"hold over {MOST_CHARACTERS:,} characters of text. Give long ones as `terms`."
        raise SettingsError("constraints", problem)
    for index, entry in enumerate(entries):
        field = f"constraints[{index}]"
        for terms, low, high in _read_entry(field, entry, parameters):
            found.append((_checked_row(field, terms, low, high, parameters), low, high))
            if len(found) > MOST_CONSTRAINTS:
                problem = f"can be at most {MOST_CONSTRAINTS}. For one parameter, use its bounds."
                raise SettingsError("constraints", problem)
    matrix, lows, highs = (np.array([row[part] for row in found]) for part in range(3))
    return Constraints(matrix.reshape(-1, size), lows, highs)


def _read_entry(field: str, entry: Any, parameters: Parameters) -> list[tuple[Terms, float, float]]:
    if isinstance(entry, str):
        return Parser(parameters.rows_as_typed).parse(field, entry)
    if not isinstance(entry, Mapping):
        raise SettingsError(field, f"must be like {_EXAMPLE}.")
    fields.refuse_unknown(entry, ("terms", "min", "max"), field + ".")
    given: Any = entry.get("terms")
    if fields.is_sequence(given) and len(given) == len(parameters.start):
        given = dict(zip(parameters.rows, given, strict=True))
    if not isinstance(given, Mapping):
        problem = 'must give coefficients by name, like {"a": 1, "b": 2}, or one a parameter.'
        raise SettingsError(f"{field}.terms", problem)
    fields.refuse_unknown(given, parameters.rows_as_typed, f"{field}.terms.")
    terms = {
        parameters.rows_as_typed[name]: fields.number(f"{field}.terms.{name}", coefficient)
        for name, coefficient in given.items()
    }
    low, high = fields.ends(field, entry)
    if np.isinf(low) and np.isinf(high):
        raise SettingsError(field, "needs `min`, `max` or both.")
    if low > high:
        raise SettingsError(f"{field}.min", "must not be above `max`.")
    return [(terms, low, high)]


def _checked_row(field: str, terms: Terms, low: float, high: float, p: Parameters) -> Array:
    row = np.zeros(len(p.start))
    row[list(terms)] = list(terms.values())
    if not row.any():
        raise SettingsError(field, "depends on no parameter. Name one, or leave it out.")
    sizes = np.abs(row[row != 0])
    usable = (sizes >= 1 / fields.LARGEST) & (sizes <= fields.LARGEST)
    if not (usable.all() and min(abs(low), abs(high)) <= fields.LARGEST):
        raise SettingsError(field, "holds a number too large or too small to compute with.")
    for column in terms:
        if row[column] and column in p.when:
            problem = f"names {p.label(column)}, which has a `when`, so it may have no value."
            raise SettingsError(field, f"{problem} In place of `when`, {WITH_SWITCHES}.")
        if row[column] and (p.periodic[column] or column in p.choices):
            kind = "periodic" if p.periodic[column] else "a choice"
            problem = f"names {p.label(column)}, which is {kind}, so its values have no order."
            raise SettingsError(field, problem + " Use a number, or a bool.")
    return row


def from_scipy(given: Any) -> list[Any]:
    """The `constraints` setting, with each of SciPy's `LinearConstraint` written out as entries."""
    entries: list[Any] = []
    for each in given if fields.is_sequence(given) else [given]:
        if hasattr(each, "fun") or (isinstance(each, Mapping) and "fun" in each):
            raise SettingsError(
                "constraints",
                "cannot be functions. Give a linear one as a LinearConstraint, or as text. For "
                "any other, have the loss return that quantity too, and bound it with `limits`.",
            )
        if not hasattr(each, "A"):
            entries.append(each)
            continue
        matrix = np.atleast_2d(each.A.toarray() if hasattr(each.A, "toarray") else each.A)
        ends = (np.broadcast_to(end, len(matrix)).tolist() for end in (each.lb, each.ub))
        for row, low, high in zip(matrix.astype(float).tolist(), *ends, strict=True):
            if np.isfinite(low) or np.isfinite(high):
                entries.append({"terms": row, "min": low, "max": high})
    return entries
