"""How `--fit` reads the measured table and the program's, and lines them up."""

import io
from datetime import date, datetime

import openpyxl
import pytest

from client._optimize.measurement import MeasurementError
from client._program.comparison import Comparison
from client._program.pairing import Mismatch, WrongColumns
from client._program.reading import ReadingFinder
from sidestep_common.sheets import SheetError
from sidestep_common.sheets.roles import Stated
from sidestep_common.sheets.source import source_of
from sidestep_common.sheets.targets import targets_in

CURVE = "time,v\n0.5,1\n1.5,2.5\n"
RAMP = "time,v\n0,0\n1,4\n2,8\n"  # so the residuals are 1 and 3.5
RULE = "-" * 40
PAGE = f"  rlc\n  Transient Analysis  Fri Dec 25 09:06:14  2026\n{RULE}\n"


def as_bytes(table):
    return table if isinstance(table, bytes) else table.encode()


def beginning(table):
    """A workbook's holds the time, and every worker must collect the same ids."""
    return "workbook" if as_bytes(table).startswith(b"PK") else repr(table[:30])


def comparison(measured, **stated):
    return Comparison(targets_in(source_of(as_bytes(measured)), Stated(**stated)))


def residuals(measured, output, **stated):
    return pytest.approx(comparison(measured, **stated)(as_bytes(output)).residuals)


def workbook(*rows):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for row in rows:
        book.active.append(row)
    book.save(file)
    return file.getvalue()


@pytest.mark.parametrize(
    "measured",
    [
        CURVE,
        "\ufeffTime (s);V (V)\r\n0,5;1\r\n1,5;2,5\r\n",
        CURVE.replace(",", "\t").encode("utf-16"),
        "Bench 3\nOperator,Ann\nRate,1000\n\ntime,v\n0.5,1\n1.5,2.5\nMean,1.75\nChecked by Bo\n",
        "# time v\n0.5   1\n1.5   2.5\n",
        "time (s)   v (V)\n0.5   1\n1.5   2.5\n",
        "time,v\ns,V\n0.5,1\n1.5,2.5\n",
        ",time,v,notes\n0,0.5,1,fine\n1,1.5,2.5,\n",
        "time,v\n0.5,1\n0.7,\n0.8,n/a\n0.9,#N/A\n1,-9999\n1.5,2.5\n",
        "v,t\n1,0.5\n2.5,1.5\n",
        "time (s),v (V)\n0.5 s,1 V\n1.5 s,2.5 V\n",
        "| time | v |\n|---|---|\n| 0.5 | 1 |\n| 1.5 | 2.5 |\n",
        "0.5,1\n1.5,2.5\n",
        "0,5;1\n1,5;2,5\n",
        workbook(["Trial 4"], [], ["time", "v"], [0.5, 1], [1.5, 2.5]),
    ],
    ids=beginning,
)
def test_a_measured_file_as_people_save_it_reads_like_a_clean_one(measured):
    assert residuals(measured, RAMP) == [1, 3.5]


@pytest.mark.parametrize(
    "output",
    [
        "Solver\ntime step: 0.1\ntime v\n0 0\nWarning: v slow at 1 s\n1 4\n2 8\nDone in 3 s\n",
        "# t (s)  other  V (V)\n0.0D+00 9 0\n2.0D+00 9 8.0D+00\n17\n",
        "time;v\n0,0;0,0\n2,0;8,0\n",
        '"","time","v"\n"1",0,0\n"2",2,8\n',
        "   time  v\n0     0  0\n1     2  8\n",
        "time,v,\n2,8,\n0,0,\n",
        "| time | v |\n|---|---|\n| 0 | 0 |\n| 2 | 8 |\n",
        "time v\nms mV\n0 0\n2000 8000\n",
        "time,v\n0,0\n1,4\n1,4\n2,8\n\nfrequency,gain\n0.6,50\n",
        " 0.0e+00  0.0e+00 \n 2.0e+00  8.0e+00 \n",
        "Starting\n0,0\n2,8\nDone\n",
        RAMP.encode("utf-16"),
        workbook(["time", "v"], [0, 0], [2, 8]),
    ],
    ids=beginning,
)
def test_a_programs_table_is_found_among_whatever_else_it_prints(output):
    assert residuals("time (s),v (V)\n0.5,1\n1.5,2.5\n", output) == [1, 3.5]


