"""Tables and control files, read as the tools that wrote them mean them."""

import json
from pathlib import Path

import pytest

from client import InputError
from client._params.reader import read_parameters


def read(text, name="params.csv"):
    Path(name).write_text(text, "utf-8")
    return read_parameters(Path(name))


ONE_HELD = [
    {"name": "k", "start": 2, "min": 1, "max": 9},
    {"name": "m", "start": 3, "min": 1, "max": 8, "fixed": True},
]


@pytest.mark.parametrize(
    ("switch", "start", "on", "off"),
    [
        ("calib_flag", "ini", "1", "0"),
        ("Active", "InitialValue", "TRUE", "FALSE"),
        ("estimate", "nominalValue", "1", "0"),
        ("Tune?", "Initial estimate", "x", ""),
        ("Hold", "start (best so far)", "no", "yes"),
    ],
)
def test_a_start_is_a_start_and_a_row_can_be_switched_off(switch, start, on, off):
    file = read(f"name,{switch},min,max,{start}\nk,{on},1,9,2\nm,{off},1,8,3\n")
    said = [{key: x for key, x in each.items() if x is not False} for each in file.parameters]
    assert said == ONE_HELD
    assert f"not tuning 'm', as the column {switch!r} says." in file.notes


def test_keys_are_read_as_headings_are():
    rows = [{"name": "k", "ini": 2, "calib_flag": 1}, {"name": "m", "ini": 3, "calib_flag": 0}]
    assert read(json.dumps(rows), "params.json").parameters == [
        {"name": "k", "start": 2},
        {"name": "m", "start": 3, "fixed": True},
    ]


@pytest.mark.parametrize(
    ("title", "cells"),
    [("do_cal", "1 0 1"), ("aktiv", "ja nein ja"), ("status", "free fixed free"), ("use", "1 0 2")],
)
def test_a_column_that_may_switch_rows_off_is_not_passed_over(title, cells):
    rows = "".join(f"p{at},5,{cell}\n" for at, cell in enumerate(cells.split()))
    with pytest.raises(InputError, match=f"'{title}' may say which rows to tune"):
        read(f"name,start,{title}\n{rows}")
    assert read(f"name,start,#{title}\n{rows}").parameters[1] == {"name": "p1", "start": 5}


def test_other_columns_are_only_remarked_on():
    file = read("id,name,min,max,unit,use,initial_step,p0\n0,f,1,9,N,press,2,4\n1,b,1,8,T,coil,0,5")
    assert file.parameters == [{"name": "f", "min": 1, "max": 9}, {"name": "b", "min": 1, "max": 8}]
    assert file.notes[0] == "ignoring the columns 'id', 'unit', 'use', 'initial_step', 'p0'."
    assert "If 'p0' does, head it 'start'" in file.notes[1]


OPENBENCH = """Name,Curr,Start,Min,Max,C,C_end,R,R_end
LmrBase,0.7712,0.7500,0.0000,2.0000,0.1200,0.1000,0.0021,0.0020
Scale,10.2500,10.0000,0.0000,20.0000,1.2000,1.0000,0.0021,0.0020
Depth,3.4000,3,0,8,0.5000,0.4000,0.0021,0.0020
Saved,0.9,1,0,2,0.12,0.1,0.0021,0.002
"""


@pytest.mark.parametrize("separator", [",", "\t"])
def test_openbenchs_table_shows_its_types(separator):
    file = read(OPENBENCH.replace(",", separator), "table.txt")
    assert [each["type"] for each in file.parameters] == ["float", "float", "int", "float"]
    assert (file.parameters[0]["start"], file.whole) == (0.7712, frozenset())
    lines = file.rewrite({"LmrBase": 0.8, "Scale": 11.5, "Depth": 4, "Saved": 1.1}).splitlines()
    assert lines[0] == "LmrBase, float, 0.8, 0, 2, 0.1, 0.002"
    assert lines[2] == "Depth, int, 4, 0, 8, 0.4, 0.002"


def test_fishtests_lines_are_whole_unless_they_are_plainly_not():
    lines = "a,0.7712,0.0,2.0,0.1,0.002\nb,100,0.0,200.0,10,0.002\nc,3.2,0,8,0.4,0.002\n"
    file = read(lines + "d,5,0,9,1,0.0000\n", "spsa.txt")
    assert file.whole == {"b", "c", "d"}
    assert "not tuning 'd'" in file.notes[0]
    assert "playing 'c' in whole numbers" in file.notes[1]
    again = read(file.rewrite({"a": 0.9, "b": 90, "c": 3, "d": 5}), "spsa.txt")
    assert again.whole == file.whole


