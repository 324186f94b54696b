"""From wanted ends to pairs that the system can be set to: count × 2 × p, in its units."""

import numpy as np

from sa_engine.arrays import Array, Mask
from sa_engine.methods.model.geometry import displacement
from sa_engine.problem.space import Space


class Placement:
    """For a system that can go from any point to any other."""

    def __init__(self, space: Space) -> None:
        self.space = space

    def symmetric(self, plus: Array, minus: Array, rng: np.random.Generator) -> Array:
        """As near to these ends as can be. Near a bound both move inward together."""
        space = self.space
        centres, halves = (plus + minus) / 2, (plus - minus) / 2 * space.free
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
        return np.ascontiguousarray(points.swapaxes(0, 1))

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
        # From beyond the bounds it walks in, and `settable` would make it jump.
        settled = self.space.settable(ends)
        slight = np.abs(self._gaps(settled, ends)) < 1e-10 * self._move
        return np.where(slight.all(axis=1, keepdims=True), settled, ends)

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