def test_ngspices_pages_and_its_repeated_times_are_joined():
    measured = "time,V_out,v(in)\n0.5,1,1\n1.5,2.5,1\n"
    first, second = (f"Index   time   {names}\n{RULE}\n" for names in ("v(a)  v(out)", "v(in)"))
    printed = f"{PAGE}{first}0\t0\t7\t0\t\n\f\n{first}1\t2\t7\t8\t\n\f\n"
    printed += f"{PAGE}{second}0\t0\t3\t\n1\t2\t3\t\nngspice-39 done\n"
    rows = " 0 0 0 3\n 2 8 2 3\n"
    for output in (printed, rows, f" time v(out) time v(in)\n{rows}"):
        assert residuals(measured, output) == [1, 3.5, 2, 2]


@pytest.mark.parametrize(
    ("measured", "stated", "errors"),
    [
        ("time,v,error\n0.5,1,0.5\n1.5,2.5,2\n", [], [0.5, 2]),
        ("time,sd_v,v\n0.5,0.5,1\n1.5,2,2.5\n", [], [0.5, 2]),
        ("time,v (V),± (mV)\n0.5,1,500\n1.5,2.5,2000\n", [], [0.5, 2]),
        ("time,v,dv\n0.5,1,50%\n1.5,2.5,80%\n", [], [0.5, 2]),
        ("time,v,spread\n0.5,1,0.5\n1.5,2.5,2\n", ["v=spread"], [0.5, 2]),
        (CURVE, ["0.25"], [0.25, 0.25]),
        (CURVE, ["10%"], [0.1, 0.25]),
    ],
)
def test_errors_weigh_the_residuals(measured, stated, errors):
    assert comparison(measured, errors=stated).setting()["error"] == pytest.approx(errors)
    assert residuals(measured, RAMP, errors=stated) == [1 / errors[0], 3.5 / errors[1]]


def test_rows_go_by_key_in_any_order_and_along_time_within_it():
    assert residuals("detector,count\n07,10\n9,20\n", "count detector\n25 9.0\n1 8\n11 7\n") == [
        1,
        5,
    ]
    measured = "site,day,flow,sd\nNorth,1,1,1\nSouth,1,1,2\n"
    output = "day,site,flow\n0,south,0\n0,north,0\n2,south,10\n2,north,4\n"
    assert residuals(measured, output) == [1, 2]
    assert comparison(measured).setting() == {
        "value": [1, 1],
        "error": [1, 2],
        "series": ["flow, North", "flow, South"],
        "x": [1, 1],
        "x_name": "day",
    }
    assert residuals("wait,served\n3,40\n", "served wait\n44 2\n") == [-1, 4]
    assert residuals("route,n,time\na,3,5\nb,4,6\n", "a 4 6\nb 4 9\n") == [1, 0, 1, 3]
    assert residuals("y\n1\n2\n", "y\n3\n3\n") == [2, 1]


@pytest.mark.parametrize(
    "measured",
    [
        "date,cases\n2024-02-28,1\n2024-03-01,2\n",
        "Date;cases\n28.02.2024;1\n01.03.2024;2\n",
        'date,cases\n28-Feb-2024,1\n"March 1, 2024",2\n',
        "date,cases\n2/28/2024 12:00 AM,1\n3/1/2024,2\n",
        workbook(["date", "cases"], [date(2024, 2, 28), 1], [datetime(2024, 3, 1), 2]),
    ],
    ids=beginning,
)
def test_dates_are_times(measured):
    output = "date cases\n2024-02-27 0\n2024-03-02T00:00:00Z 8\n"
    assert residuals(measured, output) == [1, 4]
    assert comparison(measured).setting()["x"] == [0, 2]


def test_options_pair_other_headings_units_and_column_numbers():
    measured = "Zeit (ms),Probe (mV),Room\n500,1000,21\n1500,2500,22\n"
    named = {"time": "Zeit=time (s)", "columns": ["Probe=v(out) (V)"]}
    assert residuals(measured, "time v(in) v(out)\n0 1 0\n2 1 8\n", **named) == [1000, 3500]
    assert residuals(CURVE, "0 5 0\n2 5 8\n", columns=["v=3"]) == [1, 3.5]


