"""Where θ lives, and how it becomes points that the user's system can be set to.

θ is continuous, and is kept in search coordinates: a parameter's value, its logarithm, or for
uneven levels a bend of it that evens them out.
A periodic parameter's θ runs over the whole line, so that its steps and averages cross the seam,
and is wrapped only on the way out.
"""

import numpy as np

from sa_engine.arrays import HUGE, Array, Mask
from sa_engine.problem.constraints import Constraints
from sa_engine.problem.enumeration import Pruning, combinations, within
from sa_engine.problem.grid import Grid
from sa_engine.problem.levels import MOST_LEVELS
from sa_engine.problem.parameters import Parameters

_LOG_HUGE = float(np.log(HUGE))


class Space:
    """Bounds, grids and periods. `feasible.space` adds constraints, and `feasible.ruled` rules."""

    constrained = False
    ruled = conditional = False  # whether it has `when` or `forbidden`; and `when`
    slow_to_project = slow_to_place = False  # whether that may take many milliseconds

    def __init__(self, parameters: Parameters) -> None:
        self._parameters = parameters
        self.logs = np.flatnonzero(parameters.log)
        self._bent = {row: each for row, each in parameters.ladders.items() if each.bend}
        grid = Grid(parameters)
        self.grid = grid if len(grid.columns) else None
        self.constraints = Constraints(np.empty((0, len(parameters.start))), *np.empty((2, 0)))
        self.free = ~parameters.fixed
        self.max_move = np.where(self.free, parameters.max_move, np.inf)
        self.choices = np.zeros(len(self.free), dtype=int)  # 0 for a number or a bool
        self.choices[list(parameters.choices)] = [len(c) for c in parameters.choices.values()]
        periodic = parameters.periodic & self.free
        circular = periodic | (parameters.periodic & parameters.context)  # held, but not for long
        self.period = np.where(circular, parameters.high - parameters.low, 0.0)
        self._angles = np.flatnonzero(periodic)
        self._min = np.where(self.free, parameters.low, parameters.start)
        self._max = np.where(self.free, parameters.high, parameters.start)
        self._min[periodic], self._max[periodic] = -np.inf, np.inf
        if self.grid:
            columns = grid.columns
            self._min[columns] = np.maximum(grid.value(grid.first), self._min[columns])
            self._max[columns] = np.minimum(grid.value(grid.last), self._max[columns])
        self.low, self.high = self.to_search(self._min), self.to_search(self._max)
        self.bounded = bool((np.isfinite(self.low) | np.isfinite(self.high) | periodic).any())
        self.plain = not (self.bounded or self.grid or len(self.logs))
        # Past half a turn, a pair's sides would come closer again.
        self.widest = np.where(periodic, self.period / 4, (self.high - self.low) / 2)
        self._stated_start = self.to_search(parameters.start)
        self.start = Space.project(self, self._stated_start)

    def to_search(self, x: Array, near: Array | None = None) -> Array:
        """Periodic values are taken in the turn that is nearest to the θ `near`, if given."""
        if near is not None and len(self._angles):
            turns = np.rint((near - x) / np.where(self.period, self.period, np.inf))
            x = x + turns * self.period
        if not (len(self.logs) or self._bent):
            return x
        z = x.copy()
        for row, ladder in self._bent.items():
            z[..., row] = ladder.to_search(x[..., row])
        with np.errstate(divide="ignore"):
            z[..., self.logs] = np.log(np.maximum(x[..., self.logs], 0))
        return z

    def to_user(self, z: Array) -> Array:
        return z if self.plain else self._wrapped(self.unwrapped(z))

    def unwrapped(self, z: Array) -> Array:
        """In the user's units, but with periodic values left in the turn that they are in."""
        x = z
        if len(self.logs) or self._bent:
            x = z.copy()
            for row, ladder in self._bent.items():
                x[..., row] = ladder.unbent(z[..., row])
            x[..., self.logs] = np.exp(np.clip(z[..., self.logs], -2 * _LOG_HUGE, 2 * _LOG_HUGE))
            # exp(log(x)) is not always x.
            x = np.where(z == self._stated_start, self._parameters.start, x)
            x = np.where(z <= self.low, self._min, np.where(z >= self.high, self._max, x))
        return np.minimum(np.maximum(x, self._min), self._max) if self.bounded else x

    def project(self, theta: Array, metric: Array | None = None) -> Array:
        """The nearest θ that is allowed.

        A method whose steps are −F·Fᵀ·gradient gives F, or its diagonal, as the `metric`. With any
        other, θ would come to rest beside an optimum that lies on a constraint.
        """
        return np.minimum(np.maximum(theta, self.low), self.high) if self.bounded else theta

    def holds(self, theta: Array) -> bool:
        """Whether θ is small enough to compute with. False for NaN."""
        if len(self.logs) and not np.abs(theta[..., self.logs]).max() <= _LOG_HUGE:
            return False
        sizes = np.abs(theta)
        largest: float = sizes.item(sizes.argmax())  # on a short θ, much quicker than `max`
        return largest <= HUGE

    def nearest(self, theta: Array) -> Array:
        """The settable point nearest to θ, in the user's units."""
        return self.settable(self.unwrapped(theta))

    def settable(self, x: Array) -> Array:
        """The same for a point that is in the user's units already."""
        return self._issued(self._round(np.minimum(np.maximum(x, self._min), self._max), 0.5))

    def every_point(self, most: int) -> Array | None:
        """All that may be issued, in the user's units. None if continuous, or more than `most`."""
        grid, prunings = self.grid, self._prunings()
        columns, sizes = (grid.columns.tolist(), grid.sizes()) if grid else ([], np.ones(1))
        if not self.conditional and len(columns) < self.free.sum():
            return None
        if not (self.conditional or prunings) and np.log(sizes).sum() > np.log(most + 0.5):
            return None
        lists = grid.all_values(max(most, MOST_LEVELS)) if grid else []
        values = dict(zip(columns, lists, strict=True))
        if (points := combinations(self._parameters, values, prunings, most)) is None:
            return None
        points = self.canonical(np.minimum(np.maximum(points, self._min), self._max))
        points = points[self.feasible(points)]
        return points if len(points) <= most else None

    def _prunings(self) -> list[Pruning]:
        return [within(self.constraints, self._min, self._max)] if self.constrained else []

    def narrowest(self, theta: Array) -> Array:
        """The half-separation at which a pair's sides are one step apart; 0 if continuous."""
        least = np.zeros_like(theta)
        if self.grid:
            least[..., self.grid.columns] = self.grid.spacing / 2
            logs = self.logs
            least[..., logs] = np.arcsinh(least[..., logs] * np.exp(-theta[..., logs]))
            for at, ladder in self.grid.ladders.items():
                row, ends = self.grid.columns[at], (self.grid.first[at], self.grid.last[at])
                least[..., row] = ladder.gap(theta[..., row], *ends) / 2
        return least

    def fit(self, theta: Array, half: Array) -> Array:
        """Widen a half-separation to the grid, and narrow it to the bounds."""
        if self.grid:
            half = np.sign(half) * np.maximum(np.abs(half), self.narrowest(theta))
        return np.minimum(np.maximum(half, -self.widest), self.widest) if self.bounded else half

    def place(self, theta: Array, offsets: Array, rng: np.random.Generator) -> Array:
        """Points at θ + offsets, whose first axis counts the points.

        Near a bound they move inward together, and they share one dither, so that they keep
        their shape.
        """
        return theta + offsets if self.plain else self._issued(self._placed(theta, offsets, rng))

    def _placed(self, theta: Array, offsets: Array, rng: np.random.Generator) -> Array:
        if self.bounded:
            reach = np.abs(offsets).max(axis=0)
            theta = np.minimum(np.maximum(theta, self.low + reach), self.high - reach)
        points = self.unwrapped(theta + offsets)
        if self.grid is None:
            return points
        return self._round(points, rng.random((*theta.shape[:-1], len(self.grid.columns))))

    def pair(self, theta: Array, half: Array, rng: np.random.Generator) -> tuple[Array, Array]:
        """The points θ ± half, and the half-separation that they really have."""
        if self.plain:
            return np.array((theta + half, theta - half)), half
        half = self.fit(theta, half)
        if self.grid is None:
            return self.place(theta, np.array((half, -half)), rng), half
        points = self._placed(theta, np.array((half, -half)), rng)
        columns = self.grid.columns
        plus, minus = points[..., columns]
        points[..., columns] = self.grid.separate(plus, minus, np.sign(half[..., columns]))
        plus, minus = self.to_search(points)
        half[..., columns] = (plus - minus)[..., columns] / 2
        return self._issued(points), half

    # What `when` and `forbidden` change.

    @property
    def unruled(self) -> "Space":
        """The same space without them."""
        return self

    def active(self, z: Array) -> Mask:
        """Whether each parameter exists, at points in search coordinates."""
        return np.ones(z.shape, dtype=bool)

    def canonical(self, x: Array) -> Array:
        """Points in the user's units, with each inactive parameter at its start."""
        return x

    def forbids(self, x: Array) -> Mask:
        return np.zeros(x.shape[:-1], dtype=bool)

    def allowed(self, x: Array) -> Array:
        """Points that `unruled` could issue, made canonical and moved off what is forbidden."""
        return x

    # What constraints change. Without any, there is little to do.

    def feasible(self, x: Array) -> Mask:
        """Whether points in the user's units meet the constraints."""
        return np.ones(x.shape[:-1], dtype=bool)

    def settable_with(self, x: Array, held: Mask) -> Array | None:
        """A point of the grid, made to meet the constraints by those that are not `held`."""
        return x

    def along(self, theta: Array, offsets: Array) -> Array:
        """Offsets from θ, projected on the directions that equalities and `fixed` leave free."""
        return offsets * self.free

    def turned(self, theta: Array, half: Array, rng: np.random.Generator) -> Array:
        """With new signs if equalities would leave nothing of it, as `a + b == 1` of (1, 1)."""
        return half

    def gradient_pair(
        self, theta: Array, half: Array, rng: np.random.Generator
    ) -> tuple[Array, Array]:
        """A pair, and the half-separation to divide by for an unbiased gradient.

        That is the one from before equalities turned it, whose entries are still independent.
        """
        return self.pair(theta, half, rng)

    def linearised(self, theta: Array) -> tuple[Array, Array, Array]:
        """The constraints on a small move from one θ, in search coordinates: rows, low, high."""
        return self.constraints.matrix, self.constraints.low, self.constraints.high

    def narrowed(self, reach: Array) -> Array:
        """Scaled down until the constraints have room for offsets of this size."""
        return reach

    def room_for(self, theta: Array, offsets: Array) -> tuple[Array, float]:
        """The centre that constraints make `place` use, and the share of the offsets it keeps."""
        return theta, 1.0

    def _round(self, x: Array, dither: Array | float) -> Array:
        if self.grid is None:
            return x
        x = x.copy()
        x[..., self.grid.columns] = self.grid.round(x[..., self.grid.columns], dither)
        return np.minimum(np.maximum(x, self._min), self._max)

    def _issued(self, x: Array) -> Array:
        """Points that are on the grid already, wrapped without leaving it."""
        if not len(self._angles):
            return x
        wrapped = self._wrapped(x)
        if self.grid:
            wrapped[..., self.grid.columns] = self.grid.wrapped(x[..., self.grid.columns])
        return wrapped

    def _wrapped(self, x: Array) -> Array:
        if not len(self._angles):
            return x
        angles, x = self._angles, x.copy()
        low, high, given = (
            self._parameters.low[angles],
            self._parameters.high[angles],
            x[..., angles],
        )
        inside = np.where(
            (low <= given) & (given < high), given, low + (given - low) % (high - low)
        )
        x[..., angles] = np.where(inside < high, inside, low)
        return x
