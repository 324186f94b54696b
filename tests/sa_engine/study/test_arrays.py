"""Named parameters that are arrays, and choices that are tuples, in process and in the SDK."""

import pickle

import numpy as np
import pytest

from client import Client, InputError
from sa_engine import EngineError, Optimizer

pytestmark = pytest.mark.parametrize("made", ["memory", "server"], indirect=True)
REFUSED = EngineError, InputError
BEST = np.array([[0.5, -0.5], [0.2, 0.0]])
W = {"name": "w", "start": np.zeros((2, 2)), "min": -1, "max": [1, 0.5]}
NO_X0 = dict.fromkeys(("x0", "min", "max"))


def reopened(study, request):
    if isinstance(study, Optimizer):
        return pickle.loads(pickle.dumps(study))
    client = Client(request.getfixturevalue("server").url)
    request.addfinalizer(client.close)
    return client.study(study.name)


def test_a_list_of_one_start_is_that_number(made):
    study = made(**NO_X0, parameters=[{"name": "w", "start": [0.5], "min": [0], "max": 1}])
    assert type(study.state().recommendation["w"]) is float


def test_an_array_goes_in_and_comes_out_whole(made, request):
    apart = {"name": "v[0]", "start": 1.0, "fixed": True}
    study = reopened(made(**NO_X0, parameters=[W, apart], model=False, budget=300), request)
    state = study.optimize(lambda point: ((point["w"] - BEST) ** 2).sum(), progress=False)
    assert list(state.recommendation) == ["w", "v[0]"]
    assert state.recommendation["w"] == pytest.approx(BEST, abs=0.05)
    assert [row["max"] for row in state.settings["parameters"]][:4] == [1, 0.5, 1, 0.5]

    study.observe({"w": BEST, "v[0]": 1}, 0.0)
    assert list(study.readings())[-1].point["w"].tolist() == BEST.tolist()
    assert next(iter(study.history())).points[0]["w"].shape == (2, 2)
    more = {"name": "n", "start": [1, 2], "type": "int"}
    theta = study.patch(theta={"w": 0.25}, add=[more]).theta
    assert (theta["w"].tolist(), theta["n"].tolist()) == ([[0.25] * 2] * 2, [1, 2])
    with pytest.raises(REFUSED, match=r"theta\.w.*shape \(2, 2\)"):
        study.patch(theta={"w": [1, 2, 3]})


def test_an_array_can_be_summed_and_have_a_gradient(made):
    shares = {"name": "w", "min": [0, 0, 0], "max": 1}
    trial = made(**NO_X0, parameters=[shares], constraints=["sum(w) == 1"]).ask()
    assert [point["w"].sum() for point in trial.points] == pytest.approx([1, 1])
    gains = {"a": 0.5, "alpha": 0}
    study = made(**NO_X0, parameters=[W], algorithm="robbins-monro", gains=gains, budget=1)
    state = study.optimize(lambda point: {"w": 2 * (point["w"] - BEST)}, progress=False)
    assert state.theta["w"] == pytest.approx(BEST)


def test_a_tuple_or_none_is_a_choice_and_an_inactive_array_is_none(made):
    layers = {"name": "layers", "choices": [(64, 32), None], "start": (64, 32)}
    study = made(**NO_X0, parameters=[layers, W | {"when": {"layers": [(64, 32)]}}])
    study.observe({"layers": None, "w": None}, 1.0)
    assert [each.point for each in study.readings()] == [{"layers": None, "w": None}]
    kept = pickle.loads(pickle.dumps(study)) if isinstance(study, Optimizer) else study
    start = kept.state().start
    assert (start["layers"], start["w"].shape) == ((64, 32), (2, 2))


def test_a_malformed_array_is_refused(made):
    for parameters, cause in [
        ([W | {"min": [0, 0, 0]}], r"parameters\[0\]\.min.*shape"),
        ([W | {"start": [[1, 2], [3]]}], r"parameters\[0\]\.start"),
        ([W, {"name": "w", "start": 1}], "repeats 'w'"),
        ([{"name": "w[1]", "start": 1, "array": True}], "each element"),
    ]:
        with pytest.raises(REFUSED, match=cause):
            made(**NO_X0, parameters=parameters)
