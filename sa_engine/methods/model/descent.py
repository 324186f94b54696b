"""The lowest allowed point of the posterior mean, within a box around a start."""

from functools import lru_cache
from typing import Any, Protocol

import numpy as np
from scipy.optimize import minimize

from sa_engine.arrays import Array, Mask
from sa_engine.methods.model.geometry import settable, stretch
from sa_engine.methods.model.objectives import Outcomes
from sa_engine.problem.space import Space

_MOST_HOPS = 10


class Goal(Protocol):
    space: Space
    unit: Array  # steps that it feels about equally

    @property
    def outcomes(self) -> Outcomes: ...

    def cost(self, z: Array) -> tuple[float, Array]:
        """At one point, in spreads and with its gradient."""

    def merit(self, z: Array) -> Array:
        """At many, with the price of any violation."""


def lowest(goal: Goal, start: Array, low: Array, high: Array) -> Array:
    """A point that the system can be set to."""
    space = goal.space
    held = space.choices > 0
    theta = settable(space, _slide(goal, start, np.where(held, start, (low, high))))
    if space.grid is not None:
        for _ in range(_MOST_HOPS):
            around = _neighbours(space, theta)
            if not (best := goal.merit(around).argmin()):
                break
            theta = around[best]
        held[space.grid.columns] = True
        theta = settable(space, _slide(goal, theta, np.where(held, theta, (low, high))))
    return theta


def _neighbours(space: Space, theta: Array) -> Array:
    """θ, then the points one grid step or one choice away."""
    assert space.grid is not None
    x = space.unwrapped(theta)
    moves = [(0, 0.0)]
    columns = space.grid.columns
    position = np.rint(space.grid.position(x[columns]))
    gaps = (space.grid.gaps(position, side) for side in (-1, 1))
    for column, down, up in zip(columns.tolist(), *gaps, strict=True):
        others = np.arange(space.choices[column]) - x[column]
        moves += [(column, move) for move in (others if len(others) else (-down, up))]
    around = np.tile(x, (len(moves), 1))
    around[np.arange(len(moves)), [column for column, _ in moves]] += [move for _, move in moves]
    around = around[space.feasible(around) | (around == x).all(axis=1)]
    return space.to_search(space.settable(around), near=theta)


def _slide(goal: Goal, start: Array, box: Array) -> Array:
    space, unit, (low, high) = goal.space, goal.unit, box
    if not (low < high).any():
        return start
    lower, upper = (low - start) / unit, (high - start) / unit
    bounds = list(zip(lower, upper, strict=True))

    def cost(u: Array) -> tuple[float, Array]:
        value, gradient = goal.cost(start + u * unit)
        return value, gradient * unit

    if goal.outcomes.constrained or space.constrained:
        u = _constrained(goal, start, bounds, cost)
    else:
        options: Any = {"maxiter": 40, "ftol": 1e-8, "gtol": 1e-6, "maxls": 8}
        u = minimize(cost, 0 * start, jac=True, method="L-BFGS-B", bounds=bounds, options=options).x
    z = start + u * unit
    near = 1e-9 * unit  # so that a bound is reached exactly
    return np.where(
        z <= space.low + near, space.low, np.where(z >= space.high - near, space.high, z)
    )


def _constrained(goal: Goal, start: Array, bounds: list[tuple[float, float]], cost: Any) -> Array:
    """The last variable lets outcome constraints be crossed at a price: none may meet them all."""
    space, unit, utility = goal.space, goal.unit, goal.outcomes
    price = utility.config.violation_price
    matrix, low, high = space.constraints.merged()
    size = np.linalg.norm(matrix * unit, axis=1) + 1e-300

    def priced(v: Array) -> tuple[float, Array]:
        value, gradient = cost(v[:-1])
        return value + v[-1], np.append(gradient, 1)

    def linear(kind: str, rows: Mask, signs: float, ends: Array) -> dict[str, Any]:
        scaled = signs * matrix[rows] / size[rows, None]

        def slopes(v: Array) -> Array:
            by_z = scaled * stretch(space, start + v[:-1] * unit) * unit
            return np.column_stack((by_z, np.zeros(len(scaled))))

        def slack(v: Array) -> Array:
            sums = scaled @ space.unwrapped(start + v[:-1] * unit)
            return np.asarray(sums - signs * (ends / size)[rows])

        return {"type": kind, "fun": slack, "jac": slopes}

    @lru_cache(1)  # SLSQP asks for the values and the slopes apart
    def margin_gradients(u: bytes) -> tuple[Array, Array]:
        return utility.margin_gradients(start + np.frombuffer(u) * unit)

    def outcomes(kept: Array) -> dict[str, Any]:
        def slack(v: Array) -> Array:
            margins = margin_gradients(v[:-1].tobytes())[0]
            return margins - kept + float(v[-1]) / price

        def slopes(v: Array) -> Array:
            by_z = margin_gradients(v[:-1].tobytes())[1] * unit
            return np.column_stack((by_z, np.full(len(kept), 1 / price)))

        return {"type": "ineq", "fun": slack, "jac": slopes}

    sides = [("eq", low == high, 1, low)]
    sides += [
        ("ineq", np.isfinite(end) & (low < high), s, end) for s, end in ((1, low), (-1, high))
    ]
    fixed: list[Any] = [linear(*side) for side in sides if side[1].any()]
    best = u = np.zeros_like(start)
    # The caution is held where it was last, and found again once θ has moved.
    for _ in range(2 if utility.constraints else 1):
        z = start + u * unit
        margins = utility.margins(z[None])[:, 0]
        kept = (utility.margin_gradients(z)[0] - margins) * 1.05 + 1e-6
        v = np.append(u, -price * margins.min(initial=0))
        constraints = fixed + [outcomes(kept)] * utility.constrained
        options: Any = (
            {"maxiter": 15, "ftol": 1e-5} if utility.constraints else {"maxiter": 40, "ftol": 1e-8}
        )
        box = [*bounds, (0, np.inf)]
        u = minimize(
            priced,
            v,
            jac=True,
            method="SLSQP",
            bounds=box,
            constraints=constraints,
            options=options,
        ).x[:-1]
        if not np.isfinite(u).all():
            break
        way = best + np.linspace(0, 1, 9)[:, None] * (u - best)
        best = way[goal.merit(space.project(start + way * unit)).argmin()]
    return best