ITER = "iter: 901, A: 300, alpha: 0.500, gamma: 0.200\n"
TABLE = "param value start min max c c_end r r_end\nx 7.50 5 0 30 2.1 2.000 1.9e-03 2.00e-03\n"


@pytest.mark.parametrize(
    "text",
    [
        ITER + TABLE.replace(" ", "\t"),
        "spsa\t" + ITER + TABLE,
        ITER + "x,7.5,0,30,2,0.002\n",
        ITER + TABLE.replace("value", "value %c").replace("7.50", "7.50 +119.0%"),
    ],
)
def test_fishtests_iter_line_sets_the_schedule(sidestep, name, text):
    Path("done.txt").write_text(text)
    study = sidestep("create", name, "--params", "done.txt", "--budget", 200, "--json")
    assert study["theta"] == {"x": 7.5}
    gains = {"A": 300, "alpha": 0.5, "gamma": 0.2, "c": 2 * 100**0.2, "a": 2 * 0.002 * 4 * 20}
    assert study["settings"]["gains"] == pytest.approx(gains)


def test_an_iter_line_is_read_in_any_case_or_named():
    result = "param: x, best: 10.62, start: 8.00, min: 0.00, max: 30.00, c 2.5, a 4.0\n"
    assert read(ITER + result, "done.txt").schedule == {"A": 300, "alpha": 0.5, "gamma": 0.2}
    with pytest.raises(InputError, match="line 1: fishtest writes this line as"):
        read("iter: 901, A: 300\n" + TABLE, "done.txt")
    with pytest.raises(InputError, match="no columns c_end and r_end"):
        read(ITER + "param best start min max c a\nx 7.5 5 0 30 2.1 0.01\n", "done.txt")


@pytest.mark.parametrize(
    ("scale", "offset", "is_log", "remark"),
    [(1, -5, False, "on a linear scale"), (-1, 0, False, "linear"), (1, 5, True, "before it adds")],
)
def test_pests_log_is_named_where_it_cannot_be_kept(scale, offset, is_log, remark):
    file = read(f"hk log factor 2 1 9 g {scale} {offset} 1\n", "model.txt")
    assert file.parameters[0]["start"] == 2 * scale + offset
    assert ("log" in file.parameters[0]) == is_log
    assert remark in file.notes[0]


CONTROL = """pcf version=2
* control data keyword
noptmax 0
* parameter data external
tables\\flow.csv  # from the first model
"more parameters.txt" sep w missing_value -999
* observation data external
obs.csv
"""


def test_the_tables_that_a_control_file_names_are_read(sidestep, name):
    Path("case/tables").mkdir(parents=True)
    Path("case/tables/flow.csv").write_text(
        "parnme,partrans,parval1,parlbnd,parubnd,scale,offset\nhk,log,2,1,9,10,0\nn,fixed,0.3,,,,\n"
    )
    with pytest.raises(
        InputError, match=r"line 6: .* the table more parameters\.txt, and there is no"
    ):
        read(CONTROL, "case/model.pst")
    Path("case/more parameters.txt").write_text(
        "name transform value lower_bound upper_bound offset\ntop none 5 4 6 -999\n"
    )
    expected = [
        {"name": "hk", "start": 20, "min": 10, "max": 90, "log": True},
        {"name": "n", "start": 0.3, "fixed": True},
        {"name": "top", "start": 5, "min": 4, "max": 6},
    ]
    assert read(CONTROL, "case/model.pst").parameters == expected
    run = ["run", name, "--params", "case/model.pst", "--budget", 2, "--output"]
    refused = sidestep(*run, "case/tables/flow.csv", "--", "echo", 1, code=2)
    assert "would overwrite" in refused.stderr
    sidestep("create", name, "--params", "case/model.pst")
    sidestep("show", name, "--params", "case/model.pst", "--output", "tuned.csv")
    assert Path("tuned.csv").read_text().splitlines()[1] == "hk,log,2,1,9,10,0"
    assert read_parameters(Path("tuned.csv")).parameters == expected


@pytest.mark.parametrize(
    "table",
    [
        "parnme,parval1,parlbnd,parubnd,scale\nhk,2,1,9,10",
        "name,transform,value,lower_bound,upper_bound,scale\nhk,none,2,1,9,10",
    ],
)
def test_pests_scale_is_a_multiplier_under_any_of_its_headings(table):
    assert read(table).parameters == [{"name": "hk", "start": 20, "min": 10, "max": 90}]
