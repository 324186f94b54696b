import asyncio
import logging

import numpy as np
import pytest

from client import AsyncClient, InputError, LossError, Observation, Result


def bowl(x):
    return float(np.sum(x * x))


def test_tell_takes_the_details_of_a_measurement_and_a_correction(client, name, settings):
    study = client.study(name, **settings)
    trial = study.ask()
    points = np.array(trial.points) * 1.01
    details = {"standard_error": np.float32(0.5), "metrics": {"heat": np.array([1, 2])}}
    assert study.tell(trial, [14, 15], points=points, **details) == "applied"
    assert study.tell(trial.id, [14, 13], correct=True) == "corrected"
    _, second = study.readings()
    assert (second.y, second.standard_error, second.metrics) == (13, 0.5, {"heat": 2})
    assert (second.point == points[1]).all()
    assert [entry.corrects for entry in study.history()] == [None, 1]
    assert study.state().method == "textbook"
    with pytest.raises(InputError, match="y and wins"):
        study.tell(trial, [1, 2], wins=3)


def test_a_doubt_is_logged_by_tell_and_returned_by_exchange(client, name, settings, caplog):
    study = client.study(name, **settings)
    first, second = study.exchange(ask=2).trials
    study.tell(first, [61.8, 64.0])
    with caplog.at_level(logging.WARNING, "sidestep"):
        assert study.tell(second, [632, 60.9]) == "applied"
    [receipt] = study.exchange([Result(second, [632, 60.9])]).receipts
    assert receipt.doubt.startswith("632 is far")
    assert receipt.doubt in caplog.text


def test_a_loss_may_return_its_error_and_metrics(client, name, settings):
    plain = client.study(f"{name}-plain", **settings).optimize(bowl)
    study = client.study(name, **settings)
    state = study.optimize(
        lambda x: {"y": bowl(x), "standard_error": 0.1, "first": x[0], "no": None}
    )
    assert (state.theta == plain.theta).all()
    readings = list(study.readings())
    assert len(readings) == 40
    for each in readings:
        assert (each.standard_error, each.metrics) == (0.1, {"first": each.point[0], "no": None})


def test_a_loss_may_return_a_match(client, name, settings):
    def play(plus, minus):
        return {"wins" if bowl(plus) < bowl(minus) else "losses": 1, "draws": 3, "moves": 80}

    study = client.study(name, **settings | {"gains": {"a": 0.1, "c": 0.1}}, feedback="difference")
    assert bowl(study.optimize(play).recommendation) < bowl(np.array(settings["x0"])) / 4
    entry = next(study.history())
    assert (entry.wins + entry.losses, entry.draws, entry.metrics) == (1, 3, {"moves": [80, 80]})


@pytest.mark.parametrize(
    ("value", "words"),
    [
        ({"loss": 1}, "has no 'y'"),
        ({"y": 1, "standard_error": -1}, "negative standard_error"),
        ({"y": 1, "state": "ok"}, "'ok' as 'state'"),
        ({"y": np.nan}, "returned nan"),
    ],
)
def test_a_dict_that_is_no_reading_is_explained(client, name, settings, value, words):
    with pytest.raises(LossError, match=words):
        client.study(name, **settings).optimize(lambda x: value)


def test_observations_go_in_and_come_out_as_readings(server, name, settings, tmp_path):
    async def main():
        async with AsyncClient(server.url) as client:
            study = await client.study(name, **settings)
            await study.observe(np.ones(3), 3.0, metrics={"heat": 1}, id="a")
            assert await study.observe(None, 3.5, id="a", correct=True) == "corrected"
            receipts = await study.observe_many(Observation([k, 0, 0], k * k) for k in range(1200))
            assert [each.id async for each in study.readings()] == ["a", *(r.id for r in receipts)]
            await study.save_readings(tmp_path / "readings.csv")
            return await study.predict([np.zeros(3)])

    prediction = asyncio.run(main())
    assert prediction.mean is None
    assert "no model" in prediction.reason
    lines = (tmp_path / "readings.csv").read_text().splitlines()
    assert lines[:2] == ["x[0],x[1],x[2],y,standard_error,heat,id", "1.0,1.0,1.0,3.5,,1.0,a"]
