"""The readings' covariance, their marginal likelihood, and the hyperparameters that it favours."""

import math
from functools import cached_property
from typing import Any

import numpy as np
from scipy.linalg import lapack
from scipy.optimize import Bounds, minimize

from sa_engine.arrays import Array
from sa_engine.methods.model.config import BINARY
from sa_engine.methods.model.data import Dataset
from sa_engine.methods.model.encoding import Embedding, InputWarp
from sa_engine.methods.model.geometry import displacement
from sa_engine.methods.model.hyperparameters import (
    Gradient,
    Hyperparameters,
    Prior,
    as_vector,
)
from sa_engine.methods.model.memory import Frame
from sa_engine.methods.model.pipeline import Output
from sa_engine.methods.model.surrogate import drift
from sa_engine.methods.model.surrogate.discrepancy import Discrepancy
from sa_engine.methods.model.surrogate.kernels import Covariance, kernel_for
from sa_engine.methods.model.surrogate.noise import Noise, places
from sa_engine.methods.model.surrogate.warp import OutputWarp

JITTER = 1e-13  # of a reading's prior variance: what rounding leaves of it
UNKNOWN_LEVEL = 1e4  # the variance of the level about which a difference is read
_DRIFTS = ("log_level_drift", "log_steady_drift", "log_random_drift")
_NUDGE = 1e-6
_FEWEST_TO_SHRINK = 2


def prior_for(output: Output, data: Dataset) -> Prior:
    return Prior(data.points.shape[1], output.config, BINARY if data.binary else {})


class Layout:
    """What a dataset's covariance needs that no hyperparameter changes."""

    def __init__(self, output: Output, frame: Frame, data: Dataset) -> None:
        self.output, self.frame, self.data, points = output, frame, data, data.points
        self.embedding = Embedding(output.space, frame)
        self.first = first = data.pairs()
        gaps = displacement(output.space, points[first], points[first + 1]) / frame.unit
        self.distances = np.mean(gaps**2, axis=1)
        self.places = places(self.embedding(points), len(frame.unit))
        self.stated = ~np.isnan(data.errors)
        self.robust = output.robust and not data.binary
        idle = self.robust and not output.differences
        self.plateaus = data.plateaus() * output.config.plateau_variance * idle
        self.moved: float | Array = 0.0  # what the shifts so far have done to each reading
        if data.slopes is not None and data.shifts is not None:
            self.moved = (data.slopes / frame.spread * data.shifts).sum(axis=1)

    @cached_property
    def drifts(self) -> list[Array]:
        """Their covariances, in the order of _DRIFTS."""
        data, frame, found = self.data, self.frame, []
        if frame.level_drifts or self.output.config.follows_optimum:
            found.append(drift.wandering(data.times))
        if data.slopes is not None and data.shifts is not None:
            slopes = data.slopes / frame.spread
            u, (steady, random) = self.embedding(data.points), drift.moving(data.times)
            found += [steady * (slopes @ slopes.T), random * (u @ u.T) / len(frame.unit)]
        return found


