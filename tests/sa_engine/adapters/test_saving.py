import json
from copy import deepcopy

import numpy as np
import pytest

from sa_engine import FormatError, Optimizer
from tests.support.driver import bowl
from tests.support.process import ROOT

GAINS = {"gains": {"a": 0.1, "c": 0.1}}


def finish(optimizer):
    for trial in optimizer.pending:
        optimizer.tell(trial, map(bowl, trial.points))
    state = optimizer.optimize(bowl)
    readings = [(r.id, r.point.tolist(), r.y, r.metrics) for r in optimizer.readings()]
    return state.recommendation.tolist(), state.objective, state.failures, readings


@pytest.mark.parametrize("settings", [{}, {"model": False}, GAINS, GAINS | {"batch": 4}], ids=str)
def test_a_loaded_optimizer_goes_on_exactly(settings, tmp_path):
    optimizer = Optimizer([[1.0, 2.0]], budget=40, seed=1, **settings)
    optimizer.observe([[0, 1]], {"y": 1, "heat": None}, id="may")
    optimizer.optimize(bowl, max_trials=9)
    optimizer.tell(optimizer.ask(), failed="boiled over")
    optimizer.ask()
    optimizer.save(tmp_path / "run.json")
    loaded, copied = Optimizer.load(tmp_path / "run.json"), deepcopy(optimizer)
    assert finish(loaded) == finish(copied) == finish(optimizer)


def test_a_trial_that_was_out_and_never_comes_back_is_handed_out_again():
    optimizer = Optimizer([1.0], budget=4)
    lost = optimizer.ask()
    loaded, ids = deepcopy(optimizer), []
    while trial := loaded.ask():
        loaded.tell(trial, map(bowl, trial.points))
        ids.append(trial.id)
    assert (ids[-1], loaded.state().status) == (lost.id, "finished")


@pytest.mark.parametrize("file", ["optimizer-1-model", "optimizer-1-adaptive"])
def test_the_readings_of_an_older_file_can_be_corrected_and_rewound(file):
    optimizer = Optimizer.load(ROOT / f"tests/fixtures/{file}.json")
    seen = json.loads((ROOT / f"tests/fixtures/{file}.seen.json").read_text())
    state, readings = optimizer.state(), optimizer.readings()
    assert [state.evaluations, state.failures, state.in_flight] == seen["counts"]
    assert [[r.id, r.point.tolist(), r.y, r.metrics, r.corrected] for r in readings] == seen[
        "readings"
    ]

    last = [r.y + 0.1 for r in readings if r.trial == readings[-1].trial]
    assert optimizer.tell(readings[-1].trial, last, correct=True) == "corrected"
    assert optimizer.observe(None, 0.5, id="may", correct=True) == "corrected"
    assert optimizer.history()[-2].reason is None  # the search has followed it
    assert (
        optimizer.patch(rewind=9).evaluations == len(optimizer.readings()) - 1 < state.evaluations
    )
    assert bowl(optimizer.optimize(bowl).recommendation) < 0.05


@pytest.mark.parametrize("format", [1, 3])
def test_a_file_of_each_format_opens_whole(format):
    optimizer = Optimizer.load(ROOT / f"tests/fixtures/optimizer-{format}.json")
    fresh = Optimizer([1.0, 2.0], budget=12, batch=2, seed=1, **GAINS)
    assert (len(optimizer.pending), len(optimizer.readings())) == (1, 6)
    np.testing.assert_allclose(optimizer.optimize(bowl).theta, fresh.optimize(bowl).theta)


@pytest.mark.parametrize(
    ("edit", "words"),
    [
        (lambda saved: json.dumps(saved)[:-20], "not a whole saved optimizer"),
        (lambda saved: "[1, 2]", "not a whole saved optimizer"),
        (lambda saved: json.dumps(saved | {"format": 2}), "Upgrade"),
        (lambda saved: json.dumps(saved | {"state": saved["state"][:40]}), "damaged"),
        (lambda saved: json.dumps(saved | {"settings": {"x0": [1], "seed": 0}}), "damaged"),
    ],
)
def test_a_bad_file_is_named(edit, words, tmp_path):
    Optimizer([1.0, 2.0]).save(path := tmp_path / "run.json")
    path.write_text(edit(json.loads(path.read_text())))
    with pytest.raises(FormatError, match=words):
        Optimizer.load(path)


def test_a_file_that_an_editor_has_saved_again_loads(tmp_path):
    Optimizer([1.0, 2.0]).save(path := tmp_path / "run.json")
    text = json.dumps(json.loads(path.read_text()), indent=2)
    path.write_text(text, encoding="utf-8-sig", newline="\r\n")
    assert Optimizer.load(path).recommendation.tolist() == [1, 2]


def test_a_save_that_fails_leaves_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    Optimizer([1.0]).save(path := tmp_path / "run.json")
    monkeypatch.setattr("os.fsync", full)
    with pytest.raises(OSError, match=r"run\.json"):
        Optimizer([2.0]).save(path)
    assert (Optimizer.load(path).recommendation, list(tmp_path.iterdir())) == ([1], [path])
