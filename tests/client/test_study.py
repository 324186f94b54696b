"""The SDK's calls, one by one."""

import csv
from decimal import Decimal
from pathlib import Path

import numpy as np
import pytest

import client as sdk
from client import AuthError, Client, ConflictError, InputError, NotFoundError, Result
from tests.support.process import ServerProcess


def test_ask_and_tell_take_the_textbook_step(client, name):
    study = client.study(name, x0=[1.0], gains={"a": 0.25, "c": 0.5})
    trial = study.ask()
    assert study.tell(trial, [x[0] ** 2 for x in trial.points]) == "applied"
    assert study.state().theta == pytest.approx([1 - 0.25 * 2])
    assert study.tell(trial, [x[0] ** 2 for x in trial.points]) == "duplicate"


def test_numpy_values_mean_what_plain_ones_do(client, name):
    plain = client.study(name, x0=[0, 2], gains={"a": 0.5, "c": [1, 2]}, budget=8, seed=3)
    client.study(  # a different meaning would be a conflict
        name,
        x0=np.arange(4, dtype=np.longdouble)[::2],
        gains={"a": np.float32(0.5), "c": np.array([1, 2], dtype=np.uint8)},
        budget=np.int64(8),
        seed=np.array(3),
    )
    plain.tell(plain.ask(), np.array([[1.5, 0], [2.5, 0]], dtype=np.float16)[:, 0])
    plain.tell(plain.ask(), (value for value in (Decimal("1.5"), np.array(2.5))))
    assert [entry.y for entry in plain.history()] == [[1.5, 2.5]] * 2


def test_each_unnamed_ask_brings_another_trial_and_names_are_reused(client, name, settings):
    study = client.study(name, **settings)
    first, second = study.ask(), study.ask()
    assert first.id != second.id
    assert study.release(first) == "released"
    again = study.ask()
    assert (again.id, again.worker) == (first.id, first.worker)
    assert study.ask(worker="rig").id == study.ask(worker="rig").id


def test_exchange_moves_many_trials_in_one_request(client, name, settings):
    study = client.study(name, **settings)
    one, two, three = study.exchange(ask=3).trials
    results = [Result(one, [1, 2]), Result(two.id, failed="jam"), Result(three, [np.nan, 1])]
    reply = study.exchange(results, ask=5)
    assert reply.outcomes == ["applied", "failed", "failed"]
    assert (len(reply.trials), reply.evaluations, reply.budget) == (5, 2, 40)


def test_ask_gives_none_when_there_is_nothing_to_measure(client, name, settings):
    study = client.study(name, **settings | {"budget": 2})
    assert study.pause().status == "paused"
    assert study.ask() is None
    study.resume()
    trial = study.ask()
    assert study.ask(wait=False) is None
    study.tell(trial, [1, 2])
    assert study.ask() is None
    assert study.patch(budget=4, theta=np.zeros(3)).theta.tolist() == [0, 0, 0]
    assert study.ask() is not None


def test_history_and_listing_cross_pages(client, name, settings):
    study = client.study(name, **settings | {"budget": 2400})
    study.optimize(np.linalg.norm, trials_per_request=400)
    assert [entry.seq for entry in study.history()] == list(range(1, 1201))
    assert [entry.seq for entry in study.history(after=1198)] == [1199, 1200]
    study.save_history("history.csv")
    assert len(list(csv.DictReader(Path("history.csv").read_text().splitlines()))) == 1200
    assert [each.evaluations for each in client.studies() if each.name == name] == [2400]
    interval = study.uncertainty(0.9)
    assert interval.level == 0.9
    assert interval.recommendation.tolist() == study.state().recommendation.tolist()


def test_an_imported_study_continues_exactly(client, name, settings):
    study = client.study(name, **settings)
    study.optimize(np.linalg.norm, max_trials=7)
    study.export("saved")
    copy = client.import_study(f"{name}-copy", "saved")
    ends = [each.optimize(np.linalg.norm).theta.tolist() for each in (study, copy)]
    assert ends[0] == ends[1] != settings["x0"]


def test_a_failed_export_leaves_the_earlier_file(client, name, settings):
    study = client.study(name, **settings)
    Path("saved").write_text("precious")
    study.delete()
    with pytest.raises(NotFoundError):
        study.export("saved")
    assert Path("saved").read_text() == "precious"


def test_advice_takes_arrays(client):
    advice = client.advice(curvature=np.eye(3) * 2, noise=0.1, gains={"a": 1, "c": 1})
    errors = [row["mse"] for row in advice.ranking]
    assert errors == sorted(errors)
    assert errors[0] > 0


def test_errors_name_their_field(client, name, settings):
    study = client.study(name, **settings)
    with pytest.raises(ConflictError) as conflict:
        client.study(name, **settings | {"seed": 2})
    assert (conflict.value.status, conflict.value.field) == (409, "seed")
    with pytest.raises(InputError, match="budget"):
        client.study(f"{name}-2", x0=[1], buget=10)
    with pytest.raises(InputError, match="exactly one"):
        study.tell(study.ask())
    with pytest.raises(InputError, match="set"):
        study.tell(study.ask(), {1.0, 2.0})
    with pytest.raises(InputError):
        study.tell(study.ask(), [1, 2, 3])
    assert not list(Path("state").rglob("*.tell"))


@pytest.mark.parametrize("bad", ["", "..", "a/tokens", "a\n"])
def test_a_name_cannot_address_another_route(client, bad):
    with pytest.raises(InputError, match="cannot name a study"):
        client.study(bad)


def test_a_token_id_cannot_address_the_study(client, name, settings):
    study = client.study(name, **settings)
    for bad in ("..", "", "../.."):
        with pytest.raises(sdk.SidestepError):
            study.revoke_token(bad)
    assert study.state().status == "running"


def test_tokens_and_address_come_from_the_environment(tmp_path, monkeypatch, relay, settings):
    secret = "a-long-enough-secret-for-the-server"
    with ServerProcess(tmp_path / "db", env={"SIDESTEP_TOKEN": secret}) as server:
        monkeypatch.setenv("SIDESTEP_URL", f"127.0.0.1:{server.port}/")
        monkeypatch.setenv("http_proxy", relay.url)
        monkeypatch.setenv("no_proxy", "")
        with Client() as stranger, pytest.raises(AuthError):
            stranger.study("rig", **settings)
        monkeypatch.setenv("SIDESTEP_TOKEN", f"{secret}\n")
        with Client() as owner:
            study = owner.study("rig", **settings)
            token = study.create_token("cluster")
            assert token.token not in repr(token)
            assert [(each.label, each.token) for each in study.tokens()] == [("cluster", None)]
            with Client(token=token.token) as worker:
                joined = worker.study("rig", **settings)
                assert joined.optimize(np.linalg.norm).status == "finished"
                study.revoke_token(token)
                with pytest.raises(AuthError):
                    joined.state()
    assert relay.paths == []  # loopback bypasses the proxy


def test_every_public_error_is_in_one_tree():
    public = [getattr(sdk, each) for each in sdk.__all__]
    errors = [each for each in public if isinstance(each, type) and issubclass(each, Exception)]
    assert len(errors) == 8
    assert all(issubclass(error, sdk.SidestepError) for error in errors)
