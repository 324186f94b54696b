"""The overview says what the history says, in a size that does not grow. On both stores."""

import math

import numpy as np
import pytest

from sa_engine.study import store
from sa_engine.study.learnt.series import MOST_PATH_POINTS, MOST_READINGS
from sa_engine.study.learnt.thinning import moving_average, spaced, stride_for
from tests.support.postgres import HOW_TO_INSTALL, PostgresCluster, find_programs
from tests.support.process import ServerProcess
from tests.support.wire import WireStudy, connect, measured, refusal

SMALL_STEPS = {"a": 1e-4, "c": 0.1}


@pytest.fixture(scope="module")
def postgres_server():
    if find_programs() is None:
        pytest.skip(HOW_TO_INSTALL)
    with PostgresCluster() as cluster, ServerProcess(cluster.new_database()) as process:
        yield process


@pytest.fixture(params=["server", "postgres_server"], ids=["sqlite", "postgres"])
def stored(request, name):
    with connect(request.getfixturevalue(request.param).url) as client:
        yield WireStudy(client, name)


def test_a_short_history_is_shown_whole(stored):
    stored.create(min=-5, max=[5, 5, None]).run(3)
    stored.tell({"trial": stored.trials()[0]["id"], "failed": "no licence"})
    stored.patch(budget=100)
    overview, study, history = stored.run(2).get("overview"), stored.get(), stored.history()

    applied = [entry for entry in history if entry["outcome"] == "applied"]
    assert overview["readings"] == {
        "stride": 1,
        "seq": [1, 2, 3, 6, 7],
        "low": [min(entry["y"]) for entry in applied],
        "high": [max(entry["y"]) for entry in applied],
        "probes": [],
        "failures": [4],
        "changes": [5],
    }
    means = [np.mean(entry["y"]) for entry in applied]
    assert overview["trend"]["value"][:2] == pytest.approx([means[0], np.mean(means[:3])])
    assert overview["objective"] == study["objective"]
    assert overview["gains"]["a"] == {"least": 0.05, "most": 0.05}

    rows = overview["parameters"]["rows"]
    assert [(row["min"], row["max"]) for row in rows] == [(-5, 5), (-5, 5), (-5, None)]
    assert [row["recommendation"] for row in rows] == study["recommendation"]
    assert [row["path"] for row in rows] == np.transpose([e["theta"] for e in history]).tolist()


def test_a_long_history_is_thinned(stored):
    stored.create(gains=SMALL_STEPS)
    stored.tell(*map(measured, stored.trials(MOST_READINGS + 101)))
    overview, history = stored.get("overview"), stored.history()

    readings, parameters = overview["readings"], overview["parameters"]
    assert readings["seq"] == [1, *range(2, len(history), 2), len(history)]
    assert readings["high"] == [max(history[seq - 1]["y"]) for seq in readings["seq"]]
    assert MOST_PATH_POINTS / 2 < len(parameters["seq"]) <= MOST_PATH_POINTS + 2
    assert parameters["rows"][1]["path"] == [history[s - 1]["theta"][1] for s in parameters["seq"]]

    recent = stored.get("overview", last=10)
    assert recent["readings"]["seq"] == [entry["seq"] for entry in history[-10:]]
    assert recent["parameters"]["seq"] == recent["readings"]["seq"]


def test_many_parameters_are_paged_and_drawn_from_checkpoints(stored):
    size = store.DETAILED_PARAMETERS + 1
    stored.create(x0=np.linspace(0, 1, size).tolist(), gains={"a": 1e-7, "c": 0.1})
    stored.patch(status="running")  # so that steps and entries are out of line
    stored.tell(*map(measured, stored.trials(2 * store.CHECKPOINT_STEPS + 5)))

    page = stored.get("overview", offset=size - 2, limit=5)["parameters"]
    assert (page["matching"], page["seq"]) == (size, [101, 201])
    kept = [stored.get("history", after=s - 1, limit=1)["entries"][0]["theta"] for s in page["seq"]]
    assert [row["path"] for row in page["rows"]] == np.transpose(kept)[-2:].tolist()

    found = stored.get("overview", search="X[77")["parameters"]["rows"]
    assert [row["name"] for row in found] == [f"x[{i}]" for i in (77, *range(770, 780))]
    assert found[-1]["path"] == [theta[779] for theta in kept]
    assert stored.get("overview", offset=size)["parameters"]["rows"] == []


