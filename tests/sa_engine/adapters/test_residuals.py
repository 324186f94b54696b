"""What only a study in this process does with residuals."""

import numpy as np
import pytest

from sa_engine import Optimizer, ReadingError, minimize

TIMES = np.linspace(0, 3, 12)
VALUES = 2 * np.exp(-TIMES) + np.random.default_rng(0).normal(0, 0.005, 12)


def misfit(x):
    return x[0] * x[1] * np.exp(-x[2] * TIMES) - VALUES


def test_minimize_fits_says_what_it_cannot_identify_and_is_saved_whole(capsys, tmp_path):
    settings = {"feedback": "residuals", "measured": {"value": VALUES, "x": TIMES}}
    result = minimize(misfit, [1, 1, 0.5], budget=30, seed=0, disp=True, **settings)
    assert [result.x[0] * result.x[1], result.x[2]] == pytest.approx([2, 1], abs=0.02)
    assert "Not identified: x[0], x[1]." in capsys.readouterr().out
    assert "Not identified: x[0], x[1]." in result._repr_html_()
    slopes = result.optimizer.residuals().jacobian
    assert slopes[:, 2] == pytest.approx(-2 * TIMES * np.exp(-TIMES), abs=0.05)

    result.optimizer.save(tmp_path / "fit.json")
    loaded = Optimizer.load(tmp_path / "fit.json")
    for each in loaded.readings():
        np.testing.assert_array_equal(each.residuals, misfit(each.point))
    after = [each.patch(rewind=8).recommendation for each in (loaded, result.optimizer)]
    np.testing.assert_array_equal(*after)

    assert set(Optimizer([1, 1, 1], **settings).observe_many(loaded.readings())) == {"applied"}
    assert set(Optimizer([1, 1, 1]).observe_many(loaded.readings())) == {"applied"}


@pytest.mark.parametrize(
    ("loss", "complaint"),
    [
        (lambda x: (x**2).sum(), "not the sum of their squares"),
        (lambda x: {"y": 1.0}, "has no 'residuals'"),
        (lambda x: x * 1j, "not an array of real residuals"),
        (lambda x: np.ones(3 + (x[0] > 1)), "holds lists of"),
    ],
)
def test_a_loss_of_the_wrong_shape_is_named(loss, complaint):
    with pytest.raises(ReadingError, match=complaint):
        minimize(loss, [1.0, 1.0], feedback="residuals", gains={"a": 0.1, "c": 0.1}, budget=4)


def test_a_table_goes_row_after_row_and_what_is_masked_is_a_gap():
    optimizer = Optimizer([1.0], feedback="residuals")
    optimizer.observe([2.0], np.ma.masked_equal([[1, -999], [3, 4]], -999))
    np.testing.assert_array_equal(optimizer.readings()[0].residuals, [1, np.nan, 3, 4])


def test_the_covariance_of_many_parameters_is_left_out_with_a_reason():
    optimizer = Optimizer(np.zeros(201), feedback="residuals", seed=0)
    interval = optimizer.optimize(lambda x: x[:5] - 1, max_trials=3).interval
    assert interval.covariance is None and "above 200" in interval.covariance_reason
