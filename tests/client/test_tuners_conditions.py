"""Files with conditions and forbidden clauses: SMAC's .pcs, ConfigSpace's and irace's."""

import pytest

from client import InputError
from tests.client.test_tuners_documents import by_name, choice, others, read, span

OLD_PCS = """
# A solver
@1:search {tabu, anneal, +} [anneal]
tenure[1,200][20]il   # moves
cooling [0.5, .999] [0.9]
restarts {0,1}[1]
format {007}[007]
Conditionals:
tenure|@1:search in {tabu,+}
tenure | restarts in {1}
cooling | @1:search in {anneal}
Forbidden:
{@1:search=+, restarts=0}
"""
NEW_PCS = """
@1:search categorical {tabu, anneal, +} [anneal]
tenure integer [1, 200] [20] log
cooling real [5e-1, 0.999] [0.9]
restarts categorical {0, 1} [1]
format categorical {007} [007]
tenure | @1:search != anneal && restarts == 1
cooling | @1:search == anneal
{@1:search = +, restarts = 0}
"""


@pytest.mark.parametrize("name", ["solver.pcs", "params.txt"])
@pytest.mark.parametrize("text", [OLD_PCS, NEW_PCS])
def test_both_syntaxes_of_pcs(text, name):
    file = read(text, name)
    assert others(file) == {"forbidden": [{"@1:search": ["+"], "restarts": [0]}]}
    when = {"@1:search": ["tabu", "+"], "restarts": [1]}
    assert by_name(file) == {
        "@1:search": choice("tabu", "anneal", "+", start="anneal"),
        "tenure": span(1, 200, start=20, log=True, type="int", when=when),
        "cooling": span(0.5, 0.999, start=0.9, when={"@1:search": ["anneal"]}),
        "restarts": choice(0, 1, start=1),
        "format": choice("007", start="007", fixed=True),
    }


PCS = """m categorical {a, b, c} [a]
effort ordinal {low, mid, high} [low]
size ordinal {8, 16, 24} [16]
n integer [0, 9] [2]
k integer [0, 9] [5]
r real [0, 4] [1]
x real [0, 1] [0.5]
"""


@pytest.mark.parametrize(
    ("condition", "when"),
    [
        ("effort > low", {"effort": ["mid", "high"]}),
        ("size < 24", {"size": [8, 16]}),
        ("n > 2 && n < 6", {"n": span(3, 5)}),
        ("n in {1, 7}", {"n": [1, 7]}),
        ("n != 4", [{"n": {"max": 3}}, {"n": {"min": 5}}]),
        ("r > 2", {"r": {"min": 2.000000002}}),
        ("m == a || m == c", {"m": ["a", "c"]}),
        ("m == a || m == b && n > 7", [{"m": ["a"]}, {"m": ["b"], "n": {"min": 8}}]),
        ("m in {a, b, c}", None),
    ],
)
def test_a_condition_of_pcs(condition, when):
    assert by_name(read(f"{PCS}x | {condition}", "s.pcs"))["x"].get("when") == when


def test_what_is_never_active_is_left_out_with_its_children():
    file = read(PCS + "r | effort > high\nx | r > 1\n{ x >= n }", "s.pcs")
    assert not others(file)
    assert list(by_name(file)) == ["m", "effort", "size", "n", "k"]
    assert file.lines == [1, 2, 3, 4, 5]
    assert "leaving out what no setting makes active: 'r', 'x'." in file.notes


@pytest.mark.parametrize(
    ("clause", "meant"),
    [
        ("m == b && effort >= mid", {"forbidden": [{"m": ["b"], "effort": ["mid", "high"]}]}),
        ("(m != a) && n > 7", {"forbidden": [{"m": ["b", "c"], "n": {"min": 8}}]}),
        ("n > 0", {"forbidden": [{"n": {"min": 1}}]}),
        ("n >= k", {"constraints": [{"terms": {"n": 1, "k": -1}, "max": -1}]}),
        ("2 * (x + 1) < r / 2", {"constraints": [{"terms": {"x": 2, "r": -0.5}, "min": -2}]}),
        ("n == k && n > 7", {"forbidden": [{"n": [8], "k": [8]}, {"n": [9], "k": [9]}]}),
    ],
)
def test_a_forbidden_expression(clause, meant):
    assert others(read(f"{PCS}{{ {clause} }}", "s.pcs")) == meant