@pytest.mark.parametrize(
    ("settings", "result", "shown"),
    [
        ({"feedback": "difference"}, {"difference": -0.5}, [-0.5, -0.5]),
        ({"algorithm": "robbins-monro"}, {"gradient": [3, 0, -4]}, [5, 5]),
        ({"algorithm": "robbins-monro"}, {"gradient": [0, 0, 0]}, [0, 0]),
        ({"algorithm": "fdsa"}, {"y": [4, 2, 7, 3, 3, 5]}, [2, 7]),
        ({}, {"y": [1.7e308, 1.7e308]}, [1.7e308, 1.7e308]),
    ],
)
def test_every_kind_of_reading_is_shown(study, settings, result, shown):
    study.create(**settings)
    assert study.get("overview")["trend"] == {"seq": [], "value": []}
    assert study.outcomes({"trial": study.trials()[0]["id"], **result}) == ["applied"]
    overview = study.get("overview")
    assert overview["readings"]["low"] + overview["readings"]["high"] == shown
    assert shown[0] <= overview["trend"]["value"][0] <= shown[1]


@pytest.mark.parametrize(
    ("settings", "result"),
    [
        ({"second_order": True}, None),
        ({"feedback": "difference"}, {"difference": 1}),
        ({"algorithm": "robbins-monro"}, {"gradient": [3, 0, -4]}),
    ],
)
def test_the_overview_agrees_with_the_study_under_automatic_gains(study, settings, result):
    study.create(gains="auto", **settings)
    study.run(15, measure=lambda t: {"trial": t["id"], **result} if result else measured(t))
    overview, whole = study.get("overview"), study.get()
    for key in ("objective", "warnings"):
        assert overview[key] == whole[key]
    for key in ("noise", "curvature"):
        assert overview[key] == whole["estimates"][key]
    a_k = whole["estimates"]["a_k"]
    assert overview["gains"]["a_k"] == {"least": np.min(a_k), "most": np.max(a_k)}


def test_a_search_does_not_outlive_its_study(study, http):
    for names in (["heat", "flow"], ["flow", "heat"]):
        study.create(parameters=[{"name": name, "start": 1} for name in names])
        rows = study.get("overview", search="flo")["parameters"]["rows"]
        assert [row["name"] for row in rows] == ["flow"]
        http.delete(study.path).raise_for_status()


def test_an_unchanged_study_is_not_sent_again(study, http):
    path = f"{study.create().path}/overview"
    known = {"If-None-Match": http.get(path).headers["etag"]}
    assert http.get(path, headers=known).status_code == 304
    study.run(1)
    assert http.get(path, headers=known).json()["evaluations"] == 2


def test_bad_requests_are_refused(study, http):
    refusal(http.get(f"{study.path}/overview"), 404, "name")
    study.create()
    for field, value in [("limit", 101), ("offset", -1), ("last", 0)]:
        refusal(http.get(f"{study.path}/overview", params={field: value}), 422, field)
    assert study.get("overview", offset=10**30, last=10**30)["parameters"]["rows"] == []


@pytest.mark.parametrize("length", [1, 800, 801, 1600, 1601, 10**6, 10**12])
def test_thinning_is_bounded_and_keeps_its_choice_as_the_history_grows(length):
    stride = stride_for(length, 800)
    chosen = spaced(0, length, stride)
    assert min(length, 400) <= len(chosen) <= 801
    assert (chosen[0], chosen[-1]) == (1, length)
    later = spaced(0, 3 * length, stride_for(3 * length, 800))
    assert {seq for seq in later if seq <= length} <= set(chosen)


def test_the_trend_cuts_noise_and_forgets_a_wild_reading():
    values = 5 + np.random.default_rng(0).normal(size=800)
    values[100] = 1e300
    at, trend = moving_average(values, from_start=True)
    later = trend[np.array(at) > 200]
    assert np.abs(later - 5).max() < 4 / math.sqrt(41)  # the narrowest window holds 41 values
