"""Problems kept aside. No constant of Sidestep may be chosen by its scores here."""

import numpy as np
from scipy.linalg import hadamard
from scipy.special import expit, gammaincc, gammaincinv

from .coco import coco
from .problem import Problem, Vector, rotation, seeded


def problems() -> list[Problem]:
    return [
        qaoa(),
        inventory(),
        minibatch_classifier(),
        alignment(),
        coco(107, 20, noiseless=1),
        coco(115, 5, noiseless=7),
    ]


def qaoa() -> Problem:
    """The share of an 8-ring's edges left uncut by three rounds of QAOA, from 200 shots.

    With d rounds on a ring this long, the least is 1/(2d + 2).
    """
    bits = np.arange(256)[:, None] >> np.arange(8) & 1
    cut = (bits != np.roll(bits, 1, axis=1)).sum(axis=1).reshape(16, 16)
    ones = bits.sum(axis=1).reshape(16, 16)
    half = hadamard(16).astype(complex) / 4  # on both sides, it turns all 8 qubits
    uncut = 1 - cut.ravel() / 8

    def probabilities(angles: Vector) -> Vector:
        phases = np.exp(1j * np.outer(angles * [-1, 2, -1, 2, -1, 2], np.arange(9)))
        state = np.full((16, 16), 1 / 16, dtype=complex)
        for cost, mixer in zip(phases[::2], phases[1::2], strict=True):
            state = half @ (half @ (state * cost[cut]) @ half * mixer[ones]) @ half
        weights = np.abs(state.ravel()) ** 2
        return np.asarray(weights / weights.sum())

    def true(angles: Vector) -> float:
        return float(probabilities(angles) @ uncut)

    noisy = seeded(lambda x, rng: rng.multinomial(200, probabilities(x)) @ uncut / 200)
    return Problem("qaoa", np.array([0.1, 0.3, 0.2, 0.2, 0.3, 0.1]), 0.3, noisy, true, 1 / 8)


def inventory() -> Problem:
    """Order-up-to levels of ten products with gamma demand and backorders, over 50 periods."""
    rng = np.random.default_rng(11)
    demand, holding = rng.uniform(5, 60, 10), rng.uniform(0.5, 2, 10)
    shortage = holding * rng.uniform(3, 15, 10)
    lead, periods = 3, 50
    shape, unit = 2 * lead, demand / 2  # of the demand during one lead time

    def true(levels: Vector) -> float:
        z = levels / unit
        short = unit * (shape * gammaincc(shape + 1, z) - z * gammaincc(shape, z))
        return float(holding @ (levels - lead * demand + short) + shortage @ short)

    def reading(levels: Vector, rng: np.random.Generator) -> float:
        sold = (unit * rng.standard_gamma(2, (periods + lead, 10))).cumsum(axis=0)
        stock = levels - (sold[lead:] - sold[:-lead])
        return float(np.maximum(holding * stock, -shortage * stock).sum() / periods)

    best = true(unit * gammaincinv(shape, shortage / (shortage + holding)))
    bounds = np.zeros(10), 12 * demand
    return Problem("inventory", lead * demand, 1.5 * demand, seeded(reading), true, best, bounds)


def minibatch_classifier() -> Problem:
    """Ridge logistic regression on 64 correlated features; a reading sees 128 of 4,096 rows."""
    rng = np.random.default_rng(12)
    features = rng.standard_normal((4096, 64)) * np.geomspace(2, 0.2, 64) @ rotation(64, rng)
    labels = rng.random(4096) < expit(features @ rng.normal(0, 0.4, 64))
    signed, ridge = np.where(labels[:, None], features, -features), 1e-3

    def loss(weights: Vector, rows: Vector) -> float:
        return float(np.logaddexp(0, -(rows @ weights)).mean() + ridge / 2 * weights @ weights)

    fitted = np.zeros(64)
    for _ in range(12):  # Newton's method
        miss = expit(-(signed @ fitted))
        hessian = signed.T * (miss * (1 - miss)) @ signed / 4096 + ridge * np.eye(64)
        fitted += np.linalg.solve(hessian, miss @ signed / 4096 - ridge * fitted)

    noisy = seeded(lambda x, rng: loss(x, signed[rng.integers(4096, size=128)]))
    best = loss(fitted, signed)
    return Problem(
        "minibatch-classifier", np.zeros(64), 0.3, noisy, lambda x: loss(x, signed), best
    )


def alignment() -> Problem:
    """Photons counted through a fibre as four mirrors turn: a Gaussian well on a dark count."""
    rng = np.random.default_rng(13)
    centre = rng.uniform(-50, 50, 4)
    turn = rotation(4, rng)
    widths = np.array([8.0, 12, 18, 30])

    def true(x: Vector) -> float:
        z = turn @ (x - centre) / widths
        return float(-40 - 60 * np.exp(-0.5 * (z @ z)))

    start = centre + turn.T @ (widths * [1, -0.9, 1.1, -0.8])
    noisy = seeded(lambda x, rng: -rng.poisson(-true(x)))
    return Problem("alignment", start, 15.0, noisy, true, -100)
