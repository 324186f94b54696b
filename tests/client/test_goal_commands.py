"""Objectives, instances, a context, a fidelity and conditions, on the command line."""

import csv
import json
from pathlib import Path

import pytest

from client import InputError
from client._cli.goals import read_forbidden, read_objectives
from client._cli.instances import read_instances
from client._program.inputs import Inputs

TWO = ["--objective", "gain:max", "--objective", "waste:min"]
READ_TWO = ["--metric", r"gain=gain (\S+)", "--metric", r"waste=waste (\S+)"]
IMPOSED = "name,min,max,context,fidelity\nx,0,1,,\nroom,0,1,true,\nshots,1,9,,true\n"


@pytest.fixture(autouse=True)
def params(isolated):
    Path("p.csv").write_text("name,start,min,max\nx,0.9,0,1\n")


def line(command, name, *options, budget=12):
    return [command, name, "--params", "p.csv", "--seed", 1, "--budget", budget, *options]


def rows_of(path):
    return list(csv.DictReader(Path(path).read_text().splitlines()))


def test_two_objectives_give_a_front_and_other_preferences_another_point(sidestep, name):
    program = ["--", "awk", 'BEGIN { print "gain", {x}, "waste", {x}^2 }']
    refusal = sidestep(*line("run", name, *TWO, *READ_TWO[:2]), *program, code=2).stderr
    assert "--metric waste=REGEX" in refusal
    found = sidestep(*line("run", name, *TWO, *READ_TWO, "--confirm", 2, "--json"), *program)
    x = found["recommendation"]["x"]
    changes = {key: each["change"] for key, each in found["confirmed"]["objectives"].items()}
    assert changes == pytest.approx({"gain": x - 0.9, "waste": x * x - 0.81}, abs=1e-5)
    assert "waste (minimize): 0.81" in sidestep("show", name).stdout

    front = sidestep("front", name, "front.csv", "--json")
    rows = rows_of("front.csv")
    assert [float(row["x"]) for row in rows] == [row["point"]["x"] for row in front["front"]]
    assert all(float(r["waste"]) == pytest.approx(float(r["x"]) ** 2, abs=0.01) for r in rows)
    assert [float(row["x"]) for row in rows if row["recommended"] == "true"] == [x]
    assert f"{x:.6g}" in next(r for r in sidestep("front", name).stdout.split("\n") if r[0] == "*")

    assert sidestep("recommend", name, "--weight", "gain=9", "--json")["point"]["x"] > x + 0.1
    sidestep("recommend", name, "--limit", "waste<=0.09", "--output", "clean.csv")
    assert float(rows_of("clean.csv")[0]["start"]) == pytest.approx(0.29, abs=0.015)


def test_a_lone_target_is_read_as_the_reading(sidestep, name):
    found = sidestep(*line("run", name, "--objective", "pH=0.25", "--json"), "--", "echo", "{x}")
    assert found["recommendation"]["x"] == pytest.approx(0.25, abs=0.02)


def test_a_folders_files_are_run_as_text_and_confirmed_evenly(sidestep, client, name):
    weights = {"a b.txt": 1, "it's; touch hit": 2, '{x} "$HOME"': 6}
    Path("data").mkdir()
    for file, weight in (weights | {".hidden": 9}).items():
        Path("data", file).write_text(f"{weight}\n")
    start = line("run", name, "--instances", "data/", "--confirm", 4)
    assert "{instance}" in sidestep(*start, "--", "echo", "{x}", code=2).stderr
    refusal = sidestep(*start, "--", "sh", "-c", "cat {instance}; echo {x}", code=2).stderr
    assert '"$SIDESTEP_INSTANCE"' in refusal
    assert name not in [each.name for each in client.studies()]

    found = sidestep(*start, "--json", "--", "awk", "{ print $1 * {x} }", "{instance}")
    readings = list(client.study(name).readings())
    assert {each.instance for each in readings} == {f"data/{file}" for file in weights}
    for each in readings:
        assert each.y == pytest.approx(weights[each.instance[5:]] * each.point["x"], rel=1e-5)
    change = 3 * (found["recommendation"]["x"] - 0.9)
    assert found["confirmed"]["change"] == pytest.approx(change, abs=1e-4)
    assert (found["confirmed"]["runs"], found["confirmed"]["standard_error"]) == (6, 0)
    Path("data/new").touch()
    assert "other instances" in sidestep(*start, "--", "cat", "{instance}", code=1).stderr


