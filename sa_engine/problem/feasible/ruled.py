"""A space with `when` or `forbidden`.

An inactive parameter is held at its start, so that points that are the same are equal arrays.
"""

from collections.abc import Sequence

import numpy as np

from sa_engine.arrays import Array, Mask
from sa_engine.errors import SettingsError
from sa_engine.problem.conditions import Activity, Clause, Term
from sa_engine.problem.enumeration import Pruning
from sa_engine.problem.feasible.bans import Bans
from sa_engine.problem.parameters import Parameters
from sa_engine.problem.space import Space

_PATIENCE, _FIRST_PATIENCE = 100, 5000  # points that one search may visit
_REMEMBERED = 4096


class RuledSpace(Space):
    """The `unruled` space places a point, which is then moved off anything that is forbidden."""

    ruled = True

    def __init__(self, unruled: Space, parameters: Parameters, forbidden: Sequence[Clause]) -> None:
        super().__init__(parameters)
        self._unruled, self.bounded, self.plain = unruled, True, False
        self.constraints, self.constrained = unruled.constraints, unruled.constrained
        self.slow_to_project, self.slow_to_place = unruled.slow_to_project, unruled.slow_to_place
        self.conditional = bool(parameters.when)
        self._active = Activity(parameters.when, self._edges_in_search)
        self._bans = bans = Bans(forbidden, parameters, unruled) if forbidden else None
        self.start = unruled.start
        if bans:
            self._find_haven(bans)
        self.start = self.project(self.start)
        if self.every_point(1) is not None:
            field = "forbidden" if bans else "fixed"
            raise SettingsError(field, "leaves only one point, so nothing to tune. Allow another.")

    def _find_haven(self, bans: Bans) -> None:
        """An allowed point, for when a search gives up."""
        patience = 4 * _PATIENCE if self.slow_to_place else _FIRST_PATIENCE
        haven = bans.escape(self._unruled.nearest(self.start), patience)
        if haven is None:
            raise SettingsError(
                "forbidden",
                "leaves no point that the bounds, constraints and fixed values allow, or none that "
                "could be found. Allow a combination, or give a start that is allowed.",
            )
        self._haven, self._escapes = haven, dict[bytes, Array]()
        tied = np.flatnonzero(self.constraints.matrix.any(axis=0))
        touches = np.isin(bans.rows, tied).any()
        self._moving = np.union1d(bans.rows, tied if touches else []).astype(int)

    def _edges_in_search(self, term: Term) -> Array:
        """Between its values, a discrete parent counts as the nearest."""
        p, row, edges = self._parameters, term.row, term.edges()
        if ladder := p.ladders.get(row):
            halfway = np.r_[-np.inf, (ladder.marks[1:] + ladder.marks[:-1]) / 2, np.inf]
            return np.asarray(halfway[ladder.values.searchsorted(edges)])
        origin, spacing = (each[row] for each in p.grid())
        if spacing > 0:
            steps = (edges - origin) / spacing + np.resize((-1e-6, 1e-6), len(edges))
            edges = origin + (np.floor(steps) + 0.5) * spacing
        return np.log(np.maximum(edges, 1e-300)) if p.log[row] else edges

    @property
    def unruled(self) -> Space:
        return self._unruled

    def active(self, z: Array) -> Mask:
        return self._active(z)

    def canonical(self, x: Array) -> Array:
        return self._parameters.canonical(x)

    def forbids(self, x: Array) -> Mask:
        return self._bans.forbid(x) if self._bans else super().forbids(x)

    def allowed(self, x: Array) -> Array:
        if self._bans and (banned := self._bans.forbid(x)).any():
            x = x.copy()
            points = x[banned]
            points[:, self._moving] = [self._escaped(self._bans, point) for point in points]
            x[banned] = points
        return self.canonical(x)

    def _escaped(self, bans: Bans, x: Array) -> Array:
        key = x[self._moving].tobytes()
        if (known := self._escapes.get(key)) is None:
            if len(self._escapes) >= _REMEMBERED:
                self._escapes = {}
            found = bans.escape(x, _PATIENCE)
            known = self._escapes[key] = (self._haven if found is None else found)[self._moving]
        return known

    def feasible(self, x: Array) -> Mask:
        return self._unruled.feasible(x) & ~self.forbids(x)

    def project(self, theta: Array, metric: Array | None = None) -> Array:
        z = self._unruled.project(theta, metric)
        if self._bans:
            rounded = super().settable(self.unwrapped(z))
            if (banned := self._bans.forbid(rounded)).any():
                z = z.copy()
                z[banned] = self.to_search(self.nearest(z[banned]), near=z[banned])
        return np.where(self._active(z), z, self._stated_start) if self.conditional else z

    def settable(self, x: Array) -> Array:
        return self.allowed(self._unruled.settable(x))

    def place(self, theta: Array, offsets: Array, rng: np.random.Generator) -> Array:
        return self.allowed(self._unruled.place(theta, offsets, rng))

    def pair(self, theta: Array, half: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        points = self.allowed(self._unruled.pair(theta, half, rng)[0])
        plus, minus = self.to_search(points, near=theta)
        return points, (plus - minus) / 2

    def along(self, theta: Array, offsets: Array) -> Array:
        return self._unruled.along(theta, offsets)

    def turned(self, theta: Array, half: Array, rng: np.random.Generator) -> Array:
        return self._unruled.turned(theta, half, rng)

    def narrowed(self, reach: Array) -> Array:
        return self._unruled.narrowed(reach)

    def _prunings(self) -> list[Pruning]:
        bans = self._bans
        own: list[Pruning] = [lambda x, known: ~bans.forbid(x, known)] if bans else []
        return super()._prunings() + own
