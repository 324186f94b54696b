"""SDK workers on a study that a model steers, who also observe, correct and amend, and an audit."""

import random
import threading
from concurrent.futures import ThreadPoolExecutor

from client import Client
from tests.support.waiting import until
from tests.support.wire import bowl

SETTINGS = {"x0": [1, -2, 0.5], "budget": 1000, "seed": 1}


class Workers:
    """One for each URL. They leave all retrying to the SDK, and record what it acknowledges."""

    def __init__(self, urls, name):
        self.acknowledged = []  # (a trial's or an observation's id, y)
        self._leaving = threading.Event()
        self._pool = ThreadPoolExecutor(len(urls))
        self._running = [self._pool.submit(self._work, *each, name) for each in enumerate(urls)]

    def __enter__(self):
        return self

    def __exit__(self, *failure):
        self._leaving.set()
        for worker in self._running:
            worker.result()

    def wait_for_results(self, more):
        wanted = len(self.acknowledged) + more
        until(lambda: len(self.acknowledged) >= wanted or any(w.done() for w in self._running))

    def _work(self, index, url, name):
        noise = random.Random(index)
        with Client(url, retry_seconds=60) as client:
            study = client.study(name)
            while not self._leaving.is_set():
                if (trial := study.ask(wait=False)) is None:
                    self._leaving.wait(0.05)
                    continue
                y = [float(bowl(point)) + noise.gauss(0, 0.1) for point in trial.points]
                assert study.tell(trial, y) in ("applied", "duplicate")
                self.acknowledged.append((trial.id, y))
                if index == 0:
                    y = [each + 0.01 for each in y]
                    assert study.tell(trial, y, correct=True) in ("corrected", "duplicate")
                    self.acknowledged.append((trial.id, y))
                elif index == 1:
                    id, y = f"beside-{trial.id}", float(bowl(trial.points[0] / 2))
                    assert study.observe(trial.points[0] / 2, y, id=id) in ("applied", "duplicate")
                    self.acknowledged.append((id, [y]))
                    self._amend(study, size=len(trial.points[0]))
                elif index == 2:
                    assert trial.id in {reading.trial for reading in study.readings()}

    def _amend(self, study, size):
        if size == len(SETTINGS["x0"]):
            study.patch(add=[{"name": f"x[{size}]", "start": 0, "min": -1, "max": 1}])
            study.patch(fixed={f"x[{size}]": 0})
        prediction = study.predict([study.state().recommendation])
        assert (prediction.mean is None) == bool(prediction.reason)

    def audit(self, study):
        """All that was acknowledged is stored once, and the model has made use of it."""
        history, state = study.history(), study.get()
        stored = [(entry["trial"] or entry["id"], entry["y"]) for entry in history if entry["y"]]
        assert sorted(stored) == sorted(self.acknowledged)
        assert [entry["seq"] for entry in history] == list(range(1, len(history) + 1))
        assert state["evaluations"] == 2 * len({entry["trial"] for entry in history} - {None})
        assert (state["method"], state["recommendation"][3:]) == ("model", [0])
        assert bowl(state["recommendation"]) < bowl(SETTINGS["x0"]) / 10