def test_a_forbidden_end_of_a_range_moves_its_bound():
    file = read(PCS + "{ r > 3 || 1 > n }", "s.pcs")
    assert not others(file)
    found = by_name(file)
    assert (found["r"]["max"], found["n"]["min"]) == (3, 1)


def configspace(default="default_value", conditions=(), forbiddens=()):
    rows = [
        ("m", "categorical", {"choices": ["a", None, "c"], default: "c", "weights": [1, 1, 4]}),
        ("rate", "uniform_float", {"lower": 1e-3, "upper": 1, "log": True, default: 0.1}),
        ("n", "uniform_int", {"lower": 2, "upper": 10, "log": False, default: 4, "q": 2}),
        ("size", "ordinal", {"sequence": [3, 5, 7], default: 5}),
        ("shift", "normal_float", {"mu": 1, "sigma": 2, default: 1}),
        ("tag", "constant", {"value": "v1"}),
    ]
    return {
        "hyperparameters": [{"name": name, "type": kind, **rest} for name, kind, rest in rows],
        "conditions": list(conditions),
        "forbiddens": list(forbiddens),
    }


@pytest.mark.parametrize("default", ["default", "default_value"])
def test_configspace(default):
    ways = [
        {"child": "rate", "parent": "m", "type": "NEQ", "value": "a"},
        {"child": "rate", "parent": "size", "type": "GT", "value": 5},
    ]
    clauses = [
        {"name": "m", "type": "EQUALS", "value": None},
        {"name": "n", "type": "IN", "values": [2, 10]},
    ]
    space = configspace(
        default,
        [{"child": "rate", "type": "OR", "conditions": ways}],
        [{"type": "AND", "clauses": clauses}],
    )
    file = read(space, "space.json")
    assert others(file) == {"forbidden": [{"m": [None], "n": [2, 10]}]}
    assert by_name(file) == {
        "m": choice("a", None, "c", start="c"),
        "rate": span(1e-3, 1, start=0.1, log=True, when=[{"m": [None, "c"]}, {"size": [7]}]),
        "n": span(2, 10, start=4, step=2, type="int"),
        "size": {"start": 5, "levels": [3, 5, 7]},
        "shift": span(-5, 7, start=1),
        "tag": choice("v1", start="v1", fixed=True),
    }
    assert [note.split()[-1] for note in file.notes[1:]] == ["'m'.", "'shift'."]


def test_configspaces_yaml_has_tuples():
    text = "hyperparameters:\n- {name: m, type: categorical, choices: !!python/tuple [a, b]}"
    assert by_name(read(text)) == {"m": choice("a", "b")}


@pytest.mark.parametrize(
    "kind",
    [{"type": "RELATION_GT"}, *({"type": "RELATION", "lambda": x} for x in ("GT", "GREATER"))],
)
def test_a_forbidden_relation_is_a_constraint(kind):
    file = read(configspace(forbiddens=[{"left": "rate", "right": "shift", **kind}]), "s.json")
    assert others(file) == {"constraints": [{"terms": {"rate": 1, "shift": -1}, "max": 0}]}


IRACE = """# name  switch      type   values
mode    "--mode "   c      (greedy, "beam, wide", "")
width   "--width="  i,log  (1, 64)     | mode != "greedy"  # of the beam
passes  ""          o      (1, 2, 3)
noise   ""          r      (0, 0.5)
"""


def test_irace():
    file = read(IRACE + '[forbidden]\nnoise == 0 & mode == ""\n[global]\ndigits = 2', "p.txt")
    assert others(file) == {"forbidden": [{"noise": [0], "mode": [""]}]}
    assert file.lines == [2, 3, 4, 5]
    assert by_name(file) == {
        "mode": choice("greedy", "beam, wide", ""),
        "width": span(1, 64, log=True, type="int", when={"mode": ["beam, wide", ""]}),
        "passes": {"levels": [1, 2, 3]},
        "noise": span(0, 0.5, step=0.01),
    }
    assert file.notes[-1].endswith("in the command: --mode {mode}")


def test_irace_rounds_to_four_places_where_the_bounds_allow():
    found = by_name(read('a "" r (0, 1)\nb "" r,log (1e-6, 1)', "p.txt"))
    assert found == {"a": span(0, 1, step=1e-4), "b": span(1e-6, 1, log=True)}


