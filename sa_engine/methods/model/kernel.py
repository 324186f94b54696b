"""What the loss may look like: a quadratic trend, plus a Matérn 5/2 process for the rest.

With s and t two points' features, and each amplitude squared,

    k = rough·Matérn(|s − t|/reach) + slope·(s·t) + common·Σs·Σt
        + bowl·|s|²|t|² + axes·Σ s²t² + cross·(s·t)² + a constant

`common` is a slope that all the parameters share, and `bowl` such a curvature.
"""

import math

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.model.hyper import Hyper

_OFF_CENTRE = 0.5  # units
_LEVEL = 4.0  # the variance of the constant


class Kernel:
    def __init__(self, hyper: Hyper) -> None:
        self._rate = 5 * math.exp(-2 * hyper.reach)
        self._rough, self._own_slope, self._bowl, self._axes, self._cross, self._common = (
            math.exp(2 * amplitude) for amplitude in hyper[4:10]
        )
        # The centre was fitted to the same readings, so they cannot vouch for a level slope there.
        self._bowl_slope = self._bowl * 4 * _OFF_CENTRE**2 / len(hyper.lengths)
        self._slope = self._own_slope + self._bowl_slope

    def between(self, s: Array, t: Array) -> Array:
        return self._parts(s, t)[0]

    def along(self, s: Array, t: Array) -> Array:
        """The diagonal of `between`."""
        dots, r = (s * t).sum(axis=1), np.sqrt(self._rate * _squares(s - t))
        separable: Array = (self._weighted(s) * _separable(t)).sum(axis=1)
        trend: Array = dots * (self._slope + self._cross * dots)
        return self._matern(r, np.exp(-r)) + trend + separable

    def gradient(self, s: Array, t: Array, weights: Array) -> tuple[Array, Array]:
        """between(s, t) @ weights, and its gradient at each row of s."""
        matrix, dots, r, decay = self._parts(s, t)
        return matrix @ weights, self._pull(s, t, dots, (1 + r) * decay, weights[None])

    def _parts(self, s: Array, t: Array) -> tuple[Array, Array, Array, Array]:
        """The kernel, s·t, the Matérn distance r and exp(−r). In place, since these are large."""
        dots = s @ t.T
        r = dots * (-2 * self._rate)
        r += self._rate * _squares(s)[:, None]
        r += self._rate * _squares(t)
        np.sqrt(np.abs(r, out=r), out=r)
        decay = np.negative(r)
        matrix = self._matern(r, np.exp(decay, out=decay))
        trend = self._cross * dots
        trend += self._slope
        trend *= dots
        matrix += trend
        matrix += np.matmul(self._weighted(s), _separable(t).T, out=trend)
        return matrix, dots, r, decay

    def _matern(self, r: Array, decay: Array) -> Array:
        value = r * (self._rough / 3)
        value += self._rough
        value *= r
        value += self._rough
        value *= decay
        return value

    def _weighted(self, s: Array) -> Array:
        terms = _separable(s)
        terms[:, :-3] *= self._axes
        terms[:, -3:] *= self._bowl, self._common, _LEVEL
        return terms

    def _pull(self, s: Array, t: Array, dots: Array, bend: Array, weights: Array) -> Array:
        """Σ_j weights[i, j]·∂k(s_i, t_j)/∂s_i, given bend = (1 + r)·exp(−r)."""
        near = (self._rough * self._rate / 3) * bend * weights
        sums = weights @ self._weighted(t)
        even = 2 * (sums[:, :-3] + sums[:, -3:-2]) - near.sum(axis=1, keepdims=True)
        pull: Array = (near + weights * (self._slope + 2 * self._cross * dots)) @ t
        return np.asarray(pull + s * even + sums[:, -2:-1])


class Gram(Kernel):
    """The kernel among the measured points, which keeps what the likelihood's gradient needs."""

    def __init__(self, hyper: Hyper, s: Array) -> None:
        super().__init__(hyper)
        self._s = s
        self.matrix, self._dots, self._r, self._decay = self._parts(s, s)

    def backward(self, w: Array) -> tuple[Array, list[float]]:
        """The cost's gradient in the features, and in `Hyper`'s fields from `reach` to `common`.

        Its gradient in `matrix` is w/2.
        """
        s, bend, dotted = self._s, (1 + self._r) * self._decay, w * self._dots
        separable, by_slope = (self._weighted(s) * (w @ _separable(s))).sum(axis=0), dotted.sum()
        return self._pull(s, s, self._dots, bend, w), [
            self._rough / 6 * np.vdot(w * bend, self._r**2),
            float(np.vdot(w, self._matern(self._r, self._decay))),
            self._own_slope * by_slope,
            separable[-3] + self._bowl_slope * by_slope,
            separable[:-3].sum(),
            self._cross * np.vdot(dotted, self._dots),
            separable[-2],
        ]


def _separable(s: Array) -> Array:
    """Each s², then |s|², Σs and 1."""
    terms = np.ones((len(s), s.shape[1] + 3))
    terms[:, :-3], terms[:, -3], terms[:, -2] = s * s, _squares(s), s.sum(axis=1)
    return terms


def _squares(s: Array) -> Array:
    total: Array = np.einsum("ij,ij->i", s, s)
    return total
