"""Starting, configuring, watching and backing up a server."""

import json
import re
import sqlite3
import subprocess
import sys
from contextlib import ExitStack, closing

import pytest
from prometheus_client.parser import text_string_to_metric_families

from server.config import Config
from server.serving import CannotListen, check_exposure
from tests.support.process import ROOT, ServerProcess, clean_environment
from tests.support.wire import WireStudy, connect, measured, refusal, strict

PAGE = "https://lab.example"


def command(*arguments, **env):
    return subprocess.run(
        [sys.executable, "-m", "server", *map(str, arguments)],
        cwd=ROOT,
        env=clean_environment() | env,
        capture_output=True,
        text=True,
        timeout=120,
    )


@pytest.fixture(scope="module")
def configured(tmp_path_factory):
    database = tmp_path_factory.mktemp("configured") / "a.db"
    env = {
        "SIDESTEP_ALLOWED_HOSTS": "sidestep, other",
        "SIDESTEP_ALLOWED_ORIGINS": f"{PAGE}/",
        "SIDESTEP_MAX_IN_FLIGHT": "3",
        "SIDESTEP_DB": "overruled://by-the-flag",
    }
    with ServerProcess(database, env=env) as server:
        server.database = database
        yield server


@pytest.fixture
def study(configured, name):
    with connect(configured.url) as http:
        yield WireStudy(http, name).create()


def test_named_hosts_and_origins_are_allowed(study):
    strict(study.post("ask", headers={"host": "sidestep:8000"}))
    response = study.post("ask", headers={"origin": PAGE})
    assert (response.status_code, response.headers["access-control-allow-origin"]) == (200, PAGE)


def test_the_limit_on_trials_in_flight_never_refuses_a_result(study):
    trials = study.trials(9)
    assert len(trials) == 3
    assert "SIDESTEP_MAX_IN_FLIGHT" in refusal(study.post("ask"), 429, "count")
    assert len(study.tell(measured(trials[0]), ask=9)["trials"]) == 1
    assert study.tell(measured(trials[0]), ask=9)["status"] == "waiting"


def test_metrics_count_results_and_name_no_study(study):
    def applied():
        text = study.http.get("/metrics").text
        assert study.name not in text
        samples = [s for family in text_string_to_metric_families(text) for s in family.samples]
        assert any(s.labels.get("operation") == "create_or_join" for s in samples)
        return next(s.value for s in samples if s.labels == {"outcome": "applied"})

    before = applied()
    study.run(4)
    assert applied() == before + 4


def test_the_log_is_json_lines_after_one_announcement(configured, study):
    study.http.get("/forged%0Aline")
    study.get()
    announcement, *lines = configured.output.splitlines()
    assert configured.url in announcement and str(configured.database) in announcement
    assert any(json.loads(line).get("path") == "/forged\nline" for line in lines)
    assert all({"time", "level", "message"} <= json.loads(line).keys() for line in lines)


def test_the_api_page_needs_only_this_server(study):
    addresses = re.findall(r"""(?:src=|href=|url: )["']([^"']+)""", study.http.get("/docs").text)
    assert len(addresses) == 4
    for address in addresses:
        assert "//" not in address
        assert study.http.get(f"/{address}").status_code == 200


def test_a_backup_of_a_live_database_continues_bit_for_bit(configured, study, tmp_path):
    [trial] = study.run(5).trials(1, "solo")
    copy = tmp_path / "copy.db"
    assert command("backup", copy, "--db", configured.database).returncode == 0
    assert list(tmp_path.iterdir()) == [copy]
    with closing(sqlite3.connect(copy)) as raw:
        assert raw.execute("PRAGMA integrity_check").fetchall() == [("ok",)]
    with ServerProcess(copy) as second, connect(second.url) as http:
        restored = WireStudy(http, study.name)
        assert restored.trials(1, "solo") == [trial]
        assert restored.run(5).progress() == study.run(5).progress()
        assert second.stop() == 0
    assert "exists already" in command("backup", copy, "--db", configured.database).stderr


def test_a_start_that_cannot_work_says_why_in_one_line(configured, tmp_path):
    (tmp_path / "notes.txt").write_text("not a database, but long enough to be read as one")
    for result, says in [
        (command("--port", configured.port, "--db", tmp_path / "a.db"), "--port"),
        (command("--port", 0, "--db", tmp_path / "notes.txt"), "not a database"),
        (command("--db", tmp_path / "a.db", SIDESTEP_PORT="http"), "SIDESTEP_PORT"),
    ]:
        assert result.returncode == 1
        assert says in result.stderr and result.stderr.count("\n") == 1


def test_listening_beyond_loopback_needs_a_token_or_consent(monkeypatch):
    monkeypatch.setattr("os.environ", clean_environment())
    for address in ("0.0.0.0", "::", "192.0.2.1"):
        with pytest.raises(CannotListen, match="--no-auth"):
            check_exposure(Config(), address)
        check_exposure(Config(token="secret"), address)
        check_exposure(Config(no_auth=True), address)
    check_exposure(Config(), "::1")


def test_readiness_answers_a_monitor_s_head_request(study):
    assert study.http.head("/healthz").status_code == 200


def test_a_shell_s_low_limit_on_open_files_does_not_limit_the_workers(tmp_path):
    cramped = ("sh", "-c", 'ulimit -Sn 64 && exec "$@"', "sh", sys.executable, "-m", "server")
    with ServerProcess(tmp_path / "a.db", command=cramped) as server, ExitStack() as connections:
        for _ in range(100):
            http = connections.enter_context(connect(server.url))
            assert http.get("/healthz").status_code == 200
