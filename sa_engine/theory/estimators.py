"""How each gradient estimator weighs third derivatives and noise (Table 1)."""

from typing import NamedTuple

from sa_engine.arrays import Array
from sa_engine.problem import fields
from sa_engine.problem.perturbations import PERTURBATIONS, Moments
from sa_engine.theory.landscape import Landscape

# FDSA's fixed axes take the place of a perturbation.
NAMES = (*PERTURBATIONS, "fdsa")


class Estimator(NamedTuple):
    algorithm: str
    perturbation: str | None
    cost: int  # evaluations a step
    diagonal: float  # the weight of u₁ in the bias
    cross: float  # the weight of u₂
    noise: float  # the weight of D in the variance


def moments(perturbation: str, p: int) -> Moments:
    """ξ², ρ², φ and υ of a direction in p dimensions."""
    kind = PERTURBATIONS[fields.choice("perturbation", perturbation, PERTURBATIONS)]
    return kind.moments(fields.whole("p", p, 1, 2**53))


def estimator(name: str, p: int) -> Estimator:
    if fields.choice("perturbation", name, NAMES) == "fdsa":
        return Estimator("fdsa", None, 2 * p, 1.0, 0.0, 1.0)
    xi2, rho2, phi, upsilon = moments(name, p)
    if PERTURBATIONS[name].algorithm == "spsa":
        return Estimator("spsa", name, 2, xi2, xi2, rho2)
    return Estimator("rdsa", name, 2, phi, upsilon, 1.0)


def gradient_bias(landscape: Landscape, perturbation: str, c: float) -> Array:
    """E[ĝ] − g for pairs at ±c·v, up to terms in c⁴."""
    weights = estimator(perturbation, landscape.size)
    third = weights.diagonal * landscape.third_diagonal + 3 * weights.cross * landscape.third_cross
    return c**2 / 6 * third
