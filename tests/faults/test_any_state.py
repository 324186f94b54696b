"""Whatever is done to a study of whatever kind, it can be exported, imported and rewound."""

import os
import uuid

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

from tests.support.wire import GAINS, WireStudy, connect, strict

EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", 3))
MATCHES, ADAPTIVE = {"feedback": "difference"}, {"gains": "auto", "model": False}
RESIDUALS = {"feedback": "residuals", "affects": {"x[0]": [0], "x[1]": [2, 3]}}
KINDS = {
    "explicit": {},
    "batch": {"batch": 3},
    "matches": MATCHES | {"batch": 2},
    "adaptive": ADAPTIVE,
    "adaptive-matches": ADAPTIVE | MATCHES | {"batch": 2},
    "gradients": {"algorithm": "robbins-monro", "gains": "auto"},
    "model": {"gains": "auto", "batch": 2},
    "model-matches": MATCHES | {"gains": "auto", "batch": 2},
    "residuals": RESIDUALS | {"gains": "auto", "batch": 2},  # a change may make the gains explicit
}
CHANGES = [
    {"theta": [1, -2, 0]},
    {"fixed": {"x[2]": 0}},
    {"fixed": {"x[2]": None}},
    {"add": {"name": "x[3]", "start": 1}},
    {"max": 1},
    {"gains": "auto"},
    {"gains": GAINS},
    {"budget": 12},
    {"budget": 200},
    {"lease_seconds": 7200},
    {"status": "finished"},
    {"status": "running"},
]
picks, forms = st.integers(0, 99), st.sampled_from(["plain", "plain", "detailed", "failed"])


def without(keys, document):
    return {key: value for key, value in document.items() if key not in keys}


def restorable(shown):
    """A model is fitted afresh, so only its counts and readings are the same to the bit."""
    keys = ["evaluations", "failures", "iteration"]
    keys += [] if shown["method"] == "model" else ["theta", "recommendation", "objective"]
    return [shown[key] for key in keys]


class Anything(RuleBasedStateMachine):
    def __init__(self, http, kind):
        super().__init__()
        self.study = WireStudy(http, uuid.uuid4().hex).create(min=-3, max=3, **kind)
        self.fits = kind.get("feedback") == "residuals"
        self.out, self.told = [], []
        self.seen = {}  # what the study showed at each entry, since its settings last changed

    def result(self, trial, form, value):
        y = [value + sum(x * x for x in point) for point in trial["points"]]
        said = {"y": y, "difference": y[0] - y[-1], "gradient": trial["points"][0]}
        said["residuals"] = [[x[0] + value / 50, None, *x[1:3]] for x in trial["points"]]
        said = {trial["expects"]: said[trial["expects"]]}
        if form == "failed":
            said = {"failed": "it broke"}
        elif form == "detailed" and "difference" in said:
            said = {"wins": value, "losses": 2, "draws": 1, "metrics": {"plies": 80}}
        elif form == "detailed":
            said |= {"metrics": {"heat": y}} | ({} if self.fits else {"standard_error": 0.5})
        return {"trial": trial["id"], **said}

    @initialize()
    def begin(self):
        self.ask(2)

    @rule(count=st.integers(1, 3))
    def ask(self, count):
        self.out += self.study.trials(count)

    @precondition(lambda self: self.out)
    @rule(index=picks, form=forms, value=picks, more=st.integers(0, 2))
    def tell(self, index, form, value, more):
        self.told.append(trial := self.out.pop(index % len(self.out)))
        self.out += self.study.tell(self.result(trial, form, value), ask=more)["trials"]

    @precondition(lambda self: self.out)
    @rule(form=forms)
    def tell_all(self, form):
        self.told += self.out
        self.out = self.study.tell(*(self.result(t, form, 1) for t in self.out), ask=3)["trials"]

    @precondition(lambda self: self.told)
    @rule(index=st.sampled_from([-1, -1, 0, 5]), form=forms, value=picks)
    def correct(self, index, form, value):
        trial = self.told[index % len(self.told)]
        self.study.tell(self.result(trial, form, value) | {"correct": True})

    @rule(id=st.sampled_from("ab"), y=st.integers(0, 1), correct=st.booleans())
    def observe(self, id, y, correct):
        point = [1] * len(self.study.get()["theta"])
        said = {"id": id, "point": point, "correct": correct}
        said |= {"residuals": [y, None, 1, 1]} if self.fits else {"y": y}
        assert self.study.post("observations", json=said).status_code in (200, 422)

    @rule(change=st.sampled_from(CHANGES))
    def change(self, change):
        status = self.study.http.patch(self.study.path, json=change).status_code
        assert status in (200, 422)
        if status == 200 and change.keys() - {"theta", "status"}:
            self.seen = {}

    @rule(index=picks, known=st.booleans())
    def rewind(self, index, known):
        entries = [*self.seen] if known else range(len(self.study.history()) + 1)
        self.study.patch(rewind=(seq := entries[index % len(entries)]))
        if seq in self.seen:
            assert (restorable(self.study.get()), self.study.readings()) == self.seen[seq]

    @invariant()
    def a_copy_is_the_same(self):
        study, copy = self.study, self.study.twin()
        shown, history, readings = study.get(), study.history(), study.readings()
        self.seen.setdefault(len(history), (restorable(shown), readings))
        export = study.http.get(f"{study.path}/export").content
        imported = strict(copy.post("import", content=export), 201)
        assert without({"name"}, imported) == without({"name"}, shown)
        assert (copy.history(), copy.readings()) == (history, readings)
        study.http.delete(copy.path).raise_for_status()


@pytest.mark.parametrize("kind", KINDS.values(), ids=KINDS)
def test_every_state_exports_imports_and_rewinds(server, kind):
    options = settings(
        max_examples=EXAMPLES,
        stateful_step_count=25,
        derandomize=True,
        deadline=None,
        phases=[Phase.generate],  # to shrink a failure takes many minutes
        suppress_health_check=list(HealthCheck),
    )
    with connect(server.url) as http:
        run_state_machine_as_test(lambda: Anything(http, kind), settings=options)
