from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.wire import BOWL, WireStudy, measured, refusal, strict


def put(study, **settings):
    return study.http.put(study.path, json=BOWL | settings)


def test_workers_that_start_together_create_one_study(stored):
    with ThreadPoolExecutor(8) as pool:
        answers = list(pool.map(lambda _: put(stored, seed=None), range(8)))
    assert sorted(answer.status_code for answer in answers) == 7 * [200] + [201]
    assert len({answer.json()["settings"]["seed"] for answer in answers}) == 1


@pytest.mark.parametrize(
    ("other", "field"),
    [
        ({"seed": 0}, "seed"),
        ({"x0": [1, -2, 9]}, "x0[2]"),
        ({"gains": {"a": 0.05, "c": 0.2}}, "gains.c"),
        ({"lease_seconds": 5}, "lease_seconds"),
    ],
)
def test_other_settings_conflict_by_name(study, other, field):
    assert field in refusal(put(study.create(), **other), 409, field)


def test_defaults_spelt_out_and_reported_settings_both_join(study):
    study.create(min=[-5, None, 0], type=["int", "float", "float"])
    strict(put(study, min=[-5, None, 0], type=["int", "float", "float"], algorithm="spsa"))
    strict(study.http.put(study.path, json=study.get()["settings"]))


def test_a_patch_locks_nobody_out(stored):
    stored.create(budget=10).patch(budget=20)
    assert strict(put(stored, budget=10))["budget"] == 20
    strict(put(stored, budget=20))
    refusal(put(stored, budget=30), 409, "budget")


@pytest.mark.parametrize(
    ("settings", "field", "says"),
    [
        ({"bugdet": 5}, "bugdet", "'budget'"),
        ({"gains": {"a": 1, "c": 1, "alfa": 1}}, "gains.alfa", "'alpha'"),
        ({"gains": {"a": 0, "c": 1}}, "gains.a", "above zero"),
        ({"gains": 0.1}, "gains", '"auto"'),
        ({"budget": 1}, "budget", "too small"),
        ({"budget": 2.5}, "budget", "whole"),
        ({"budget": True}, "budget", "number"),
        ({"x0": [1, "NaN"]}, "x0", "finite"),
        ({"x0": []}, "x0", "parameters"),
        ({"algorithm": "adam"}, "algorithm", "spsa"),
        ({"perturbation": "gaussian"}, "perturbation", "inverse moments"),
        ({"lease_seconds": 0}, "lease_seconds", "greater than 0"),
        ({"x0": None, "parameters": [{"name": "k"}]}, "parameters[0].start", "required"),
    ],
)
def test_bad_settings_are_named_and_create_nothing(study, settings, field, says):
    assert says in refusal(put(study, **settings), 422, field)
    refusal(study.http.get(study.path), 404, "name")


def test_a_larger_budget_reopens_a_finished_study(stored):
    assert stored.create(budget=4).run(9).get()["status"] == "finished"
    assert stored.patch(status="running")["status"] == "finished"
    assert stored.patch(budget=8)["status"] == "running"
    assert stored.run(9).get()["evaluations"] == 8
    changes = [entry["change"] for entry in stored.history() if entry["event"] == "patch"]
    assert changes == [{"status": "running"}, {"budget": 8}]


def test_a_smaller_budget_is_never_exceeded_by_trials_in_flight(stored):
    trials = stored.create(budget=100).run(1).trials(4)
    refusal(stored.http.patch(stored.path, json={"budget": 1}), 422, "budget")
    assert stored.patch(budget=5)["in_flight"] == 1
    assert stored.outcomes(*map(measured, trials)) == ["applied"] + 3 * ["unused"]
    assert (stored.get()["status"], stored.get()["evaluations"]) == ("finished", 4)


def test_a_batch_cut_short_by_the_budget_still_takes_its_step(stored):
    trials = stored.create(batch=2, budget=100).run(2).trials(2)
    stored.tell(measured(trials[0]))
    document = stored.patch(budget=6)
    assert (document["status"], document["iteration"], document["evaluations"]) == (
        "finished",
        2,
        6,
    )


