"""`sidestep run`, with shell one-liners as the programs."""

import json
import os
import signal
import subprocess
import sys
from pathlib import Path

import psutil
import pytest

from client import ConflictError
from client._optimize.measurement import MeasurementError
from client._program.reading import ReadingFinder
from tests.support.waiting import PATIENCE, until

GAINS = ["--set", "gains.a=0.2", "--set", "gains.c=1"]
BOWL = ["awk", 'BEGIN { print "log"; print ({gain} - 3)^2 + ({width} - 6)^2; print "" }']


@pytest.fixture(autouse=True)
def params(isolated):
    Path("params.csv").write_text("name,start,min,max,type\ngain,1.5,-9,9,\nwidth,2,0,20,int\n")


def line(name, *options, budget=8):
    return ["run", name, "--params", "params.csv", "--budget", str(budget), *options, "--"]


def failures(client, name):
    return [entry.reason for entry in client.study(name).history() if entry.outcome == "failed"]


def is_gone(pid):
    try:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_second_run_says_why_it_does_nothing(sidestep, name):
    assert "already" not in sidestep(*line(name, *GAINS, budget=2), *BOWL).stderr
    assert "already finished" in sidestep(*line(name, *GAINS, budget=2), *BOWL).stderr


def test_a_constraint_cannot_be_added_later(client, name):
    client.study(name, x0=[0, 0])
    with pytest.raises(ConflictError, match="another name, since that cannot be changed"):
        client.study(name, x0=[0, 0], constraints=["sum(x) <= 1"])


def test_it_tunes_a_program_and_the_same_seed_gives_the_same_result(sidestep, name):
    first = sidestep(*line(name, "--seed", 1, "--json", budget=30), *BOWL)
    assert first["recommendation"] == {"gain": pytest.approx(3, abs=0.5), "width": 6}
    report = sidestep(*line(f"{name}-2", "--seed", 1, "-o", "tuned.toml", budget=30), *BOWL).stdout
    assert f"{first['recommendation']['gain']:.6g}" in report
    assert all(word in report for word in ("start", "95% interval", "before", "after"))
    again = sidestep("create", f"{name}-3", "--params", "tuned.toml", "--json")
    assert again["theta"] == pytest.approx(first["recommendation"])


def test_before_is_the_starts_reading_with_two_jobs_and_after_a_mended_command(sidestep, name):
    options = "--seed", 1, "--jobs", 2
    sidestep(*line(name, *options, budget=30), "false", code=1)
    noise = "srand({seed} % 1000 + int(1000 * {gain})); noise = rand() - 0.5"
    program = (
        f"BEGIN {{ {noise}; print 10 * ({{gain}} - 3)^2 + 3 * ({{width}} - 6)^2 + 3 + noise }}"
    )
    found = sidestep(*line(name, *options, "--json", budget=30), "awk", program)
    before = found["objective"]
    assert abs(before["start"] - 73.5) < 4 * before["start_error"] < 7
    assert found["recommendation"] == {"gain": pytest.approx(3, abs=0.3), "width": 6}


def test_a_point_arrives_in_three_ways_and_other_braces_stay(sidestep, client, name, monkeypatch):
    monkeypatch.setenv("SIDESTEP_TOKEN", "not-for-the-program")
    script = """variables="$SIDESTEP_PARAM_GAIN $SIDESTEP_PARAM_WIDTH $SIDESTEP_SEED"
        echo "$1|$variables$SIDESTEP_TOKEN|$(cat {params})|$2" >> seen; echo 1"""
    odd = "{gian} {} {a: 1} $HOME; *"
    result = sidestep(
        *line(name, *GAINS, budget=2), "sh", "-c", script, "sh", "{gain} {width} {seed}", odd
    )
    assert "Did you mean {gain}?" in result.stderr
    (entry,) = client.study(name).history()
    for point, seen in zip(entry.points, Path("seen").read_text().splitlines(), strict=True):
        arguments, variables, file, untouched = seen.split("|")
        seed = json.loads(file)["seed"]
        assert arguments == variables == f"{point['gain']} {point['width']} {seed}"
        assert json.loads(file)["parameters"] == point
        assert untouched == odd


def test_failures_keep_their_cause_and_a_timeout_ends_grandchildren(sidestep, client, name):
    script = """echo >> calls; case $(( $(wc -l < calls) )) in
        1) seq 5000 >&2; echo diverged >&2; echo 1; exit 3;;
        2) echo 4,91;;
        3) sleep 600 & echo $! > pid; wait;;
        4) kill -KILL $$;;
        *) echo 1;; esac"""
    sidestep(*line(name, *GAINS, "--timeout", 2), "sh", "-c", script)
    code, unreadable, timeout, crash = failures(client, name)
    assert code.startswith("The command exited with code 3.")
    assert code.endswith("5000\ndiverged")
    assert "'4,91', is not a number" in unreadable
    assert "timed out after 2 s" in timeout
    assert "signal 9" in crash
    until(lambda: is_gone(int(Path("pid").read_text())))


