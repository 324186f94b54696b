"""The covariance of the readings, and the hyperparameters that explain them best."""

import math

import numpy as np
from scipy.linalg import lapack
from scipy.optimize import minimize

from sa_engine.arrays import Array
from sa_engine.methods.model import drift, noise
from sa_engine.methods.model.features import Embedding, Features, displacement
from sa_engine.methods.model.hyper import Hyper, Prior
from sa_engine.methods.model.kernel import Gram
from sa_engine.methods.model.memory import Frame
from sa_engine.methods.model.sample import Sample
from sa_engine.methods.model.warp import Warp

_ITERATIONS = 10  # each fit starts where the last one ended
JITTER = 1e-13  # of a reading's prior variance: what rounding leaves of it
_PLATEAU_VARIANCE = 0.25  # or its calm would be taken for the noise everywhere
UNKNOWN_LEVEL = 1e4  # the variance of the level about which a difference is read


class Layout:
    """What a sample's covariance needs that no hyperparameter changes."""

    def __init__(self, frame: Frame, sample: Sample) -> None:
        self.frame, self.sample, points = frame, sample, sample.points
        self.embedding = Embedding(sample.space, frame)
        self.first = first = sample.pairs()
        gaps = displacement(sample.space, points[first], points[first + 1]) / frame.unit
        self.distances = np.mean(gaps**2, axis=1)
        self.places = noise.places(self.embedding(points), len(frame.unit))
        self.stated = ~np.isnan(sample.errors)
        self.plateaus = sample.plateaus() * _PLATEAU_VARIANCE
        self.drifts: list[Array] = []  # of the level, the optimum's place, and the slope
        self.moved: float | Array = 0.0  # what the shifts so far have done to each reading
        if frame.level_drifts or sample.tracking:
            self.drifts.append(drift.wandering(sample.times))
        if sample.slopes is not None and sample.shifts is not None:
            slopes = sample.slopes / frame.spread
            u, (steady, random) = self.embedding(points), drift.moving(sample.times)
            self.drifts += [steady * (slopes @ slopes.T), random * (u @ u.T) / len(frame.unit)]
            self.moved = (slopes * sample.shifts).sum(axis=1)


