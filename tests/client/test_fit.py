"""`sidestep run --fit`, and `--feedback residuals`, on a program that draws a straight line."""

from pathlib import Path

import pytest

MEASURED = "Time (s);y;sd\n0,5;2;0,1\n1;;\n1,5;4;0,1\n2,5;6;0,2\n"  # y = 1 + 2t
TABLE = 'print "slope: " b; print "time y"; for (t = 0; t <= LAST; t++) print t, a + b * t'


@pytest.fixture(autouse=True)
def folder(isolated, tmp_path, monkeypatch):
    (tmp_path / "model").mkdir()
    monkeypatch.chdir(tmp_path / "model")
    Path("params.csv").write_text("name,start,min,max\na,0,-3,3\nb,1,0,4\n")
    Path("measured.csv").write_text(MEASURED)


def program(body=TABLE, last="3", output=""):
    awk = f"awk -v a={{a}} -v b={{b}} 'BEGIN {{ {body.replace('LAST', last)} }}'"
    return ["--", "sh", "-c", f"echo >> ../runs; {awk} {output}"]


def line(name, *options, budget=8):
    return ["run", name, "--params", "params.csv", "--budget", budget, "--seed", 1, *options]


def fit(name, *options, budget=8):
    return line(name, "--fit", "measured.csv", *options, budget=budget)


def test_it_fits_a_file_with_jobs_a_limit_and_a_confirmation(sidestep, client, name):
    options = [
        "-j",
        2,
        "--read",
        "out.txt",
        "--metric",
        r"slope=slope: (\S+)",
        "--limit",
        "slope<=3",
    ]
    command = program(output="> out.txt")
    found = sidestep(*fit(name, *options, "--confirm", 2, "--json", budget=24), *command)
    assert found["recommendation"] == pytest.approx({"a": 1, "b": 2}, abs=0.05)
    assert found["confirmed"]["change"] == pytest.approx(-(15**2 + 25**2 + 17.5**2), abs=1)
    assert found["settings"]["measured"]["x"] == [0.5, 1.5, 2.5]
    for each in client.study(name).readings():
        a, b = each.point.values()
        assert each.metrics["slope"] == pytest.approx(b, abs=1e-4)
        assert each.residuals[2] == pytest.approx((a + 2.5 * b - 6) / 0.2, abs=1e-3)


def test_it_says_what_it_understood_and_resumes_only_with_the_same_numbers(sidestep, client, name):
    said = sidestep(*fit(name, budget=2), *program()).stderr
    assert "fitting 3 values of 'y' ± 'sd', along 'Time (s)'" in said
    assert "skipping 1 gap." in said and "'Time (s)' is its 'time'" in said
    client.study(name).patch(budget=4)
    Path("measured.csv").write_text(MEASURED.replace(";4;", ";4,5;"))
    for again in (fit(name, budget=2), ["run", name, "--fit", "measured.csv"]):
        said = sidestep(*again, *program(), code=1).stderr
        assert "the value of y at Time (s) 1.5 is 4.5, and was 4" in said
    Path("measured.csv").write_text(MEASURED.replace(",", ".").replace(";", ","))
    assert sidestep(*fit(name, "--json", budget=2), *program())["evaluations"] == 4


@pytest.mark.parametrize(
    ("command", "said", "runs"),
    [
        (program(TABLE.replace("time y", "time z")), "--fit-column 'y=z'", 1),
        (program(last="2"), "ends at 'time' 2", 2),  # and once more, at the start
    ],
)
def test_a_table_that_does_not_line_up_ends_the_run_at_once(sidestep, name, command, said, runs):
    assert said in sidestep(*fit(name), *command, code=1).stderr
    assert len(Path("../runs").read_text()) <= runs
    Path("measured.csv").write_text("time,y\n0,1\n1,3\n")
    assert sidestep(*fit(name, "--json", budget=2), *program())["evaluations"] == 2


def test_a_table_that_breaks_off_at_some_points_fails_only_those(sidestep, client, name):
    gains = ["--set", "gains.a=0.0001", "--set", "gains.c=0.5"]
    sidestep(*fit(name, *gains), *program(last="(a * (b - 1) > 0.1 ? 1 : 3)"))
    study = client.study(name)
    reasons = [each.reason for each in study.history() if each.outcome == "failed"]
    assert reasons and all("ends at 'time' 1" in each for each in reasons)
    assert study.state().evaluations == 8


def test_a_program_may_print_its_own_residuals(sidestep, client, name):
    sidestep(*line(name, "--feedback", "residuals", budget=2), *program('print a - 1, "nan", b'))
    for each in client.study(name).readings():
        expected = [each.point["a"] - 1, float("nan"), each.point["b"]]
        assert list(each.residuals) == pytest.approx(expected, abs=1e-4, nan_ok=True)
    assert "made without --fit" in sidestep(*fit(name), *program(), code=1).stderr


@pytest.mark.parametrize(
    ("options", "said"),
    [
        (["--read", "measured.csv"], "would replace measured.csv"),
        (["--output", "measured.csv"], "would overwrite"),
        (["--pattern", "(.*)"], "Leave out --pattern"),
        (["--feedback", "values"], "--fit gives residuals"),
        (["--fit-column", "z"], "measured.csv: no column is headed 'z'"),
    ],
)
def test_what_cannot_work_is_refused_before_any_run(sidestep, name, options, said):
    assert said in sidestep(*fit(name, *options), *program(), code=2).stderr
    assert not Path("../runs").exists() and Path("measured.csv").read_text() == MEASURED
