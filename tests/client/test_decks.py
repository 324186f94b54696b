"""`sidestep run` on programs that read and write files."""

import os
from pathlib import Path

import pytest

from client import InputError
from client._optimize.measurement import MeasurementError
from client._program.copying import LARGE_FILE
from client._program.inputs import Inputs
from client._program.mistakes import review
from client._program.placeholders import fill
from client._program.reading import ReadingFinder
from client._program.templates import Template

ECHO_THROUGH_FILES = "echo {r1} > in.txt; sleep 0.02; cp in.txt out.txt; cat out.txt"


@pytest.fixture(autouse=True)
def folder(isolated, tmp_path, monkeypatch):
    (tmp_path / "model").mkdir()
    monkeypatch.chdir(tmp_path / "model")
    Path("params.csv").write_text("name,start,min,max\nr1,5,0,10\n")


def line(name, *options, budget=8):
    gains = ["--set", "gains.a=0.1", "--set", "gains.c=1"]
    return ["run", name, "--params", "params.csv", "--budget", budget, *gains, *options, "--"]


def results(client, name, outcome="applied"):
    return [entry for entry in client.study(name).history() if entry.outcome == outcome]


def each_reading_is_its_own_point(client, name):
    entries = results(client, name)
    return entries and all(each.y == [point["r1"] for point in each.points] for each in entries)


def test_isolated_jobs_never_see_one_anothers_files(sidestep, client, name):
    result = sidestep(*line(name, "-j", 4, "--isolate", budget=32), "sh", "-c", ECHO_THROUGH_FILES)
    assert each_reading_is_its_own_point(client, name)
    assert "Warning" not in result.stderr
    assert os.listdir() == ["params.csv"]  # noqa: PTH208


def test_jobs_that_share_a_file_are_warned_and_those_that_do_not_are_not(sidestep, name):
    script = "echo {r1} > FILE; sleep 0.02; echo >> FILE; echo 1"
    shared = sidestep(*line(name, "-j", 3, budget=24), "sh", "-c", script.replace("FILE", "in.txt"))
    assert "write the same file: in.txt" in shared.stderr
    assert "--isolate" in shared.stderr
    own = sidestep(*line(f"{name}-2", "-j", 3, budget=24), "sh", "-c", script.replace("FILE", "$$"))
    assert "same file" not in own.stderr


@pytest.mark.parametrize("jobs", [1, 4])
def test_a_template_goes_in_and_a_file_comes_out(sidestep, client, name, jobs):
    Path("deck.cir.tpl").write_text("r={r1}\n")
    Path("deck.cir").write_text("mine")
    Path("out.log").write_text("also mine")
    files = ["--template", "deck.cir.tpl", "--read", Path("out.log").absolute(), "-j", jobs]
    solver = ["sh", "-c", "sleep 0.01; cat deck.cir >> out.log; echo 7"]
    study = sidestep(*line(name, *files, "--pattern", "r=(.*)", "--json", budget=16), *solver)
    assert each_reading_is_its_own_point(client, name)
    assert (Path("deck.cir").read_text(), Path("out.log").read_text()) == ("mine", "also mine")
    sidestep("show", name, "--template", "deck.cir.tpl")
    assert Path("deck.cir").read_text() == f"r={study['recommendation']['r1']}\n"


@pytest.mark.parametrize("options", [[], ["--isolate"]])
def test_an_earlier_runs_file_is_never_read_and_the_failure_is_kept(
    sidestep, client, name, options, tmp_path
):
    Path("deck.tpl").write_text("{r1}")
    calls = tmp_path / "calls"
    script = f"echo >> {calls}; echo log; [ $(wc -l < {calls}) = 3 ] || cp deck out"
    sidestep(*line(name, "--template", "deck.tpl", "--read", "out", *options), "sh", "-c", script)
    assert each_reading_is_its_own_point(client, name)
    (failure,) = results(client, name, "failed")
    (kept,) = Path("sidestep-runs").glob("*/*")
    assert failure.reason == f"The command wrote nothing to out. Its files are in {kept}."
    assert float((kept / "deck").read_text()) == failure.points[0]["r1"]
    assert (kept / "sidestep-stdout.txt").read_text() == "log\n"


