"""A client or a study that crosses into other processes, by fork or by pickle."""

import asyncio
import multiprocessing
import os
import pickle
import sys
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pytest

from client import AsyncClient, Client, NotFoundError, UnavailableError
from client._machine.identity import lasting_name
from tests.support.process import ROOT
from tests.support.user import run, user_environment
from tests.support.waiting import PATIENCE

FORK = multiprocessing.get_context("fork")


def in_forks(count, work):
    """What `work(index)` returns in each of `count` children, which start it together."""
    together, results = FORK.Barrier(count), FORK.SimpleQueue()

    def child(index):
        together.wait(PATIENCE)
        results.put(work(index))

    children = [FORK.Process(target=child, args=(index,), daemon=True) for index in range(count)]
    for each in children:
        each.start()
    for each in children:
        each.join(PATIENCE)
    assert [each.exitcode for each in children] == [0] * count
    return [results.get() for _ in children]


def test_forked_workers_never_measure_the_same_trial(client, name, settings):
    study = client.study(name, **settings | {"budget": 80})
    study.release(study.ask())
    all_hold_one = FORK.Barrier(4)

    def work(index):
        measured = []
        while trial := study.ask(wait=False):
            if not measured:
                all_hold_one.wait(PATIENCE)
            measured.append((trial.id, trial.worker))
            study.tell(trial, [x @ x for x in trial.points])
        return measured

    measured = [each for child in in_forks(4, work) for each in child]
    assert len(measured) == len(dict(measured)) == 40
    assert len(set(dict(measured).values())) == 4
    assert study.state().status == "finished"


def test_forked_readers_get_their_own_answers_and_leave_the_parent_connected(
    client, name, settings
):
    studies = [client.study(f"{name}-{index}", **settings) for index in range(3)]

    def read(index):
        with client:
            return {studies[index].state().name for _ in range(25)} == {studies[index].name}

    assert in_forks(3, read) == [True] * 3
    assert studies[0].state().name == studies[0].name


def test_an_async_client_survives_a_fork(server, name, settings):
    async def parent():
        async with AsyncClient(server.url) as client:
            study = await client.study(name, **settings)
            mine = await study.ask()
            theirs = in_forks(2, lambda index: asyncio.run(study.ask()).id)
            copy = pickle.loads(pickle.dumps(study))
            return [mine.id, *theirs, (await study.ask()).id], copy

    trials, copy = asyncio.run(parent())
    assert len(set(trials)) == 4
    assert asyncio.run(copy.state()).in_flight == 4


POOL = """
import multiprocessing, os, sys
from concurrent.futures import ProcessPoolExecutor
from client import Client

def measure_one(study):
    trial = study.ask()
    study.tell(trial, [x @ x for x in trial.points])
    return os.getpid(), trial.worker

def finish(client, name):
    return client.study(name).optimize(sum).status

if __name__ == "__main__":
    client = Client(sys.argv[1])
    study = client.study(sys.argv[2])
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        workers = set(pool.map(measure_one, [study] * 12))
        print(len(workers), *(len(set(each)) for each in zip(*workers)))
        print(*pool.map(finish, [client] * 2, [study.name] * 2))
"""


def test_a_spawned_pool_takes_a_study_or_a_client(client, name, settings, tmp_path):
    study = client.study(name, **settings)
    Path("pool.py").write_text(POOL)
    env = user_environment(tmp_path, PYTHONPATH=str(ROOT))
    counts, ends = run([sys.executable, "pool.py", client.url, name], tmp_path, env).splitlines()
    assert counts in ("1 1 1", "2 2 2")  # one name a process, however many tasks it ran
    assert ends == "finished finished"
    assert [entry.outcome for entry in study.history()] == ["applied"] * 20


def test_an_error_comes_back_from_a_pool_whole(client, name):
    with ProcessPoolExecutor(1, FORK) as pool, pytest.raises(NotFoundError) as caught:
        pool.submit(client.study, name).result()
    assert (caught.value.status, caught.value.field) == (404, "name")


def test_a_copy_saves_readings_on_its_own_machine(relay, name, settings, monkeypatch):
    with Client(relay.url, retry_seconds=0) as client:
        pickled = pickle.dumps(client.study(name, **settings))
    monkeypatch.setenv("SIDESTEP_STATE_DIR", "elsewhere")
    study = pickle.loads(pickled)
    trial = study.ask()
    relay.fault = lambda path: "refuse"
    with pytest.raises(UnavailableError, match="safe in"):
        study.tell(trial, [1, 2])
    assert [path.parts[0] for path in Path().rglob("*.tell")] == ["elsewhere"]


def test_a_child_of_the_loss_takes_neither_its_parents_trial_nor_its_name(client, name, settings):
    study, parent, seen = client.study(name, **settings | {"budget": 2}), os.getpid(), []

    def loss(x):
        if (child := os.fork()) == 0:
            sys.exit()  # which unwinds through `optimize`
        os.waitpid(child, 0)
        with lasting_name() as free:
            seen.append((free, study.ask(wait=False)))
        return np.linalg.norm(x)

    try:
        study.optimize(loss)
    finally:
        if os.getpid() != parent:
            os._exit(0)
    [entry] = study.history()
    assert [(free == entry.worker, stolen) for free, stolen in seen] == [(False, None)] * 2
