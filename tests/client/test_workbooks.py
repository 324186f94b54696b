"""Workbooks as programs and people make them: formulas, merged cells, errors, the strict form."""

import io
import re
import zipfile
from pathlib import Path

import openpyxl
import pytest
from openpyxl.worksheet.formula import ArrayFormula

from client import InputError
from client._params.reader import read_parameters

HEADER = ["name", "start", "min", "max"]


def workbook(rows, merged=()):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    for area in merged:
        book.active.merge_cells(area)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def edited(data, *replacements):
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(out := io.BytesIO(), "w") as new:
        for name in old.namelist():
            text = old.read(name).decode()
            for pattern, replacement in replacements:
                text = re.sub(pattern, replacement, text)
            new.writestr(name, text)
    return out.getvalue()


def read(data):
    Path("lab.xlsx").write_bytes(data)
    return read_parameters(Path("lab.xlsx")).parameters


def stored(value):
    return r"<v ?/>|<v></v>", f"<v>{value}</v>"


CALCULATED = 'fullCalcOnLoad="1"', ""
BY_HAND = 'fullCalcOnLoad="1"', 'calcMode="manual" calcOnSave="0"'


@pytest.mark.parametrize("edits", [[], [stored(0)], [stored(0), BY_HAND]])
@pytest.mark.parametrize(
    ("rows", "place"),
    [
        ([HEADER, ["x", 1, "=B2/2", 9]], "line 2, min: '=B2/2'"),
        ([HEADER, ["=UPPER(E2)", 1, 0, 9]], "line 2, name: '=UPPER"),
        ([["name", "start", "lb"], ["x", 1, "=-PI()"]], "line 2, min: '=-PI"),
        ([HEADER, ["x", 1, ArrayFormula("C2", "=B2/2"), 9]], "line 2, min: '=B2/2'"),
        ([[*HEADER, "active"], ["x", 1, 0, 9, "=TRUE()"]], "line 2, vary: '=TRUE"),
    ],
)
def test_a_formula_that_was_never_calculated_is_refused(rows, place, edits):
    with pytest.raises(InputError, match=f"{place}.* never been calculated"):
        read(edited(workbook(rows), *edits))


def test_the_other_cells_of_an_array_formula_are_refused_too():
    rows = [["name", "note", "min", "max"], ["x", ArrayFormula("B2:C2", "=E2:F2"), 0, 9]]
    with pytest.raises(InputError, match=r"line 2, min.*never been calculated"):
        read(workbook(rows))


@pytest.mark.parametrize(("edits", "low"), [([stored(0), CALCULATED], 0), ([stored(0.5)], 0.5)])
def test_a_formulas_value_is_read(edits, low):
    data = edited(workbook([HEADER, ["x", 1, "=E2", 9]]), *edits)
    assert read(data) == [{"name": "x", "start": 1, "min": low, "max": 9}]


@pytest.mark.parametrize(
    "error", ["#N/A", "#REF!", "#DIV/0!", "#NV", "#¡VALOR!", "Err:502", "####"]
)
@pytest.mark.parametrize("header", [HEADER, ["name", "start", "lb", "ub"]])
def test_an_error_is_no_open_bound(header, error):
    rows = [header, ["x", 1, 0, error]]
    Path("lab.csv").write_text("\n".join(",".join(map(str, row)) for row in rows), "utf-8")
    for attempt in (lambda: read(workbook(rows)), lambda: read_parameters(Path("lab.csv"))):
        with pytest.raises(InputError, match=r"line 2, max: .* a spreadsheet's error"):
            attempt()


def test_a_merged_cell_holds_for_each_of_its_rows():
    rows = [
        ["Bake 3"],
        ["stage", *HEADER, "type", "remark"],
        [None, None, "mm", "mm", "mm"],
        ["first", "a", 1, 0, 9, "int"],
        [None, "b", 2],
        [None, "c", 3, None, 5, None, "one remark"],
        [None, None, None, None, None, None, "and another"],
    ]
    merged = (
        "A1:G1",
        "B2:B3",
        "F2:F3",
        "A4:A7",
        "D4:D7",
        "E4:E5",
        "F4:F7",
        "B6:B7",
        "C6:C7",
        "E6:E7",
    )
    assert read(workbook(rows, merged)) == [
        {"name": name, "start": start, "min": 0, "max": high, "type": "int"}
        for name, start, high in (("a", 1, 9), ("b", 2, 9), ("c", 3, 5))
    ]


def test_a_merged_area_counts_towards_the_size():
    data = workbook([HEADER, *[["x", 1, 0, 9]] * 200], ["D2:D3"])
    with pytest.raises(InputError, match="spans over"):
        read(edited(data, ("D2:D3", "D2:XFD1048576")))


def test_a_strict_workbook_reads_like_any_other():
    usual = workbook([HEADER, ["x", 1.5, 0, 9], ["y", 2]], ["C2:C3", "D2:D3"])
    strict = edited(
        usual,
        (
            r"schemas.openxmlformats.org/(spreadsheetml|officeDocument|drawingml)/2006/",
            r"purl.oclc.org/ooxml/\1/",
        ),
        ("<workbook ", '<workbook conformance="strict" '),
    )
    assert read(strict) == read(usual)
    assert read(strict)[1] == {"name": "y", "start": 2, "min": 0, "max": 9}


def test_another_kind_of_workbook_is_named():
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        archive.writestr("content.xml", "")
    with pytest.raises(InputError, match=r"an \.ods file\. Save it as"):
        read(stream.getvalue())
