import json
import re
import time

from tests.support.wire import WireStudy, measured, strict


def ids(trials):
    return [trial["id"] for trial in trials]


def wait_for_work(study, worker):
    deadline = time.monotonic() + 60
    while not (offer := study.ask(1, worker))["trials"]:
        assert offer["status"] == "waiting" and time.monotonic() < deadline
        time.sleep(offer["retry_after"])
    return offer["trials"][0]


def test_a_thousand_abandoned_asks_move_nothing(study):
    before = study.create().run(3).progress()
    trials = [study.trials()[0] for _ in range(1000)]
    assert study.progress() == before
    assert {trial["iteration"] for trial in trials} == {3}
    assert len(set(ids(trials))) == study.get()["in_flight"] == 1000


def test_another_worker_finishes_when_one_dies_with_the_last_trial(stored):
    stored.create(budget=6, lease_seconds=0.2).run(2)
    [last] = stored.trials(1, "dies")
    assert wait_for_work(stored, "survives") == last
    receipt = stored.tell(measured(last), ask=1, worker="survives")
    assert (receipt["status"], receipt["evaluations"], receipt["trials"]) == ("finished", 6, [])
    assert "budget" in receipt["reason"]


def test_trials_in_flight_reserve_the_budget(stored):
    trials = stored.create(budget=7).trials(10)
    assert len(trials) == 3
    offer = stored.ask()
    assert offer["status"] == "waiting" and offer["retry_after"] > 0
    assert stored.tell(*map(measured, trials))["status"] == "finished"
    assert stored.get()["evaluations"] == 6


def test_a_named_worker_gets_its_own_trials_first(stored):
    first = stored.create().trials(2, "a")
    assert stored.trials(1, "a") == first[:1]
    more = stored.trials(3, "a")
    assert more[:2] == first and more[2] not in first
    assert not set(ids(stored.trials(3, "b"))) & set(ids(more))


def test_asking_for_none_renews_the_lease(stored):
    def lease_ends():
        lines = map(json.loads, stored.http.get(f"{stored.path}/export").iter_lines())
        return {
            line["trial"]["worker"]: line["trial"]["expires"] for line in lines if "trial" in line
        }

    stored.create(lease_seconds=100).ask(1, "slow")
    stored.ask(1, "silent")
    renewed_after = time.time()
    assert stored.trials(0, "slow") == []
    assert lease_ends()["silent"] < renewed_after + 100 <= lease_ends()["slow"]


def test_a_late_result_counts_if_nobody_else_has_answered(stored):
    [trial] = stored.create(budget=2, lease_seconds=0.05).trials(1, "slow")
    assert wait_for_work(stored, "quick") == trial
    assert stored.outcomes(measured(trial), worker="slow") == ["applied"]
    assert stored.outcomes({"trial": trial["id"], "y": [1, 2]}, worker="quick") == ["unused"]


def test_a_released_trial_is_on_offer_at_once_and_is_no_failure(stored):
    [trial] = stored.create().trials(1, "a")
    release = {"trial": trial["id"], "released": True}
    assert stored.outcomes(release, worker="a") == ["released"]
    assert stored.trials(1, "b") == [trial]
    assert stored.outcomes(release, worker="a") == ["released"]  # a retry must not rob b
    assert stored.trials(1, "c") != [trial]
    assert (stored.get()["failures"], stored.history()) == (0, [])


def test_ids_are_plain_and_not_reused_by_a_later_study_of_the_name(stored):
    old = ids(stored.create().trials(3))
    assert stored.http.delete(stored.path).status_code == 204
    new = ids(stored.create().trials(3))
    assert all(re.fullmatch(r"[A-Za-z0-9_-]+", trial) for trial in new)
    assert not set(old) & set(new)


def test_every_answer_has_the_same_keys(study):
    study.create(budget=2)
    offers = [strict(study.post("ask")), study.ask()]
    study.patch(status="paused")
    offers.append(study.ask())
    study.tell(measured(offers[0]["trials"][0]))
    offers.append(study.ask())
    assert [offer["status"] for offer in offers] == ["running", "waiting", "paused", "finished"]
    assert len({tuple(offer) for offer in offers}) == 1


def test_named_parameters_come_back_by_name_with_whole_integers(study):
    parameters = [
        {"name": "depth", "start": 4, "min": 1, "max": 12, "type": "int"},
        {"name": "rate", "start": 0.01, "min": 1e-6, "max": 1, "log": True},
    ]
    [trial] = study.create(parameters=parameters).trials()
    for point in [*trial["points"], study.get()["recommendation"]]:
        assert list(point) == ["depth", "rate"]
        assert type(point["depth"]) is int


def test_a_batch_told_in_any_order_gives_the_same_theta(stored):
    finals = []
    for index, order in enumerate([(0, 1, 2, 3), (3, 2, 1, 0), (2, 0, 3, 1)]):
        run = WireStudy(stored.http, f"{stored.name}-{index}").create(batch=4, algorithm="rdsa")
        for step in range(3):
            trials = run.trials(9)
            assert len(trials) == 4
            for position in order:
                assert run.get()["iteration"] == step
                assert run.ask()["status"] == "waiting"
                run.tell(measured(trials[position]))
        finals.append(run.progress())
    assert finals[0] == finals[1] == finals[2]
    assert finals[0]["iteration"] == 3


def test_fresh_work_replaces_a_failed_member_of_a_batch(stored):
    good, bad = stored.create(batch=2, budget=4).trials(2)
    [fresh] = stored.tell(measured(good), {"trial": bad["id"], "failed": "x"}, ask=5)["trials"]
    assert stored.outcomes(measured(good)) == ["duplicate"]
    assert stored.tell(measured(fresh))["status"] == "finished"
    assert (stored.get()["iteration"], stored.get()["evaluations"]) == (1, 4)
