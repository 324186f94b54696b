"""What we write comes back the same from a real spreadsheet, whose decimal mark is the comma."""

import csv
import os
import subprocess
from pathlib import Path

import openpyxl

from tests.support.tools import require
from tests.support.wire import connect, strict

GERMAN = """<oor:items xmlns:oor="http://openoffice.org/2001/registry">
<item oor:path="/org.openoffice.Setup/L10N">
<prop oor:name="ooSetupSystemLocale"><value>de-DE</value></prop></item></oor:items>"""
COMMAS = "--infilter=CSV:44,34,76"  # and UTF-8, as its dialog would offer
SEMICOLONS = "csv:Text - txt - csv (StarCalc):59,34,76"
PARAMETERS = [
    {"name": "Heat (°C)", "start": 189.787, "min": 150, "max": 220},
    {"name": "flow", "start": 1.234, "scale": 0.5},  # no bound tells 1.234 from 1234
    {"name": "dose", "start": -2.5e-5, "min": -1e-4, "max": 1e-4},
    {"name": "rpm", "start": 1500, "min": 1000, "max": 3000, "type": "int"},
    {"name": "=solvent", "type": "choice", "choices": ["1,4-dioxane", "-water", "007"]},
    {"name": "stir", "type": "bool"},
]
READINGS = [69.5, 1.125, 70, 68.25]


def resaved(folder, form, *files):
    """Open each in LibreOffice, and save it as `form`."""
    soffice = require("soffice", package="libreoffice-calc-nogui")
    (folder / "profile/user").mkdir(parents=True, exist_ok=True)
    (folder / "profile/user/registrymodifications.xcu").write_text(GERMAN)
    profile = f"-env:UserInstallation={(folder / 'profile').as_uri()}"
    command = [
        soffice,
        profile,
        "--headless",
        COMMAS,
        "--convert-to",
        form,
        "--outdir",
        "saved",
        *files,
    ]
    subprocess.run(command, env=os.environ | {"HOME": str(folder)}, check=True, capture_output=True)
    return [Path("saved", file).with_suffix(f".{form[:4].rstrip(':')}") for file in files]


def test_sheets_and_readings_survive_a_decimal_comma(sidestep, client, name, tmp_path):
    study = client.study(name, parameters=PARAMETERS, seed=1)
    sidestep("sheet", name, "-n", 4)
    with connect(client.url) as http:  # settings that a decimal comma could turn into thousands
        point = {"Heat (°C)": 189.787, "flow": 1.234}
        strict(http.post(f"/v1/studies/{name}/entries", json={"row": 1, "point": point}))
    planned = sidestep("sheet", name, "text.csv", "--json")["rows"]
    sidestep("sheet", name, "book.xlsx")
    header, *rows = csv.reader(Path("text.csv").read_text("utf-8-sig").splitlines())
    book, column = openpyxl.load_workbook("book.xlsx"), header.index("reading")
    for line, (row, y) in enumerate(zip(rows, READINGS, strict=True), 2):
        row[column] = str(y).replace(".", ",")
        book.active.cell(line, column + 1, y)
    book.save("book.xlsx")
    with Path("text.csv").open("w", encoding="utf-8-sig") as file:
        csv.writer(file).writerows([header, *rows])
    sidestep("observe", name, "book.xlsx")
    sidestep("export", name, "readings.csv", "--readings")

    files = "text.csv", "book.xlsx", "readings.csv"
    Path("naive.csv").write_text("a,b\n189.787,1\n")
    naive, *saved = resaved(tmp_path, SEMICOLONS, "naive.csv", *files)
    saved += resaved(tmp_path, "xlsx", *files)
    assert "189787;1" in naive.read_text(), "the locale takes a point for a thousands separator"
    assert ";189,787;1,234;" in Path("saved/book.csv").read_text("utf-8")
    expected = [(row["point"], y) for row, y in zip(planned, READINGS, strict=True)]
    for index, file in enumerate(saved):
        assert "Measurements: 4 already recorded." in sidestep("observe", name, file).stdout
        other = client.study(f"{name}-{index}", parameters=PARAMETERS, gains="auto", seed=2)
        sidestep("observe", other.name, file)
        assert [(each.point, each.y) for each in other.readings()] == expected, file
    assert [(each.point, each.y) for each in study.readings()] == expected
