import json
import re

import pytest

from client import Client
from tests.support.process import ROOT
from tests.support.studies import GAINS, figures, said, work
from tests.support.waiting import until

METHODS = pytest.mark.parametrize("settings", [{}, {"model": False}, GAINS], ids=str)


def test_a_model_has_every_reading_after_gains_were_explicit_and_back(made):
    study = work(made(), 10)
    before = study.state().objective.start
    assert study.patch(**GAINS).objective.start == before
    out = work(study, 2).ask()
    state = study.patch(gains="auto")
    assert (state.method, state.evaluations, state.in_flight) == ("model", 24, 1)
    assert state.objective.start == pytest.approx(5, abs=0.1)
    assert study.predict([[-1, 1]]).mean == pytest.approx([2], abs=0.2)
    study.tell(out, **said(out))
    assert study.tell(out, y=[50, 50], correct=True) == "corrected"
    assert list(study.history())[-1].reason is None  # the model held it


@METHODS
@pytest.mark.parametrize("change", [{"fixed": {"x[0]": 0}}, {"max": 0.5}], ids=str)
def test_there_is_one_start(made, settings, change):
    study = work(made(**settings), 8)
    before = study.state().objective.start
    study.patch(**change)
    state = work(study, 2).state()
    assert state.start.tolist() == [1, 2]
    assert state.objective.start == pytest.approx(before, abs=0.1) == pytest.approx(5, abs=0.2)


def test_a_recursion_starts_where_it_is_put_before_its_first_reading(made):
    study = made(**GAINS)
    study.patch(theta=[3, 0])
    state = work(study, 3).state()
    assert (state.start.tolist(), state.objective.start) == ([3, 0], pytest.approx(9, abs=0.1))


def test_a_shorter_lease_holds_for_the_trials_that_are_out(made):
    study = made(budget=2, **GAINS)
    lost = study.ask()
    assert study.patch(lease_seconds=0.01).settings["lease_seconds"] == 0.01
    assert until(study.ask).id == lost.id


def test_what_was_learnt_and_the_report(made, tmp_path):
    study = work(made(), 10)
    before, learnt = figures(study), study.insights()
    assert (learnt["source"], len(learnt["slices"]), len(learnt["readings"])) == ("model", 2, 20)
    assert learnt["gain"]["mean"] == pytest.approx(5, abs=0.2)

    study.save_report(tmp_path / "bowl.html")
    page = (tmp_path / "bowl.html").read_text("utf-8")
    data = json.loads(re.search(r'id="study">(.*?)</script>', page)[1])
    assert data["insights"]["slices"] == learnt["slices"]
    assert (data["study"]["iteration"], data["study"]["readings"]["seq"]) == (10, [*range(1, 11)])
    assert [row["start"] for row in data["study"]["parameters"]["rows"]] == [1, 2]
    assert figures(study) == before


def test_a_model_that_is_needed_again_after_a_hand_over_has_the_readings(server, name):
    export = ROOT / "tests/fixtures/format-2/adaptive-after-model.jsonl"
    with Client(server.url) as client:
        study = client.import_study(name, export)
        assert study.state().method == "adaptive"
        assert study.patch(add=[{"name": "x[3]", "start": 0, "max_move": 1}]).method == "model"
        assert study.predict([[3, 8, 0.5, 0]]).mean == pytest.approx([0], abs=0.1)