class Likelihood:
    """A dataset under one choice of hyperparameters.

    Its methods take each reading's `excess` over the least loss, which the noise depends on, and
    the variance that each outlier gets on top of its noise.
    """

    def __init__(self, layout: Layout, hyper: Hyperparameters) -> None:
        self.layout, self._hyper, output = layout, hyper, layout.output
        self.features, self.noise = InputWarp(layout.embedding, hyper), Noise(hyper)
        self.kernel, self.s = kernel_for(hyper, output.config), self.features(layout.data.points)
        self.warp = OutputWarp(layout.frame, hyper.warp_power, hyper.log_warp_scale)
        self.warped = self.warp.forward(layout.data.values)
        self.targets = self.warped + layout.moved
        self.discrepancy: Discrepancy | None = None
        if output.sources:
            self.discrepancy = Discrepancy(output.sources, layout.frame, hyper, output.config)

    @cached_property
    def gram(self) -> Covariance:
        return self.kernel.between(self.s, self.s)

    @cached_property
    def departures(self) -> Array:
        """The covariance of the readings' departures from the objective."""
        sources = self.layout.data.sources
        assert self.discrepancy and sources is not None
        return self.discrepancy.added(self.gram.matrix, sources[:, None], sources)

    @property
    def signal(self) -> Array:
        """The covariance of what the readings would be with no noise or drift."""
        return self.gram.matrix + self.departures if self.discrepancy else self.gram.matrix

    @cached_property
    def drifts(self) -> dict[str, Array]:
        return {
            name: math.exp(2 * getattr(self._hyper, name)) * shape
            for name, shape in zip(_DRIFTS, self.layout.drifts, strict=False)
        }

    def noise_stds(self, excess: Array) -> Array:
        layout = self.layout
        stds = self.noise.std(excess, layout.places)
        if self.discrepancy and layout.data.sources is not None:
            stds = stds * self.discrepancy.noisier(layout.data.sources)
        if not layout.stated.any():
            return stds
        stated = layout.data.errors * math.exp(self._hyper.log_stated_factor)
        return np.where(layout.stated, stated / self.warp.stretch(self.warped), stds)

    def cholesky(self, stds: Array, outliers: Array) -> Array:
        """The lower factor of the readings' covariance."""
        first, level = self.layout.first, UNKNOWN_LEVEL * self.layout.output.differences
        for jitter in (JITTER, 1e3 * JITTER, 1e6 * JITTER):
            matrix = sum(self.drifts.values(), self.signal.copy())
            diagonal = np.einsum("ii->i", matrix)
            diagonal += level
            diagonal += jitter * diagonal + stds**2 + outliers + self.layout.plateaus
            matrix[first, first + 1] += self.shared(stds) + level
            factor, failed = lapack.dpotrf(matrix.T, lower=1, overwrite_a=1)
            if not failed:
                return np.asarray(factor)
        raise np.linalg.LinAlgError("the readings' covariance is not positive definite")

    def shared(self, stds: Array) -> Array:
        """The covariance of each pair's noises."""
        layout, first = self.layout, self.layout.first
        correlation = self.noise.correlation(layout.distances) * (not layout.output.differences)
        return stds[first] * stds[first + 1] * correlation

    def cost(self, excess: Array, outliers: Array) -> tuple[float, Array]:
        """Minus the log marginal likelihood, less n·log(2π)/2, and its gradient."""
        layout, stds = self.layout, self.noise_stds(excess)
        factor, first = self.cholesky(stds, outliers), layout.first
        alpha = lapack.dpotrs(factor, self.targets, lower=1)[0]
        misfit = self.targets @ alpha / 2 + np.log(factor.diagonal()).sum()
        lower = lapack.dpotri(factor, lower=1, overwrite_c=1)[0]
        w = lower + lower.T - np.outer(alpha, alpha)  # twice the gradient in the covariance
        np.einsum("ii->i", w)[:] -= lower.diagonal()

        by_shared = w[first, first + 1] * self.shared(stds)
        by_log_std = w.diagonal() * stds**2
        by_log_std[first] += by_shared
        by_log_std[first + 1] += by_shared
        by_stated, log_stretch = by_log_std * layout.stated, np.log(self.warp.stretch(self.warped))
        by_gram, by_sources = self._sources_backward(w, by_log_std - by_stated)
        gradient = {
            **by_sources,
            **self.gram.by_hyperparameters(by_gram),
            **self.features.backward(layout.data.points, self.gram.by_features(by_gram)),
            **self.noise.std_backward(excess, layout.places, by_log_std - by_stated),
            **self.noise.correlation_backward(layout.distances, by_shared),
            **self._warp_backward(alpha, 1 - by_stated, log_stretch),
            **{name: np.vdot(w, each) for name, each in self.drifts.items()},
            "log_stated_factor": by_stated.sum(),
        }
        return float(misfit + log_stretch.sum()), as_vector(gradient)

    def _sources_backward(self, w: Array, by_log_std: Array) -> tuple[Array, Gradient]:
        """Also the part of `w` that reaches the objective's own covariance."""
        sources, which = self.layout.output.sources, self.layout.data.sources
        if not (self.discrepancy and sources) or which is None:
            return w, {}
        factors, weighted = self.discrepancy.factors(which[:, None], which), w * self.gram.matrix
        gradient: Gradient = {name: np.vdot(weighted, each) for name, each in factors.items()}
        gradient["rung_noise"] = by_log_std @ sources.depths[which]
        return w * (1 + sum(factors.values())), gradient

    def _warp_backward(self, by_target: Array, by_log: Array, log_stretch: Array) -> Gradient:
        """By differences, since the warp touches no matrix."""
        layout, power, scale = self.layout, self._hyper.warp_power, self._hyper.log_warp_scale

        def slope(warp: OutputWarp) -> float:
            warped = warp.forward(layout.data.values)
            stretched = np.log(warp.stretch(warped)) - log_stretch
            return float(by_target @ (warped - self.warped) + by_log @ stretched) / _NUDGE

        return {
            "warp_power": slope(OutputWarp(layout.frame, max(power, _NUDGE) + _NUDGE, scale)),
            "log_warp_scale": slope(OutputWarp(layout.frame, power, scale + _NUDGE)),
        }


