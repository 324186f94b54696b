"""Other headings, workbooks, YAML and other tools' files: read as meant, and written back."""

import io
import json
import zipfile
from pathlib import Path

import openpyxl
import pytest

from client import InputError
from client._params.reader import read_parameters
from client._params.writer import parameter_file
from sidestep_common.sheets.workbook import LARGEST_UNPACKED


def read(content, name="params.csv"):
    Path(name.partition("#")[0]).write_bytes(
        content if isinstance(content, bytes) else content.encode()
    )
    return read_parameters(Path(name))


def workbook(**sheets):
    book = openpyxl.Workbook()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(stream := io.BytesIO())
    return stream.getvalue()


@pytest.mark.parametrize(
    "sheet",
    [
        "name,lb,ub\nr,-2.5,4700",
        "Factor,From,To\nr,-2.5,4.7k",
        "Variable;Lower limit (Ω);Upper limit (Ω)\nr;-2,5;4k7",
        "Parameter,Factor,min,max,range,levels\nr,A,-2500m,4.7 kΩ,4702.5,3",
        *(
            f"name;range\nr;{cell}"
            for cell in ("-2.5..4700", "-2,5 – 4.700", "[-2.5,4700]", "-25e-1-4700", "-2.5 to 4.7k")
        ),
    ],
)
def test_bounds_are_read_under_any_heading(sheet):
    assert read(sheet).parameters == [{"name": "r", "min": -2.5, "max": 4700}]


def test_remarks_under_a_heading_that_could_be_a_setting_are_ignored_aloud():
    file = read("name,start,kind,from\nr,1,resistor,datasheet")
    assert file.parameters == [{"name": "r", "start": 1}]
    assert file.notes == ["ignoring the columns 'kind', 'from'."]


EVERY_FIELD = [
    {"name": "c", "start": 1e-8, "min": 1e-9, "max": 2.2e-6, "log": True},
    {"name": "metal", "start": "none", "type": "choice", "choices": ["none", "brass", "1, 2"]},
    {"name": "size", "start": 2.5, "type": "choice", "choices": [1, 2.5]},
    {"name": "off", "start": False, "type": "bool"},
    {"name": "angle", "start": 1.234, "min": 0, "max": 360, "max_move": 5, "periodic": True},
    {"name": "=1+1", "start": 3, "fixed": True},
    {"name": "#2;=1", "start": 3},
]
TYPED = {
    "params.csv": """name,start,min,max,scale,type,choices,max move,periodic,vary
c,10n,1nF,2.2µ,log
metal,None,,,,categorical,"none | brass | 1, 2"
size,2.50,,,,,1; 2.5
off,no,,,,boolean
angle,1.234,0,360,,,,5,x
'=1+1,3,,,,,,,,no
'#2;'=1,3
""",
    "params.yml": """parameters:
  c: {start: 1e-8, bounds: [1n, 2.2u], scale: log}
  metal: {start: none, choices: [none, brass, "1, 2"]}
  size: {start: 2.5, choices: [1, 2.5]}
  off: false
  angle: {start: 1.234, range: 0 to 360, max_move: 5, periodic: yes}
  =1+1: {start: 3, fixed: true}
  "#2;=1": 3
""",
}


@pytest.mark.parametrize("name", TYPED)
def test_every_field_is_read(name):
    assert read(TYPED[name], name).parameters == EVERY_FIELD


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".xlsx", ".json", ".toml", ".yaml"])
def test_every_field_is_written_back(suffix):
    written = parameter_file(EVERY_FIELD, {e["name"]: e["start"] for e in EVERY_FIELD}, suffix)
    assert read(written, f"tuned{suffix}").parameters == EVERY_FIELD


def test_a_workbook_is_written_with_no_formula():
    written = parameter_file([{"name": "=1+1"}], {"=1+1": 2}, ".xlsx")
    cell = openpyxl.load_workbook(io.BytesIO(written)).active["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


FACTORS = [["Bake 3"], [], [None, "Factor", "Low", "High"], [None, "heat", 1.234, "2,5"]]
FACTORS += [[None, "time", "1,500", 9, None, "a remark beside the table"]]


def test_the_table_is_found_among_a_workbooks_sheets():
    expected = [{"name": "heat", "min": 1.234, "max": 2.5}, {"name": "time", "min": 1.5, "max": 9}]
    assert read(workbook(Notes=[["hello"]], Plan=FACTORS), "lab.xlsx").parameters == expected
    two = workbook(Old=FACTORS[:4], Plan=FACTORS)
    with pytest.raises(InputError, match="'Old' and 'Plan' both"):
        read(two, "lab.xlsx")
    assert read(two, "lab.xlsx#plan").parameters == expected


def with_part(part, content):
    stream = io.BytesIO()
    with (
        zipfile.ZipFile(io.BytesIO(workbook())) as old,
        zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as new,
    ):
        for name in old.namelist():
            new.writestr(name, content if name == part else old.read(name))
    return stream.getvalue()


SHEET = "xl/worksheets/sheet1.xml"
ROWS = (
    '<worksheet xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main">'
    "<sheetData>{}</sheetData></worksheet>"
)
FAR_CELLS = "".join(f'<row r="{n}"><c r="XFD{n}"/></row>' for n in range(1, 400))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: with_part(SHEET, bytes(LARGEST_UNPACKED)), "unpacks to over"),
        (lambda: with_part(SHEET, ROWS.format(FAR_CELLS)), "spans over"),
        (lambda: with_part(SHEET, '<!DOCTYPE a [<!ENTITY b "c">]>' + ROWS), "cannot be read"),
        (lambda: with_part(SHEET, "<worksheet"), "cannot be read"),
        (lambda: workbook(a=[["name", "start", "max"], ["x", 1, "=B2*2"]]), "line 2, max.*formula"),
        (lambda: b"\xd0\xcf\x11\xe0", "Save it as plain .xlsx"),
    ],
)
def test_a_workbook_that_cannot_be_trusted_is_refused(make, message):
    with pytest.raises(InputError, match=message):
        read(make(), "lab.xlsx")


