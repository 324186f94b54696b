"""Workers that have not been upgraded go on working. Each .zip is a released `client` package."""

import json
from pathlib import Path

import pytest

from tests.support.user import run, user_environment
from tests.support.wire import MODEL, WireStudy, bowl, connect

RELEASES = [Path(__file__).with_name(f"client-{each}.zip") for each in ("0.1.0", "0.1.0-3aecfe0")]
PROGRAM = """
import asyncio, json, sys
import client

assert client.__file__.startswith(sys.argv[1])

def loss(x):
    return float(x @ x)

async def more():
    async with client.AsyncClient() as service:
        study = await service.study(sys.argv[2])
        return await study.optimize(loss, jobs=2)

with client.Client() as service:
    study = service.study(sys.argv[2], x0=[1, -2], min=-3, max=3, budget=20, seed=0)
    trial = study.ask()
    assert study.release(trial) == "released"
    trial = study.ask()
    told = [study.tell(trial, [loss(x) for x in trial.points]) for _ in range(2)]
    assert told == ["applied", "duplicate"]
    assert study.optimize(loss).status == "finished"
    assert study.patch(budget=30).status == "running"
    state = asyncio.run(more())

    study.export("saved")
    copy = service.import_study(sys.argv[2] + "-copy", "saved")
    assert [each.y for each in copy.history()] == [each.y for each in study.history()]
    assert copy.name in [each.name for each in service.studies()]
    assert study.uncertainty().level == 0.95
    study.revoke_token(study.create_token())
    try:
        service.study(sys.argv[2], x0=[1, -1])
    except client.ConflictError as error:
        print(json.dumps([state.evaluations, loss(state.recommendation), error.field]))
"""
LATER_PROGRAM = """
import json, sys
import client

assert client.__file__.startswith(sys.argv[1])

def loss(p):
    return {"y": (p["a"] - 1) ** 2 + (p["gas"] == "air"), "heat": p["a"]}

parameters = [{"name": "a", "min": -3, "max": 3}, {"name": "gas", "choices": ["air", "argon"]}]
with client.Client() as service:
    limits = {"heat": {"max": 2}}
    study = service.study(sys.argv[2], parameters=parameters, limits=limits, budget=12, seed=0)
    point = {"a": 1, "gas": "air"}
    study.observe(point, 5, metrics={"heat": 1}, id="may")
    assert study.observe(None, 1, id="may", correct=True) == "corrected"
    assert study.optimize(loss).limits["heat"].mean is not None
    assert study.patch(fixed={"gas": "argon"}).recommendation["gas"] == "argon"
    study.save_report("report.html")
    print(json.dumps([len(list(study.readings())), study.predict(point).mean[0]]))
"""


@pytest.fixture(params=RELEASES, ids=lambda path: path.stem)
def release(request):
    return request.param


@pytest.fixture
def released(server, tmp_path, release):
    env = user_environment(tmp_path, SIDESTEP_URL=server.url, PYTHONPATH=str(release))
    return lambda *arguments: run(["python", *arguments], tmp_path, env)


def test_the_released_sdk_runs_a_study_that_a_model_steers(released, release, name):
    evaluations, loss, field = json.loads(released("-c", PROGRAM, release, name))
    assert (evaluations, field) == (30, "x0[1]")
    assert loss < 0.05  # a hundredth of the start's


@pytest.mark.parametrize("release", RELEASES[1:], ids=lambda path: path.stem)
def test_a_later_sdk_keeps_its_observations_limits_and_predictions(released, release, name):
    readings, predicted = json.loads(released("-c", LATER_PROGRAM, release, name))
    assert (readings, predicted) == (13, pytest.approx(1, abs=0.5))


def test_the_released_command_joins_a_study_with_observations_and_corrections(
    released, server, name
):
    with connect(server.url) as http:
        study = WireStudy(http, name).create(**MODEL, budget=12).run(2)
        study.observe({"point": [1, 1, 1], "y": bowl([1, 1, 1]), "metrics": {"heat": 2}})
        first = study.history()[0]
        study.tell({"trial": first["trial"], "y": [y + 0.1 for y in first["y"]], "correct": True})
        study.run(1).patch(rewind=4)
        released("-m", "client", "run", name, "--", "echo", "1")
        assert (study.get()["status"], study.get()["failures"]) == ("finished", 0)
    assert json.loads(released("-m", "client", "show", name, "--json"))["evaluations"] == 12