def test_setting_theta_undoes_a_mistyped_reading(stored):
    good = stored.create().run(5).get()["theta"]
    stored.run(1, measure=lambda trial: {"trial": trial["id"], "y": [4910, 5.02]})
    document = stored.patch(theta=good)
    assert document["theta"] == document["recommendation"] == good
    assert stored.history()[-1]["theta"] == good


def test_a_trial_outside_new_bounds_can_be_told_but_is_not_offered_again(stored):
    kept, given_back = stored.create().trials(2)
    stored.patch(max=0)
    assert stored.outcomes(measured(kept), {"trial": given_back["id"], "released": True}) == [
        *("applied", "released")
    ]
    assert all(x <= 0 for trial in stored.trials(2) for point in trial["points"] for x in point)


def test_a_refused_patch_changes_nothing(stored):
    before = stored.create().get()
    change = {"status": "paused", "budget": 50, "theta": [1, 2]}
    refusal(stored.http.patch(stored.path, json=change), 422, "theta")
    assert (stored.get(), stored.history()) == (before, [])


def test_studies_are_listed_in_pages(stored):
    names = [f"{stored.name}-{letter}" for letter in "Bab"]
    for name in names:
        WireStudy(stored.http, name).create()
    first = strict(stored.http.get("/v1/studies", params={"after": stored.name, "limit": 2}))
    second = strict(stored.http.get("/v1/studies", params={"after": first["next"], "limit": 1}))
    assert [summary["name"] for summary in first["studies"] + second["studies"]] == names


def test_a_deleted_study_is_gone_from_every_route(stored):
    stored.create().run(2)
    assert stored.http.delete(stored.path).status_code == 204
    for route in ("", "/history", "/export", "/workers", "/uncertainty", "/tokens"):
        refusal(stored.http.get(stored.path + route), 404, "name")
    refusal(stored.post("ask"), 404, "name")
    refusal(stored.http.delete(stored.path), 404, "name")
    assert stored.create().history() == []


def test_uncertainty_is_about_the_recommendation(study):
    interval = study.create().run(5).get("uncertainty", level=0.9)
    assert interval.keys() == {"level", "recommendation", "low", "high", "reason"}
    assert (interval["level"], interval["recommendation"]) == (0.9, study.get()["recommendation"])
    refusal(study.http.get(f"{study.path}/uncertainty?level=95"), 422, "level")


def test_wrong_routes_and_methods_get_problem_documents(study):
    assert "/docs" in refusal(study.http.get("/v1/study"), 404)
    response = study.http.post(study.path)
    refusal(response, 405)
    assert response.headers["allow"] == "GET, PUT, PATCH, DELETE"


def test_a_smaller_budget_withdraws_any_number_of_trials(stored):
    trials = stored.create().trials(1200, "greedy")
    assert stored.patch(budget=10)["in_flight"] == 5
    assert stored.trials(1200, "greedy") == trials[:5]


def test_a_smaller_tolerance_reopens_a_converged_study(study):
    state = study.create(tolerance=0.5).run(2000).get()
    assert (state["status"], state["reason"][:9]) == ("finished", "Converged")
    assert study.patch(tolerance=1e-9)["status"] == "running"
    assert study.run(1).get()["iteration"] == state["iteration"] + 1


@pytest.mark.parametrize("gains", [{"a": 0.05, "c": 0.1}, "auto"], ids=["explicit", "auto"])
def test_a_budget_is_removed_by_unset_and_never_by_null(stored, gains):
    stored.create(budget=12, gains=gains).run(12)
    assert stored.patch(budget=None)["status"] == "finished"
    both = stored.http.patch(stored.path, json={"budget": 20, "unset": ["budget"]})
    assert "one or the other" in refusal(both, 422, "unset")
    refusal(stored.http.patch(stored.path, json={"unset": "seed"}), 422, "unset[0]")

    study = stored.patch(unset="budget")
    assert (study["status"], study["budget"], study["settings"]["budget"]) == (
        "running",
        None,
        None,
    )
    assert stored.history()[-1]["change"] == {"unset": ["budget"]}
    assert stored.run(10).get()["evaluations"] > 25


def test_removing_a_tolerance_reopens_a_converged_study(study):
    assert study.create(tolerance=100).run(500).get()["status"] == "finished"
    assert study.patch(unset=["tolerance"])["status"] == "running"
    assert study.trials()