@pytest.mark.parametrize(
    ("condition", "when"),
    [
        ("passes %in% c('1', 3)", {"passes": [1, 3]}),
        ("width %in% 2:4 && as.numeric(passes) >= 2L", {"width": span(2, 4), "passes": [2, 3]}),
        ("0.25 < noise", {"noise": {"min": 0.2501}}),
        ("!(passes == 1 | noise > 0.3)", {"passes": [2, 3], "noise": {"max": 0.3}}),
        ("is.na(width)", {"mode": ["greedy"]}),
        ("!is.na(width)", {"mode": ["beam, wide", ""]}),
        # Of a parameter that is inactive, R finds the first true, and not the second.
        ("!(width %in% 1)", [{"width": {"min": 2}}, {"mode": ["greedy"]}]),
        ("!(width == 1)", {"width": {"min": 2}}),
        ("TRUE", None),
    ],
)
def test_a_condition_in_r(condition, when):
    assert by_name(read(f'{IRACE}x "" i (0, 5) | {condition}', "p.txt"))["x"].get("when") == when


def test_a_bound_that_names_a_parameter_is_a_constraint():
    file = read('kept "" i (1, "min(50, all - 2)")\nall "" i (5, 100)', "p.txt")
    assert others(file) == {"constraints": [{"terms": {"kept": 1, "all": -1}, "max": -2}]}
    assert file.parameters[0] == span(1, 50, name="kept", type="int")


def test_such_a_bound_on_a_conditional_parameter_forbids_value_by_value():
    file = read('on "" c (0, 1)\nall "" i (2, 4)\nkept "" i (1, "2 * all") | on == 1', "p.txt")
    assert others(file) == {
        "forbidden": [{"all": [2], "kept": {"min": 5}}, {"all": [3], "kept": {"min": 7}}]
    }


def test_irace_lets_a_condition_name_a_value_that_is_gone():
    file = read(IRACE + 'x "" i (0, 5) | mode %in% c("greedy", "old")', "p.txt")
    assert by_name(file)["x"]["when"] == {"mode": ["greedy"]}
    assert "'old' is not among the values of 'mode'." in file.notes


MANY_WAYS = "".join(f'p{i} "" c (0, 1)\n' for i in range(20)) + 'x "" c (0, 1) | '
MANY_WAYS += " & ".join(f"(p{i} == 0 | p{i + 10} == 0)" for i in range(10))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (PCS + "y real [0, 1]", "line 8: .*is no parameter, condition or forbidden clause"),
        (PCS + "y {a, b} [c]", "line 8: the default, 'c'"),
        (PCS + "n [0, 1] [0]", "line 8: 'n' is given twice"),
        (PCS + "x | q == 1", "line 8: 'q' is no parameter"),
        (PCS + "q | m == a", "line 8: 'q' is no parameter"),
        (PCS + "x | m == d", "line 8: 'd' is not among the values of 'm'"),
        (PCS + "x | m > a", "has no order"),
        (PCS + "x | n > 1\nn | x > 0", "depends on itself"),
        (PCS + "{m=a, r=1}", "line 8: .*cannot name 'r', which is a real number"),
        (PCS + "{ n * k > 9 }", "is not linear"),
        (PCS + "{ r + x > 2 && m == a }", "comparing 'r', 'x' needs a constraint"),
        (PCS + "{ n >= 0 }", "forbids every setting"),
        (IRACE + 'x "" c (a, b) | nchar(mode) > 1', r"line 6: .*calls nchar\(\)"),
        (IRACE + 'x "" c (a, b) | mode == greedy', "names 'greedy', which is no parameter"),
        (IRACE + 'x "" c (a, b) | (passes == 1', "not a whole expression"),
        (IRACE + 'x "" c (a, b) | width %% 2 == 0', "has '%'"),
        (IRACE + 'x "" i (1, "round(noise)")', r"calls round\(\)"),
        (IRACE + 'x "" i (1, "x + 1")', "depend on itself"),
        (IRACE + "x i (1, 2)", "line 6: .*not one of irace's parameters"),
        (IRACE + "[global]\ndigits = 0", "line 5: .*Raise digits"),
        (IRACE + "[global]\nseed = 1", "line 7: .*only 'digits = N'"),
        pytest.param(MANY_WAYS, "over 1,000 cases", id="many ways"),
    ],
)
def test_what_cannot_be_honoured_is_named(text, message):
    with pytest.raises(InputError, match=message):
        read(text, "p.txt")
