import numpy as np
import pytest

from sa_engine.errors import SettingsError
from sa_engine.theory import Landscape, advise

GAINS = {"a": 0.2, "c": 0.5}


def order(advice):
    return [choice["perturbation"] or choice["algorithm"] for choice in advice["ranking"]]


def test_diagonal_skew_favours_bernoulli():
    advice = advise(Landscape([2] * 4, noise=0.01, third_diagonal=3), GAINS)
    assert order(advice) == ["bernoulli", "u-shape", "fdsa", "spherical", "gaussian", "axis"]
    assert "smaller `c`" in advice["explanation"]
    assert advice["warnings"] == []


def test_cross_skew_favours_one_axis_at_a_time():
    advice = advise(Landscape([2] * 4, noise=0.01, third_cross=3), GAINS)
    assert order(advice)[:2] == ["axis", "fdsa"]


def test_noise_alone_favours_u_shape_and_says_why():
    advice = advise(Landscape([2] * 4, noise=1), GAINS)
    assert order(advice)[:2] == ["u-shape", "bernoulli"]
    assert "`c` 5.6% larger" in advice["explanation"]
    assert "no choice has any bias" in advice["assumptions"][-1]


def test_fdsa_pays_for_its_evaluations():
    landscape = Landscape([2] * 10, noise=1)
    *_, other, fdsa = advise(landscape, GAINS, budget=2000)["ranking"]
    assert (other["iterations"], fdsa["iterations"]) == (1000, 100)
    assert fdsa["mse"] / other["mse"] == pytest.approx(10**0.4)
    assert "fdsa" not in order(advise(landscape, GAINS, budget=19))


@pytest.mark.parametrize(
    ("curvature", "gains", "phrase"),
    [
        ([2, 0.01], GAINS, "starting distance remains"),
        ([2, 500], GAINS, "last steps are large"),
        ([2, 20], GAINS, "first steps overshoot"),
        ([2, 2], GAINS | {"gamma": 0}, "never close in"),
    ],
)
def test_contradicted_assumptions_are_flagged(curvature, gains, phrase):
    (warning,) = advise(Landscape(curvature, noise=1), gains)["warnings"]
    assert phrase in warning


@pytest.mark.parametrize(
    ("gains", "field"),
    [
        ("auto", "gains"),
        ({"a": 1}, "gains.c"),
        ({"a": [1, 2], "c": 1}, "gains.a"),
        (GAINS | {"alpha": 1.5}, "gains.alpha"),
        ({"a": 0.01, "c": 1, "alpha": 1}, "gains.a"),
    ],
)
def test_gains_that_allow_no_prediction(gains, field):
    with pytest.raises(SettingsError) as refusal:
        advise(Landscape([1, 2], noise=1), gains)
    assert refusal.value.field == field


def test_extreme_numbers_give_finite_advice_or_a_refusal():
    rng, answered = np.random.default_rng(0), 0
    for _ in range(300):
        h, noise, third, a, c, offset = rng.choice([1e-59, 1e-9, 1, 1e9, 1e59], 6).tolist()
        alpha, gamma = rng.choice([0, 0.1, 1, 1, 4], 2).tolist()
        gains = {"a": a, "c": c, "A": offset, "alpha": alpha, "gamma": gamma}
        landscape = Landscape([h, 1], noise=noise, third_diagonal=third)
        try:
            advice = advise(landscape, gains, budget=int(rng.choice([2, 2**53])))
        except SettingsError:
            continue
        answered += 1
        assert all(0 <= choice["mse"] < np.inf for choice in advice["ranking"])
    assert answered > 100


@pytest.mark.parametrize("alpha", [0.602, 1])
def test_the_share_of_the_start_that_remains(alpha):
    gains = {"a": 0.5, "c": 1, "A": 50, "alpha": alpha}
    left = np.prod(1 - 0.5 / (np.arange(100) + 51) ** alpha)
    stated = advise(Landscape([1, 2], noise=1), gains, budget=200)["assumptions"][2]
    assert float(stated.split("up to ")[1].split()[0]) == pytest.approx(left, rel=0.1)
