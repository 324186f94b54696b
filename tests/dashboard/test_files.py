"""Workbooks and text files, as spreadsheets save them, opened on the dashboard."""

import base64
import io
import zipfile

import openpyxl
import pytest
from playwright.sync_api import expect

from server import limits
from tests.support.pages import press, type_in
from tests.support.wire import refusal, strict


def workbook(formats=(), **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        sheet.sheet_state = "hidden" if name == "Hidden" else "visible"
        for row in rows:
            sheet.append(row)
    for name, cell, number_format in formats:
        book[name][cell].number_format = number_format
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def upload(http, data):
    return http.post("/v1/workbook", json={"workbook": base64.b64encode(data).decode()})


def choose(dialog, name, data):
    file = {"name": name, "mimeType": "application/octet-stream", "buffer": data}
    dialog.get_by_label("Open a workbook").set_input_files(file)


def test_factors_and_earlier_results_come_from_one_workbook(page, dialog, server, study):
    book = workbook(
        [("Runs", "C4", "0.0%"), ("Runs", "C5", "0%")],
        Notes=[["Bakes in May"]],
        Runs=[
            ["Oven 2"],
            [],
            ["Heat (°C)", "Time (min)", "Yield", "Notes"],
            [-5, 1.234, 0.331, 'new\n"flask"'],
            [160, "15,5 min", 0.07],
        ],
        Factors=[["Factor", "Low", "High"], ["Heat", -10, 220], ["Time", 1.125, 40]],
    )
    page.goto(server.url)
    press(page, "New study")
    type_in(dialog, {"Study name": study.name})
    press(dialog, "From a spreadsheet")
    choose(dialog, "bakes.xlsx", book)
    expect(dialog.get_by_label("Sheet")).to_have_value("Factors")
    press(dialog, "Use these")
    press(dialog, "Create")

    press(page, "Import results")
    choose(dialog, "bakes.xls", b"\xd0\xcf\x11\xe0" + bytes(600))
    expect(dialog.get_by_role("alert")).to_contain_text("Save it as plain .xlsx")
    choose(dialog, "bakes.xlsx", book)
    dialog.get_by_label("The reading").select_option(label="Yield")
    press(dialog, "Check")
    press(dialog, "Record")
    expect(dialog.get_by_role("status")).to_have_text("Measurements: 2 recorded.")

    for minutes, encoding in enumerate(["cp1252", "utf-16", "utf-8-sig"], 20):
        text = f"sep=;\r\nHeat (°C);Time;y\r\n170 °C;{minutes};40,5\r\n"
        choose(dialog, f"{encoding}.csv", text.encode(encoding))
        expect(dialog.get_by_label("Cells")).to_have_value(text.replace("\r", ""))
        press(dialog, "Check")
        press(dialog, "Record")
        expect(dialog.get_by_role("status")).to_have_text("Measurements: 1 recorded.")

    bounds = [(each["min"], each["max"]) for each in study.get()["settings"]["parameters"]]
    assert bounds == [(-10, 220), (1.125, 40)]
    rows = [[*each["point"].values(), each["y"]] for each in study.readings()]
    assert rows == [[-5, 1.234, 33.1], [160, 15.5, 7], *([170, t, 40.5] for t in (20, 21, 22))]


def test_hidden_sheets_are_left_out_and_an_unworked_formula_is_no_blank(http):
    book = workbook(Runs=[["a", None, "=1+1"], [], [1 / 3, True]], Hidden=[[1]], Empty=[])
    rows = [["a", "", "=1+1"], [], [repr(1 / 3), "True"]]
    assert strict(upload(http, book)) == {"sheets": [{"name": "Runs", "rows": rows}]}


def test_a_workbook_that_is_vast_or_damaged_is_refused(http):
    with zipfile.ZipFile(packed := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", bytes(limits.WORKBOOK_BYTES + 1))
    for data, cause in [
        (packed.getvalue(), "unpacks to over 16 MiB"),
        (workbook(Wide=[{16_000: 1}] * 13), "spans over 200,000 cells"),
        (workbook(Runs=[[1]])[:-50], "damaged"),
    ]:
        assert cause in refusal(upload(http, data), 422, "workbook")


@pytest.mark.parametrize(
    ("text", "about", "cause"),
    [
        ("name,start\na,1\nb,2\nTotal,3\n", {}, "Line 4: this looks like a row of totals"),
        ("name,start\na,1\n,2\n", {}, "Line 3: the row has no name"),
        ("a,y\n#DIV/0!,2\n1,3\n", {"parameters": [{"name": "a"}]}, "Line 2, a: '#DIV/0!' is not"),
    ],
)
def test_a_row_that_would_be_misread_or_lost_is_named(http, text, about, cause):
    [sheet] = strict(http.post("/v1/sheet", json={"text": text, **about}))["sheets"]
    reading = http.post("/v1/sheet", json={"text": text, "columns": sheet["found"], **about})
    assert cause in refusal(reading, 422, "text")
