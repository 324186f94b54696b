"""The feasible values of the parameters that constraints name, in the user's units.

Points are rows. Where one has to move, each parameter gives way in proportion to its scale.
"""

import numpy as np

from sa_engine.arrays import Array, Mask
from sa_engine.errors import SettingsError
from sa_engine.problem.constraints import Constraints
from sa_engine.problem.feasible import lattice
from sa_engine.problem.feasible.polytope import Polytope
from sa_engine.problem.parameters import Parameters
from sa_engine.problem.space import Space

# A `log` parameter must stay above zero. It loses at most these factors, tried in turn.
_LOG_FLOORS = (0.25, 1e-3, 0.0)
_LEAST_LOG = 1e-12  # of its start, where it has no `min`
_SHARE_OF_ROOM = 0.8  # points that took it all would be in one place, wherever θ is
_SHRINKINGS = (1.0, 0.5, 0.2)


class Region:
    def __init__(self, parameters: Parameters, constraints: Constraints, scale: Array) -> None:
        self.box = box = Space(parameters)
        self._logs, self._scale = parameters.log, scale
        lower, upper = box.unwrapped(box.low), box.unwrapped(box.high)
        lower = np.where(self._logs & np.isinf(box.low), _LEAST_LOG * parameters.start, lower)
        upper = np.where(np.isinf(box.high), np.inf, upper)
        self.polytope = Polytope(*constraints.merged(), lower, upper)
        self._equal = self.polytope.low == self.polytope.high
        self.equalities = self.polytope.matrix[self._equal] * box.free
        self._extremes = lattice.extremes(self.polytope.matrix, lower, upper)
        self._projector: Array | None = None
        stated = Polytope(constraints.matrix, constraints.low, constraints.high, lower, upper)
        start = box.nearest(box.start)
        self._haven = start  # a feasible point, for when a search gives up
        self._haven = self.settle(start[None])[0]
        if not stated.holds(self._haven):
            rows = lattice.clash(stated, box.grid, start, self.reach(start))
            raise SettingsError("constraints", _clash(constraints, rows, parameters))

    def reach(self, x: Array) -> Array:
        return np.where(self._logs, x, 1.0) * self._scale

    def project(self, x: Array) -> Array:
        moved, found = self._projected(x)
        for row in np.flatnonzero(~found):
            moved[row] = self._searched(x[row])
        return moved

    def _projected(self, x: Array) -> tuple[Array, Mask]:
        polytope, reach = self.polytope, self.reach(np.maximum(x, self.polytope.lower))
        if not self._logs.any():
            return polytope.nearest(x, reach)
        moved, found = x.copy(), np.zeros(len(x), dtype=bool)
        for floor in _LOG_FLOORS:
            left = np.flatnonzero(~found)
            floored = polytope._replace(lower=self._floor(x[left] * floor))
            moved[left], found[left] = floored.nearest(x[left], reach[left])
            if found.all():
                break
        return moved, found

    def _floor(self, least: Array) -> Array:
        lower, upper = self.polytope.lower, self.polytope.upper
        return np.where(self._logs, np.clip(least, lower, upper), lower)

    def settle(self, x: Array, dither: Array | float = 0.5) -> Array:
        """Feasible points on the grid. See `Grid.round` for the dither."""
        x = self.project(x)
        if self.box.grid is None:
            return x
        moved, found = lattice.rounded(self.polytope, self.box.grid, x, dither, self.reach(x))
        for row in np.flatnonzero(~found):
            moved[row] = self._searched(x[row])
        return moved

    def settle_with(self, x: Array, held: Mask) -> Array | None:
        """One feasible point on the grid that keeps the values of x that are `held`, if any."""
        lower, upper = (np.where(held, x, end) for end in self.polytope[3:])
        polytope, grid = self.polytope._replace(lower=lower, upper=upper), self.box.grid
        least, most = lattice.extremes(polytope.matrix, lower, upper)
        slop = polytope.tolerance(x)
        if ((least > polytope.high + slop) | (most < polytope.low - slop)).any():
            return None
        reach = self.reach(x)
        moved, found = polytope.nearest(x[None], reach)
        if found[0] and grid is not None:
            moved, found = lattice.rounded(polytope, grid, moved, 0.5, reach[None])
        return moved[0] if found[0] else lattice.searched(polytope, grid, x, reach)

    def _searched(self, x: Array) -> Array:
        reach = self.reach(np.maximum(x, self.polytope.lower))
        found = lattice.searched(self.polytope, self.box.grid, x, reach)
        return self._haven if found is None else found

    def along(self, x: Array, offsets: Array) -> Array:
        """Offsets from the points x, less what would break an equality."""
        if not len(self.equalities):
            return offsets
        projector = self._projector
        if projector is None:
            reach = self.reach(x if self._logs.any() else x[:1])[:, None]
            rows = self.equalities * reach
            lengths = np.linalg.norm(rows, axis=-1, keepdims=True)
            lengths[lengths == 0] = 1.0
            projector = np.linalg.pinv(rows / lengths, 1e-12).swapaxes(1, 2) * reach / lengths
            self._projector = None if self._logs.any() else projector
        broken = offsets @ self.equalities.T
        kept: Array = offsets - (broken[..., None, :] @ projector)[..., 0, :]
        return kept

    def share_that_fits(self, below: Array, above: Array, totals: Array) -> Array:
        """The share of a spread that the box, and each constraint on its own, has room for.

        `below` and `above` are how far it reaches each way, and `totals` are its points' totals.
        """
        matrix, low, high, lower, upper = self.polytope
        (least, most), plus, minus = self._extremes, matrix.clip(0).T, -matrix.clip(None, 0).T
        down, up = -totals.min(axis=0, initial=0), totals.max(axis=0, initial=0)
        with np.errstate(all="ignore"):
            shares = (
                (upper - lower) / (below + above),
                _SHARE_OF_ROOM * (high - least) / (below @ plus + above @ minus + up),
                _SHARE_OF_ROOM * (most - low) / (above @ plus + below @ minus + down),
                np.where(self._equal, np.inf, (high - low) / (down + up)),
            )
        share: Array = np.fmin.reduce(np.concatenate(shares, axis=-1), axis=-1, initial=1.0)
        return share.clip(0)

    def spread(self, x: Array, offsets: Array) -> tuple[Array, Array, Array]:
        """Centres near x and offsets that fit about them, and the share of the offsets kept.

        The first axis of `offsets` counts the points about each centre. They move inward together,
        and shrink together where that is not enough. Where the region is too thin even for that,
        they are left for `settle` to bring in one by one.
        """
        offsets, polytope = self.along(x, offsets), self.polytope
        below, above = -offsets.min(axis=0, initial=0), offsets.max(axis=0, initial=0)
        totals = offsets @ polytope.matrix.T * ~self._equal
        down, up = -totals.min(axis=0, initial=0), totals.max(axis=0, initial=0)
        lower = self._floor((x - below) * _LOG_FLOORS[0]) if self._logs.any() else polytope.lower
        share, centres, reach = self.share_that_fits(below, above, totals), x.copy(), self.reach(x)
        thin, left = np.flatnonzero(share < 1e-9), np.flatnonzero(share >= 1e-9)
        for factor in _SHRINKINGS:
            t = factor * share[:, None]
            inner = Polytope(
                polytope.matrix,
                np.minimum(polytope.low + t * down, polytope.high - t * up),
                polytope.high - t * up,
                np.minimum(lower + t * below, polytope.upper - t * above),
                polytope.upper - t * above,
            )
            centres[left], found = inner.of(left).nearest(x[left], reach[left], patience=6)
            share[left[found]] *= factor
            if not len(left := left[~found]):
                break
        if len(left) or len(thin):
            left, share[thin] = np.append(left, thin), 1.0
            centres[left] = self.project(x[left])
        return centres, offsets * share[:, None], share


def _clash(constraints: Constraints, rows: list[int], parameters: Parameters) -> str:
    texts = [f"`{constraints.text(row, parameters)}`" for row in rows[:8]]
    listed = " and ".join(texts) + (f" and {len(rows) - 8} more" if len(rows) > 8 else "")
    return (
        f"cannot be met: no point that the parameters' bounds and steps allow meets {listed}"
        f"{' together' * (len(rows) > 1)}. Loosen a constraint or a bound."
    )
