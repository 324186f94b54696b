"""A loss near its minimum: all that the theory needs to know of it."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from sa_engine.arrays import Array
from sa_engine.errors import SettingsError
from sa_engine.problem import fields
from sa_engine.theory.derivatives import derivatives


class Landscape:
    """Curvature, third derivatives and noise at a minimum.

    Args:
        curvature: The Hessian H, or just its diagonal if it has nothing else.
        noise: The standard deviation of one measurement.
        third_diagonal: L‴_lll for each parameter l, or one number for all.
        third_cross: The sum of L‴_iil over i ≠ l, for each l, or one number for all.
    """

    def __init__(
        self,
        curvature: ArrayLike,
        *,
        noise: float,
        third_diagonal: ArrayLike = 0.0,
        third_cross: ArrayLike = 0.0,
    ) -> None:
        self.eigenvalues, self._axes = _spectrum(curvature)
        self.size = len(self.eigenvalues)
        self.noise = fields.number("noise", noise)
        if self.noise < 0:
            raise SettingsError("noise", "is a standard deviation, so it must be zero or more.")
        self.third_diagonal = _column("third_diagonal", third_diagonal, self.size)
        self.third_cross = _column("third_cross", third_cross, self.size)
        if self.size == 1 and self.third_cross.any():
            raise SettingsError("third_cross", "must be zero: there is only one parameter.")

    @classmethod
    def from_function(
        cls,
        loss: Callable[[Array], Any],
        minimum: ArrayLike,
        *,
        noise: float,
        step: ArrayLike = 0.01,
    ) -> "Landscape":
        """Differentiate a smooth, noise-free `loss` at its minimum, in about 4p² calls.

        `step`, one number or one a parameter, should be about a hundredth of the distance over
        which the loss changes shape.
        """
        x = _column("minimum", minimum, max(1, np.size(minimum)))
        steps = _column("step", step, len(x))
        if (x + steps <= x).any():
            raise SettingsError("step", "must be above zero, and large enough to move the point.")
        if loss(x.copy()) != loss(x.copy()):
            raise SettingsError("loss", "must give the same finite value twice: remove its noise.")
        hessian, third = derivatives(lambda at: fields.number("loss", _item(loss(at))), x, steps)
        diagonal = third.diagonal()
        cross = third.sum(axis=0) - diagonal
        return cls(hessian, noise=noise, third_diagonal=diagonal, third_cross=cross)

    @property
    def difference_variance(self) -> float:
        """The paper's σ²: the variance of y⁺ − y⁻."""
        return 2 * self.noise**2

    def matrix(self, spectrum: Array) -> Array:
        """The matrix that has H's eigenvectors and these eigenvalues."""
        return np.diag(spectrum) if self._axes is None else (self._axes * spectrum) @ self._axes.T

    def apply(self, spectrum: Array, vector: Array) -> Array:
        """`matrix(spectrum) @ vector`, without building the matrix."""
        if self._axes is None:
            return spectrum * vector
        return self._axes @ (spectrum * (vector @ self._axes))


def _item(value: Any) -> Any:
    return value.item() if isinstance(value, np.ndarray) and value.size == 1 else value


def _column(field: str, given: Any, size: int) -> Array:
    values = given.tolist() if isinstance(given, np.ndarray) else given
    return fields.numbers(field + "[{}]", fields.entries(field, values, size))


def _spectrum(curvature: Any) -> tuple[Array, Array | None]:
    """H's eigenvalues, and its eigenvectors as columns unless it is diagonal."""
    rows = curvature if fields.is_sequence(curvature) else [_item(curvature)]
    size = len(rows)
    if not size:
        raise SettingsError("curvature", "is empty. Send the Hessian, or its diagonal.")
    axes, rounding = None, 0.0
    if fields.is_sequence(rows[0]):
        if any(not fields.is_sequence(row) or len(row) != size for row in rows):
            raise SettingsError("curvature", "must be a square matrix, or a list: its diagonal.")
        hessian = np.array([_column(f"curvature[{i}]", row, size) for i, row in enumerate(rows)])
        if np.abs(hessian - hessian.T).max() > 1e-3 * np.abs(hessian).max():
            raise SettingsError("curvature", "must be symmetric. Average it with its transpose.")
        eigenvalues, axes = np.linalg.eigh((hessian + hessian.T) / 2)
        rounding = size * float(np.finfo(float).eps * np.abs(eigenvalues).max())
    else:
        eigenvalues = _column("curvature", rows, size)
    if eigenvalues.min() <= max(rounding, 1 / fields.LARGEST):
        raise SettingsError(
            "curvature",
            f"must be positive in every direction, and its least is {eigenvalues.min():.3g}. "
            "Drop parameters that have no effect; for a maximum, negate the loss.",
        )
    return np.asarray(eigenvalues, dtype=np.float64), axes
