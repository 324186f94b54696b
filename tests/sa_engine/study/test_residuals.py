"""Residuals are told, kept, corrected and replayed as values are."""

import numpy as np
import pytest

from client import InputError
from sa_engine import EngineError

Refusal = (InputError, EngineError)
# With a map the signs count for nothing, but the order does: a replay needs more than the sums.
MAPPED = {
    "feedback": "residuals",
    "gains": {"a": 0.05, "c": 0.1},
    "affects": {"x[0]": [0, 3], "x[1]": [1, 3]},
}


def misfit(x):
    return np.array([x[0] - 2, 2 * (x[1] + 1), np.nan, x[0] + x[1] - 0.8])


def at(trial):
    return [misfit(point) for point in trial.points]


def run(study, steps):
    for _ in range(steps):
        trial = study.ask()
        assert study.tell(trial, residuals=at(trial)) == "applied"
    return study


def test_a_wrong_list_is_refused_and_the_trial_stays_open(made):
    study = made(**MAPPED, batch=2)
    run(study, 1)  # it is only held for its batch, and sets the length all the same
    trial = study.ask()
    good = np.array(at(trial))
    for wrong, complaint in [
        (np.hstack([good, good]), "list of 8, and the earlier ones held 4"),
        (good * [1, np.nan, 1, 1], "a gap where there was none, at place 1"),
        (np.nan_to_num(good), "a value where there was a gap, at place 2"),
        ([good[0], good[1][:2]], "lists of 4 and 2"),
        ([good[0]], "needs 2: one for each point"),
    ]:
        with pytest.raises(Refusal, match=complaint):
            study.tell(trial, residuals=wrong)
    with pytest.raises(Refusal, match=r"answered with .residuals"):
        study.tell(trial, [1.0, 2.0])
    with pytest.raises(Refusal, match="list of 2, and the earlier ones held 4"):
        study.observe([0, 0], residuals=[1, 2])
    assert len(list(study.history())) == 1

    assert study.tell(trial, list(good)) == "applied"
    assert study.tell(trial, residuals=good.T) == "duplicate"
    assert study.tell(trial, residuals=-good) == "unused"
    assert study.state().iteration == 1
    told = list(study.readings())[2:]
    np.testing.assert_array_equal([each.residuals for each in told], good)
    assert [each.y for each in told] == pytest.approx(np.nansum(good**2, axis=1))

    trial = study.ask()
    assert study.tell(trial, residuals=[good[0], np.full(4, np.nan)]) == "failed"
    assert study.tell(study.ask(), residuals=good * [np.inf, 1, 1, 1]) == "failed"


@pytest.mark.parametrize("batch", [None, 2])
def test_a_correction_and_a_rewind_leave_no_trace(made, batch):
    clean, study = run(made(**MAPPED, batch=batch), 4), run(made(**MAPPED, batch=batch), 2)
    for _ in range(2):
        trial = study.ask()
        study.tell(trial, residuals=np.array(at(trial))[:, [1, 0, 2, 3]])
        assert study.tell(trial, residuals=at(trial), correct=True) == "corrected"
    np.testing.assert_array_equal(study.state().theta, clean.state().theta)

    seq = list(study.history())[-1].seq
    run(study, 2).patch(rewind=seq)
    np.testing.assert_array_equal(run(study, 2).state().theta, run(clean, 2).state().theta)

    study.patch(rewind=0)  # which also forgets their length
    assert study.tell(study.ask(), residuals=np.ones((2, 9))) == "applied"


def test_earlier_residuals_give_a_model_its_fit_and_covariance(made):
    earlier = run(made(**MAPPED), 3)
    study = made(feedback="residuals", x0=[1.0, 2.0, 0.0])
    assert study.residuals().current is None and "too few" in study.residuals().reason
    for index, each in enumerate(earlier.readings()):
        study.observe([*each.point, index % 3 - 1], residuals=each.residuals, id=each.id)
    state = study.optimize(lambda x: {"residuals": misfit(x), "cost": 1}, max_trials=5)

    fit, interval = study.residuals(), study.uncertainty()
    np.testing.assert_allclose(fit.start, misfit([1, 2]), atol=0.05)
    np.testing.assert_allclose(fit.current, misfit(state.recommendation), atol=0.05)
    assert interval.unidentified == [["x[2]"]]
    assert np.isfinite(interval.covariance).tolist() == [[1, 1, 0], [1, 1, 0], [0, 0, 0]]
    assert state.objective.note is None and "θ ± c" in earlier.state().objective.note


def test_a_loss_that_breaks_off_fails_its_trial_and_the_run_goes_on(made):
    calls, kept = iter(range(99)), np.zeros(4)

    def loss(x):
        kept[:] = misfit(x) * [1, 1, 1, np.nan if next(calls) == 2 else 1]
        return {"residuals": kept}

    study = made(**MAPPED, budget=6)
    state = study.optimize(loss)
    assert (state.evaluations, state.failures) == (6, 1)
    assert "a gap where there was none, at place 3" in list(study.history())[1].reason
    for each in study.readings():
        np.testing.assert_array_equal(each.residuals, misfit(each.point))
