"""Losses that each set one trap for automatic gains. No peer is run on them."""

import numpy as np
from scipy.optimize import minimize

from .problem import Loss, Problem, Vector, box, seeded, with_normal_noise


def bowl(x: Vector) -> float:
    return float(x @ x)


def _waves(x: Vector) -> float:
    return float(np.sum(1 - np.cos(x)))


def _stairs(x: Vector) -> float:
    return float(np.geomspace(1, 30, len(x)) @ np.round(x) ** 2)


def _ridge(x: Vector) -> float:
    return float(x[0] ** 2 + 30 * np.linalg.norm(x[1:] - 0.3 * x[0]))


def _skewed(x: Vector) -> float:
    return float(np.sum(np.expm1(np.minimum(x, 50)) - x))


def _classifier() -> Problem:
    """A logistic loss on minibatches of 32."""
    rng = np.random.default_rng(7)
    inputs = rng.standard_normal((2048, 8))
    signed = inputs * np.sign(inputs @ rng.standard_normal(8) + rng.logistic(size=2048))[:, None]

    def loss(w: Vector, rows: Vector = signed) -> float:
        return float(np.logaddexp(0, -rows @ w).mean())

    noisy = seeded(lambda w, rng: loss(w, signed[rng.integers(2048, size=32)]))
    return Problem("classifier", np.zeros(8), 1.0, noisy, loss, minimize(loss, np.zeros(8)).fun)


def _beyond_bounds(x: Vector) -> float:
    return bowl(x - np.array([-0.3, -0.1, 0.3, 0.6, 1.1, 1.3])) - 0.2


def _poles() -> Problem:
    """Tasks whose durations are random, and whose cost has a pole just beyond the lower bound."""

    def cost(x: Vector, luck: Vector | float = 1.0) -> float:
        return float(np.sum(x * luck / 2 + 1 / x) - len(x) * np.sqrt(2))

    noisy = seeded(lambda x, rng: cost(x, rng.exponential(size=len(x))))
    return Problem("poles", np.full(12, 8.0), 2.0, noisy, cost, 0, box(0.01, 100, 12))


def _trap(name: str, x0: list[float], true: Loss, noise: float, scale: float = 1.0) -> Problem:
    return Problem(name, np.array(x0), scale, with_normal_noise(true, noise), true, 0)


def problems() -> list[Problem]:
    penalised = seeded(lambda x, rng: 1e9 if rng.random() < 0.02 else bowl(x) + rng.normal())
    # This noise moves the optimum, so a seed that a trial's points share does not cancel it.
    moving = seeded(lambda x, rng: bowl(x - rng.standard_normal(5)))
    relative = seeded(lambda x, rng: bowl(x) * np.exp(0.3 * rng.standard_normal()))
    wild = seeded(lambda x, rng: bowl(x) * np.exp(rng.standard_normal()))
    quiet, loud = with_normal_noise(bowl, 0.1), with_normal_noise(bowl, 10)
    walled = with_normal_noise(_beyond_bounds, 0.01)
    bounded = with_normal_noise(_beyond_bounds, 0.3)
    return [
        _trap("small-scale", [1.0] * 5, _waves, 0.1, scale=0.05),
        _trap("large-scale", [1.0] * 5, _waves, 0.1, scale=20),
        _trap("stairs", [3.3] * 6, _stairs, 0.05),
        _trap("ridge", [1.0] * 8, _ridge, 0.1),
        _trap("skewed", [1.5, -1.5] * 5, _skewed, 0.2),
        _classifier(),
        _poles(),
        Problem("relative-noise", np.ones(20), 1.0, relative, bowl, 0),
        Problem("wild-noise", np.full(15, 2.0), 2.0, wild, bowl, 0, box(-3, 7, 15)),
        Problem("penalties", np.ones(5), 1.0, penalised, bowl, 0),
        Problem("moving-bowl", np.ones(5), 1.0, moving, bowl, 0),
        Problem("corner", np.full(10, -2.0), 2.5, quiet, bowl, 0, box(-2, 8, 10)),
        Problem("near-bound", -np.ones(2), 250.0, loud, bowl, 0, box(-2, 998, 2)),
        Problem("by-a-wall", np.full(6, 0.9), 0.25, walled, _beyond_bounds, 0, box(0, 1, 6)),
        Problem("on-bounds", np.full(6, 0.5), 0.25, bounded, _beyond_bounds, 0, box(0, 1, 6)),
    ]