def test_large_inputs_are_copied_once_a_job_and_read_only_ones_never(sidestep, name, tmp_path):
    for file in ("mesh", "table"):
        Path(file).write_bytes(bytes(LARGE_FILE))
    Path("table").chmod(0o444)
    Path("../models").write_text("1")
    Path("library").symlink_to("../models")
    Path("link").symlink_to(Path("params.csv").absolute())
    seen = tmp_path / "seen"
    script = f"""echo $(stat -Lc %i mesh table) >> {seen}; : > link
        [ $(wc -l < {seen}) != 2 ] && cat ../models library"""
    sidestep(*line(name, "--isolate"), "sh", "-c", script)
    ((mesh, table),) = {tuple(map(int, row.split())) for row in seen.read_text().splitlines()}
    assert mesh != Path("mesh").stat().st_ino
    assert table == Path("table").stat().st_ino
    assert Path("params.csv").read_text()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--template", "params.csv"], "name it params.csv.tpl"),
        (["--template", "missing.tpl"], "No such file"),
        (["--template", "deck.tpl", "--read", "deck"], "twice"),
        (["--template", "deck.tpl"], "{r1:d} cannot write 5.0"),
        (["--read", "../out", "-j", 2], "outside the current folder"),
        (["--read", "."], "ordinary file"),
        (["--pattern", r"(\d+) - (\d+) - (\d+)"], "--feedback difference"),
    ],
)
def test_what_cannot_work_is_refused_before_anything_runs(sidestep, name, options, message):
    Path("deck.tpl").write_text("{r1:d}")
    assert message in sidestep(*line(name, *options), "touch", "ran{r1}", code=2).stderr
    assert not list(Path().glob("ran*"))


@pytest.mark.parametrize(
    ("command", "deck", "expected"),
    [
        ("sim {r2} {c1}", "", ["{r2} in the command", "Did you mean {r1}?", "Nothing uses r1."]),
        ("sim", "{R1:.3g} {c1}", ["{R1:.3g} in deck.tpl", "Did you mean {r1}?"]),
        ("sim {r1} {c1}", ".param width={width}", ["{width} in deck.tpl names no parameter"]),
        ("sim", "", ["Nothing uses r1, c1."]),
        ("sim ${HOME} {print}", ".param vdd=5\n{vdd} {r1} {c1:.2e} {2*vdd}", []),
        ("sim {params}", "", []),
        ("sh script {r1}", "", []),
    ],
)
def test_mistakes_are_named_and_other_braces_are_not(command, deck, expected):
    Path("deck.tpl").write_text(deck)
    Path("script").write_text("echo $SIDESTEP_PARAM_C1")
    inputs = Inputs(command.split(), ["r1", "c1"], [Template(Path("deck.tpl"))], paired=False)
    warnings = " ".join(review(inputs, {"r1": 1.0, "c1": 2.0}))
    assert all(part in warnings for part in expected)
    assert bool(warnings) == bool(expected)


def test_placeholders_are_filled_and_never_evaluated():
    values = {"r": 4700.123, "n": 3, "on": True, "a:b": "{r}"}
    assert fill("{r:.4g}|{r:10.2E}|{n:03d}|{on}|{on:d}|{a:b}", values) == (
        "4700|  4.70E+03|003|true|1|{r}"
    )
    others = "{r.real} {r!r} {r*2} {r: 1} {r:99999999f} {}"
    assert fill(others, values) == others


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "cp1252", "utf-16", "utf-16-be"])
def test_a_template_keeps_its_bytes_and_its_mode(encoding):
    Path("run.tpl.sh").write_bytes("* 10 µF\r\nR {r}\n".encode(encoding))
    Path("run.tpl.sh").chmod(0o755)
    template = Template(Path("run.tpl.sh"))
    template.write({"r": 2}, template.target)
    assert Path("run.sh").read_bytes() == "* 10 µF\r\nR 2\n".encode(encoding)
    assert os.access("run.sh", os.X_OK)