class Evidence:
    """A sample under one choice of hyperparameters."""

    def __init__(self, layout: Layout, hyper: Hyper) -> None:
        frame, sample = layout.frame, layout.sample
        self._layout, self._hyper, self._relative = layout, hyper, sample.relative
        self.features = Features(layout.embedding, hyper)
        self.warp = Warp(
            frame.knee, frame.spread, 1e-12 if sample.relative else math.exp(hyper.warp)
        )
        self.s = self.features(sample.points)
        self.gram = Gram(hyper, self.s)
        self.warped = self.warp.forward(sample.values)
        self.targets = self.warped + layout.moved
        amplitudes = hyper.level_drift, hyper.steady_drift, hyper.random_drift
        self._drifts = [
            math.exp(2 * a) * d for a, d in zip(amplitudes, layout.drifts, strict=False)
        ]

    def deviations(self, excess: Array) -> Array:
        layout, hyper = self._layout, self._hyper
        stated = layout.sample.errors * math.exp(hyper.stated) / self.warp.stretch(self.warped)
        return np.where(layout.stated, stated, noise.deviation(hyper, excess, layout.places))

    def cholesky(self, deviations: Array, doubts: Array) -> Array:
        """`doubts` are the variances that outliers get on top of their noise."""
        first, level = self._layout.first, UNKNOWN_LEVEL * self._relative
        for jitter in (JITTER, 1e3 * JITTER, 1e6 * JITTER):
            matrix = sum(self._drifts, self.gram.matrix.copy())
            diagonal = np.einsum("ii->i", matrix)
            diagonal += level
            diagonal += jitter * diagonal + deviations**2 + doubts + self._layout.plateaus
            matrix[first, first + 1] += self._shared(deviations) + level
            factor, failed = lapack.dpotrf(matrix.T, lower=1, overwrite_a=1)
            if not failed:
                return np.asarray(factor)
        raise np.linalg.LinAlgError("the readings' covariance is not positive definite")

    def _shared(self, deviations: Array) -> Array:
        """The covariance of each pair's noises."""
        first = self._layout.first
        correlation = noise.correlation(self._hyper, self._layout.distances) * (not self._relative)
        return deviations[first] * deviations[first + 1] * correlation

    def cost(self, excess: Array, doubts: Array) -> tuple[float, Array]:
        """Minus the log likelihood, and its gradient in the hyperparameters."""
        layout, hyper, deviations = self._layout, self._hyper, self.deviations(excess)
        factor, first = self.cholesky(deviations, doubts), layout.first
        alpha = lapack.dpotrs(factor, self.targets, lower=1)[0]
        misfit = self.targets @ alpha / 2 + np.log(factor.diagonal()).sum()
        lower = lapack.dpotri(factor, lower=1, overwrite_c=1)[0]
        w = lower + lower.T - np.outer(alpha, alpha)  # twice the gradient in the covariance
        np.einsum("ii->i", w)[:] -= lower.diagonal()

        by_feature, by_kernel = self.gram.backward(w)
        by_shared = w[first, first + 1] * self._shared(deviations)
        by_deviation = w.diagonal() * deviations**2
        by_deviation[first] += by_shared
        by_deviation[first + 1] += by_shared
        jacobian, by_warp = self.warp.cost(self.warped, alpha, by_deviation * layout.stated)
        by_drift = [float(np.vdot(w, each)) for each in self._drifts] + [0.0] * 3
        by_length, by_skew, by_pole = self.features.to_hyper(layout.sample.points, by_feature)
        gradient = (
            by_length,
            by_skew,
            noise.tilts_backward(hyper, layout.places, by_deviation * ~layout.stated),
            by_kernel,
            noise.deviation_backward(hyper, excess, by_deviation * ~layout.stated),
            noise.correlation_backward(hyper, layout.distances, by_shared),
            [by_deviation @ layout.stated, by_warp, *by_drift[:3], by_pole],
        )
        return float(misfit) + jacobian, np.concatenate(gradient)


def most_probable(frame: Frame, sample: Sample, excess: Array, doubts: Array) -> Array:
    """The hyperparameters' posterior mode, sought from the frame's."""
    p, layout = len(frame.centre), Layout(frame, sample)
    prior = Prior(p, plain=sample.tracking or sample.binary, binary=sample.binary)
    steps = prior.steps

    def cost(scaled: Array) -> tuple[float, Array]:
        vector = scaled * steps
        value, gradient = Evidence(layout, Hyper.from_vector(vector)).cost(excess, doubts)
        penalty, pull = prior.cost(vector)
        return value + penalty, (gradient + pull) * steps

    def sought(start: Array) -> tuple[float, Array]:
        found = minimize(
            cost,
            np.clip(start, prior.low, prior.high) / steps,
            jac=True,
            method="L-BFGS-B",
            bounds=list(zip(prior.low / steps, prior.high / steps, strict=True)),
            options={"maxiter": _ITERATIONS, "maxfun": 2 * _ITERATIONS, "ftol": 1e-7, "gtol": 0.05},
        )
        return float(found.fun), found.x * steps

    best = sought(frame.vector)
    hyper = Hyper.from_vector(best[1])
    # A tilted valley passes for a rough bowl, and no small change leads from one to the other.
    if len(excess) > p * (p + 3) / 3 and hyper.cross < max(hyper.rough, hyper.bowl) - 0.5:
        even = hyper._replace(lengths=hyper.lengths / 3, skews=hyper.skews / 4)
        valley = even._replace(cross=max(hyper.rough, hyper.bowl), rough=hyper.rough - 1.5)
        best = min(best, sought(valley.vector()), key=lambda found: found[0])
    return best[1]
