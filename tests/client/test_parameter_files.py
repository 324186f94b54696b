"""Files as people save them read like clean ones, or are refused with the line and the cause."""

import json
from pathlib import Path

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from client import InputError
from client._params.reader import read_parameters
from client._params.writer import parameter_file

CLEAN = "name,start,min,max,type\ngröße,1.5,-2.25,1250,float\ndepth,4,1,12,int\n"
EXPECTED = [
    {"name": "größe", "start": 1.5, "min": -2.25, "max": 1250, "type": "float"},
    {"name": "depth", "start": 4, "min": 1, "max": 12, "type": "int"},
]
EUROPEAN = CLEAN.replace(",", ";").replace(".", ",")


def read(content, suffix=".csv", encoding=None):
    path = Path(f"params{suffix}")
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_parameters(path, encoding)


SHEETS = {
    "clean": CLEAN,
    **{
        each: CLEAN.encode(each)
        for each in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
    "a stray byte in UTF-8": b"Caf\xe9\n" + CLEAN.encode(),
    "Windows line ends": CLEAN.replace("\n", "\r\n"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "tabs": CLEAN.replace(",", "\t"),
    "aligned with spaces": CLEAN.replace(",", "   "),
    "decimal commas": EUROPEAN,
    "decimal commas and thousands": "sep=;\n" + EUROPEAN.replace("1250", "1.250"),
    "quoted decimal commas": CLEAN.replace("1.5", '"1,5"').replace("-2.25", '"-2,25"'),
    "thousands": CLEAN.replace("1250", '"1,250"'),
    "typographic": CLEAN.replace("1250", "1\u202f250").replace("-", "−"),
    "title and gaps": "Rig 2: name and start values,,,\n\n" + CLEAN.replace("\n", "\n,,,,\n"),
    "other headings": CLEAN.replace(
        "name,start,min,max,type", "Parameter, START (mm),Lower bound,Max.,Type"
    ),
    "extra columns": "".join(f'unit,{line},"a, b"\n' for line in CLEAN.splitlines()),
    "units and comments": CLEAN.replace("type\n", "type\n,mm,mm,mm\n# old,1,0,2\n"),
    "markdown": "```\n" + CLEAN.replace(",", " | ").replace("type\n", "type\n---|---\n") + "```\n",
}


@pytest.mark.parametrize("form", SHEETS)
def test_a_sheet_reads_like_a_clean_one(form):
    assert read(SHEETS[form]).settings == {"parameters": EXPECTED}


BY_NAME = {
    each["name"]: {k.title(): v for k, v in each.items() if k != "name"} for each in EXPECTED
}
TOML = """[parameters]
"größe" = {start=1.5, min=-2.25, max=1250, type="Float"}
depth = {start=4, min=1, max=12, type="int"}
"""


@pytest.mark.parametrize(
    ("content", "suffix"),
    [
        (json.dumps(EXPECTED).encode("utf-16"), ".json"),
        (json.dumps({"Parameters": EXPECTED}), ".json.txt"),
        (json.dumps(BY_NAME), ".JSON"),
        (TOML.encode("utf-8-sig"), ".toml"),
        (TOML, ""),
    ],
)
def test_json_and_toml_read_like_the_sheet(content, suffix):
    assert read(content, suffix).settings == {"parameters": EXPECTED}


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        (b"PK\x03\x04", "workbook.*CSV"),
        ("a,b\n1,2\n", "no line is a header"),
        ("name,min,mx\na,1,2\n", "Line 1 would be one, but 'mx' is not a known column"),
        ("name,start\n", "line 1: no parameter"),
        ("name,start,START\na,1,2\n", "line 1: two columns give start"),
        ("name,start\na,1,5\n", "line 2: there are 3 cells for 2 columns"),
        ("name;start\n\na;1.500\n", "line 3, start: '1.500' could .* Write 1500 or 1.5000"),
        ('name,start\na,"1,500"\n', "line 2, start: '1,500' could"),
        ("name,start\na,5%\n", "line 2, start: '5%' is not a number"),
        ("name,start\na,10²\n", "line 2, start: '10²' is not a number"),
        ("name,start\na,1_0\n", "line 2, start: '1_0' is not a number"),
        ("name,start,min\na,,0\n", "line 2: the row has no start"),
        ("name,start,log\na,1,maybe\n", "line 2, log: 'maybe'"),
        ("name,start\na,1\nb,2\na,3\n", "line 4: 'a' is on line 2 too"),
        ("name,start\na,1\nb,2\nTotal,3\n", "line 4: .* totals"),
        ('name,start,note\na,1,"open\nb,2,\n', "line 2: a quote opens"),
        ("x,n/a,0,200,10,0.002\ny,1,0,200,10,0.002\n", "line 1: the row has no start"),
        ("x,1,0,200,10\ny,1,0,200,10,0.002\n", "Nor does it start with a fishtest"),
        ("x,1,0,200,10,0.002\ny,1,0,200,10\n", "line 2: the row has no r_end"),
    ],
)
def test_a_doubtful_sheet_is_refused(content, message):
    with pytest.raises(InputError, match=f"^params.csv: .*{message}"):
        read(content)


@pytest.mark.parametrize(
    ("content", "suffix", "message"),
    [
        ('[\n{"name": "a",}]', ".json", "line 2"),
        ('{"a": 1, "a": 2}', ".json", "'a' is given twice"),
        ("[" * 5000, ".json", "nested"),
        ("[1, 2]", ".json", "no list of parameters"),
        ("a = 1\nb = \n", ".toml", "line 2"),
        ('{"kp": 1, // the gain\n "ki": 2}', ".json", "column 11.*no comments"),
        ('[{"name": "kp", "start": 1},\n]', ".json", "comma"),
    ],
    ids=range(7),
)
def test_broken_json_and_toml_are_refused(content, suffix, message):
    with pytest.raises(InputError, match=message):
        read(content, suffix)


def test_what_is_assumed_or_ignored_is_said():
    content = "name,start,mxa\nтяга,1,9\n".encode("cp1251")
    ignored, guessed = read(content).notes
    assert "'mxa'" in ignored
    assert "--encoding" in guessed
    assert read(content, encoding="cp1251").settings["parameters"][0]["name"] == "тяга"


def test_remarks_on_a_parameter_are_ignored_aloud_and_a_misspelt_key_is_not():
    file = read("kp: {start: 1, mxa: 9, unit: mm, Description: the gain}", ".yaml")
    assert file.parameters == [{"name": "kp", "start": 1, "mxa": 9}]
    assert file.notes == ["ignoring the keys 'unit', 'Description'."]


NAMES = st.text("ab =+-@#/,;\"'é🙂\\", min_size=1, max_size=6).filter(
    lambda name: name == name.strip()
)


@pytest.mark.parametrize("suffix", [".csv", ".tsv", ".json", ".toml", ".yaml"])
def test_what_is_written_reads_back(suffix):
    @settings(max_examples=60, derandomize=True, deadline=None, database=None)
    @given(
        st.dictionaries(
            NAMES, st.floats(allow_nan=False, allow_infinity=False), min_size=1, max_size=3
        )
    )
    @example({"'=": 0.0, ";'=": 0.0})
    def check(values):
        text = parameter_file([{"name": name, "log": False} for name in values], values, suffix)
        expected = [{"name": name, "start": x, "log": False} for name, x in values.items()]
        assert read(text, suffix).settings["parameters"] == expected

    check()


def test_a_name_is_never_written_as_a_formula():
    assert parameter_file([{"name": "=1+1"}], {"=1+1": -2}, ".csv") == b"name,start\n'=1+1,-2\n"
