"""Many workers on one study, each keeping its own record, and an audit of the server by it."""

import random
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from itertools import cycle

import httpx
import pytest

from tests.support.waiting import PATIENCE, until
from tests.support.wire import bowl, connect, strict

GAINS = {"a": 0.02, "c": 0.2, "A": 100, "alpha": 0.6, "gamma": 0.1}
SETTINGS = {"x0": [1.0, -2.0, 0.5], "gains": GAINS}


class Crowd:
    """Workers that repeat a request, at the next URL, until it is acknowledged."""

    def __init__(self, urls, name, size):
        self.acknowledged = []  # (trial, y)
        self.setbacks = []  # a broken connection's exception, or a 503's response
        self._path = f"/v1/studies/{name}/tell"
        self._urls = urls
        self._size = size
        self._leaving = threading.Event()
        self._abandoned = False

    def __enter__(self):
        self._pool = ThreadPoolExecutor(self._size)
        self._workers = [self._pool.submit(self._work, index) for index in range(self._size)]
        return self

    def __exit__(self, failure, *_):
        self._abandoned = failure is not None
        self._leaving.set()
        self._pool.shutdown()
        if failure is None:
            self._raise_any_fault()

    def wait_for(self, condition):
        until(lambda: self._raise_any_fault() or condition())

    def wait_for_results(self, more):
        wanted = len(self.acknowledged) + more
        self.wait_for(lambda: len(self.acknowledged) >= wanted)

    def _raise_any_fault(self):
        for worker in self._workers:
            if worker.done():
                worker.result()

    def _work(self, index):
        noise, urls = random.Random(index), cycle(self._urls)
        for _ in range(index + 1):
            url = next(urls)
        measured = []
        with connect("") as http:
            while not self._abandoned:
                ask = 0 if self._leaving.is_set() else 1
                results = [{"trial": trial["id"], "y": y} for trial, y in measured]
                body = {"results": results, "ask": ask, "worker": f"worker-{index}"}
                allowed, deadline = {"applied"}, time.monotonic() + PATIENCE
                while (answer := self._send(http, url, body)) is None:
                    assert not self._abandoned and time.monotonic() < deadline
                    allowed, url = {"applied", "duplicate"}, next(urls)
                    time.sleep(0.1)
                assert {each["outcome"] for each in answer["outcomes"]} <= allowed, answer
                self.acknowledged.extend(measured)
                if not ask:
                    return
                measured = [
                    (trial, [bowl(point) + noise.gauss(0, 1) for point in trial["points"]])
                    for trial in answer["trials"]
                ]

    def _send(self, http, url, body):
        try:
            response = http.post(url + self._path, json=body)
        except httpx.TransportError as error:
            return self.setbacks.append(error)
        return self.setbacks.append(response) if response.status_code == 503 else strict(response)


def audit(study, crowd):
    """Each acknowledged result is stored once, and the workers' own records give the stored θ.

    Only the order of the results is taken from the server.
    """
    history = study.history()
    told = {trial["id"]: (trial, y) for trial, y in crowd.acknowledged}
    assert len(told) == len(crowd.acknowledged), "an acknowledged trial was offered again"
    assert sorted(entry["trial"] for entry in history) == sorted(told)

    theta = SETTINGS["x0"]
    for k, entry in enumerate(history):
        trial, y = told[entry["trial"]]
        assert (entry["seq"], entry["outcome"]) == (k + 1, "applied")
        assert (entry["points"], entry["y"]) == (trial["points"], y)
        theta = spsa_step(theta, k, GAINS, trial, y)

    stored = study.get()
    assert stored["theta"] == pytest.approx(theta, rel=1e-9, abs=1e-12)
    assert (stored["iteration"], stored["evaluations"]) == (len(told), 2 * len(told))
    assert stored["in_flight"] == 0


def spsa_step(theta, k, gains, trial, y):
    step = gains["a"] / (k + 1 + gains["A"]) ** gains["alpha"] * (y[0] - y[1])
    return [
        x - step / (plus - minus) for x, plus, minus in zip(theta, *trial["points"], strict=True)
    ]
