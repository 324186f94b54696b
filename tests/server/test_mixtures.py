"""Any settings, under any mixture of results and changes: no 500, and the books always balance.

An exported copy then has to carry on exactly as the original does.
"""

import math
import os
from itertools import chain

import pytest
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st

from tests.support.wire import GAINS, WireStudy, bowl, strict

EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", 25))
METHODS = [
    {},
    {"perturbation": "u-shape"},
    {"algorithm": "rdsa"},
    {"algorithm": "rdsa", "perturbation": "axis"},
    {"algorithm": "fdsa"},
    {"algorithm": "robbins-monro"},
    {"feedback": "difference"},
    {"second_order": True},
    {"algorithm": "rdsa", "second_order": True},
]
SPACES = [
    {"x0": [2]},
    {"x0": [1, 2, 3]},
    {"x0": [1, 2, 3], "min": 1, "max": 9, "type": ["int", "float", "float"]},
    {"x0": [1, 2, 3], "min": 0.5, "log": [False, True, True], "step": [0.25, None, None]},
    {"x0": [1, 2, 3], "min": 0, "max": 9, "constraints": ["sum(x) == 6", "x[0] <= x[1]"]},
    {"x0": [1, 2, 3], "min": 0, "max": 9, "periodic": [True, False, False], "fixed": [0, 0, 1]},
]
OPTIONS = st.fixed_dictionaries(
    {"gains": st.sampled_from(["auto", GAINS]), "seed": st.integers(0, 9)},
    optional={
        "batch": st.sampled_from([1, 3]),
        "budget": st.sampled_from([19, 60, 300]),
        "tolerance": st.just(0.5),
        "direction": st.just("maximize"),
        "lease_seconds": st.just(1e-9),
    },
)
WITH_A_MODEL = {
    "plain": {},
    "difference": {"feedback": "difference", "algorithm": "rdsa"},
    "limits": {"limits": {"heat": {"max": 5}}},
    "tracking": {"tracking": True, "max_move": 1, "batch": None, "tolerance": None},
}
CHANGES = [
    *({"status": status} for status in ("paused", "running", "finished")),
    *({"budget": budget} for budget in (20, 45, 500)),
    *({"gains": gains} for gains in ("auto", GAINS)),
    {"max": 4},
    {"min": 2},
    {"fixed": {"x[0]": 2}},
    {"fixed": {"x[0]": None}},
    {"add": {"name": "x[3]", "start": 3}},
]
FACTORS = [1, 1, 1, 1, 0, -1, 1e-300, 1e150, 1e305]
ACTIONS = st.one_of(
    st.tuples(st.just("work"), st.integers(1, 12), st.sampled_from(FACTORS)),
    st.tuples(st.just("hold"), st.integers(1, 5)),
    st.tuples(st.just("answer"), st.sampled_from([*FACTORS, "failed", "released"])),
    st.tuples(st.just("correct"), st.integers(1, 4), st.sampled_from([*FACTORS, "failed"])),
    st.tuples(st.just("observe"), st.sampled_from(FACTORS)),
    st.tuples(st.just("change"), st.sampled_from(CHANGES)),
    st.tuples(st.just("go_back")),
)


def result(trial, how=1):
    if isinstance(how, str):
        return {"trial": trial["id"], how: True}
    y = [how * min(bowl(point), 1000) for point in trial["points"]]
    gradient = [how * min(max(x, -1000), 1000) for x in trial["points"][0]]
    readings = {"y": y, "difference": y[0] - y[-1], "gradient": gradient}
    metrics = {"heat": [how * min(abs(point[0]), 1000) for point in trial["points"]]}
    return {"trial": trial["id"], trial["expects"]: readings[trial["expects"]], "metrics": metrics}


