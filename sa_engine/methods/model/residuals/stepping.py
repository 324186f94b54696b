"""θ: the least expected sum of squares, by Levenberg and Marquardt's steps on the surrogate.

The expectation includes the surrogate's variance, which keeps θ where the readings vouch for it.
"""

import numpy as np
from scipy.linalg import svd

from sa_engine.arrays import Array
from sa_engine.methods.model.descent import lowest
from sa_engine.methods.model.geometry import settable
from sa_engine.methods.model.objectives import Outcomes
from sa_engine.methods.model.residuals.surrogate import Residuals

_DAMPINGS = np.geomspace(1e-12, 10, 18)  # of the largest curvature
_FRACTIONS = np.array((0.5, 0.25))  # of the least damped steps, which a curved valley may prefer
_MOST_FOR_SVD = 200
_SETTLED = 1e-3  # of the sum of squares


class ExpectedMisfit:
    """A `Goal` for the descent, in spreads. `caution` is the weight of the variance."""

    def __init__(self, surrogate: Residuals, outcomes: Outcomes, caution: float) -> None:
        self.surrogate, self.outcomes, self._caution = surrogate, outcomes, caution
        self.space, self.unit, values = surrogate.space, surrogate.unit, surrogate.data.values
        self.spread = float(np.median(values) - values.min()) or surrogate.usual

    def expected(self, z: Array) -> Array:
        found = self.surrogate.at(z)
        return (found.misfit + self._caution * found.variance) / self.spread

    def merit(self, z: Array) -> Array:
        return self.expected(z) + self.outcomes.penalty(z)

    def cost(self, z: Array) -> tuple[float, Array]:
        [residuals], jacobian = self.surrogate.at(z[None]).residuals, self.surrogate.jacobian(z)
        return residuals @ residuals / self.spread, 2 * residuals @ jacobian / self.spread


def descended(goal: ExpectedMisfit, start: Array, low: Array, high: Array) -> Array:
    """A point in the box that the system can be set to."""
    space, theta = goal.space, start
    merit = float(goal.merit(start[None])[0])
    for _ in range(goal.surrogate.output.config.newton_steps):
        tried = space.project(np.clip(theta + _steps(goal, theta, low, high), low, high))
        merits = np.nan_to_num(goal.merit(tried), nan=np.inf)
        gain, least = merit - merits.min(), float(merits.min())
        if gain > 0:
            theta, merit = tried[merits.argmin()], least
        if gain <= _SETTLED * merit:
            break
    if not (space.constrained or space.grid or goal.outcomes.constrained):
        return theta
    # Those steps only stop at a constraint. This slides along it, and hops on a grid.
    theta = settable(space, theta)
    far = lowest(goal, theta, low, high)
    way = settable(space, np.where(space.choices, far, np.linspace(theta, far, 9)))
    way[0], way[-1] = start, far
    return np.asarray((way := np.vstack((way, theta)))[goal.merit(way).argmin()])


def _steps(goal: ExpectedMisfit, theta: Array, low: Array, high: Array) -> Array:
    """A row for each damping. A parameter that is pressed against the box stays."""
    surrogate = goal.surrogate
    [residuals], unit = surrogate.at(theta[None]).residuals, surrogate.unit
    unit = unit / surrogate.kernel.shrink[: len(unit)]
    jacobian = goal.space.along(theta, surrogate.jacobian(theta)) * unit
    slope = residuals @ jacobian
    jacobian[:, np.where(slope > 0, theta <= low, theta >= high)] = 0
    curvatures, axes = principal(jacobian)
    dampings = _DAMPINGS[:, None] * curvatures.max() + 1e-300
    steps = -((axes @ (residuals @ jacobian)) / (curvatures + dampings)) @ axes * unit
    return np.vstack((steps, *(share * steps[:12:3] for share in _FRACTIONS)))


def principal(jacobian: Array) -> tuple[Array, Array]:
    """The eigenvalues of Jᵀ·J, and their vectors in rows. Some that are zero may be left out."""
    rows, columns = jacobian.shape
    if min(rows, columns) <= _MOST_FOR_SVD:
        _, sizes, axes = svd(jacobian, full_matrices=False, check_finite=False)
        return sizes**2, axes
    values, vectors = np.linalg.eigh(
        jacobian @ jacobian.T if rows < columns else jacobian.T @ jacobian
    )
    values = np.maximum(values, 1e-13 * values.max() + 1e-300)
    return values, vectors.T @ jacobian / np.sqrt(values)[:, None] if rows < columns else vectors.T