def test_a_likely_difference_of_units_is_pointed_out():
    remarks = comparison("time,v (mV)\n0.5,1000\n1.5,2500\n")(RAMP.encode()).remarks
    assert "--fit-column 'v (mV)=v (V)'" in remarks[-1]
    with pytest.raises(Mismatch, match=r"--fit-time 'time \(ms\)=time \(s\)'"):
        residuals("time (ms),v\n500,1\n1500,2\n", RAMP)


@pytest.mark.parametrize(
    ("measured", "output", "kind", "said"),
    [
        (CURVE, "time,volts\n0,0\n2,8\n", WrongColumns, "no column 'v'.*--fit-column 'v=volts'"),
        (CURVE, "a b\n0 0\n2 8\n", WrongColumns, "no column 'time'. It has 'a', 'b'"),
        (CURVE, "0 0 1\n2 8 1\n", WrongColumns, "has 3 columns"),
        (CURVE, "time v(a) v(b)\n0 0 0\n2 8 8\n", Mismatch, "both 'v.a.' and 'v.b.'"),
        (CURVE, "time,v\n0,0\n1,4\n1.", Mismatch, "ends at 'time' 1, .* at time 1.5"),
        (CURVE, "time,v\n1,4\n2,8\n", Mismatch, "begins at"),
        (CURVE, "time,v\n0,0\n2,8\n0,1\n2,9\n", Mismatch, "more than one curve"),
        (CURVE, "time v\n0 0\n1.0-4.0\n2 8\n", Mismatch, "Line 3 .* 1 cells for 2"),
        (CURVE, "time,v\n0,0\n1,4\n2,nan\n", MeasurementError, "no finite 'v' for time 1.5"),
        (CURVE, "no convergence\n", Mismatch, "no table. It ends 'no convergence'"),
        ("load,n\n1,5\n2,6\n", "load,n\n1,5\n3,6\n", Mismatch, "no row for load 2.*--fit-time"),
        ("id,n\na,5\nb,6\n", "id,n\na,5\nb,6\nb,7\n", Mismatch, "2 different rows for id b"),
        ("y\n1\n2\n", "y\n1\n", Mismatch, "1 rows, and the measured one 2"),
    ],
)
def test_a_table_that_does_not_line_up_is_named(measured, output, kind, said):
    with pytest.raises(kind, match=said):
        residuals(measured, output)


@pytest.mark.parametrize(
    ("measured", "said"),
    [
        ("", "no table"),
        ("time,v\n0,1\n1,<0.1\n2,3\n", "line 3, v: '<0.1' is not a number"),
        ("time,v\n0,oops\n1,2\n2,3\n", "line 2, v: 'oops' is not a number"),
        ("time,v\n0,1\n1,#DIV/0!\n2,3\n", "line 3, v: .* a spreadsheet's error"),
        ("time,v\n0,1\n,2\n2,3\n", "line 3: the row has no time"),
        ("time,v,sd\n0,1,1\n1,2,0\n", "line 3: the error of v is 0"),
        ("time,v,sd\n0,1,1\n1,2,\n", "line 3: the error of v is missing"),
        ("time,v,v\n0,1,1\n1,2,2\n", "two columns are headed 'v'"),
        ("date,v\n01/02/2024,1\n01/03/2024,2\n", "line 2, date: .* the day or the month"),
        ("t,a,b,c,d\n" + "1,2,2,2,2\n" * 2501, "10,004 values"),
    ],
    ids=lambda text: repr(text[:24]),
)
def test_a_faulty_measured_file_is_refused_with_its_line(measured, said):
    with pytest.raises(SheetError, match=said):
        comparison(measured)


@pytest.mark.parametrize(
    ("output", "key"),
    [
        ("step 3\n1 nan -2.5\n", None),
        ("residuals:\n1\nNaN\n-2.5D0\n", None),
        ("7\n[ 1.   nan\n -2.5]\n", None),
        ('{"r": [1, null, -2.5]}\nbye\n', "r"),
    ],
)
def test_a_list_of_residuals_is_read_however_it_is_laid_out(output, key):
    found = ReadingFinder(None, key).residuals(output)
    assert found == pytest.approx([1, float("nan"), -2.5], nan_ok=True)


@pytest.mark.parametrize("output", ["1 2\ndone\n", "[1. 2. ...\n 8. 9.]\n", "0,5\n1,5\n"])
def test_a_list_that_could_be_misread_is_refused(output):
    with pytest.raises(MeasurementError):
        ReadingFinder(None, None).residuals(output)
