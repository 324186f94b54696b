"""Measuring by hand: one reading at a time, corrections, and sheets out and in."""

import csv
from pathlib import Path

import openpyxl
import pytest

FACTORS = "Factor,Low,High\nheat,150,220\n=time,10,40\n"
EARLIER = "Run,Heat (°C),=time,Yield,Cost\n1,160,15,33.1,2\n2,160,15,33.1,3\n3,230,35,52.6,4\n"


@pytest.fixture
def study(sidestep, client, name):
    Path("factors.csv").write_text(FACTORS)
    sidestep("create", name, "--params", "factors.csv", "--budget", 20, "--seed", 1)
    return client.study(name)


def next_trial(sidestep, study):
    return sidestep("ask", study.name, "--json")["trials"][0]


def values(study):
    return [each.y for each in study.readings()]


def test_readings_come_one_at_a_time_and_can_be_corrected(sidestep, study):
    trial = next_trial(sidestep, study)
    tell = ("tell", study.name, trial["id"])
    assert "--point" in sidestep(*tell, 5, code=2).stderr
    assert "heat" in sidestep(*tell, "--point", 2, 5, "--actual", "hat=1", code=2).stderr
    sidestep(*tell, "--point", 2, -63, "--actual", "heat=149.5", "--metric", "cost=3")
    assert values(study) == []
    shown = sidestep("ask", study.name).stdout
    assert all(part in shown for part in ("149.5", "-63", "--point 1 READING"))

    assert "Applied" in sidestep(*tell, "--point", 1, 632).stdout
    assert "--correct" in sidestep(*tell, 63.2, -63, code=4).stderr
    assert "Corrected" in sidestep(*tell, "--point", 1, 63.2, "--correct").stdout
    first, second = study.readings()
    assert (first.y, first.point) == (63.2, trial["points"][0])
    assert (second.y, second.point["heat"], second.metrics) == (-63, 149.5, {"cost": 3})
    sidestep(*tell, "--failed", "wrong sample", "--correct")
    assert values(study) == []


def test_earlier_results_count_once_however_they_come_back(sidestep, study):
    Path("lab.csv").write_text(EARLIER)
    observe = ("observe", study.name, "lab.csv", "--column", "yield")
    assert "'Yield', 'Cost'" in sidestep(*observe[:3], code=2).stderr
    assert "3 applied" in sidestep(*observe).stdout
    Path("lab.csv").write_text(EARLIER + "4,200,20,66,5\n")
    assert "3 already recorded, 1 applied" in sidestep(*observe).stdout
    Path("copy.csv").write_text(EARLIER)
    sidestep("observe", study.name, "copy.csv", "--column", "Yield")
    sidestep("export", study.name, "readings.csv", "--readings")
    assert "4 already recorded" in sidestep("observe", study.name, "readings.csv").stdout
    assert values(study) == [33.1, 33.1, 52.6, 66]

    Path("lab.csv").write_text(EARLIER.replace("52.6", "56.2") + "4,201,20,66,5\n")
    assert "lab.csv: line 4" in sidestep(*observe, code=4).stderr
    assert "2 corrected" in sidestep(*observe, "--correct").stdout
    rows = [(each.point["heat"], each.y, each.metrics["Cost"]) for each in study.readings()]
    assert rows == [(160, 33.1, 2), (160, 33.1, 3), (230, 56.2, 4), (201, 66, 5)]
    assert study.state().evaluations == 0


def test_one_studys_readings_start_another(sidestep, client, study):
    trial = next_trial(sidestep, study)
    sidestep("tell", study.name, trial["id"], 1, 2, "--metric", "1:cost=7")
    sidestep("export", study.name, "readings.csv", "--readings")
    options = ["--params", "factors.csv", "--earlier", "readings.csv"]
    sidestep("create", f"{study.name}-2", *options)
    first, second = client.study(f"{study.name}-2").readings()
    assert [first.point, second.point] == trial["points"]
    assert (first.y, first.metrics, second.y) == (1, {"cost": 7}, 2)
    assert "model" in sidestep("create", f"{study.name}-3", *options, "--no-model", code=4).stderr


def edit(path, changes):
    """Set cells, by row and column from 1, and return the rows."""
    if path.suffix == ".xlsx":
        book = openpyxl.load_workbook(path)
        assert not [cell for row in book.active for cell in row if cell.data_type == "f"]
        for (row, column), value in changes.items():
            book.active.cell(row, column, value)
        book.save(path)
        return list(book.active.values)
    rows = list(csv.reader(path.read_text().splitlines()))
    assert not [cell for row in rows for cell in row if cell.startswith("=")]
    for (row, column), value in changes.items():
        rows[row - 1][column - 1] = value
    with path.open("w") as file:
        csv.writer(file).writerows(rows)
    return rows


