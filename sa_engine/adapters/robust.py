"""SciPy's robust losses, as a change of each residual r to sign(r)·√ρ(r²).

The squares of the changed residuals sum to the robust cost, so the engine needs to know no more.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from sa_engine.arrays import Array
from sa_engine.errors import SettingsError
from sa_engine.problem import fields

_NAMED: dict[str, Callable[[Array], Array]] = {
    "linear": lambda z: z,
    "soft_l1": lambda z: 2 * z / (np.sqrt(1 + z) + 1),  # which keeps its digits near 0
    "huber": lambda z: np.where(z > 1, 2 * np.sqrt(z) - 1, z),
    "cauchy": np.log1p,
    "arctan": np.arctan,
}
_SMALLEST, _LARGEST = 1e-30, 1e30  # residuals, in units of `f_scale`
_HALVINGS = 60


@dataclass(frozen=True)
class Robust:
    loss: str | Callable[[Array], Any]
    f_scale: float

    def __post_init__(self) -> None:
        if not (callable(self.loss) or (isinstance(self.loss, str) and self.loss in _NAMED)):
            problem = f"must be a function or one of {', '.join(_NAMED)}"
            raise SettingsError("loss", f"{problem}, not {fields.shown(self.loss)}.")
        if not fields.number("f_scale", self.f_scale) > 0:
            raise SettingsError("f_scale", "must be above 0: it is where outliers begin.")

    def softened(self, residuals: Array) -> Array:
        """A gap stays one, and so does an infinity, which fails its trial."""
        if self.loss == "linear":
            return residuals
        is_finite = np.isfinite(residuals)
        sizes = np.minimum(np.abs(np.where(is_finite, residuals, 0)) / self.f_scale, _LARGEST)
        return np.where(is_finite, np.sign(residuals) * self.f_scale * self._root(sizes), residuals)

    def restored(self, softened: Array) -> Array:
        """The inverse. It is infinite beyond the most that a bounded loss can give."""
        if self.loss == "linear":
            return softened
        wanted = np.abs(softened) / self.f_scale
        low, high = np.full_like(wanted, _SMALLEST), np.full_like(wanted, _LARGEST)
        is_beyond = wanted > self._root(high)
        for _ in range(_HALVINGS):
            middle = np.sqrt(low * high)
            is_below = self._root(middle) < wanted
            low, high = np.where(is_below, middle, low), np.where(is_below, high, middle)
        return np.asarray(np.sign(softened) * self.f_scale * np.where(is_beyond, np.inf, high))

    def _root(self, sizes: Array) -> Array:
        if isinstance(self.loss, str):
            return np.sqrt(_NAMED[self.loss](sizes**2))
        with np.errstate(all="ignore"):  # in the derivatives, which are not used
            rho = np.asarray(self.loss(sizes**2), dtype=float)
        if rho.shape != (3, len(sizes)):
            problem = f"must return ρ and its two derivatives, of shape (3, {len(sizes)})"
            raise SettingsError("loss", f"{problem}, not {rho.shape}.")
        if (rho[0] < 0).any():
            raise SettingsError("loss", "must not be negative. Add a constant, so that ρ(0) is 0.")
        return np.asarray(np.sqrt(rho[0]))
