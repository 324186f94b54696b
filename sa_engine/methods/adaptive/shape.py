"""Reshape the frame from a survey's even parts, so that the loss looks like a round bowl."""

import math
from typing import NamedTuple

import numpy as np

from sa_engine.arrays import Array, Mask
from sa_engine.methods.adaptive.estimates import Local
from sa_engine.methods.adaptive.region import Frame
from sa_engine.methods.adaptive.robust import EMPTY, TINY, winsorised

_WIDEST = 10.0  # scales: a parameter that does not matter must not fly away
_IGNORED_LOG_RATIO = 0.5
_FLAT = 0.25  # of the mean curvature; and of a parameter's offsets, for it to count as flat
_RIDGES = np.geomspace(1e-5, 100, 22)
_SIGNIFICANT = 6.0  # twice the log of a likelihood ratio
# Beyond this, offsets along the narrowest direction drown in rounding.
_MOST_CONDITION = 1e9


class Reshaped(NamedTuple):
    frame: Frame
    curvature_factor: float = 1.0  # what becomes of the mean even part
    speed_up: float = 1.0  # the fall in tr(H) at equal volume
    flat: Array = EMPTY  # the parameters along which no curvature showed, though it did elsewhere


def from_axes(local: Local, rows: Array, scale: Array) -> Reshaped:
    """Rescale each parameter, from pairs that moved along single axes."""
    (axes, lengths, evens), frame, curvature = rows.T, local.frame, local.curvature
    noise = local.noise.reading
    p, index = len(frame.stretch), axes.astype(int)
    trace = curvature.mean + curvature.error
    if (evens < 0).any():  # more likely noise that has grown than a concave axis
        noise = max(noise, float(-np.median(evens[evens < 0])))
    squares = (lengths / frame.amplitudes()[index]) ** 2
    measured, error = np.zeros(p), np.full(p, trace + noise)
    measured[index], error[index] = np.abs(evens) / squares, 1.2 * noise / squares
    typical = min(measured.mean(), 3 * trace / p)
    measured = np.minimum(measured, 3 * (trace + error))
    # Believe only as much of a difference as the reading forces.
    believed = np.clip(typical, measured - 2 * error, measured + 1.5 * error) + TINY
    logs = np.log(believed)
    logs -= max(float(np.median(logs)), math.log(believed.mean()) - 6)
    factors = _factors(
        np.sign(logs) * np.maximum(0, np.abs(logs) - _IGNORED_LOG_RATIO), frame.amplitudes() / scale
    )
    volume = math.exp(np.log(factors).mean())
    reshaped = Frame(frame.radius * volume, frame.stretch * factors / volume, frame.rotation)
    flat = (measured < 2.5 * error) & (measured < _FLAT * typical) & (typical > 3 * error)
    return _outcome(reshaped, believed, factors, volume)._replace(flat=_rows(flat))


def from_directions(local: Local, rows: Array, scale: Array) -> Reshaped:
    """Rescale along the eigenvectors of a Hessian fitted to pairs in random directions."""
    frame, offsets, evens, p = local.frame, rows[:, :-1], rows[:, -1], len(scale)
    directions = np.linalg.solve(frame.matrix(), offsets.T).T
    squares = (directions * directions).sum(axis=1) + TINY
    fitted = _ridge_hessian(directions / np.sqrt(squares)[:, None], evens / squares)
    if fitted is None:
        return Reshaped(frame)
    hessian, uncertainty = fitted
    eigenvalues, vectors = np.linalg.eigh(hessian)
    # Positive definite, and no flatter than the fit can vouch for.
    believed = np.hypot(eigenvalues, uncertainty)
    believed = np.maximum(believed, believed.mean() / 300)
    logs, axes = np.log(believed), frame.matrix() @ vectors / scale[:, None]
    factors = _factors(logs - np.median(logs), np.linalg.norm(axes, axis=0))
    volume = math.exp(np.log(factors).mean())
    rotation = np.eye(p) if frame.rotation is None else frame.rotation
    rotation = rotation @ (vectors * factors / volume) @ vectors.T
    if np.linalg.cond(rotation) > _MOST_CONDITION:
        return Reshaped(frame)
    reshaped = Frame(frame.radius * volume, frame.stretch, rotation)
    level = eigenvalues < min(2.5 * uncertainty, _FLAT * eigenvalues.mean())
    flat = (axes**2) @ level > _FLAT * (axes**2).sum(axis=1)
    return _outcome(reshaped, believed, factors, volume)._replace(flat=_rows(flat))


def _rows(chosen: Mask) -> Array:
    return np.flatnonzero(chosen).astype(float)  # the state holds arrays of floats only


def _factors(log_curvatures: Array, widths: Array) -> Array:
    return np.minimum(np.exp(-log_curvatures / 2), np.maximum(_WIDEST / widths, 1))


def _outcome(frame: Frame, curvatures: Array, factors: Array, volume: float) -> Reshaped:
    change = float(curvatures @ factors**2 / curvatures.sum())
    return Reshaped(frame, change, volume**2 / change)


def _ridge_hessian(units: Array, evens: Array) -> tuple[Array, float] | None:
    """Fit even = uᵀAu, shrunk toward a round bowl by as much as the marginal likelihood asks.

    Returns A and the uncertainty of its eigenvalues, or None if a round bowl fits as well. The
    fit is in its dual form, so its cost follows the number of pairs and not p².
    """
    n, p = units.shape
    evens = np.array(winsorised(evens.tolist(), 8))
    evens /= np.abs(evens).max() + TINY
    mean = evens.mean()
    strengths, basis = np.linalg.eigh((units @ units.T) ** 2 - 1 / p)
    strengths, projected = np.maximum(strengths, 0), basis.T @ (evens - mean)
    if not np.abs(projected).max() > 1e-9:
        return None
    variances = strengths + _RIDGES[:, None]
    sizes = (projected**2 / variances).mean(axis=1)
    deviances = n * np.log(sizes) + np.log(variances).sum(axis=1)
    best = int(deviances.argmin())
    if n * math.log(np.mean(projected**2)) - deviances[best] < _SIGNIFICANT:
        return None
    hessian = (units.T * (basis @ (projected / variances[best]))) @ units
    hessian += np.eye(p) * (mean - np.trace(hessian) / p)
    unexplained = 1 - (strengths / variances[best]).sum() / (p * (p + 1) / 2 - 1)
    return hessian, math.sqrt(sizes[best] * max(1e-9, unexplained) * p / 2)