@pytest.mark.parametrize(
    ("output", "pattern"),
    [
        ("5 - 2 - 1", r"(\d+) - (\d+) - (\d+)"),
        ("+5 =1 -2", r"\+(?P<wins>\d+) =(?P<draws>\d+) -(?P<losses>\d+)"),
        ("Score of a vs b: 1 - 0 - 0  [1.0] 1\nScore of a vs b: 5 - 2 - 1  [0.688] 8\nDone", None),
        ("Games: 8, Wins: 5, Losses: 2, Draws: 1, Points: 5.5 (68.75 %)\nFinished match", None),
    ],
)
def test_a_matchs_score_is_found(output, pattern):
    assert ReadingFinder(pattern, None, match=True)(output) == {"wins": 5, "losses": 2, "draws": 1}


def test_a_match_of_no_games_fails():
    with pytest.raises(MeasurementError, match="no game"):
        ReadingFinder(None, None, match=True)("Score of a vs b: 0 - 0 - 0")


@pytest.mark.parametrize("pattern", [r"(a|b)=(\S+)", r"(?P<w>.)(?P<l>.)(.)", "(.)(.)(.)(.)"])
def test_any_other_extra_group_is_refused(pattern):
    with pytest.raises(InputError, match="groups"):
        ReadingFinder(pattern, None, match=True)


def test_a_group_within_the_number_is_not_extra():
    assert ReadingFinder(r"(?:a|[(b])\(=(\d+(\.\d+)?)", None)("b(=2.5") == 2.5


def test_metrics_come_from_the_file_or_the_output(sidestep, client, name):
    metrics = ["--metric", "ripple=ripple (.*)", "--metric", "standard_error=error (.*)"]
    program = ["sh", "-c", "echo ripple {r1} > out; echo 1 >> out; echo error 0.5"]
    sidestep(*line(name, "--read", "out", *metrics, budget=2), *program)
    readings = list(client.study(name).readings())
    assert [(x.metrics, x.standard_error) for x in readings] == [
        ({"ripple": x.point["r1"]}, 0.5) for x in readings
    ]
    assert len(readings) == 2
    lacking = sidestep(*line(f"{name}-2", *metrics), "echo", 1, code=1)
    assert "Nothing matches --metric ripple" in lacking.stderr
    assert client.study(f"{name}-2").state().evaluations == 0


def test_confirming_measures_the_gain_on_shared_fresh_seeds(sidestep, name):
    program = ["awk", "BEGIN { print {r1} + {seed} % 100 }"]
    study = sidestep(*line(name, "--confirm", 3, "--isolate", "--json"), *program)
    change = pytest.approx(study["recommendation"]["r1"] - 5, abs=1e-3)
    assert (study["confirmed"]["runs"], study["confirmed"]["change"]) == (3, change)
    assert study["evaluations"] == 8


def test_choices_bools_constraints_and_limits_reach_the_study(sidestep, client, name):
    Path("params.csv").write_text(
        "name,min,max,type,choices\na,0,1\nb,0,1\nmetal,,,,steel|cast iron\nfan,,,bool\n"
    )
    Path("deck.tpl").write_text("{metal},{fan},{fan:d}\n")
    rules = ["--constraint", "a+b<=1", "--limit", "0.1<=heat<=0.9", "--tracking"]
    start = ["run", name, "--params", "params.csv", "--budget", 8, "--template", "deck.tpl", *rules]
    program = ["--", "sh", "-c", "cat deck >> seen; echo heat {a}; echo {b}"]
    assert "--metric 'heat=" in sidestep(*start, *program, code=2).stderr
    assert "A limit is a bound" in sidestep(*start, "--limit", "heat=1", *program, code=2).stderr
    printed = sidestep(*start, "--metric", "heat=heat (.*)", "-o", "tuned.csv", *program).stdout

    state = client.study(name).state()
    assert state.settings["limits"] == {"heat": {"min": 0.1, "max": 0.9}}
    assert state.settings["tracking"]
    points = [each.point for each in client.study(name).readings()]
    assert all(point["a"] + point["b"] <= 1 + 1e-9 for point in points)
    flags = {True: "true,1", False: "false,0"}
    seen = [f"{point['metal']},{flags[point['fan']]}" for point in points]
    assert Path("seen").read_text().splitlines() == seen
    assert state.recommendation["metal"] in printed
    again = sidestep("create", f"{name}-2", "--params", "tuned.csv", "--json")
    assert again["recommendation"] == pytest.approx(state.recommendation)