def test_instances_come_from_lists_files_and_patterns(sidestep, name):
    Path("names.txt").write_bytes("# sizes\r\nsmall one\r\n\r\n größer \r\n".encode("utf-16"))
    Path("-n.dat").touch()
    Path("m.dat").touch()
    assert read_instances(["names.txt", "*.dat", "a, b", '["c,d", 7]'], None) == [
        *("small one", "größer", "./-n.dat", "m.dat", "a", "b", "c,d", "7")
    ]
    assert len(read_instances([",".join(map(str, range(500)))], None)) == 500
    with pytest.raises(InputError, match="finds none in 'dta'"):
        read_instances(["dta"], None)
    expanded = line("run", name, "--instances", "./-n.dat", "m.dat", "--", "cat", "{instance}")
    assert "'*.dat'" in sidestep(*expanded, code=2).stderr


def test_a_run_ends_in_its_own_context_and_at_full_fidelity(sidestep, client, name):
    Path("p.csv").write_text(IMPOSED)
    Path("sense").write_text("echo >> asked; echo room=0.$(($(wc -l < asked) * 3 % 10))")
    script = 'BEGIN { print "cost", {shots} / 10; print ({x} - {room})^2 + 1 / {shots} }'
    program = ["--metric", r"cost=cost (\S+)", "--", "awk", script]
    start = line("run", name, budget=9)
    assert "--context room=VALUE" in sidestep(*start, *program, code=2).stderr
    refusal = sidestep(*start, "--context-command", "echo warm", *program, code=1).stderr
    assert "For room, 'warm' is not a number" in refusal
    report = sidestep(*start, "--context-command", "sh sense", *program).stdout
    readings = list(client.study(name).readings())
    spent = sum(each.point["shots"] / 10 for each in readings)
    assert f"{spent:.4g} of 9 spent on {len(readings)} evaluations" in report
    assert len({each.point["room"] for each in readings}) > 5
    assert "which was another" not in report

    ending = "--context", "room=0.25", "--confirm", 2, "--output", "out.csv", "--json"
    found = sidestep(*start, *ending, *program)
    best = found["recommendation"]
    assert best == {"x": pytest.approx(0.25, abs=0.05), "room": 0.25, "shots": 9}
    assert float(rows_of("out.csv")[0]["start"]) == best["x"]
    change = (best["x"] - 0.25) ** 2 - 0.25**2
    assert found["confirmed"]["change"] == pytest.approx(change, abs=1e-5)
    other = sidestep("recommend", name, "--context", "room=0.7", "--json")
    assert other["point"]["x"] == pytest.approx(0.7, abs=0.05)


def test_an_exact_space_is_run_once_with_inactive_arguments_left_out(sidestep, name, monkeypatch):
    monkeypatch.setenv("SIDESTEP_PARAM_DEG", "inherited")
    parameters = [
        {"name": "net", "choices": [None, [8, 8], {"a": True}, "wide"]},
        {"name": "deg", "type": "int", "min": 2, "max": 4, "when": {"net": "wide"}},
    ]
    Path("p.json").write_text(json.dumps({"parameters": parameters}))
    Path("deck.tpl").write_text("{deg:d} {deg|0}")
    Path("sim").write_text('echo "$* ${SIDESTEP_PARAM_DEG-unset} $(cat deck)" >> log; echo ${#1}')
    options = "--params", "p.json", "--exact", "--forbid", "deg>=4", "--template", "deck.tpl"
    ran = sidestep("run", name, *options, "--seed", 1, "--", "sh", "sim", "{net}", "-d", "{deg}")
    assert sorted(Path("log").read_text().splitlines()) == [
        "[8,8] unset null 0",
        "null unset null 0",
        "wide -d 2 2 2 2",
        "wide -d 3 3 3 3",
        '{"a":true} unset null 0',
    ]
    assert "finished: 5 evaluations" in ran.stdout
    assert "deg is inactive" in sidestep("change", name, "--fix", "deg", code=2).stderr
    Path("more.csv").write_text("name,min,max\nx,0,1\n")
    assert (
        "held at null" in sidestep("change", name, "--add", "more.csv", "--fix", "net=null").stdout
    )


@pytest.mark.parametrize(
    ("given", "passed"),
    [
        (["--g={g}", "g={g:.2f}", "-g{g}", "--x={x}"], ["--x=1"]),
        (["--g", "{g}", "-D", "g={g}", "--fast", "--g={g}"], ["--fast"]),
        (["{g}", "{x}", "--", "{g}"], ["null", "1", "--", "null"]),
        (["-c", "sim --g={g}", "--both={x},{g}"], ["-c", "sim --g=null", "--both=1,null"]),
        (["--g", "{g|auto}", "--g={g:.2f|}", "{x|0}"], ["--g", "auto", "--g=", "1"]),
        (["--n", "{n}", "--n={n|None}"], ["--n", "null", "--n=None"]),
    ],
)
def test_what_is_left_out_of_a_command(given, passed):
    inputs = Inputs(["sim", *given], ["g", "x", "n"], paired=False, conditional=["g"])
    assert inputs.prepare([{"g": None, "x": 1, "n": None}], 0, Path()).arguments[1:] == passed


