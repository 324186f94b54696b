"""A cheap ask's wait, beside the costliest requests that other studies may make."""

import multiprocessing
import os
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from itertools import count
from typing import Any

import httpx
import numpy as np
import psutil

from benchmarks.speed.rig import Rig, loss
from benchmarks.speed.timing import Rates, Row
from client import Client, Result
from tests.support.wire import WireStudy, connect, measured

_SECONDS, _SETTLING_SECONDS, _MOST_ROUNDS = 3.0, 2.0, 3
_PAUSE_SECONDS = 0.005
_LARGE_STUDIES = 8
_NOISE = np.random.default_rng(0)


def _lattice(study: WireStudy) -> None:
    whole = [{"name": name, "min": 0, "max": 100, "type": "int"} for name in "ab"]
    study.create(parameters=whole, constraints=["7*a + 11*b == 500"], gains="auto").trials(40)


def _polytope(study: WireStudy) -> None:
    rules = [{"terms": row.tolist(), "max": 1} for row in _NOISE.normal(size=(200, 1000))]
    study.create(x0=[0.0] * 1000, min=-1, max=1, constraints=rules, gains={"a": 1, "c": 0.1})
    study.tell(*map(measured, study.trials(40)))


def _model(study: WireStudy) -> None:
    study.create(x0=[1.0] * 10, min=-2, max=2, gains="auto").trials(2000)


def _many_trials(study: WireStudy) -> None:
    study.create(x0=[1.0] * 30, gains="auto", model=False)
    study.tell(*map(measured, study.trials(10_000, "one")))
    study.trials(10_000, "one")
    study.patch(rewind=5000)


def _many_parameters(study: WireStudy) -> None:
    study.create(x0=[1.0] * 200_000, gains={"a": 1e-7, "c": 0.1}).run(5)


def _fits(study: WireStudy) -> None:
    limits = {f"m{index}": {"max": 1} for index in range(10)}
    study.create(x0=[1.0] * 50, min=-2, max=2, gains="auto", limits=limits)
    while True:
        study.observe(
            *(
                {
                    "point": x.tolist(),
                    "y": loss(x),
                    "metrics": dict(zip(limits, x.tolist(), strict=False)),
                }
                for x in _NOISE.uniform(-2, 2, (300, 50))
            )
        )


Load = Callable[[WireStudy], None]
_FITS: list[Load] = [_fits] * _LARGE_STUDIES
_UNDER_WAY, _STARTING_SECONDS = f"{_LARGE_STUDIES} large studies being fitted", 15.0
_LOADS: dict[str, list[Load]] = {
    "asks for 40 on a lattice": [_lattice],
    "asks and tells on a polytope of 1,000 parameters and 200 faces": [_polytope],
    "a model's asks for 2,000": [_model],
    "10,000 trials a request, and rewinds": [_many_trials],
    "200,000 parameters": [_many_parameters],
    f"{_LARGE_STUDIES} large studies as they start": _FITS,
    _UNDER_WAY: _FITS,
    "all of those at once": [_lattice, _polytope, _model, _many_trials, _many_parameters, *_FITS],
}


def _keep_up(load: Load, url: str, name: str) -> None:
    """In a process that yields to the others, since such a client would be on another machine."""
    os.nice(10)
    with connect(url) as http:
        for turn in count():
            load(study := WireStudy(http, f"{name}-{turn}"))
            http.delete(study.path)


def _waits(ask: Callable[[], Any], seconds: float) -> list[float]:
    waits, until = [], time.monotonic() + seconds
    while (began := time.monotonic()) < until:
        ask()
        waits.append(1000 * (time.monotonic() - began))
        time.sleep(_PAUSE_SECONDS)
    return waits


def _processor_seconds(pid: int) -> float:
    """Of the server, and of its processes, living or ended."""
    server = psutil.Process(pid)
    return sum(sum(each.cpu_times()[:4]) for each in (server, *server.children()))


def beside_costly_requests(rig: Rig) -> Iterator[Row]:
    server = rig.server()
    client = rig.enter_context(Client(server.url))
    cheap = rig.study(server)
    trials = cheap.exchange(ask=1, worker="cheap").trials

    def ask() -> None:
        results = [Result(each, list(map(loss, each.points))) for each in trials]
        trials[:] = cheap.exchange(results, ask=1, worker="cheap").trials

    for title, loads in _LOADS.items():
        alone, beside, shares = [], [], []
        for _ in range(min(rig.rounds, _MOST_ROUNDS)):
            alone.append(_waits(ask, _SECONDS / 2))
            with ExitStack() as stack:
                for index, load in enumerate(loads):
                    process = multiprocessing.Process(
                        target=_keep_up, args=(load, server.url, f"load{index}")
                    )
                    process.start()
                    stack.callback(process.join)
                    stack.callback(process.kill)
                _waits(ask, _STARTING_SECONDS if title == _UNDER_WAY else _SETTLING_SECONDS)
                before = _processor_seconds(server.pid)
                beside.append(_waits(ask, _SECONDS))
                shares.append((_processor_seconds(server.pid) - before) / _SECONDS)
                if len(multiprocessing.active_children()) < len(loads):
                    raise RuntimeError(f"A load has stopped, so this would not measure: {title}.")
            for study in client.studies():
                if study.name != cheap.name:
                    httpx.delete(
                        f"{server.url}/v1/studies/{study.name}", trust_env=False, timeout=60
                    )
        busy, quiet = (
            Rates([float(np.quantile(w, 0.99)) for w in each]) for each in (beside, alone)
        )
        longest = max(map(max, beside))
        found = f"{busy.median:.1f} ms; alone {quiet.median:.1f} ms; the longest {longest:,.0f} ms"
        found += f"; {np.mean(shares):.1f} cores at work"
        yield Row(f"an ask's 99th percentile beside {title}", found, busy.over(quiet).show(".1f"))
