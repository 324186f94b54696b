"""What the loss may look like: a quadratic trend, plus a Matérn 5/2 process for the rest.

With s and t two points' features,

    k = rough²·Matérn(|s − t|/reach) + slope²·s·t + bowl²·|s|²|t|² + axes²·Σ s²t² + cross²·(s·t)²
"""

import math

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.model.hyper import Hyper

_OFF_CENTRE = 0.5  # units
_LEVEL = 4.0  # the variance of the constant term


class Kernel:
    def __init__(self, hyper: Hyper) -> None:
        self._rate = 5 * math.exp(-2 * hyper.reach)
        self._rough, self._tilt, self._bowl, self._axes, self._cross = (
            math.exp(2 * amplitude) for amplitude in hyper[3:8]
        )
        # The centre was fitted to the same readings, so they cannot vouch for a level slope there.
        self._off_centre = self._bowl * 4 * _OFF_CENTRE**2 / len(hyper.lengths)
        self._slope = self._tilt + self._off_centre

    def between(self, s: Array, t: Array) -> Array:
        dots = s @ t.T
        r = self._distances(s, t, dots)
        return self._matern(r, np.exp(-r)) + self._trend(s, t, dots)

    def along(self, s: Array, t: Array) -> Array:
        """The diagonal of `between`."""
        dots, sizes = (s * t).sum(axis=1), _squares(s) * _squares(t)
        r = np.sqrt(self._rate * _squares(s - t))
        trend = dots * (self._slope + self._cross * dots) + self._axes * _squares(s * t)
        return np.asarray(self._matern(r, np.exp(-r)) + trend + self._bowl * sizes + _LEVEL)

    def gradient(self, s: Array, t: Array, weights: Array) -> tuple[Array, Array]:
        """between(s, t) @ weights, and its gradient at each row of s."""
        dots = s @ t.T
        r = self._distances(s, t, dots)
        decay = np.exp(-r)
        value = (self._matern(r, decay) + self._trend(s, t, dots)) @ weights
        pull = self._pull(s, t, dots, (1 + r) * decay, np.broadcast_to(weights, dots.shape))
        return value, pull

    def _pull(self, s: Array, t: Array, dots: Array, bend: Array, weights: Array) -> Array:
        """Σ_j weights[i, j]·∂k(s_i, t_j)/∂s_i, given bend = (1 + r)·exp(−r)."""
        near = (self._rough * self._rate / 3) * bend * weights
        even = weights @ (t * t)
        pull: Array = (near + weights * (self._slope + 2 * self._cross * dots)) @ t
        even = self._axes * even + self._bowl * even.sum(axis=1, keepdims=True)
        return np.asarray(pull + s * (2 * even - near.sum(axis=1, keepdims=True)))

    def _distances(self, s: Array, t: Array, dots: Array) -> Array:
        squares = _squares(s)[:, None] + _squares(t) - 2 * dots
        return np.sqrt(self._rate * np.maximum(squares, 0))

    def _matern(self, r: Array, decay: Array) -> Array:
        return (self._rough + r * (self._rough + r * (self._rough / 3))) * decay

    def _trend(self, s: Array, t: Array, dots: Array) -> Array:
        left = np.column_stack((self._axes * s * s, self._bowl * _squares(s), np.ones(len(s))))
        right = np.column_stack((t * t, _squares(t), np.full(len(t), _LEVEL)))
        trend: Array = dots * (self._slope + self._cross * dots) + left @ right.T
        return trend


class Gram(Kernel):
    """The kernel among the measured points, which keeps what the likelihood's gradient needs."""

    def __init__(self, hyper: Hyper, s: Array) -> None:
        super().__init__(hyper)
        self._s, self._dots = s, s @ s.T
        self._r = self._distances(s, s, self._dots)
        self._decay = np.exp(-self._r)
        self._rest = self._matern(self._r, self._decay)
        self.matrix = self._rest + self._trend(s, s, self._dots)

    def backward(self, w: Array) -> tuple[Array, list[float]]:
        """The cost's gradient in the features, and in `Hyper`'s fields from `reach` to `cross`.

        Its gradient in `matrix` is w/2.
        """
        s, squares = self._s, self._s**2
        sizes, bend = squares.sum(axis=1), (1 + self._r) * self._decay
        features = self._pull(s, s, self._dots, bend, w)
        dotted = w * self._dots
        return features, [
            self._rough / 6 * float(np.vdot(w * bend, self._r**2)),
            float(np.vdot(w, self._rest)),
            self._tilt * float(dotted.sum()),
            self._bowl * float(sizes @ w @ sizes) + self._off_centre * float(dotted.sum()),
            self._axes * float(np.vdot(w @ squares, squares)),
            self._cross * float(np.vdot(dotted, self._dots)),
        ]


def _squares(s: Array) -> Array:
    total: Array = np.einsum("ij,ij->i", s, s)
    return total
