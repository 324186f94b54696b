"""From wanted ends to pairs that the system can be set to: count × 2 × p, in its units."""

import numpy as np

from sa_engine.arrays import Array, Mask
from sa_engine.methods.model.geometry import displacement, mutated
from sa_engine.problem.space import Space

_WIDENINGS = 20


class Placement:
    """For a system that can go from any point to any other."""

    def __init__(self, space: Space) -> None:
        self.space = space

    def symmetric(self, plus: Array, minus: Array, rng: np.random.Generator) -> Array:
        """As near to these ends as can be. Near a bound both move inward together."""
        space = self.space.unruled
        centres, halves = (plus + minus) / 2, (plus - minus) / 2 * space.free
        if self.space.conditional:
            halves = halves * (self.space.active(plus) | self.space.active(minus))
        choices = space.choices > 0
        centres, halves = np.where(choices, plus, centres), np.where(choices, 0, halves)
        if space.grid is not None:
            # Sides that a grid would force a whole step apart differ only as often as they should.
            share = np.abs(halves) / np.maximum(space.narrowest(centres), 1e-300)
            kept = (rng.random(halves.shape) < share) | (share == share.max(axis=1, keepdims=True))
            halves = halves * kept
        if space.constrained:
            centres = space.project(centres)
        points = space.pair(centres, halves, rng)[0]
        points[1] = np.where(choices & space.free, minus, points[1])
        if self.space.ruled:
            points = self._apart(self.space.allowed(points), rng)
        return np.ascontiguousarray(points.swapaxes(0, 1))

    def _apart(self, points: Array, rng: np.random.Generator) -> Array:
        """Where the rules have made every pair one point, its other end goes farther."""
        space, (first, second) = self.space, points
        here = space.to_search(first)
        for widening in range(_WIDENINGS):
            if (first != second).any():
                break
            reach = np.minimum(2.0**widening * space.narrowest(here), 2 * space.widest)
            reach = np.where(reach > 0, reach, np.where(np.isfinite(space.widest), space.widest, 1))
            moved = here + reach * rng.standard_normal(here.shape) * (space.choices == 0)
            second = space.nearest(mutated(space, moved, 1.0 + widening, rng))
        return np.array((first, second))

    def reached(self, pairs: Array, stands: Array | None) -> Array:
        """Cut back to what can be reached from each of the points where the system may stand."""
        return pairs

    def allows(self, pairs: Array, stands: Array | None) -> Mask:
        return np.ones(len(pairs), dtype=bool)

    def standing_at(self, points: Array) -> Array | None:
        """What to remember of the points where the system may stand."""
        return None


class Walk(Placement):
    """For `max_move`. The first of the points where it may stand is within a move of the others."""

    def __init__(self, space: Space) -> None:
        super().__init__(space)
        self._move = space.max_move * (1 - 1e-9)
        self._spacing = np.full(len(self._move), np.nan)
        if space.grid is not None:
            columns = space.grid.columns
            self._spacing[columns] = spacing = space.grid.spacing
            self._move[columns] = np.floor(space.max_move[columns] / spacing + 1e-9) * spacing
            rows = columns[list(space.grid.ladders)]
            self._spacing[rows], self._move[rows] = np.nan, space.max_move[rows]
        self._tied = space.constraints.matrix.any(axis=0)

    def reached(self, pairs: Array, stands: Array | None) -> Array:
        assert stands is not None
        here = stands[0]
        ways = np.abs(self._gaps(pairs, here) / self._move).max(axis=2)
        pairs = np.where((ways[:, 0] > ways[:, 1])[:, None, None], pairs[:, ::-1], pairs)
        others = self._gaps(stands, here)
        room = self._move - others.max(axis=0), self._move + others.min(axis=0)
        first = self._toward(here, pairs[:, 0], *room)
        return np.stack((first, self._toward(first, pairs[:, 1], self._move, self._move)), axis=1)

    def _toward(self, here: Array, goals: Array, down: Array, up: Array) -> Array:
        """Parameters that constraints tie go in a straight line, which keeps to them."""
        gaps = self._gaps(goals, here)
        shares = np.minimum(np.where(gaps < 0, down, up) / np.maximum(np.abs(gaps), 1e-300), 1)
        straight = shares.min(axis=1, keepdims=True, where=self._tied, initial=1)
        shares = np.maximum(np.where(self._tied, straight, shares), 0)
        steps = np.trunc(shares * gaps / self._spacing * (1 + 1e-9)) * self._spacing
        ends = np.where(shares < 1, here + np.where(np.isnan(steps), shares * gaps, steps), goals)
        ends = self.space.canonical(self._on_levels(ends, gaps))
        # From beyond the bounds it walks in, and `settable` would make it jump.
        settled = self.space.settable(ends)
        slight = np.abs(self._gaps(settled, ends)) < 1e-10 * self._move
        return np.where(slight.all(axis=1, keepdims=True), settled, ends)

    def _on_levels(self, ends: Array, gaps: Array) -> Array:
        """Back to the last level that each has passed."""
        grid = self.space.grid
        for at, ladder in grid.ladders.items() if grid else ():
            assert grid is not None
            row = grid.columns[at]
            position, x = ladder.position(ends[:, row]), ends[:, row]
            passed = np.where(gaps[:, row] < 0, np.ceil(position - 1e-9), np.floor(position + 1e-9))
            among = (ladder.values[0] <= x) & (x <= ladder.values[-1])
            ends[:, row] = np.where(among, ladder.value(passed), x)
        return ends

    def _gaps(self, points: Array, origin: Array) -> Array:
        return displacement(self.space, points, origin)

    def allows(self, pairs: Array, stands: Array | None) -> Mask:
        assert stands is not None
        space, first = self.space, pairs[:, :1]
        steps = np.concatenate((self._gaps(first, stands), self._gaps(first, pairs[:, 1:])), axis=1)
        short = (np.abs(steps) <= space.max_move * (1 + 1e-12)).all(axis=(1, 2))
        return np.asarray(short & (space.feasible(pairs).all(1) | ~space.feasible(stands[0])))

    def standing_at(self, points: Array) -> Array | None:
        return points
