"""`run` beside a program that does what fastchess does, and what is kept when a run goes wrong."""

import json
from pathlib import Path

import pytest

from client._params.reader import read_parameters

FASTCHESS = """#!/bin/sh
state=config.json
for word; do
    case $word in
    outname=*) state=${word#outname=} ;;
    option.Tempo=*.*) echo "Warning; Invalid value for option Tempo; ${word#*=}" ;;
    option.Tempo=*) ;;
    option.*) word=${word#option.}; echo "Warning; plus doesn't have option ${word%=*}" ;;
    esac
done
echo '{"rounds": 1, "engines": [], "stats": {}}' > "$state"
echo '1. e4' >> games.pgn
echo 'Games: 2, Wins: 1, Losses: 0, Draws: 1, Points: 1.5 (75.00 %)'
"""
ENGINES = ["-engine", "name=plus", "{plus.options}", "-engine", "name=minus", "{minus.options}"]
FACTORY = '{"Tempo": {"value": 100, "min_value": 0, "max_value": 200, "step": 20}}'
QUICK = ["--set", "gains.a=1", "--set", "gains.c=1"]


@pytest.fixture(autouse=True)
def runner(isolated):
    for path in map(Path, ("fastchess", "play")):
        path.write_text(FASTCHESS)
        path.chmod(0o755)
    Path("options.json").write_text(FACTORY)


@pytest.mark.parametrize("params", ["config.json", "options.json"])
@pytest.mark.parametrize("program", ["./fastchess", "./play"])
def test_the_users_config_json_is_safe(sidestep, name, program, params):
    Path("config.json").write_text(FACTORY)
    before = Path("config.json").stat()
    options = ["--params", params, "--budget", 24, "--jobs", 2, *QUICK]
    said = sidestep("run", name, *options, "--", program, *ENGINES).stderr
    assert Path("config.json").read_text() == FACTORY
    assert "--isolate" not in said
    is_untouched = Path("config.json").stat().st_mtime_ns == before.st_mtime_ns
    assert is_untouched == ("put back" not in said) == (program == "./fastchess")


def test_a_runners_own_config_json_is_no_cause_for_a_warning(sidestep, name):
    for study in (name, f"{name}-2"):
        options = ["--params", "options.json", "--budget", 24, "--jobs", 2, *QUICK]
        assert "Warning" not in sidestep("run", study, *options, "--", "./play", *ENGINES).stderr
    refused = sidestep("create", f"{name}-3", "--params", "config.json", code=2)
    assert "a match that fastchess has saved" in refused.stderr


def test_a_parameter_file_that_changes_is_kept_as_it_was_too(sidestep, name):
    Path("params.csv").write_text("name,start\nx,1\n")
    command = ["sh", "-c", "echo x={x} > params.csv; echo 1"]
    ran = sidestep("run", name, "--params", "params.csv", "--budget", 4, *QUICK, "--", *command)
    assert "What it held is in params.csv.before-tuning-1" in ran.stderr
    assert Path("params.csv.before-tuning-1").read_text() == "name,start\nx,1\n"


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("Tempi, int, 9, 0, 20, 1, 0.002", "has no option 'Tempi'"),
        ("Tempo, float, 9, 0, 20, 1, 0.002", "does not take '"),
    ],
)
def test_an_option_that_the_engine_never_got_stops_the_run(sidestep, client, name, line, message):
    Path("spsa.txt").write_text(line)
    options = ["--params", "spsa.txt", "--budget", 20]
    assert message in sidestep("run", name, *options, "--", "./fastchess", *ENGINES, code=1).stderr
    state = client.study(name).state()
    assert (state.evaluations, state.failures) == (0, 0)


def test_cutechesss_warning_stops_it_too(sidestep, name):
    script = """echo "Warning: A doesn't have option Tempo" >&2; echo Score of A vs B: 1 - 0 - 1"""
    options = ["--params", "options.json", "--budget", 4, *QUICK]
    ran = sidestep("run", name, *options, "--", "sh", "-c", script, *ENGINES, code=1)
    assert "has no option 'Tempo'" in ran.stderr


def test_engines_in_the_wrong_order_are_refused(sidestep, name):
    command = ["./fastchess", *ENGINES[3:], *ENGINES[:3]]
    ran = sidestep("run", name, "--params", "options.json", "--", *command, code=2)
    assert "tune for the weakest" in ran.stderr


@pytest.mark.parametrize(
    "settings",
    [
        {"parameters": [{"name": "n", "start": 3, "min": 0, "max": 9, "type": "int"}]},
        {"parameters": [{"name": "n", "min": 0, "max": 9, "type": "int"}]},
        {"x0": [3], "min": 0, "max": 9, "type": "int"},
    ],
)
def test_an_integer_is_passed_as_one_when_confirming_too(sidestep, name, settings):
    Path("study.json").write_text(json.dumps(settings))
    value = "{x[0]}" if "x0" in settings else "{n}"
    options = ["--params", "study.json", "--budget", 4, "--confirm", 2, *QUICK, "--json"]
    study = sidestep("run", name, *options, "--", "sh", "-c", f"echo {value} | tee -a seen")
    seen = Path("seen").read_text().split()
    assert study["confirmed"]["runs"] == 2
    assert [each.isdigit() for each in seen] == [True] * 8


def test_the_result_is_written_though_confirming_fails(sidestep, name):
    Path("params.csv").write_text("name,start\nx,1\n")
    options = ["--params", "params.csv", "--budget", 4, "--confirm", 2, "--output", "best.csv"]
    command = ["sh", "-c", "echo >> runs; test $(wc -l < runs) -le 4 && echo {x}"]
    ran = sidestep("run", name, *options, *QUICK, "--", *command, code=1)
    assert "runs to confirm it failed" in ran.stderr
    assert "recommendation" in ran.stdout
    assert read_parameters(Path("best.csv")).parameters[0]["start"] < 1
