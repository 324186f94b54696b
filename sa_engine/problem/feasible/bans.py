"""The combinations that are `forbidden`, and the way from one of them to a point that is not."""

from collections.abc import Iterator, Sequence

import numpy as np

from sa_engine.arrays import Array, Mask
from sa_engine.problem.conditions import Clause, Term, parents_of
from sa_engine.problem.parameters import Parameters
from sa_engine.problem.space import Space

_FEW_VALUES = 64  # of a parameter: with more, only those beside a term's edges are tried
_MOST_NUMBERS = 2_000_000


class Bans:
    """Points are in the user's units, and on the grid."""

    def __init__(self, clauses: Sequence[Clause], parameters: Parameters, space: Space) -> None:
        self._clauses, self._parameters, self._space = clauses, parameters, space
        self._tables = [self._table(row) for row in sorted(parents_of(tuple(clauses)))]
        # The free parameters that decide whether each clause holds.
        self._deciders = [self._with_ancestors(parents_of((clause,))) for clause in clauses]
        self.rows = sorted({row for rows in self._deciders for row in rows})
        self._options = {row: self._values_to_try(row) for row in self.rows}

    def _table(self, row: int) -> tuple[int, Array, Mask]:
        """For each stretch between edges, then for being inactive: the clauses that may hold."""
        edges = {
            index: term.edges()
            for index, clause in enumerate(self._clauses)
            for term in clause
            if term.row == row
        }
        every = np.unique(np.concatenate([*edges.values()]))
        table = np.ones((len(every) + 2, len(self._clauses)), dtype=bool)
        for index, own in edges.items():
            table[:, index] = np.append(own.searchsorted(every) % 2 > 0, (False, False))
        return row, every, table

    def _with_ancestors(self, rows: set[int]) -> list[int]:
        when, waiting = self._parameters.when, list(rows)
        while waiting:
            new = parents_of(when.get(waiting.pop(), ())) - rows
            rows, waiting = rows | new, [*waiting, *new]
        return [row for row in sorted(rows, reverse=True) if self._space.free[row]]

    def _values_to_try(self, row: int) -> Array:
        """At least one from each stretch that the terms on this parameter divide it into."""
        p = self._parameters
        own = Space(p.only([row]))
        if (every := own.every_point(_FEW_VALUES)) is not None:
            return every[:, 0]
        clauses = [*self._clauses, *(each for when in p.when.values() for each in when)]
        terms: list[Term] = [term for each in clauses for term in each if term.row == row]
        marks = np.concatenate([term.spans().ravel() for term in terms])
        marks = np.unique(np.concatenate((marks, p.low[[row]], p.high[[row]])))
        marks = marks[np.isfinite(marks), None]
        if own.grid is None:
            beyond = np.abs(marks) + 1
            beside = (marks[1:] + marks[:-1]) / 2, marks - beyond, marks + beyond
        else:
            at = np.rint(own.grid.position(marks))
            beside = own.grid.value(at - 1), own.grid.value(at), own.grid.value(at + 1)
        values = np.unique(own.settable(np.vstack((marks, *beside))))
        return values[values > 0] if p.log[row] else values

    def matches(self, x: Array, known: Mask | None = None) -> Mask:
        """A column for each clause. Of points that are partly `known`, those that surely hold."""
        usable = self._parameters.active(x) if known is None else self._parameters.active(x) & known
        found = np.ones((*x.shape[:-1], len(self._clauses)), dtype=bool)
        for row, edges, table in self._tables:
            found &= table[np.where(usable[..., row], edges.searchsorted(x[..., row]), -1)]
        return found

    def forbid(self, x: Array, known: Mask | None = None) -> Mask:
        rows = x.reshape(-1, x.shape[-1])
        parts = np.array_split(rows, 1 + len(rows) * len(self._clauses) // _MOST_NUMBERS)
        found = np.concatenate([self.matches(part, known).any(axis=1) for part in parts])
        return found.reshape(x.shape[:-1])

    def escape(self, x: Array, patience: int) -> Array | None:
        """An allowed point that differs little from x, by a depth-first search.

        Each move changes a parameter that makes a clause hold, and that then stays as it is.
        """
        stack, seen = [iter([(x, np.zeros(len(x), dtype=bool))])], set[bytes]()
        while stack and len(seen) < patience:
            if (move := next(stack[-1], None)) is None:
                stack.pop()
                continue
            if (key := move[0].tobytes() + move[1].tobytes()) in seen:
                continue
            seen.add(key)
            if (point := self._space.settable_with(*move)) is None:
                continue
            if not (matched := np.flatnonzero(self.matches(point)).tolist()):
                return point
            ways = ([row for row in self._deciders[at] if not move[1][row]] for at in matched)
            stack.append(self._moves(point, move[1], min(ways, key=len)))
        return None

    def _moves(self, x: Array, held: Mask, rows: list[int]) -> Iterator[tuple[Array, Mask]]:
        """Those that leave the fewest clauses holding come first, and of those the shortest."""
        if not rows:
            return
        which = np.repeat(rows, [len(self._options[row]) for row in rows])
        values = np.concatenate([self._options[row] for row in rows])
        which, values = which[values != x[which]], values[values != x[which]]
        points, space = np.tile(x, (len(which), 1)), self._space
        points[np.arange(len(which)), which] = values
        way = np.abs(space.to_search(points, space.to_search(x)) - space.to_search(x)).max(axis=1)
        span = np.where(np.isfinite(space.widest), 2 * space.widest, 100.0)[which]
        lengths = np.where(space.choices[which], 1.0, way / span)
        for at in np.lexsort((lengths, self.matches(points).sum(axis=1))).tolist():
            yield points[at], held | (np.arange(len(x)) == which[at])