@pytest.mark.parametrize("file", [Path("monday.csv"), Path("monday.xlsx")], ids=str)
def test_a_sheet_goes_out_and_comes_back_in_parts(sidestep, study, file):
    assert "6 experiments" in sidestep("ask", study.name, "--sheet", file, "--count", 3).stdout
    assert "exists" in sidestep("ask", study.name, "--sheet", file, code=2).stderr
    rows = edit(file, {(2, 4): 1.5, (3, 2): 199, (3, 4): 2.5, (4, 4): 3.5})
    assert "lines 5, 6, 7" in sidestep("observe", study.name, file).stdout
    points = [[*each.point.values(), each.y] for each in study.readings()]
    assert points == [[float(cell) for cell in row[1:4]] for row in rows[1:4]]

    edit(file, {(2, 4): 1.6, (5, 4): 4.5, (6, 4): "failed: spilt", (7, 4): 6.5})
    assert "line 2" in sidestep("observe", study.name, file, code=4).stderr
    sidestep("observe", study.name, file, "--correct")
    assert values(study) == [1.6, 2.5, 3.5, 4.5, 6.5]
    assert (study.state().evaluations, study.state().in_flight) == (4, 0)


def test_the_sheet_is_filled_in_a_row_at_a_time(sidestep, study):
    rows = sidestep("sheet", study.name, "--experiments", 3, "--json")["rows"]
    tell = ("tell", study.name)
    sidestep(*tell, 2, "61,5", "--actual", "heat=201", "--metric", "cost=3")
    assert "heat = 1880 is far" in sidestep(*tell, 3, 62, "--actual", "heat=1880").stderr
    sidestep(*tell, 3, 62, "--actual", "heat=188", "--correct")
    sidestep(*tell, 1, "--failed", "spilt")
    assert "with a failure. To replace" in sidestep(*tell, 1, 60, code=4).stderr
    assert "no experiment" in sidestep(*tell, 4, 60, code=2).stderr
    sidestep(*tell, 1, 60, "--correct")
    kept = {each.y: each.point["heat"] for each in study.readings()}
    assert kept == {60: rows[0]["point"]["heat"], 61.5: 201, 62: 188}

    shown = sidestep("sheet", study.name, "-n", 2).stdout.splitlines()
    assert [line.split()[0] for line in shown[2:4]] == ["4", "5"]
    assert "2 experiments" in sidestep("sheet", study.name, "--give-back").stdout
    assert (study.state().in_flight, len(values(study))) == (0, 3)


def test_one_good_reading_of_a_trial_is_kept(sidestep, study):
    first = next_trial(sidestep, study)["id"]
    sidestep("tell", study.name, first, "--point", 1, 61)
    sidestep("tell", study.name, first, "--failed", "spilt")
    sidestep("tell", study.name, next_trial(sidestep, study)["id"], "failed", 62)
    sidestep("tell", study.name, next_trial(sidestep, study)["id"], "--point", 2, 63)
    rows = sidestep("sheet", study.name, "-n", 2, "--json")["rows"]
    assert [row["y"] for row in rows] == [None, 63]
    assert (values(study), study.state().failures) == ([61, 62, 63], 2)


def test_an_import_is_shown_before_it_is_recorded(sidestep, study, monkeypatch):
    Path("lab.csv").write_text("heat;=time;y\n189.787;15;69,5\n880;20;68\n170;25;PENDING\n")
    shown = sidestep("observe", study.name, "lab.csv", "--check").stderr
    assert ["2", "189.787", "15", "69.5", "new"] in map(str.split, shown.splitlines())
    assert "line 3: Doubt: heat = 880 is far outside" in shown
    assert "line 4: 'PENDING' is no reading" in shown

    monkeypatch.setattr("client._cli.intake._is_attended", lambda: True)
    monkeypatch.setattr("typer.confirm", lambda *_, **__: False)
    sidestep("observe", study.name, "lab.csv", code=2)
    assert values(study) == []
    sidestep("observe", study.name, "lab.csv", "--yes")
    assert values(study) == [69.5, 68]


def test_choices_and_limits_are_shown_back_or_refused(sidestep, name):
    create = ("create", name, "--params", "p.csv", "--limit")
    Path("p.csv").write_text('name,choices\nsolvent,"1,4-dioxane/water"\n')
    assert "Put | between" in sidestep(*create, "Impurity <= 2", code=2).stderr
    Path("p.csv").write_text('name,choices\nsolvent,"1,4-dioxane | water"\n')
    assert "part of a comparison" in sidestep(*create, "Impurity =< 2", code=2).stderr
    shown = sidestep(*create, "Impurity <= 2").stderr
    assert "one of '1,4-dioxane', 'water'." in shown
    assert "'Impurity' must be at most 2" in shown
