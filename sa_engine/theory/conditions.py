"""Which gain sequences converge (A1), and which give a normal limit (Proposition 2)."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from sa_engine.errors import SettingsError
from sa_engine.problem import fields
from sa_engine.problem.columns import read_parameters
from sa_engine.problem.gains import Gains, read_gains

# People write 1/6 as 0.1667. No run is long enough to tell exponents this close apart.
EXPONENT_TOLERANCE = 1e-4


class Condition(NamedTuple):
    statement: str
    holds: bool
    warning: str  # the consequence and the remedy, should it not hold


def plain_gains(given: Mapping[str, Any]) -> Gains:
    """Gains in the form of a study's setting, with one `a` and one `c` for all parameters."""
    if not isinstance(given, Mapping):
        raise SettingsError("gains", 'must be explicit here, like {"a": 0.1, "c": 0.1}.')
    for key in "ac":
        if given.get(key) is None:
            raise SettingsError(f"gains.{key}", "is missing. Send both `a` and `c`.")
        if fields.is_sequence(given[key]):
            raise SettingsError(
                f"gains.{key}", "must be one number here. Rescale the parameters to share one."
            )
    gains = read_gains(given, read_parameters({"x0": [0.0]}), needs_c=True)
    assert gains is not None
    return gains


def beta_plus(gains: Gains) -> float:
    """β₊: β = α − 2γ where α = 1, and otherwise 0."""
    return gains.alpha - 2 * gains.gamma if gains.alpha == 1 else 0.0


def check_gains(gains: Mapping[str, Any], least_curvature: float | None = None) -> list[Condition]:
    """Every condition on the gains. The one for α = 1 needs the Hessian's least eigenvalue."""
    if least_curvature is not None and fields.number("least_curvature", least_curvature) <= 0:
        raise SettingsError("least_curvature", "must be above zero, as it is at a minimum.")
    groups = _conditions(plain_gains(gains), least_curvature)
    return [condition for group in groups for condition in group]


def gain_warnings(
    gains: Gains, *, uses_c: bool = True, least_curvature: float | None = None
) -> list[str]:
    """One warning for each thing wrong. Robbins–Monro has no c, so it passes `uses_c=False`."""
    groups = _conditions(gains, least_curvature) if uses_c else [_steps(gains.alpha, 0.0)]
    broken = ([c.warning for c in group if not c.holds] for group in groups)
    return [warnings[0] for warnings in broken if warnings]


def _conditions(gains: Gains, least_curvature: float | None) -> list[list[Condition]]:
    """Grouped by cause: within a group, the first that fails explains the rest."""
    groups = [_steps(gains.alpha, gains.gamma), _perturbations(gains.alpha, gains.gamma)]
    if gains.alpha == 1 and least_curvature is not None:
        groups.append([eigenvalue_condition(gains, least_curvature)])
    return groups


def _steps(alpha: float, gamma: float) -> list[Condition]:
    defaults = "Leave `alpha` and `gamma` out to get exponents that work."
    return [
        Condition(
            "A1: a_k → 0",
            alpha > 0,
            "With `alpha` 0 the steps never shrink, so under noise θ keeps wandering around the "
            "optimum. That suits an optimum that drifts; to settle, leave `alpha` out.",
        ),
        Condition(
            "A1: Σ a_k = ∞",
            alpha <= 1,
            f"With `alpha` {alpha:g} the steps shrink so fast that θ can stop short of the "
            "optimum. Use an `alpha` of at most 1.",
        ),
        Condition(
            "A1: Σ (a_k/c_k)² < ∞",
            round(alpha - gamma, 12) > 0.5,
            f"With `alpha` {alpha:g} the steps shrink too slowly to be sure of averaging the "
            f"noise away: convergence needs it above {gamma + 0.5:g}. {defaults}",
        ),
        Condition(
            "β = α − 2γ > 0",
            alpha > 2 * gamma,
            f"With `gamma` {gamma:g} the pairs close in so fast that noise swamps their "
            f"difference: it must be below half of `alpha`. {defaults}",
        ),
    ]


def _perturbations(alpha: float, gamma: float) -> list[Condition]:
    remedy = f"Raise `gamma` to at least `alpha`/6 ({alpha / 6:.4g}), or keep `c` small."
    return [
        Condition(
            "A1: c_k → 0",
            gamma > 0,
            "With `gamma` 0 the pairs never close in, so on a skewed loss θ settles beside the "
            "optimum. Leave `gamma` out, or keep `c` small.",
        ),
        Condition(
            "γ ≥ α/6",
            gamma >= alpha / 6 - EXPONENT_TOLERANCE,
            f"With `gamma` {gamma:g} the bias from `c` fades more slowly than the noise, and on "
            f"a skewed loss it ends up as most of the error. {remedy}",
        ),
    ]


def eigenvalue_condition(gains: Gains, least_curvature: float) -> Condition:
    least_a = beta_plus(gains) / (2 * least_curvature)
    return Condition(
        "β < 2·a·λ_min(H), at α = 1",
        bool(np.min(gains.a) > least_a),
        "With `alpha` 1 the steps are too small for the flattest direction, which converges far "
        f"more slowly than the rest. Raise `a` above {least_a:.4g}, or lower `alpha`.",
    )
