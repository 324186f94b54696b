import pytest

from sa_engine.problem.gains import Gains
from sa_engine.theory import check_gains
from sa_engine.theory.conditions import gain_warnings


def broken(least_curvature=None, **exponents):
    conditions = check_gains({"a": 1, "c": 1, **exponents}, least_curvature)
    return [condition.statement for condition in conditions if not condition.holds]


@pytest.mark.parametrize(
    "exponents",
    [{}, {"alpha": 0.606}, {"alpha": 1, "gamma": 1 / 6}, {"alpha": 1, "gamma": 0.1666}],
)
def test_the_usual_exponents_pass(exponents):
    assert broken(**exponents) == []
    assert gain_warnings(Gains(1, 1, **exponents)) == []


@pytest.mark.parametrize(
    ("alpha", "gamma", "expected"),
    [
        (1.2, 0.2, ["A1: Σ a_k = ∞"]),
        (0.6, 0.1, ["A1: Σ (a_k/c_k)² < ∞"]),
        (0.8, 0.3, ["A1: Σ (a_k/c_k)² < ∞"]),
        (0.8, 0.4, ["A1: Σ (a_k/c_k)² < ∞", "β = α − 2γ > 0"]),
        (1, 0.101, ["γ ≥ α/6"]),
        (0.602, 0, ["A1: c_k → 0", "γ ≥ α/6"]),
    ],
)
def test_each_cause_gives_one_warning(alpha, gamma, expected):
    assert broken(alpha=alpha, gamma=gamma) == expected
    assert len(gain_warnings(Gains(1, 1, alpha=alpha, gamma=gamma))) == 1


def test_constant_gains_warn_of_the_steps_and_of_the_pairs():
    steps, pairs = gain_warnings(Gains(1, 1, alpha=0, gamma=0))
    assert "never shrink" in steps and "never close in" in pairs


def test_the_eigenvalue_condition_applies_only_at_alpha_one():
    assert broken(0.34, alpha=1, gamma=1 / 6) == []
    assert broken(0.33, alpha=1, gamma=1 / 6) == ["β < 2·a·λ_min(H), at α = 1"]
    assert broken(0.001) == []
    (warning,) = gain_warnings(Gains(1, 1, alpha=1, gamma=0.25), least_curvature=0.1)
    assert "Raise `a` above 2.5" in warning


def test_robbins_monro_is_judged_by_alpha_alone():
    assert gain_warnings(Gains(1, 1, alpha=1, gamma=0), uses_c=False) == []
    assert len(gain_warnings(Gains(1, 1, alpha=0.5), uses_c=False)) == 1