def most_probable(layout: Layout, excess: Array, outliers: Array) -> tuple[Array, float]:
    """The hyperparameters' posterior mode, sought from the frame's, and the likelihood's cost."""
    prior, p = prior_for(layout.output, layout.data), len(layout.frame.centre)
    steps, iterations = prior.steps, layout.output.config.refit_iterations

    def cost(scaled: Array) -> tuple[float, Array]:
        vector = scaled * steps
        likelihood = Likelihood(layout, Hyperparameters.from_vector(vector))
        (value, gradient), (penalty, pull) = likelihood.cost(excess, outliers), prior.cost(vector)
        return value + penalty, (gradient + pull) * steps

    def sought(start: Array) -> tuple[float, Array]:
        options: Any = {"maxiter": iterations, "maxfun": 2 * iterations, "ftol": 1e-7, "gtol": 0.05}
        start, bounds = np.clip(start, prior.low, prior.high), (prior.low, prior.high) / steps
        how: Any = {"jac": True, "method": "L-BFGS-B", "bounds": Bounds(*bounds)}
        found = minimize(cost, start / steps, options=options, **how)
        return float(found.fun), found.x * steps

    best = sought(layout.frame.vector)
    hyper = Hyperparameters.from_vector(best[1])
    # A tilted valley passes for a rough bowl, and no small change leads from one to the other.
    largest = max(hyper.log_signal_std, hyper.log_isotropic_std)
    restarts = layout.output.config.valley_restart and layout.output.box is None
    if restarts and len(excess) > p * (p + 3) / 3 and hyper.log_cross_std < largest - 0.5:
        valley = hyper._replace(
            log_length_scales=hyper.log_length_scales / 3,
            skews=hyper.skews / 4,
            log_cross_std=largest,
            log_signal_std=hyper.log_signal_std - 1.5,
        )
        best = min(best, sought(valley.vector()), key=lambda found: found[0])
    vector, misfit = best[1], best[0] - prior.cost(best[1])[0]
    if layout.output.config.shrinks_skews and p > _FEWEST_TO_SHRINK:
        vector = _with_skews_shrunk(layout, vector, misfit, excess, outliers)
    return vector, misfit


def _with_skews_shrunk(
    layout: Layout, vector: Array, misfit: float, excess: Array, outliers: Array
) -> Array:
    """By James and Stein's rule. Skews that chance alone has fitted would bias the optimum."""
    hyper = Hyperparameters.from_vector(vector)
    if not hyper.skews.any():
        return vector
    level = Likelihood(layout, hyper._replace(skews=0 * hyper.skews)).cost(excess, outliers)[0]
    by_chance = layout.output.config.shrinks_skews * (len(hyper.skews) - _FEWEST_TO_SHRINK)
    kept = 1 - by_chance / max(2 * (level - misfit), by_chance)
    return hyper._replace(skews=kept * hyper.skews).vector()