class Crew:
    def __init__(self, study):
        self.study, self.held, self.points = study, [], {}
        state = study.get()
        self.start, self.expects = state["theta"], "y"
        if state["settings"]["algorithm"] == "robbins-monro":
            self.expects = "gradient"
        elif state["settings"]["feedback"] == "difference":
            self.expects = "difference"

    def take(self, count):
        trials = self.study.trials(count)
        self.points |= {trial["id"]: trial["points"] for trial in trials}
        return trials

    def work(self, count, how):
        for _ in range(3):
            self.study.tell(*(result(trial, how) for trial in self.take(count)))

    def hold(self, count):
        self.held += self.take(count)

    def answer(self, how):
        self.study.tell(*(result(trial, how) for trial in self.held[::-2]))
        del self.held[::-2]

    def correct(self, back, how):
        for entry in [entry for entry in self.study.history() if entry["trial"]][-back:][:1]:
            trial = {
                "id": entry["trial"],
                "points": self.points[entry["trial"]],
                "expects": self.expects,
            }
            self.study.tell(result(trial, how) | {"correct": True})

    def observe(self, how):
        observation = {"point": self.start, "y": how * bowl(self.start), "metrics": {"heat": 1}}
        response = self.study.post("observations", json=observation)
        assert response.status_code == (200 if self.expects == "y" else 422), response.text

    def change(self, change):
        response = self.study.http.patch(self.study.path, json=change)
        assert response.status_code in (200, 422), response.text
        if "add" in change and response.is_success and len(self.start) == 3:
            for point in (self.start, *chain(*self.points.values())):
                point.append(change["add"]["start"])

    def go_back(self):
        self.change({"theta": self.start})

    def check(self):
        now, history = self.study.get(), self.study.history()
        applied = {entry["trial"] for entry in history if entry["outcome"] == "applied"} - {None}
        # A batch whose step would overflow fails as a whole, after its members were accepted.
        applied -= {entry["trial"] for entry in history if entry["outcome"] == "failed"}
        cost = sum(len(self.points[trial]) for trial in applied)
        assert now["evaluations"] == sum(row["trial"] is not None for row in self.study.readings())
        if not any(entry["outcome"] == "corrected" for entry in history):
            assert now["evaluations"] == cost <= (now["budget"] or math.inf)
        assert all(map(math.isfinite, now["theta"] + now["recommendation"]))
        self.study.get("uncertainty")
        self.study.get("overview")
        self.study.get("insights")
        strict(self.study.post("predict", json={"points": [self.start]}))


def examples(count):
    """With no shrinking, which would take a server many minutes."""
    fixed = {"derandomize": True, "deadline": None, "phases": [Phase.generate]}
    return settings(max_examples=count, suppress_health_check=list(HealthCheck), **fixed)


@given(st.sampled_from(METHODS), st.sampled_from(SPACES), OPTIONS, st.lists(ACTIONS, min_size=4))
@examples(EXAMPLES)
def test_any_mixture(http, name, method, space, options, actions):
    go_through(http, name, method | space | options | {"model": False}, actions)


@pytest.mark.parametrize("feature", WITH_A_MODEL.values(), ids=WITH_A_MODEL)
@given(st.sampled_from(SPACES), OPTIONS, st.lists(ACTIONS, min_size=4, max_size=8))
@examples(EXAMPLES // 8)
def test_any_mixture_with_a_model(http, name, feature, space, options, actions):
    # Each pair that a model plans takes time.
    actions = [("work", 2, *a[2:]) if a[0] == "work" else a for a in actions]
    go_through(http, name, space | options | feature | {"gains": "auto"}, actions)


def go_through(http, name, given_settings, actions):
    study, copy = WireStudy(http, name), WireStudy(http, f"{name}-copy")
    for each in (study, copy):
        http.delete(each.path)
    crew = Crew(study.create(**given_settings))
    for action, *arguments in actions:
        getattr(crew, action)(*arguments)
    crew.check()

    strict(copy.post("import", content=http.get(f"{study.path}/export").content), 201)
    for each in (study, copy):
        each.tell(*map(result, crew.held))
        each.run(4, measure=result)
    assert copy.progress() == study.progress()
    state = study.get()
    if state["status"] == "running" and not state["in_flight"]:
        assert study.trials(), "nothing is out, and nothing is on offer"
