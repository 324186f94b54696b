"""Sheets of measurements as people keep them."""

from pathlib import Path

import openpyxl
import pytest

from client import InputError
from client._params.measurements import read_measurements
from client._params.reader import read_parameters

PARAMETERS = [{"name": "Time (min)"}, {"name": "metal", "choices": ["none", "brass"]}]
CLEAN = "Time (min),metal,yield\n1.5,none,0.25\n20,brass,-3\n"
EXPECTED = [
    ({"Time (min)": 1.5, "metal": "none"}, 0.25),
    ({"Time (min)": 20, "metal": "brass"}, -3),
]


def read(content, *stated, parameters=PARAMETERS):
    Path("lab.csv").write_text(content)
    rows, _ = read_measurements(Path("lab.csv"), parameters, stated=stated)
    return [(row.point, row.y) for row in rows]


@pytest.mark.parametrize(
    "content",
    [
        CLEAN,
        CLEAN.replace(",", ";").replace(".", ","),
        "Time (min),metal,yield (g)\n1.5 min,none,0.25g\n20min,brass,-3 g\n",
        "Time (min),metal,yield\n1.5,none,0.25%\n20,brass,-3 %\n",
        "Bake 3\n\n" + CLEAN.replace("yield\n", "yield\nmin,,%\n") + "Mean,,-1.375\n",
        "No.,Date,METAL,time,Yield (%),Notes\n1,2026-05-03,None,1.5,0.25,ok\n2,,Brass,20,−3\n",
    ],
)
def test_a_sheet_reads_like_a_clean_one(content):
    assert read(content) == EXPECTED


def test_other_headings_can_be_named():
    content = "Dauer,metal,a,b\n1.5,none,9,0.25\n20,brass,9,-3\n"
    assert read(content, "Time (min)=dauer", "b") == EXPECTED


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (CLEAN.splitlines()[0], "line 1: no row follows the header"),
        (CLEAN.replace("0.25", "").replace("-3", ""), "no other column has numbers"),
        (CLEAN.replace("20,", "20 h,"), "'20 h' is not a number"),
        (CLEAN.replace("(min)", "(h)"), r"--column 'Time \(min\)=Time \(h\)'"),
        (CLEAN.replace("yield", "metal"), "two columns could be 'metal'"),
        (CLEAN.replace("20,", ","), r"line 3: the row has no Time"),
        (CLEAN.replace("brass", "zinc"), "line 3, metal: 'zinc' is not one of none, brass"),
        (CLEAN.replace("-3", "<3"), "line 3, yield: '<3' is not a number"),
        (CLEAN.replace("0.25", "0,25"), "line 2: there are 4 cells"),
    ],
    ids=range(10),
)
def test_a_doubtful_sheet_is_refused(content, message):
    with pytest.raises(InputError, match=f"^lab.csv: .*{message}"):
        read(content)


def test_one_workbook_holds_the_factors_and_the_results():
    book = openpyxl.Workbook()
    for rows in ([["Factor", "Low", "High"], ["heat", 1, 9]], [["Heat", "Yield"], [2.125, 7]]):
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save("lab.xlsx")
    (row,), _ = read_measurements(Path("lab.xlsx"), read_parameters(Path("lab.xlsx")).parameters)
    assert (row.point, row.y) == ({"heat": 2.125}, 7)


def test_a_reading_that_a_workbook_shows_in_percent_is_read_as_shown():
    book = openpyxl.Workbook()
    for row in (["Depth (m)", "Yield"], ["5m", 0.331]):
        book.active.append(row)
    book.active["B2"].number_format = "0.0%"
    book.save("lab.xlsx")
    (row,), notes = read_measurements(Path("lab.xlsx"), [{"name": "Depth"}])
    assert (row.point, row.y) == ({"Depth": 5}, 33.1)
    assert "reading 33.1% as 33.1. Tell others likewise." in notes


def test_a_choice_with_a_no_break_space_is_the_same_choice():
    Path("p.csv").write_text("name,choices\nmetal,steel | cast\xa0iron\n", encoding="utf-8")
    assert read_parameters(Path("p.csv")).parameters[0]["choices"] == ["steel", "cast iron"]


@pytest.mark.parametrize(
    ("content", "bounds", "expected"),
    [
        ("row;a;reading\n1;189.787;69,5\n", {}, [(189.787, 69.5)]),
        ("row;a;reading\n1;189.787;1\n2;187,5;2\n", {}, [(189.787, 1), (187.5, 2)]),
        ("a;y\n189.787;1\n187,5;2\n", {"min": 150, "max": 220}, [(189.787, 1), (187.5, 2)]),
        ("a;y\n189.787;69,5\n", {"min": 30, "max": 120}, [(189.787, 69.5)]),
        ("a;y\n189.787;69,5\n", {"start": 180}, [(189.787, 69.5)]),
        ("a;y\n1.500;0.5\n", {"min": 1000, "max": 3000}, [(1500, 0.5)]),
        ("a;y\n1.250;1,250\n0.5;0,5\n", {}, [(1.25, 1.25), (0.5, 0.5)]),
        ("row;a;reading\n1;0.5;1,250\n", {}, "line 2, reading: '1,250' could be 1250 or 1.250"),
    ],
)
def test_a_decimal_mark_is_settled_for_each_column(content, bounds, expected):
    parameters = [{"name": "a", **bounds}]
    if isinstance(expected, str):
        with pytest.raises(InputError, match=expected):
            read(content, parameters=parameters)
    else:
        assert read(content, parameters=parameters) == [({"a": a}, y) for a, y in expected]


def test_rows_still_to_come_and_metrics_below_detection_leave_the_rest_readable():
    Path("lab.csv").write_text(
        "a;y;soot;cost\n1;5,5;<0,1;3\n2;6;;n.d.\n3;7;0,2;4\n"
        "4;PENDING;PENDING;PENDING\n5;#DIV/0!;;\ntbd;PENDING;;\n"
    )
    rows, notes = read_measurements(Path("lab.csv"), [{"name": "a"}], ["soot"])
    assert [(row.y, row.metrics) for row in rows] == [
        *[(5.5, {"cost": 3}), (6, {}), (7, {"soot": 0.2, "cost": 4}), (None, {}), (None, {})]
    ]
    assert [note.partition(", so")[0].partition(", which")[0] for note in notes] == [
        "line 2: soot is '<0,1'",
        "line 3: soot is blank",
        "line 3: cost is 'n.d.'",
        "line 5: 'PENDING' is no reading",
        "line 6: '#DIV/0!' is no reading",
        "keeping 'cost' beside it.",
    ]
