import numpy as np
import pytest

from client import InputError


def test_a_mixture_with_a_switch_grows_in_mid_run(client, name):
    def loss(point):
        assert point["oil"] + point["wax"] == pytest.approx(1, abs=1e-9)
        rest = (point.get("heat", 0) - 1) ** 2 + (not point["stir"])
        return 10 * (point["oil"] - 0.8) ** 2 + rest

    parameters = [{"name": name, "min": 0, "max": 1} for name in ("oil", "wax")]
    parameters.append({"name": "stir", "type": "bool", "start": np.False_})
    study = client.study(
        name, parameters=parameters, constraints=["oil + wax == 1"], model=False, budget=100, seed=0
    )
    assert study.optimize(loss).recommendation["stir"] is True
    study.patch(add=[{"name": "heat", "start": 0}], fixed={"stir": True}, budget=250)
    state = study.optimize(loss)
    assert state.failures == 0
    best = {"oil": 0.8, "wax": 0.2, "stir": True, "heat": 1}
    assert state.recommendation == pytest.approx(best, abs=0.05)
    with pytest.raises(InputError, match="Did you mean `heat`"):
        study.patch(fixed={"heta": 1})
