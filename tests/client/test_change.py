"""Limits, angles, max_move and changes in mid-run, from files and options."""

import re
from pathlib import Path

import numpy as np
import pytest


def awk(formula):
    return "--", "awk", f"BEGIN {{ {formula} }}"


def test_parameters_are_held_bounded_added_and_freed(sidestep, client, name):
    Path("p.csv").write_text("name,start,min,max\na,1,0,5\nb,1,0,5\n")
    start = "run", name, "--params", "p.csv", "--budget", 12, "--seed", 0, "--json"
    before = sidestep(*start, *awk("print ({a} - 2)^2 + ({b} - 4)^2"))["recommendation"]

    Path("more.csv").write_text("name,start,min,max\nb,1,0,5\nc,0,-2,2\n")
    changes = "--fix", "a", "--max", "b=3", "--min", "b=none", "--add", "more.csv"
    printed = sidestep("change", name, *changes).stdout
    assert re.search(rf"a +0 +5 +held at {before['a']:.6g} *\nb +- +3 +tuned *\nc ", printed)
    settings = sidestep("show", name, "--json")["settings"]
    assert sidestep("change", name, *changes, "--json")["settings"] == settings

    sidestep("resume", name, "--budget", 30)
    after = sidestep(*start, *awk("print ({a} - 2)^2 + ({b} - 4)^2 + ({c} - 1)^2"))
    assert after["recommendation"] == pytest.approx({"a": before["a"], "b": 3, "c": 1}, abs=0.1)
    assert {each.point["a"] for each in list(client.study(name).readings())[12:]} == {before["a"]}

    state = sidestep("change", name, "--free", "a", "--fix", "c=0.5", "--json")
    assert [bool(each.get("fixed")) for each in state["settings"]["parameters"]] == [0, 0, 1]
    assert state["recommendation"]["c"] == 0.5


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ([], "Say what to change"),
        (["--fix", "heta"], "the parameters are heat, metal"),
        (["--free", "heta"], "Did you mean `heat`"),
        (["--max", "heat"], "Write heat=VALUE"),
        (["--fix", "metal=tin"], "not one of steel, zinc"),
        (["--fix", "heat=9"], "outside its bounds"),
        (["--fix", "heat", "--free", "heat"], "both --fix and --free"),
    ],
)
def test_a_bad_change_is_named_and_changes_nothing(sidestep, name, options, words):
    Path("p.yaml").write_text("heat: [0, 5]\nmetal: [steel, zinc]\n")
    before = sidestep("create", name, "--params", "p.yaml", "--json")["settings"]
    assert words in sidestep("change", name, *options, code=2).stderr
    assert sidestep("show", name, "--json")["settings"] == before


def test_a_file_states_constraints_and_limits_and_the_result_says_how_sure(sidestep, name):
    Path("p.toml").write_text(
        'constraints = ["a <= b"]\nlimits = ["heat <= 3"]\n[parameters]\na = [0, 4]\nb = [0, 4]\n'
    )
    start = "run", name, "--params", "p.toml", "--budget", 24, "--seed", 0
    program = awk('print "heat", {a} + {b}; print ({a} - 4)^2 + ({b} - 3)^2')
    printed = sidestep(*start, "--metric", "heat=heat (.*)", *program).stdout
    heat = re.search(r"Limit heat <= 3: met\. It reads (\S+) .*probability of .*\d\d%", printed)
    found = sidestep("show", name, "--json")["recommendation"]
    assert found == pytest.approx({"a": 1.5, "b": 1.5}, abs=0.1)
    assert heat, printed
    assert float(heat[1]) == pytest.approx(found["a"] + found["b"], abs=0.01)


@pytest.mark.parametrize(("line", "options"), [("tracking: true", []), ("", ["--tracking"])])
def test_a_moving_optimum_is_followed(sidestep, name, line, options):
    Path("p.yaml").write_text(f"{line}\nparameters:\n  x: {{start: 2, min: 0, max: 5}}\n")
    script = 'echo >> calls; awk "END { print ({x} - 2 - NR / 40)^2 }" calls'
    start = "run", name, "--params", "p.yaml", "--budget", 40, "--seed", 0, "--json", *options
    found = sidestep(*start, "--", "sh", "-c", script)["recommendation"]
    assert found["x"] == pytest.approx(3, abs=0.2)


def test_a_sheet_states_an_angle_that_must_not_jump(sidestep, client, name):
    Path("p.csv").write_text("Name,Start,Min,Max,Periodic,Max move\nphase,20,0,360,yes,15\n")
    start = "run", name, "--params", "p.csv", "--budget", 20, "--seed", 0
    program = awk("print -cos(({phase} - 345) / 57.2958)")
    assert "Leave out --jobs" in sidestep(*start, "--jobs", 2, *program, code=2).stderr
    found = sidestep(*start, "--json", *program)["recommendation"]
    assert found["phase"] == pytest.approx(345, abs=3)
    path = [20, *(each.point["phase"] for each in client.study(name).readings())]
    assert np.abs(np.diff(np.unwrap(path, period=360))).max() <= 15 + 1e-9


def test_a_study_is_rewound_and_its_start_is_still_shown(sidestep, name):
    Path("p.csv").write_text("name,start,min,max\na,1,0,5\nb,1,0,5\n")
    sidestep("run", name, "--params", "p.csv", "--budget", 12, *awk("print {a} + {b}"))
    sidestep("change", name, "--fix", "a=2.5")
    state = sidestep("change", name, "--rewind", 2, "--lease-seconds", 90, "--json")
    assert (state["status"], state["evaluations"]) == ("running", 4)
    assert state["settings"]["lease_seconds"] == 90
    assert re.search(r"a +1 +2\.5", sidestep("show", name).stdout)
