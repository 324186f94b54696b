"""The commands other than `run`."""

import json
import os
import socket
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from client.__main__ import main


@pytest.fixture
def study(sidestep, name):
    Path("p.json").write_text(
        '{"parameters": {"[bold]heat": 1}, "gains": {"a": 1, "c": 1}, "budget": 99}'
    )
    sidestep("create", name, "--params", "p.json", "--budget", 2, "--maximize")
    return name


def test_measuring_by_hand(sidestep, study):
    (trial,) = sidestep("ask", study, "--json")["trials"]
    shown = sidestep("ask", study).stdout
    assert f"sidestep tell {study} {trial['id']} READING1 READING2" in shown
    assert "[bold]heat" in shown
    assert (
        "'4,91' is not a number" in sidestep("tell", study, trial["id"], "4,91", 5, code=2).stderr
    )
    sidestep("tell", study, trial["id"], 1, code=2)
    readings = [-3 * point["[bold]heat"] - 1 for point in trial["points"]]
    assert sidestep("tell", study, trial["id"], *readings).stdout.startswith("Applied")
    assert sidestep("show", study, "--json")["theta"] == {"[bold]heat": 1 - 3}
    assert "finished" in sidestep("ask", study, code=3).stderr


def test_pausing_extending_and_listing(sidestep, study):
    assert sidestep("pause", study, "--json")["status"] == "paused"
    assert f"sidestep resume {study}" in sidestep("run", study, "--", "echo", 1, code=1).stderr
    sidestep("resume", study)
    sidestep("run", study, "--", "echo", 1)
    sidestep("resume", study, code=1)
    sidestep("resume", study, "--budget", 6)
    assert sidestep("run", study, "--json", "--", "echo", 1)["evaluations"] == 6
    assert [each["budget"] for each in sidestep("list", "--json") if each["name"] == study] == [6]
    assert study in sidestep("list").stdout


def test_export_delete_and_import(sidestep, study):
    before = sidestep("run", study, "--json", "--", "echo", "{[bold]heat}")
    sidestep("export", study, "saved")
    sidestep("export", study, "history.csv")
    assert len(Path("history.csv").read_text().splitlines()) == 2
    sidestep("import", study, "saved", code=1)
    assert "--yes" in sidestep("delete", study, code=2).stderr
    sidestep("delete", study, "--yes")
    sidestep("show", study, code=1)
    sidestep("import", study, "history.csv", code=2)
    assert sidestep("import", study, "saved", "--json")["theta"] == before["theta"]


def test_tokens(sidestep, study):
    token = sidestep("tokens", study, "--create", "cluster", "--json")
    listing = sidestep("tokens", study).stdout
    assert token["id"] in listing
    assert token["token"] not in listing
    assert sidestep("tokens", study, "--revoke", token["id"], "--json") == []


def test_the_servers_objection_points_to_the_line(sidestep, name):
    Path("p.csv").write_text("Title\nname,start,min,max\na,1,0,2\n\nb,5,0,2\n")
    assert "p.csv: line 5" in sidestep("create", name, "--params", "p.csv", code=2).stderr


def test_a_missing_server_is_a_message_and_not_a_traceback(sidestep, monkeypatch):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        url = f"127.0.0.1:{deaf.getsockname()[1]}"
        assert f"{url} is unavailable" in sidestep("list", "--url", url, code=1).stderr
    assert "not a server address" in sidestep("list", "--url", "ftp://", code=2).stderr


def test_help_loads_none_of_the_heavy_libraries():
    command = [sys.executable, "-X", "importtime", "-m", "client", "run", "--help"]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    loaded = {line.rpartition("|")[2].strip() for line in result.stderr.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numpy", "httpx", "fastapi", "openpyxl", "ruamel.yaml"}
    assert "Examples" in result.stdout and "--url" in result.stdout


def test_on_windows_too_a_commands_wildcards_reach_the_program(sidestep, study, monkeypatch):
    monkeypatch.setattr("typer.core.os", SimpleNamespace(**{**vars(os), "name": "nt"}))
    program = ["sh", "-c", 'echo "$0" > seen; echo 1', "*.json"]
    monkeypatch.setattr(sys, "argv", ["sidestep", "run", study, "--", *program])
    with pytest.raises(SystemExit, match="0"):
        main()
    assert Path("seen").read_text() == "*.json\n"


def test_the_demo_lowers_the_cost_on_fresh_seeds_and_leaves_nothing_behind():
    command = [sys.executable, "-m", "client", "demo", "--seed", "0", "--budget", "60", "--json"]
    result = json.loads(subprocess.check_output(command))
    assert result["after"]["cost"] < 0.85 * result["before"]["cost"]
    assert not Path("default.db").exists()


def test_the_demo_leaves_another_study_of_its_name_alone(sidestep, client, server, name, settings):
    study = client.study(name, **settings)
    assert "another --name" in sidestep("demo", "--url", server.url, "--name", name, code=1).output
    assert study.state().evaluations == 0
