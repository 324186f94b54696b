"""Tests of parameters' values, and which parameters they let exist in a point."""

from collections.abc import Callable, Mapping
from graphlib import TopologicalSorter
from typing import NamedTuple

import numpy as np

from sa_engine.arrays import Array, Mask

_SLACK = 1e-12  # a value that has been through its logarithm may differ in its last few bits


class Term(NamedTuple):
    """One parameter has one of `values`; or, if there are none, lies from `low` to `high`."""

    row: int
    values: tuple[float, ...] = ()
    low: float = -np.inf
    high: float = np.inf

    def spans(self) -> Array:
        """The two ends of each stretch that it holds on, in order."""
        return np.array([(each, each) for each in self.values] or [(self.low, self.high)])

    def edges(self) -> Array:
        """Rising. It holds for a value that has an odd number of them below it."""
        spans = self.spans()
        return np.asarray(spans + (_SLACK * np.abs(spans) + 1e-300) * (-1, 1)).ravel()


Clause = tuple[Term, ...]  # all must hold, and none holds of a parameter that is inactive
Condition = tuple[Clause, ...]  # any must hold


def parents_of(condition: Condition) -> set[int]:
    return {term.row for clause in condition for term in clause}


def parents_first(when: Mapping[int, Condition]) -> list[int]:
    """The conditional parameters and their parents. Raises `CycleError`."""
    graph = {row: sorted(parents_of(condition)) for row, condition in when.items()}
    return list(TopologicalSorter(graph).static_order())


class Activity:
    """Whether each parameter of each point exists. `edges` gives a term's, in the points' units."""

    def __init__(
        self, when: Mapping[int, Condition], edges: Callable[[Term], Array] = Term.edges
    ) -> None:
        alike: dict[Condition, list[int]] = {}
        for row in parents_first(when):
            if row in when:
                alike.setdefault(when[row], []).append(row)
        self._groups = [
            (np.array(rows), [[(term.row, edges(term)) for term in each] for each in condition])
            for condition, rows in alike.items()
        ]

    def __call__(self, points: Array) -> Mask:
        active = np.ones(points.shape, dtype=bool)
        for rows, clauses in self._groups:
            met = np.zeros(points.shape[:-1], dtype=bool)
            for clause in clauses:
                holds = np.ones_like(met)
                for row, edges in clause:
                    holds = (
                        holds & active[..., row] & (edges.searchsorted(points[..., row]) % 2 > 0)
                    )
                met |= holds
            active[..., rows] = met[..., None]
        return active
