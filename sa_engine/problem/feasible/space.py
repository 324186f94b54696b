"""A space whose every point meets the linear constraints."""

from dataclasses import replace

import numpy as np

from sa_engine.arrays import Array, Mask
from sa_engine.errors import SettingsError
from sa_engine.problem.constraints import Constraints
from sa_engine.problem.feasible.polytope import Polytope
from sa_engine.problem.feasible.region import Region
from sa_engine.problem.parameters import Parameters
from sa_engine.problem.scale import infer_scale
from sa_engine.problem.space import Space

_TURNS = 8
_MOST_QUICK_TERMS, _REMEMBERED = 256, 64


def build_space(parameters: Parameters, constraints: Constraints, *, explicit: bool) -> Space:
    """Projections use the scale that the steps do, or θ would come to rest beside the optimum."""
    box = Space(parameters)
    if not len(constraints):
        return box
    scale = np.nan_to_num(parameters.scale, nan=1.0) if explicit else infer_scale(parameters, box)
    return ConstrainedSpace(box, parameters, constraints, scale)


class ConstrainedSpace(Space):
    """The box places every parameter, and the region then replaces those that it ties."""

    constrained = True

    def __init__(
        self, box: Space, parameters: Parameters, constraints: Constraints, scale: Array
    ) -> None:
        super().__init__(parameters)
        self.constraints, self._box, self._scale = constraints, box, scale
        self.bounded, self.plain = True, False
        self._tied = tied = np.flatnonzero(constraints.matrix.any(axis=0))
        named = replace(parameters, names=tuple(parameters.rows)).only(tied.tolist())
        within = replace(constraints, matrix=constraints.matrix[:, tied])
        self._region = region = Region(named, within, scale[tied])
        self._logs = parameters.log[tied]
        self.slow_to_project = within.matrix.size > _MOST_QUICK_TERMS
        self.slow_to_place = self.slow_to_project or region.box.grid is not None
        self._projections: dict[bytes, Array] = {}
        self._in_equality = region.equalities.any(axis=0)
        rank = np.linalg.matrix_rank(self._unit_rows(region.equalities * scale[tied]))
        if rank >= self.free.sum():
            raise SettingsError("constraints", "allow only one point. Leave out an equality.")
        if not self.feasible(self.unwrapped(self.start)):
            self.start = self.to_search(self.nearest(self.start))

    def feasible(self, x: Array) -> Mask:
        return self._region.polytope.holds(x[..., self._tied])

    def project(self, theta: Array, metric: Array | None = None) -> Array:
        """The latest are remembered, so that a server can work them out before it takes a lock."""
        if not self.slow_to_project or theta.ndim > 1:
            return self._projected(theta, metric)
        key = theta.tobytes() + (b"" if metric is None else metric.tobytes())
        if (known := self._projections.get(key)) is None:
            if len(self._projections) >= _REMEMBERED:
                self._projections = dict([*self._projections.copy().items()][_REMEMBERED // 2 :])
            known = self._projections[key] = self._projected(theta, metric).copy()
        return known.copy()

    def _projected(self, theta: Array, metric: Array | None) -> Array:
        z = self._box.project(theta)
        if self.feasible(self.unwrapped(z)).all() and (metric is None or (z == theta).all()):
            return z
        if not self.holds(z):  # the engine refuses such a step
            return z
        if metric is not None:
            return self.project(self._projected_in(metric, theta))
        wanted = np.where(self._logs, self._values(z), self._rows(theta))
        z = z.copy()
        z[..., self._tied] = self._coordinates(self._region.project(wanted), z.shape)
        return z

    def _projected_in(self, metric: Array, theta: Array) -> Array:
        rows, low, high = self.linearised(theta)
        if metric.ndim == 1:
            bounds = self.low - theta, self.high - theta
            move, found = Polytope(rows, low, high, *bounds).nearest(0 * theta[None], metric)
        else:  # in coordinates where the metric is round, the bounds are constraints too
            low, high = np.append(low, self.low - theta), np.append(high, self.high - theta)
            open_end = np.full(len(theta), np.inf)
            turned = Polytope(np.vstack((rows @ metric, metric)), low, high, -open_end, open_end)
            move, found = turned.nearest(0 * theta[None], np.ones(1))
            move = move @ metric.T
        return theta + move[0] if found[0] else theta

    def linearised(self, theta: Array) -> tuple[Array, Array, Array]:
        matrix, low, high, *_ = self._region.polytope
        x = theta[self._tied]
        x[self._logs] = np.exp(x[self._logs])
        rows = np.zeros((len(matrix), len(theta)))
        rows[:, self._tied] = matrix * np.where(self._logs, x, 1.0)
        return rows, low - matrix @ x, high - matrix @ x

    def settable(self, x: Array) -> Array:
        points = self._box.settable(x)
        inside = np.clip(self._rows(x), *self._region.polytope[3:])
        points[..., self._tied] = self._region.settle(inside).reshape(*x.shape[:-1], -1)
        return points

    def settable_with(self, x: Array, held: Mask) -> Array | None:
        if self.feasible(x):
            return x
        found = self._region.settle_with(x[self._tied], held[self._tied])
        if found is None:
            return None
        point = x.copy()
        point[self._tied] = found
        return point

    def along(self, theta: Array, offsets: Array) -> Array:
        theta, offsets = np.broadcast_arrays(theta, offsets * self.free)
        x, kept = self._values(theta), offsets.copy()
        slope = np.where(self._logs, x, 1.0)
        moves = self._region.along(x, self._rows(offsets) * slope) / slope
        kept[..., self._tied] = moves.reshape(*offsets.shape[:-1], -1)
        return kept

    def turned(self, theta: Array, half: Array, rng: np.random.Generator) -> Array:
        for _ in range(_TURNS if self._in_equality.any() else 0):
            kept, whole = (np.abs(h / self._scale).max(-1) for h in (self.along(theta, half), half))
            lost = kept < 1e-6 * whole
            if not lost.any():
                break
            half = np.where(lost[..., None] & (rng.random(half.shape) < 0.5), -half, half)
        return half

    def narrowed(self, reach: Array) -> Array:
        tied = reach[self._tied] * ~self._logs * self.free[self._tied]
        none = np.zeros((1, len(self._region.polytope.matrix)))
        narrow = reach.copy()
        narrow[self._tied[~self._logs]] *= self._region.share_that_fits(tied, tied, none) or 1.0
        return narrow

    def room_for(self, theta: Array, offsets: Array) -> tuple[Array, float]:
        centres, _, share = self._spread(theta, offsets)
        centre = theta.copy()
        centre[self._tied] = self._coordinates(centres, theta.shape)
        return np.where(np.isclose(centre, theta, 1e-12, 0), theta, centre), float(share[0])

    def place(self, theta: Array, offsets: Array, rng: np.random.Generator) -> Array:
        points = self._box.place(theta, offsets, rng)
        self._replace_tied(points, theta, offsets, rng)
        return points

    def pair(self, theta: Array, half: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        return self._pair(theta, half, rng)[:2]

    def gradient_pair(
        self, theta: Array, half: Array, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        points, half, asked = self._pair(theta, half, rng)
        equal = self._tied[self._in_equality]
        half[..., equal] = asked[..., equal]
        return points, half

    def _pair(
        self, theta: Array, half: Array, rng: np.random.Generator
    ) -> tuple[Array, Array, Array]:
        """The points, their half-separation, and what it was before equalities turned it."""
        theta, asked = np.broadcast_arrays(theta, self.fit(theta, half))
        asked = self.turned(theta, asked, rng)
        points, half = self._box.pair(theta, asked.copy(), rng)
        share = self._replace_tied(points, theta, np.array((asked, -asked)), rng)
        plus, minus = self._region.box.to_search(points[..., self._tied])
        half[..., self._tied] = (plus - minus) / 2
        return points, half, asked * share.reshape(*theta.shape[:-1], 1)

    def _replace_tied(
        self, points: Array, theta: Array, offsets: Array, rng: np.random.Generator
    ) -> Array:
        centres, moves, share = self._spread(theta, offsets)
        grid, dither = self._region.box.grid, np.array(0.5)
        if grid is not None:
            dither = np.tile(rng.random((len(centres), len(grid.columns))), (len(moves), 1))
        settled = self._region.settle((centres + moves).reshape(-1, len(self._tied)), dither)
        points[..., self._tied] = settled.reshape(*points.shape[:-1], -1)
        return share

    def _spread(self, theta: Array, offsets: Array) -> tuple[Array, Array, Array]:
        moves = (offsets * self.free)[..., self._tied].reshape(len(offsets), -1, len(self._tied))
        z, box = self._rows(self._box.project(theta)), self._region.box
        if not self._logs.any():
            return self._region.spread(z, moves)
        reach = np.abs(moves).max(axis=0) * self._logs
        x = box.unwrapped(np.minimum(np.maximum(z, box.low + reach), box.high - reach))
        factors = np.expm1(np.clip(moves * self._logs, -50, 50))
        return self._region.spread(x, np.where(self._logs, x * factors, moves))

    def _rows(self, array: Array) -> Array:
        """The tied columns, with all leading axes as one."""
        return array[..., self._tied].reshape(-1, len(self._tied))

    def _values(self, theta: Array) -> Array:
        return self._region.box.unwrapped(self._rows(theta))

    def _coordinates(self, x: Array, shape: tuple[int, ...]) -> Array:
        return self._region.box.to_search(x).reshape(*shape[:-1], -1)

    @staticmethod
    def _unit_rows(rows: Array) -> Array:
        lengths = np.linalg.norm(rows, axis=1, keepdims=True)
        return np.vstack((rows / np.where(lengths > 0, lengths, 1.0), np.zeros(rows.shape[1])))
