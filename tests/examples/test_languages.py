"""The workers in shell, Node, R and Octave, and the Slurm array. All tune the same function."""

import json
from contextlib import ExitStack

import pytest

from tests.support.process import ROOT
from tests.support.relay import Relay
from tests.support.tools import require
from tests.support.user import run, started
from tests.support.waiting import until
from tests.support.wire import WireStudy, connect, strict

EXAMPLES = ROOT / "examples"
SETTINGS = {"x0": [1, 1], "min": -5, "max": 5, "budget": 30, "seed": 1}
BEST = pytest.approx([3, -1], abs=0.3)
WORKERS = {
    "shell": (["bash", "worker.sh"], {"curl": "curl", "jq": "jq"}),
    "node": (["node", "worker.mjs"], {"node": "nodejs"}),
    "r": (["Rscript", "worker.R"], {"Rscript": "r-cran-httr r-cran-jsonlite"}),
    "octave": (["octave-cli", "--no-history", "worker.m"], {"octave-cli": "octave"}),
}


@pytest.fixture(params=WORKERS)
def worker(request, name):
    command, tools = WORKERS[request.param]
    for tool, package in tools.items():
        require(tool, package=package)
    return [*command, name]


def cost(gain, offset, seed):
    return (gain - 3 - (seed / 2**31 - 0.5)) ** 2 + (offset + 1) ** 2


def short_study(http, name):
    """One that the workers can join, cut down to five trials."""
    study = WireStudy(http, name)
    strict(http.put(study.path, json=SETTINGS), 201)
    study.patch(budget=10, gains={"a": 0.1, "c": 0.1})
    return study


def test_a_worker_finishes_the_study_and_loses_no_precision(worker, env, http, name):
    printed = json.loads(run(worker, EXAMPLES, env))
    assert printed == {"status": "finished", "recommendation": BEST}

    # A twin must be asked the same, and Python must compute there what the worker told.
    twin = WireStudy(http, f"{name}-twin")
    strict(http.put(twin.path, json=SETTINGS), 201)
    for entry in WireStudy(http, name).history()[:5]:
        [trial] = twin.trials()
        assert trial["points"] == entry["points"]
        ours = [cost(*x, trial["seed"]) for x in trial["points"]]
        assert entry["y"] == pytest.approx(ours, rel=1e-12)
        twin.tell({"trial": trial["id"], "y": entry["y"]})


def test_a_worker_waits_while_another_holds_the_work(worker, env, http, name):
    study = short_study(http, name)
    held = study.trials(5, "slow")
    study.tell({"trial": held.pop()["id"], "released": True})
    with started(worker, EXAMPLES, env) as process:
        until(lambda: study.get()["iteration"] == 1 or process.poll() is not None)
        study.tell(*({"trial": trial["id"], "released": True} for trial in held))
        assert json.loads(process.finish())["status"] == "finished"
    assert study.get()["evaluations"] == 10


def test_a_worker_repeats_a_tell_that_was_refused_or_whose_answer_was_lost(
    worker, env, server, name
):
    faults = iter(["refuse", None, "lose"])
    with connect(server.url) as http, Relay(server) as relay:
        study = short_study(http, name)
        relay.fault = lambda path: next(faults, None) if path.endswith("/tell") else None
        run(worker, EXAMPLES, env | {"SIDESTEP_URL": relay.url})
        assert [entry["outcome"] for entry in study.history() if entry["trial"]] == ["applied"] * 5
    assert sum(path.endswith("/tell") for path in relay.paths) == 5 + 2


def test_a_worker_that_is_refused_fails_at_once(worker, env):
    assert run(worker, EXAMPLES, env | {"SIDESTEP_TOKEN": "wrong"}, code=1) == ""


def test_the_tasks_of_a_slurm_array_share_one_study(env, http, name):
    """Slurm runs the file with bash and these variables. Its own directives are not tested."""
    slurm = env | {"SLURM_ARRAY_JOB_ID": "7", "SLURM_CPUS_PER_TASK": "2"}
    with ExitStack() as stack:
        tasks = [
            stack.enter_context(
                started(
                    ["bash", "tune.sbatch", name],
                    EXAMPLES / "slurm",
                    slurm | {"SLURM_ARRAY_TASK_ID": task},
                )
            )
            for task in "12"
        ]
        assert all("is finished" in task.finish() for task in tasks)
    study = WireStudy(http, name)
    state = study.get()
    assert (list(state["recommendation"].values()), state["failures"]) == (BEST, 0)
    names = {entry["worker"] for entry in study.history()}
    assert names <= {"slurm-7-1", "slurm-7-1.2", "slurm-7-2", "slurm-7-2.2"}
