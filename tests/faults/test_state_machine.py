"""Any order of asks, tells, corrections, expiries, restarts and patches follows a simple model."""

import os
import uuid
from dataclasses import dataclass
from itertools import chain
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    precondition,
    rule,
    run_state_machine_as_test,
)

from tests.support.application import Application
from tests.support.crowd import GAINS, SETTINGS, spsa_step
from tests.support.process import clean_environment
from tests.support.wire import WireStudy, refusal, strict

EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", 12))
LEASE, OVERDUE = 100, 50
MAX_FAILURES = 3
workers = st.sampled_from([None, "ann", "bob"])
readings = st.lists(st.integers(-3, 3), min_size=2, max_size=2)
picks = st.integers(0, 30)


@dataclass
class Lease:
    worker: str | None
    expires: float
    outdated: bool = False


class Model(RuleBasedStateMachine):
    def __init__(self, application):
        super().__init__()
        self.application = application
        self.study = WireStudy(application.http, uuid.uuid4().hex)
        self.theta, self.k, self.gains = SETTINGS["x0"], 0, GAINS
        self.requested, self.failures, self.failures_in_a_row = "running", 0, 0
        self.issued, self.out, self.answers, self.log = {}, {}, {}, []
        self.readings = {}  # the standing y of each applied trial and observation, in order
        self.last_step = None
        self.answered, self.fixed = 0, set()
        self.issued_under = {}  # the arrangement of the parameters, for each trial

    @initialize(budget=st.integers(2, 30))
    def create(self, budget):
        self.budget = budget
        self.study.create(**SETTINGS, budget=budget, lease_seconds=LEASE, max_failures=MAX_FAILURES)
        self.ask(2, "ann")

    @property
    def room(self):
        return self.budget // 2 - self.answered - len(self.out)

    @property
    def arrangement(self):
        return len(self.theta), frozenset(self.fixed)

    def step(self, key, y):
        """A trial from before parameters were fixed, freed or added is only recorded."""
        if self.issued_under[key] != self.arrangement:
            return
        free = [row for row in range(len(self.theta)) if row not in self.fixed]
        theta, *points = (
            [point[row] for row in free] for point in (self.theta, *self.issued[key]["points"])
        )
        moved = spsa_step(theta, self.k, self.gains, {"points": points}, y)
        self.theta = [moved.pop(0) if row in free else x for row, x in enumerate(self.theta)]
        self.k += 1

    @property
    def status(self):
        return self.requested if self.out or self.room else "finished"

    @rule(count=st.integers(0, 4), worker=workers)
    def ask(self, count, worker):
        self.check_offer(self.study.ask(count, worker), count, worker)

    def check_offer(self, offer, count, worker):
        now = self.application.now
        own = [key for key, lease in self.out.items() if worker and lease.worker == worker]
        for key in own:
            self.out[key].expires = now + LEASE
        withdrawn = self.withdrawn()
        for key in [key for key in withdrawn if self.out[key].expires <= now]:
            assert self.out.pop(key).outdated

        free = {key for key, lease in self.out.items() if lease.expires <= now}
        offered = [trial["id"] for trial in offer["trials"]]
        usable = {key for key in free if not self.out[key].outdated}
        due = min(count, len(own) + len(usable) + self.room) if self.status == "running" else 0
        overdue = [key for key, lease in self.out.items() if lease.expires <= now + LEASE - OVERDUE]
        if count and not due and self.status == "running" and overdue:  # nothing else is left
            key = min(overdue, key=lambda key: self.out[key].expires)
            due = int(not self.out[key].outdated)
            usable = {key} if due else self.out.pop(key) and set()
        assert self.out.keys().isdisjoint(withdrawn)
        assert len(offered) == len(set(offered)) == due
        assert offered[: len(own)] == own[:due]
        for trial in offer["trials"][len(own) :]:
            if trial["id"] in self.issued:
                assert trial["id"] in usable
                self.out[trial["id"]] = Lease(worker, now + LEASE)
            else:
                assert free <= set(offered), "new work came before abandoned work"
                self.check_new(trial)
                self.out[trial["id"]] = Lease(worker, now + LEASE)
        for trial in offer["trials"]:
            assert self.issued.setdefault(trial["id"], trial) == trial
        waiting = self.status == "running" and count and not offered
        assert offer["status"] == ("waiting" if waiting else self.status)

    def check_new(self, trial):
        c = self.gains["c"] / (self.k + 1) ** self.gains["gamma"]
        assert trial["iteration"] == self.k
        for row, (x, *pair) in enumerate(zip(self.theta, *trial["points"], strict=True)):
            half = 0 if row in self.fixed else c
            assert sorted(pair) == pytest.approx([x - half, x + half], abs=1e-9)
        self.issued_under[trial["id"]] = self.arrangement

    def withdrawn(self):
        """The trials that the server has taken back by itself since the last look."""
        entries = self.study.get("history", after=len(self.log))["entries"]
        for entry in entries:
            self.log.append((entry["trial"], "unused"))
            self.answers[entry["trial"]] = []
        return [entry["trial"] for entry in entries]

    def pick(self, index, in_flight):
        keys = list(self.out if in_flight and self.out else self.issued)
        return keys[index % len(keys)]

    @rule(index=picks, in_flight=st.booleans(), y=readings, ask=st.integers(0, 2), worker=workers)
    def tell(self, index, in_flight, y, ask, worker):
        self.answer(self.pick(index, in_flight), {"y": y}, ask, worker)

    @precondition(lambda self: any(self.answers.values()))
    @rule(index=picks)
    def tell_again(self, index):
        told = [(key, result) for key, results in self.answers.items() for result in results]
        self.answer(*told[index % len(told)], ask=0, worker=None)

    @rule(index=picks, result=st.sampled_from([{"failed": "it broke"}, {"y": ["NaN", 1]}]))
    def fail(self, index, result):
        self.answer(self.pick(index, in_flight=True), result, ask=1, worker=None)

    def answer(self, key, result, ask, worker):
        earlier = self.answers.setdefault(key, [])
        if result in earlier:
            outcome = "duplicate"
        elif self.out.pop(key, None) is None or self.requested == "finished":
            outcome = "unused"
        elif "failed" in result or "NaN" in result["y"]:
            outcome = "failed"
            self.failures += 1
            self.failures_in_a_row += 1
            if self.failures_in_a_row >= MAX_FAILURES:
                self.requested = "paused"
        else:
            outcome = "applied"
            self.last_step = key, (self.theta, self.k), set(self.issued)
            self.readings[key] = result["y"]
            self.step(key, result["y"])
            self.answered, self.failures_in_a_row = self.answered + 1, 0
        if outcome != "duplicate":
            earlier.append(result)
            self.log.append((key, outcome))
        reply = self.study.tell({"trial": key, **result}, ask=ask, worker=worker)
        assert [(each["trial"], each["outcome"]) for each in reply["outcomes"]] == [(key, outcome)]
        self.check_offer(reply, ask, worker)

    @precondition(lambda self: self.answered)
    @rule(index=picks, latest=st.booleans(), y=readings)
    def correct(self, index, latest, y):
        applied = [key for key in self.readings if key in self.issued]
        key = applied[-1 if latest else index % len(applied)]
        [outcome] = self.study.tell({"trial": key, "y": y, "correct": True})["outcomes"]
        if y == self.readings[key]:
            assert outcome["outcome"] == "duplicate"
            return
        stepped, before, older = self.last_step or (None, None, None)
        assert (outcome["outcome"], "reason" in outcome) == ("corrected", key != stepped)
        if key == stepped:
            self.theta, self.k = before
            self.step(key, y)
            for since in [each for each in self.out if each not in older]:
                del self.out[since]
                self.answers[since] = []
                self.log.append((since, "unused"))
        self.readings[key] = y
        self.answers[key].append({"y": y})
        self.log.append((key, "corrected"))

    @rule(id=st.sampled_from("ab"), y=st.integers(0, 1))
    def observe(self, id, y):
        known = self.readings.get(id)
        point = [1, 1, 1, 7, 7][: len(self.theta)]
        observation = {"id": id, "point": point, "y": y, "correct": known is not None}
        outcome = "unused" if known is None else "duplicate" if known == [y] else "corrected"
        assert self.study.observe(observation)[0]["outcome"] == outcome
        self.readings[id] = [y]
        if outcome != "duplicate":
            self.log.append((None, outcome))

    @rule()
    def predict(self):
        answer = strict(self.study.post("predict", json={"points": [self.theta]}))
        assert answer["mean"] is None and "explicit gains" in answer["reason"]

    @precondition(lambda self: self.out)
    @rule(index=picks)
    def release(self, index):
        key = self.pick(index, in_flight=True)
        assert self.study.outcomes({"trial": key, "released": True}) == ["released"]
        self.out[key].worker, self.out[key].expires = None, 0

    @rule(seconds=st.sampled_from([LEASE * 0.6, LEASE + 1]))
    def let_time_pass(self, seconds):
        self.application.now += seconds

    @rule()
    def restart(self):
        before = self.study.get()
        self.application.restart()
        self.study.http = self.application.http
        assert self.study.get() == before

    def patch(self, **change):
        self.study.patch(**change)
        self.log.append((None, None))
        if "status" not in change:
            self.last_step = None
        if change.keys() & {"theta", "fixed", "add"}:
            for lease in self.out.values():
                lease.outdated = True

    @rule(status=st.sampled_from(["running", "running", "paused", "finished"]))
    def set_status(self, status):
        self.patch(status=status)
        self.requested = status
        if status == "running":
            self.failures_in_a_row = 0

    @rule(budget=st.integers(2, 30))
    def set_budget(self, budget):
        if budget < 2 * self.answered:
            refusal(self.study.http.patch(self.study.path, json={"budget": budget}), 422, "budget")
            return
        self.patch(budget=budget)
        self.budget = budget
        excess, withdrawn = max(-self.room, 0), self.withdrawn()
        assert len(withdrawn) == excess
        for key in withdrawn:
            del self.out[key]

    @rule(a=st.sampled_from([0.1, 0.5]), c=st.sampled_from([0.1, 0.5]))
    def set_gains(self, a, c):
        self.gains = GAINS | {"a": a, "c": c}
        self.patch(gains=self.gains)

    @rule(x=st.integers(-2, 2))
    def set_theta(self, x):
        self.theta = [old if row in self.fixed else x for row, old in enumerate(self.theta)]
        self.patch(theta=self.theta)

    @rule(row=st.integers(0, 1))
    def fix_or_free(self, row):
        self.theta = self.study.get()["recommendation"]
        self.fixed ^= {row}
        if row in self.fixed:
            self.theta[row] = 0.25
        self.patch(fixed={f"x[{row}]": 0.25 if row in self.fixed else None})

    @precondition(lambda self: len(self.theta) < 5)
    @rule()
    def add(self):
        self.theta = [*self.study.get()["recommendation"], 7]
        self.patch(add={"name": f"x[{len(self.theta) - 1}]", "start": 7})
        for trial in self.issued.values():
            trial["points"] = [[*point, 7] for point in trial["points"]]

    @invariant()
    def the_study_is_what_the_model_says(self):
        study = self.study.get()
        assert study["theta"] == pytest.approx(self.theta, abs=1e-9)
        assert (study["iteration"], study["evaluations"]) == (self.k, 2 * self.answered)
        assert (study["status"], study["failures"]) == (self.status, self.failures)
        assert study["in_flight"] == len(self.out) and self.room >= 0
        assert [(entry["trial"], entry["outcome"]) for entry in self.study.history()] == self.log
        rows = self.study.readings()
        assert [row["y"] for row in rows] == [*chain(*self.readings.values())]
        assert all(len(row["point"]) == len(self.theta) for row in rows)


def test_the_service_follows_the_model(tmp_path, monkeypatch):
    application = Application(tmp_path / "studies.db")
    monkeypatch.setattr("os.environ", clean_environment())
    monkeypatch.setattr("server.service.study.time", SimpleNamespace(time=lambda: application.now))
    monkeypatch.setattr("server.service.asking._patience", lambda _: OVERDUE)
    options = settings(
        max_examples=EXAMPLES,
        stateful_step_count=40,
        derandomize=True,
        deadline=None,
        phases=[Phase.generate],  # to shrink a failure takes many minutes
        suppress_health_check=list(HealthCheck),
    )
    try:
        application.restart()
        run_state_machine_as_test(lambda: Model(application), settings=options)
    finally:
        application.stop()
