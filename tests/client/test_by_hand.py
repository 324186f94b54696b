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
    rows = edit(file, {(2, 5): 1.5, (3, 3): 199, (3, 5): 2.5, (4, 5): 3.5})
    assert "lines 5, 6, 7" in sidestep("observe", study.name, file).stdout
    points = [[*each.point.values(), each.y] for each in study.readings()]
    assert points == [[float(cell) for cell in row[2:5]] for row in rows[1:3]]

    edit(file, {(2, 5): 1.6, (5, 5): 4.5, (6, 5): "failed: spilt", (7, 5): 6.5})
    assert "line 2" in sidestep("observe", study.name, file, code=4).stderr
    sidestep("observe", study.name, file, "--correct")
    assert values(study) == [1.6, 2.5, 3.5, 4.5, 6.5]
    assert (study.state().evaluations, study.state().in_flight) == (4, 0)