@pytest.mark.parametrize("jobs", [1, 3])
def test_a_command_that_cannot_work_stops_the_run_with_the_cause(sidestep, client, name, jobs):
    start = line(name, *GAINS, "--jobs", jobs)
    Path("sim").write_text("#!/bin/sh\necho no licence >&2; exit 1\n")
    assert "Cannot start './missing'" in sidestep(*start, "./missing", code=1).stderr
    assert "chmod +x ./sim" in sidestep(*start, "./sim", code=1).stderr
    assert failures(client, name) == []
    assert "no licence" in sidestep(*start, "sh", "sim", code=1).stderr.partition("Error")[2]
    assert "finished" in sidestep(*start, *BOWL).stdout


@pytest.mark.parametrize(
    ("ending", "jobs"), [(signal.SIGINT, 1), (signal.SIGINT, 2), (signal.SIGTERM, 2)]
)
def test_an_interrupt_ends_the_children_and_gives_trials_back(sidestep, client, name, ending, jobs):
    start = line(name, *GAINS, "--jobs", str(jobs))
    command = [sys.executable, "-m", "client", *start, "sh", "-c", "sleep 600 & touch $!.pid; wait"]
    with subprocess.Popen(command, stderr=subprocess.PIPE, text=True) as run:
        until(lambda: len(list(Path().glob("*.pid"))) == jobs)
        run.send_signal(ending)
        assert "The same line resumes" in run.communicate(timeout=PATIENCE)[1]
    assert run.returncode == 128 + ending
    until(lambda: all(is_gone(int(file.stem)) for file in Path().glob("*.pid")))
    assert failures(client, name) == []
    assert client.study(name).optimize(lambda x: 1, worker="another").status == "finished"


@pytest.mark.skipif(
    sys.platform != "linux", reason="only Linux ties a child's life to its parent's"
)
def test_with_no_url_it_runs_its_own_server_and_resumes_even_after_kill_9(name):
    Path("server.py").write_text("raise SystemExit('the user has a module of this name')")
    script = "echo >> calls; [ $(wc -l < calls) = 5 ] && touch stuck && exec sleep 600; echo {gain}"
    command = [sys.executable, "-m", "client", *line(name, *GAINS, "--json"), "sh", "-c", script]
    with subprocess.Popen(command) as run:
        until(Path("stuck").exists)
        server, program = sorted(
            psutil.Process(run.pid).children(), key=lambda p: "-P" not in p.cmdline()
        )
        run.kill()
    program.kill()
    until(lambda: is_gone(server.pid))
    study = json.loads(subprocess.check_output(command, timeout=PATIENCE))
    assert (study["status"], study["evaluations"]) == ("finished", 8)
    assert len(Path("calls").read_text()) == 5 + 4
    assert Path(os.environ["SIDESTEP_DB"]).exists()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--output", "params.csv"], "would overwrite"),
        (["--earlier", "lab.xlsx#May", "--output", "lab.xlsx"], "would overwrite --earlier"),
        (["--output", "no/such.csv"], "no folder"),
        (["--pattern", "("], "regular expression"),
        (["--timeout", "0"], "positive"),
        (["--set", "batch"], "KEY=VALUE"),
        (["--set", "bach=2"], "batch"),
        (["--params", "missing.csv"], "missing.csv: No such file"),
        (["--feedback", "difference"], "{plus.gain}"),
    ],
)
def test_bad_options_are_refused_before_anything_runs(sidestep, name, options, message):
    assert message in sidestep(*line(name, *GAINS, *options), "touch", "ran{gain}", code=2).stderr
    assert not list(Path().glob("ran*"))


@pytest.mark.parametrize(
    ("output", "pattern", "key", "reading"),
    [
        ("7\n  -1.5e-3 \r\n\r\n", None, None, -0.0015),
        ("10%\r100%\r\x1b[32m1.5D+02\x1b[0m", None, None, 150),
        ("cost=9 s\ncost=4.5 s\nbye", r"cost=(\S+)", None, 4.5),
        ('log {\n{"cost": 1}\n{\n "cost": 2, "x": {"cost": 3}}\n{"done": true}', None, "cost", 2),
        ('{"runs": [{"mean": "2.5"}]}', None, "runs.0.mean", 2.5),
    ],
)
def test_the_reading_is_found(output, pattern, key, reading):
    assert ReadingFinder(pattern, key)(output) == reading


@pytest.mark.parametrize(
    ("output", "pattern", "key"),
    [
        ("", None, None),
        ("1\ndone", None, None),
        ("1 2", None, None),
        ("1_0", None, None),
        ("cost 1", "loss (.*)", None),
        ('{"cost": true}', None, "cost"),
        ('{"cost": 1}\n{"cost": null}', None, "cost"),
    ],
)
def test_a_reading_is_never_guessed(output, pattern, key):
    with pytest.raises(MeasurementError):
        ReadingFinder(pattern, key)(output)


def test_a_gradient_is_a_line_of_numbers(sidestep, name):
    settings = ["--set", "x0=[1, 1]", "--set", "algorithm=robbins-monro", "--set", "gains.a=0.5"]
    study = sidestep("run", name, *settings, "--budget", 1, "--json", "--", "echo", "{x[0]}, -4")
    assert study["theta"] == [0.5, 3]
