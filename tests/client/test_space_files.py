"""Levels, conditions and choices of any kind, in files of our own."""

import pytest

from client import InputError
from client._cli.definition import Definition
from client._params.reader import read_parameters
from client._params.writer import SUFFIXES, parameter_file
from tests.client.test_tuners_documents import by_name, choice, read, span

SPACE = [
    choice("rbf", "poly", "linear", name="kernel"),
    {"name": "shrink", "start": True, "type": "bool"},
    {"name": "C", "start": 2.2, "levels": [1, 2.2, 4.7], "log": True},
    span(2, 5, name="degree", type="int", when={"kernel": ["poly"], "C": span(2, 3)}),
    span(0, 1, name="gamma", start=0.5, when=[{"kernel": ["rbf", "poly"]}, {"shrink": [True]}]),
    span(15, 30, name="room", context=True),
    span(1, 50, name="epochs", fidelity=True),
]
TYPED = {
    "space.csv": """Name;Start;Min;Max;Type;Choices;Levels;Log;Only if;Context;Fidelity
kernel;;;;;rbf | poly | linear
shrink;yes;;;bool
C;2,2;;;;;4,7 | 1 | 2,2;x
degree;;2;5;int;;;;kernel = poly and C >= 2 and C ≤ 3
gamma;0,5;0;1;;;;;kernel in rbf, poly or shrink = yes
room;;15;30;;;;;;yes
epochs;;1;50;;;;;;;yes
""",
    "space.toml": """[parameters]
kernel = ["rbf", "poly", "linear"]
shrink = true
C = { start = 2.2, levels = [1, 2.2, 4.7], log = true }
degree = { min = 2, max = 5, type = "int", when = { kernel = ["poly"], C = { min = 2, max = 3 } } }
gamma = { start = 0.5, min = 0, max = 1, when = "kernel = rbf | poly or shrink = true" }
room = { min = 15, max = 30, context = true }
epochs = { min = 1, max = 50, fidelity = true }
""",
}


@pytest.mark.parametrize("name", TYPED)
def test_each_field_is_read(name):
    assert read(TYPED[name], name).parameters == SPACE


def written_and_read(parameters, values, suffix, folder):
    (path := folder / f"tuned{suffix}").write_bytes(parameter_file(parameters, values, suffix))
    return read_parameters(path).parameters


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_an_inactive_parameter_is_written_with_the_start_that_it_had(suffix, tmp_path):
    values = {"kernel": "linear", "shrink": False, "C": 4.7, "room": 20, "epochs": 50}
    found = written_and_read(SPACE, values | {"degree": None, "gamma": None}, suffix, tmp_path)
    assert found == [
        each | {"start": values[each["name"]]} if each["name"] in values else each for each in SPACE
    ]


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_any_value_is_written_as_a_choice(suffix, tmp_path):
    values = [None, "", " ", "none", True, 2.5, [8, 8], [None], {"p": 1, "a b": ["x; y"]}]
    space = [choice(*values, name=f"p{index}", start=x) for index, x in enumerate(values)]
    space.append(span(0, 1, name="x", start=1, when={"p0": [None, ""]}))
    starts = {each["name"]: each["start"] for each in space}
    assert written_and_read(space, starts, suffix, tmp_path) == space


def test_only_the_levels_within_the_bounds_are_written(tmp_path):
    narrowed = [span(2, 9, name="r", levels=[1, 2, 5, 9])]
    found = written_and_read(narrowed, {"r": 5}, ".csv", tmp_path)
    assert found == [{"name": "r", "start": 5, "levels": [2, 5, 9]}]


def test_levels_that_are_words_or_typed_as_choices_are_choices():
    file = read("factor,type,levels\nbase,,KOH | NaH\nlot,categorical,7 | 3", "p.csv")
    assert by_name(file) == {"base": choice("KOH", "NaH"), "lot": choice(7, 3)}


def test_remarks_under_these_headings_are_ignored_aloud():
    file = read("name,start,when,context,fidelity\nkp,1,in May,outer loop,0.99", "p.csv")
    assert file.parameters == [{"name": "kp", "start": 1}]
    assert file.notes == ["ignoring the columns 'when', 'context', 'fidelity'."]


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("m = c", "'c' is not one of a, b"),
        ("m != a", "Use =, >= or <=, and list the other values"),
        ("m = a and m = b", "gives 'm' twice"),
        ("m = a and b", "'b' is not a comparison"),
        ("{m: a}", "is not JSON"),
    ],
)
def test_a_bad_condition_is_refused_by_line(cell, message):
    with pytest.raises(InputError, match=f"line 3, when: .*{message}"):
        read(f"name,start,choices,when\nm,a,a | b,\nx,1,,{cell}", "p.csv")


def test_the_command_lines_goal_replaces_the_files(tmp_path):
    (path := tmp_path / "p.yaml").write_text("direction: maximize\nparameters: {x: [0, 1]}")
    settings = Definition(path, None, ["objectives.cost=minimize"], {}).settings
    assert settings == {"parameters": [span(0, 1, name="x")], "objectives": {"cost": "minimize"}}


def test_a_study_that_has_the_levels_as_choices_is_still_joined(client, tmp_path):
    (path := tmp_path / "p.csv").write_text("name,levels\nr,22 | 10 | 47")
    made = client.study(tmp_path.name, parameters=[choice(22, 10, 47, name="r")])
    joined = Definition(path, None, None, {}).open(client, tmp_path.name)
    assert joined.state().settings == made.state().settings
