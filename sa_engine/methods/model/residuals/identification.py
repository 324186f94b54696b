"""The parameters' covariance, and the combinations of them that the data cannot fix."""

from typing import NamedTuple

import numpy as np
from scipy.linalg import null_space
from scipy.sparse.csgraph import connected_components
from scipy.special import stdtrit

from sa_engine.arrays import Array
from sa_engine.methods.model.geometry import stretch
from sa_engine.methods.model.residuals.surrogate import Residuals

_Z = 1.96
_CLEAR = 4.0  # a direction's curvature, over what the Jacobian's own errors would give it
_PRIOR_VARIANCE = 2.0  # scales², a little more than that of anywhere between the bounds
_SPURIOUS = 1.5
_FLAT = 0.001  # of the mean curvature
_LOOSE = 2.0  # scales: a standard error that says nothing
_INVOLVED = 0.02  # of a parameter, in directions that are not fixed


class Identified(NamedTuple):
    """In search coordinates."""

    jacobian: Array
    covariance: Array  # NaN for a parameter that has none
    unidentified: tuple[tuple[int, ...], ...]


def identified(surrogate: Residuals, z: Array) -> Identified:
    """The sandwich H⁻¹·V·H⁻¹, where V is the variance of Jᵀ·r.

    The measurements' errors are judged by the misfit that is left, and the simulator's noise by the
    surrogate's doubts about r and about J.
    """
    space, scale, there = surrogate.space, surrogate.output.scale, surrogate.at(z[None])
    matrix, low, high = space.constraints.merged()
    numbers = space.free & (space.choices == 0) & space.active(z)
    free = np.diag(scale)[:, numbers]
    if (low == high).any():
        free = free @ null_space((matrix * stretch(space, z))[low == high] @ free)
    own = surrogate.jacobian(z)
    curvatures, axes = np.linalg.eigh((own @ free).T @ (own @ free))
    axes = free @ axes
    slope_doubt = axes.T @ surrogate.slope_covariance(z) @ axes * surrogate.size
    jacobian, [residuals] = surrogate.as_read(own.T).T, surrogate.as_read(there.residuals)
    doubts, mean = np.maximum(slope_doubt.diagonal(), 0), curvatures.sum() / max(len(curvatures), 1)
    flat = (curvatures <= _CLEAR * doubts + 1e-12 * mean) & (curvatures <= _FLAT * mean)
    flat &= doubts <= _CLEAR * _FLAT * mean  # or more readings may yet show a slope
    flat |= (curvatures + doubts) * _LOOSE**2 < residuals @ residuals / len(residuals)
    curvatures = np.maximum(curvatures[~flat], 1e-12 * mean + 1e-150)

    along = own @ axes[:, ~flat] / curvatures  # J·H⁻¹
    step = there.residuals[0] @ along  # what is left of the way to the least misfit
    by_slope = slope_doubt[np.ix_(~flat, ~flat)] / np.outer(curvatures, curvatures)
    covariance = by_slope * (surrogate.scatter(there.residuals[0]) ** 2).sum() + np.outer(
        step, step
    )
    covariance += _from_measurements(surrogate.as_read(along.T).T, curvatures, residuals, step)
    by_level = (root := surrogate.scatter(along)).T @ root
    covariance += by_level * there.variance[0]
    # Errors in J make a weak direction seem firmer than it is.
    covariance *= np.outer(*[1 + _SPURIOUS * doubts[~flat] / curvatures] * 2)
    # The truth may lie far along a weak direction, where the residuals are less well known.
    covariance += by_level * (doubts[~flat] @ _within_bounds(covariance).diagonal())

    directions = axes[:, flat] / scale[:, None]
    numbers &= (directions**2).sum(axis=1) <= _INVOLVED
    numbers &= len(residuals) > len(curvatures)  # or nothing shows the measurements' errors
    covariance = axes[:, ~flat] @ _within_bounds(covariance) @ axes[:, ~flat].T
    covariance[~np.outer(numbers, numbers)] = np.nan
    return Identified(jacobian, covariance, _groups(directions))


def _within_bounds(covariance: Array) -> Array:
    """No direction is less known than the start was: to a few scales."""
    shrink = (1 + covariance.diagonal() / _PRIOR_VARIANCE) ** -0.5
    return np.asarray(covariance * np.outer(shrink, shrink))


def _groups(directions: Array) -> tuple[tuple[int, ...], ...]:
    """The parameters that these orthonormal columns involve, and tie to one another."""
    projector = directions @ directions.T
    rows = np.flatnonzero(projector.diagonal() > _INVOLVED)
    count, labels = connected_components(np.abs(projector[np.ix_(rows, rows)]) > _INVOLVED / 2)
    return tuple(tuple(rows[labels == label].tolist()) for label in range(count))


def _from_measurements(along: Array, curvatures: Array, residuals: Array, step: Array) -> Array:
    """Half as if all had one error, and half by each one's own (MacKinnon and White, 1985)."""
    freedom = len(residuals) - len(curvatures)
    if freedom < 1:
        return np.zeros((len(curvatures), len(curvatures)))
    left, leverages = residuals - along @ (curvatures * step), along**2 @ curvatures
    variances = (left @ left / freedom + left**2 / np.maximum(1 - leverages, 0.01)) / 2
    return np.asarray((along.T * variances) @ along * (stdtrit(freedom, 0.975) / _Z) ** 2)