def test_the_forms_of_objectives_and_forbidden_combinations():
    assert read_objectives(["a:b:max", "t = minimise", "pH=-7"]) == {
        "a:b": "maximize",
        "t": "minimize",
        "pH": {"target": -7},
    }
    for text in ("yield", "cost<=3", "pH=nan", "a:max,b:min"):
        with pytest.raises(InputError, match="NAME=TARGET"):
            read_objectives([text])
    known = {"s": {"choices": ["1,4-dioxane", None]}, "n": {"type": "int"}, "b": {"type": "bool"}}
    assert read_forbidden("s=1,4-dioxane|null, n>=2,n<=3 and b=true", known) == {
        "s": ["1,4-dioxane", None],
        "n": {"min": 2, "max": 3},
        "b": [True],
    }
    for text, cause in (("n>2", "such as"), ("n=1,n=2", "twice"), ("s=water", "not one of")):
        with pytest.raises(InputError, match=cause):
            read_forbidden(text, known)


def test_stop_at_ends_a_run_and_can_be_changed(sidestep, name):
    program = "--", "awk", "BEGIN { print ({x} - 0.3)^2 }"
    found = sidestep(*line("run", name, "--stop-at", 0.05, "--json", budget=60), *program)
    assert found["evaluations"] < 30
    assert (found["recommendation"]["x"] - 0.3) ** 2 < 0.05
    stricter = sidestep(*line("run", name, "--stop-at", -1, budget=60), *program, code=1)
    assert f"sidestep change {name} --stop-at X" in stricter.stderr
    assert sidestep("change", name, "--stop-at", -1, "--json")["status"] == "running"


def test_a_doubt_during_a_run_names_the_command_that_corrects_it(sidestep, name):
    program = "--", "sh", "-c", "if [ -e seen ]; then echo 63.2; else touch seen; echo 632; fi"
    said = sidestep(*line("run", name, budget=2), *program).stderr
    assert "632 is far" in said
    assert "`sidestep tell --correct`" in said


def test_objectives_and_instances_by_hand(sidestep, client, name):
    sidestep(*line("create", name, *TWO, "--instances", "oak,ash"))
    trial = sidestep("ask", name, "--json")["trials"][0]
    assert "Name each" in sidestep("tell", name, trial["id"], 1, 2, code=2).stderr
    assert "waste" in sidestep("tell", name, trial["id"], "--point", 1, "gain=1", code=2).stderr
    sidestep("tell", name, trial["id"], "--point", 1, "gain=9", "waste=-2")
    sidestep("tell", name, trial["id"], "--point", 1, "gain=1", "--correct")
    shown = sidestep("ask", name).stdout
    assert f"{trial['id']}, on the instance {trial['instance']}" in shown
    assert "--point 2 gain=VALUE waste=VALUE" in shown
    sidestep("tell", name, trial["id"], "2:gain=3", "2:waste=4")

    row = sidestep("sheet", name, "-n", 2, "--json")["rows"][0]
    sidestep("tell", name, row["row"], "gain=5", "--metric", "waste=6,5")
    Path("old.csv").write_text("x,Instance,Waste,Gain\n0.1,ash,8,7\n")
    sidestep("observe", name, "old.csv")
    told = [
        (x.instance, x.metrics["gain"], x.metrics["waste"]) for x in client.study(name).readings()
    ]
    ours = [(trial["instance"], 1, -2), (trial["instance"], 3, 4), (row["instance"], 5, 6.5)]
    assert told == [*ours, ("ash", 7, 8)]


def test_a_context_and_costs_by_hand(sidestep, client, name):
    Path("p.csv").write_text(IMPOSED)
    sidestep(*line("create", name))
    assert "--context room=VALUE" in sidestep("ask", name, code=2).stderr
    trial = sidestep("ask", name, "--context", "room=0.2", "--json")["trials"][0]
    assert [point["room"] for point in trial["points"]] == [0.2, 0.2]
    assert "0.2 of 12 spent" in sidestep("tell", name, trial["id"], 1, 2, "--cost", 0.1).stdout
    rows = sidestep("sheet", name, "-n", 2, "--context", "room=0.4", "--json")["rows"]
    assert [row["point"]["room"] for row in rows] == [0.4, 0.4]
    assert sidestep("sheet", name, "--json")["rows"] == rows
    sidestep("tell", name, rows[0]["row"], 3, "--cost", 0.3)
    Path("old.csv").write_text("x,room,shots,loss,Cost\n0.1,0.5,9,1,0.8\n")
    sidestep("observe", name, "old.csv")
    assert [x.metrics["cost"] for x in client.study(name).readings()] == [0.1, 0.1, 0.3, 0.8]
