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
    numbers = space.free & (space.choices == 0)
    free = np.diag(scale)[:, numbers]
    if (low == high).any():
        free = free @ null_space((matrix * stretch(space, z))[low == high] @ free)
    own = surrogate.jacobian(z)
    curvatures, axes = np.linalg.eigh((own @ free).T @ (own @ free))
    axes = free @ axes
    slope_doubt = axes.T @ surrogate.slope_covariance(z) @ axes * surrogate.size
    seen = curvatures > _CLEAR * slope_doubt.diagonal() + 1e-12 * curvatures.max(initial=0)

    along = own @ axes[:, seen] / curvatures[seen]  # J·H⁻¹
    by_level = surrogate.scatter(along)
    by_slope = slope_doubt[np.ix_(seen, seen)] / np.outer(curvatures[seen], curvatures[seen])
    step = there.residuals[0] @ along  # what is left of the way to the least misfit
    covariance = by_level.T @ by_level * there.variance[0] + np.outer(step, step)
    covariance += by_slope * (surrogate.scatter(there.residuals[0]) ** 2).sum()
    jacobian, [residuals] = surrogate.as_read(own.T).T, surrogate.as_read(there.residuals)
    covariance += _from_measurements(
        surrogate.as_read(along.T).T, curvatures[seen], residuals, step
    )

    known = seen.copy()
    known[seen] = covariance.diagonal() < _LOOSE**2
    loose = axes[:, ~known] / scale[:, None]
    projector = loose @ loose.T
    rows = np.flatnonzero(projector.diagonal() > _INVOLVED)
    count, labels = connected_components(np.abs(projector[np.ix_(rows, rows)]) > _INVOLVED / 2)
    covariance = axes[:, seen] @ covariance @ axes[:, seen].T
    numbers[rows] = False
    covariance[~np.outer(numbers, numbers)] = np.nan
    groups = tuple(tuple(rows[labels == label].tolist()) for label in range(count))
    return Identified(jacobian, covariance, groups)


def _from_measurements(along: Array, curvatures: Array, residuals: Array, step: Array) -> Array:
    """Half as if all had one error, and half by each one's own (MacKinnon and White, 1985)."""
    freedom = len(residuals) - len(curvatures)
    if freedom < 1:
        return np.zeros((len(curvatures), len(curvatures)))
    left, leverages = residuals - along @ (curvatures * step), along**2 @ curvatures
    variances = (left @ left / freedom + left**2 / np.maximum(1 - leverages, 0.01)) / 2
    return np.asarray((along.T * variances) @ along * (stdtrit(freedom, 0.975) / _Z) ** 2)