LAUGHS = "a0: &a0 [1, 1]\n" + "".join(f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(40))


@pytest.mark.parametrize(
    ("content", "name", "message"),
    [
        ("name,start\nr,1M", "p.csv", "mega, or milli.* Write 1Meg or 1m"),
        ("name,start\nt,300K", "p.csv", "kilo, or kelvin"),
        ("name,start\nx,5 m", "p.csv", "not a number"),
        ("name,range\nx,10", "p.csv", "line 2, range: '10' is not a range"),
        ("name,start,choices\nx,c,a|b", "p.csv", "'c' is not one of a, b"),
        ("name,range\n,0..1\nx,0..1", "p.csv", "line 2: the row has no name"),
        ("a: 1\na: 2", "p.yaml", "line 2: .*duplicate"),
        ("a: !!python/name:os.sep ''", "p.yaml", "not YAML"),
        (LAUGHS, "p.yaml", "aliases"),
        ("option name A type spin default 1 min 0", "p.txt", "line 1: 'A' needs .* 'max'"),
        ("\nparam: x, best: 1", "p.txt", "line 2: fishtest writes"),
        (
            "a log factor 1 0.1 9 g 1 0 1\nb tied factor 1 0.1 9 g 1 0 1",
            "p",
            "line 2: 'b' is 'tied'",
        ),
    ],
    ids=range(12),
)
def test_what_is_doubtful_is_refused(content, name, message):
    with pytest.raises(InputError, match=message):
        read(content, name)


CUT = {"name": "Cut Margin", "start": 90, "min": 25, "max": 250}
TUNER = {"value": "VALUE", "min_value": 25, "max_value": 250, "step": 25}
OTHER_TOOLS = {
    "config.json": (
        json.dumps({"Cut Margin": TUNER}, indent=4) + "\n",
        [{**CUT, "scale": 25, "type": "int"}],
    ),
    "state.json": (
        json.dumps({"t": 8, "uci_params": [{"name": "Cut Margin", **TUNER}]}, indent=4) + "\n",
        [{**CUT, "scale": 25, "type": "int"}],
    ),
    "tune.var": (
        "Cut Margin,VALUE,25,250,10,0.002,0\n",
        [{**CUT, "c_end": 10, "r_end": 0.002, "simulated_elo": 0}],
    ),
    "results.txt": (
        "Iter: 9, A: 3000, alpha 0.602, gamma 0.101\n"
        "param: Cut Margin, best: VALUE, start: 80.00, min: 25.00, max: 250.00, c 28.3, a 105.0\n",
        [{**CUT, "c": 28.3, "a": 105}],
    ),
    "uci.txt": (
        "id name Fish\noption name Hash type spin default 16 min 1 max 1024\n"
        "option name Cut Margin type spin default VALUE min 25 max 250\n"
        "option name Clear Hash type button\nuciok\n",
        [{**CUT, "type": "int"}],
    ),
    "model.pst": (
        "pcf\n* parameter groups\ng relative 0.01 0.0 switch 2.0 parabolic\n* parameter data\n"
        "hk  log factor VALUE 2.5D+01 250. g 1.0 0.0 1\n"
        "top none relative 2 1 4 g -2.0 10.0 1 # metres\n"
        "n fixed factor 0.3 0.1 0.4 g 1 0 1\n* observation groups\nheads\n",
        [
            {**CUT, "name": "hk", "log": True},
            {"name": "top", "start": 6, "min": 2, "max": 8},
            {"name": "n", "start": 0.3, "fixed": True},
        ],
    ),
    "pest.csv": (
        "parnme,partrans,pargp,parval1,parlbnd,parubnd,scale\nhk,log,,VALUE,25,250,1\n",
        [{**CUT, "name": "hk", "log": True}],
    ),
}


@pytest.mark.parametrize("name", OTHER_TOOLS)
def test_another_tools_file_is_read_and_written_back(name):
    text, parameters = OTHER_TOOLS[name]
    text = text.replace('"VALUE"', "VALUE")
    file = read(text.replace("VALUE", "90").replace("\n", "\r\n"), name)
    assert file.parameters == parameters
    values = {each["name"]: each["start"] for each in parameters} | {parameters[0]["name"]: 111}
    assert file.rewrite(values) == text.replace("VALUE", "111")


def test_an_option_that_was_picked_by_hand_is_tuned():
    line = "\x1b[32moption name Hash type spin default 16 min 1 max 1024\x1b[0m"
    (parameter,) = read(line).parameters
    assert parameter == {"name": "Hash", "start": 16, "min": 1, "max": 1024, "type": "int"}


def test_a_finished_tunes_table_goes_on_from_its_result():
    table = "param\tvalue\tstart\tmin\tmax\tc\tc_end\tr\tr_end\nx\t7.5\t5\t0\t9\t2\t1\t1e-3\t2e-3"
    assert read(table, "table.txt").parameters[0]["start"] == 7.5
