"""Outages and interruptions lose no reading, and strand no trial."""

import itertools
import signal
import threading
from pathlib import Path

import pytest

from client import Client, UnavailableError
from tests.support.process import ServerProcess
from tests.support.waiting import PATIENCE, until


def bowl(x):
    return float(x @ x)


def recording(taken):
    def loss(x):
        taken.append(bowl(x))
        return taken[-1]

    return loss


def stored(study):
    return [y for entry in study.history() if entry.outcome == "applied" for y in entry.y]


def test_a_run_rides_through_a_server_restart(tmp_path, client, name, settings):
    taken = []
    with ServerProcess(tmp_path / "db") as server, Client(server.url) as own:
        restart = threading.Thread(target=server.start)

        def loss(x):
            if len(taken) == 11:
                server.kill()
                restart.start()
            return recording(taken)(x)

        study = own.study(name, **settings)
        state = study.optimize(loss)
        restart.join()
        assert stored(study) == taken
    assert state.theta.tolist() == client.study(name, **settings).optimize(bowl).theta.tolist()
    assert not list(Path("state").rglob("*.tell"))


def test_lost_answers_neither_repeat_a_step_nor_strand_a_trial(relay, name, settings):
    requests, taken = itertools.count(), []
    relay.fault = lambda path: "lose" if next(requests) % 2 == 0 else None
    with Client(relay.url) as client:
        study = client.study(name, **settings | {"budget": 12})
        trial = study.ask()
        assert study.state().in_flight == 1
        study.release(trial)
        assert study.optimize(recording(taken)).iteration == 6
        assert stored(study) == taken


def test_a_call_that_cannot_be_repeated_safely_is_not(client, relay, name, settings):
    with Client(relay.url) as relayed:
        study = relayed.study(name, **settings)
        relay.fault = lambda path: "lose"
        with pytest.raises(UnavailableError):
            study.create_token()
    assert len(client.study(name).tokens()) == 1


@pytest.mark.parametrize("jobs", [1, 3])
def test_readings_outlive_giving_up(client, relay, name, settings, jobs):
    taken = []
    relay.fault = lambda path: "refuse" if len(taken) >= 10 else None
    with Client(relay.url, retry_seconds=0.1) as relayed:
        study = relayed.study(name, **settings)
        with pytest.raises(UnavailableError, match="readings are safe in"):
            study.optimize(recording(taken), jobs=jobs)
    study = client.study(name)  # at another address, too
    assert study.optimize(recording(taken), jobs=jobs).status == "finished"
    assert sorted(stored(study)) == sorted(taken)
    assert not list(Path("state", "unsent").glob("*/*"))


def test_readings_are_on_disk_while_it_retries(relay, name, settings):
    relay.fault = lambda path: (
        "refuse" if path.endswith("tell") and not list(Path("state").rglob("*.tell")) else None
    )
    with Client(relay.url, retry_seconds=5) as client:
        study = client.study(name, **settings)
        assert study.tell(study.ask(), [1, 2]) == "applied"


def test_readings_reach_the_log_if_the_disk_fails_too(relay, name, settings, caplog):
    Path("state").write_text("a file, where a folder is needed")
    relay.fault = lambda path: "refuse" if path.endswith("tell") else None
    with Client(relay.url, retry_seconds=0) as client, pytest.raises(UnavailableError):
        client.study(name, **settings).optimize(lambda x: 4.91)
    assert "[4.91,4.91]" in caplog.text


@pytest.mark.parametrize("many", [1, 4])
def test_ctrl_c_keeps_even_half_a_trial_and_gives_back_the_rest(client, name, settings, many):
    study, taken = client.study(name, **settings), []

    def interrupted(x):
        if len(taken) == 5:
            raise KeyboardInterrupt
        return recording(taken)(x)

    with pytest.raises(KeyboardInterrupt):
        study.optimize(interrupted, trials_per_request=many)
    assert stored(study) == taken[:4]
    # Under another name, so it can finish only if nothing is still leased.
    assert study.optimize(recording(taken), worker="another").failures == 0
    assert stored(study) == taken


def test_ctrl_c_during_a_request_gives_back_the_trial_it_leased(relay, name, settings):
    tells, taken, main = itertools.count(), [], threading.get_ident()

    def fault(path):
        if path.endswith("tell") and next(tells) == 2:
            signal.pthread_kill(main, signal.SIGINT)
            return "lose"
        return None

    relay.fault = fault
    with Client(relay.url) as client:
        study = client.study(name, **settings)
        with pytest.raises(KeyboardInterrupt):
            study.optimize(recording(taken))
        assert study.optimize(recording(taken), worker="another").status == "finished"
        assert stored(study) == taken


def test_ctrl_c_does_not_wait_for_stuck_threads_and_their_readings_still_count(
    client, name, settings
):
    study = client.study(name, **settings | {"budget": 4}, feedback="difference")
    main, unstuck = threading.get_ident(), threading.Event()
    both = threading.Barrier(2, action=lambda: signal.pthread_kill(main, signal.SIGINT))

    def stuck(plus, minus):
        both.wait(PATIENCE)
        unstuck.wait(PATIENCE)
        return 1.0

    with pytest.raises(KeyboardInterrupt):
        study.optimize(stuck, jobs=2)
    assert len(study.exchange(ask=2, worker="another").trials) == 2
    unstuck.set()
    until(lambda: study.state().evaluations == 4)
