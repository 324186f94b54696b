"""Workers that have not been upgraded go on working. The .zip is the released `client` package."""

import json
from pathlib import Path

import pytest

from tests.support.user import run, user_environment
from tests.support.wire import MODEL, WireStudy, bowl, connect

RELEASED = Path(__file__).with_name("client-0.1.0.zip")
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


@pytest.fixture
def released(server, tmp_path):
    env = user_environment(tmp_path, SIDESTEP_URL=server.url, PYTHONPATH=str(RELEASED))
    return lambda *arguments: run(["python", *arguments], tmp_path, env)


def test_the_released_sdk_runs_a_study_that_a_model_steers(released, name):
    evaluations, loss, field = json.loads(released("-c", PROGRAM, RELEASED, name))
    assert (evaluations, field) == (30, "x0[1]")
    assert loss < 0.05  # a hundredth of the start's


def test_the_released_command_joins_a_study_with_observations_and_corrections(
    released, server, name
):
    with connect(server.url) as http:
        study = WireStudy(http, name).create(**MODEL, budget=12).run(2)
        study.observe({"point": [1, 1, 1], "y": bowl([1, 1, 1]), "metrics": {"heat": 2}})
        first = study.history()[0]
        study.tell({"trial": first["trial"], "y": [y + 0.1 for y in first["y"]], "correct": True})
        released("-m", "client", "run", name, "--", "echo", "1")
        assert (study.get()["status"], study.get()["failures"]) == ("finished", 0)
    assert json.loads(released("-m", "client", "show", name, "--json"))["evaluations"] == 12
