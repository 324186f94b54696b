import numpy as np
import pytest
from scipy.optimize import LinearConstraint, NonlinearConstraint
from scipy.sparse import csr_array

from sa_engine.engine import Engine
from sa_engine.errors import SettingsError
from sa_engine.problem.columns import read_parameters
from sa_engine.problem.constraints import from_scipy, read_constraints
from sa_engine.problem.limits import read_limits
from sa_engine.problem.settings import Settings

GAINS = {"a": 0.1, "c": 0.1}
NAMES = ["a", "b", "ab", "flow rate", "k-1", "2nd"]
NAMED = read_parameters({"parameters": [{"name": name, "start": 0} for name in NAMES]})


def settings_of(*parameters, **rest):
    named = [{"name": f"p{index}", **row} for index, row in enumerate(parameters)]
    return Settings.from_dict({"seed": 0, "parameters": named, **rest})


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("a + b <= 1", [({"a": 1, "b": 1}, None, 1)]),
        ("2*a<=b", [({"a": 2, "b": -1}, None, 0)]),
        ("1 - ab ≥ (a - 3) / 2", [({"a": -0.5, "ab": -1}, -2.5, None)]),
        ("2a + 1e-3 b = -4", [({"a": 2, "b": 0.001}, -4, -4)]),
        ("flow rate - k-1 + 2nd*3 >= 2", [({"flow rate": 1, "k-1": -1, "2nd": 3}, 2, None)]),
        ("0 <= a <= b", [({"a": -1}, None, 0), ({"a": 1, "b": -1}, None, 0)]),
    ],
)
def test_constraint_text(text, expected):
    entries = read_constraints([text], NAMED).to_list(NAMED)
    assert [tuple(entry.values()) for entry in entries] == expected
    assert read_constraints(entries, NAMED).to_list(NAMED) == entries


@pytest.mark.parametrize(
    ("entry", "says"),
    [
        *((text, "`limits`") for text in ("a*b <= 1", "1/a <= 1", "a**2 <= 1", "exp(a) <= 2")),
        ("a < b", "strict"),
        ("a + bb <= 1", "Did you mean `b`"),
        ("a + b", "whole comparison"),
        ("(a <= 1", "stray"),
        ("a <= 1, b <= 1", "stray"),
        ("a b <= 1", "lacks a sign"),
        ("a / 0 <= 1", "zero"),
        ("a - a <= 1", "no parameter"),
        ("1e999 * a <= 1", "too large"),
        ("(" * 500 + "a", "nested"),
        ({"terms": {"a": 1}}, "`min`, `max` or both"),
        ({"terms": [1, 1], "max": 1}, "one a parameter"),
        ({"terms": {"a": 1}, "min": 2, "max": 1}, "above `max`"),
    ],
)
def test_a_bad_constraint_is_named(entry, says):
    with pytest.raises(SettingsError, match=says) as refusal:
        read_constraints(["a <= 1", entry], NAMED)
    assert refusal.value.field.startswith("constraints[1]")


def test_a_long_sum_can_be_written_out_or_not():
    plain = read_parameters({"x0": [0.0] * 2000})
    written = " + ".join(f"x[{index}]" for index in range(2000))
    matrix = read_constraints([f"{written} == 1", "sum(x) == 1"], plain).matrix
    assert (matrix == 1).all()


def test_scipy_constraints():
    plain = read_parameters({"x0": [0, 0]})
    rows = csr_array([[1, 1], [1, -1], [0, 1]])
    given = [LinearConstraint(rows, [1, -np.inf, -np.inf], [1, 0, np.inf]), "x[0] >= 0"]
    found = read_constraints(from_scipy(given), plain)
    texts = [found.text(index, plain) for index in range(len(found))]
    assert texts == ["x[0] + x[1] == 1", "x[0] - x[1] <= 0", "x[0] >= 0"]
    for function in (NonlinearConstraint(np.sum, 0, 1), {"type": "eq", "fun": np.sum}):
        with pytest.raises(SettingsError, match="`limits`"):
            from_scipy(function)


def test_limits_are_ordered_by_name():
    limits = read_limits({"yield": {"min": 1}, "cost": {"min": None, "max": 2}})
    assert limits == (("cost", -np.inf, 2), ("yield", 1, np.inf))


def test_a_start_that_is_left_out():
    settings = settings_of(
        {"min": 0.1, "max": 0.2},
        {"min": 1e-4, "max": 1, "log": True},
        {"min": 1, "max": 12, "step": 5},
        {"choices": ["x", "y"]},
        {"type": "bool"},
    )
    starts = [row["start"] for row in settings.to_dict()["parameters"]]
    assert starts == [0.15, 0.01, 6, "x", False]


def test_choices_and_bools_come_back_as_given():
    settings = settings_of(
        {"choices": ["3.1", "3.10"], "start": "3.10"},
        {"choices": [8, 0.5], "start": "8"},
        {"type": "bool", "start": "TRUE"},
    )
    assert Settings.from_dict(settings.to_dict()).to_dict() == settings.to_dict()
    engine = Engine(settings)
    point = engine.to_point(engine.space.start)
    assert [repr(value) for value in point.values()] == ["'3.10'", "8", "True"]
    assert engine.from_point(point | {"p1": 0.5}).tolist() == [1, 1, 1]
    with pytest.raises(SettingsError, match=r"one of 8, 0\.5, not 1"):
        engine.from_point({"p1": 1})


@pytest.mark.parametrize(
    ("parameter", "field"),
    [
        ({"choices": ["x"]}, "choices"),
        ({"choices": [1, 1.0]}, "choices"),
        ({"choices": [{1, 2}, False]}, "choices[0]"),
        ({"choices": ["x", "y"], "type": "int"}, "choices"),
        ({"choices": ["x", "y"], "start": "z"}, "start"),
        ({"type": "choice"}, "choices"),
        ({"type": "bool", "max": 1}, "max"),
        ({"type": "bool", "start": 2}, "start"),
        ({"min": 0}, "start"),
        ({"start": 0, "periodic": True}, "periodic"),
        ({"min": 0, "max": 360, "step": 7, "periodic": True}, "max"),
        ({"start": 1, "step": 2, "max_move": 1}, "max_move"),
        ({"start": 1.5, "type": "int", "fixed": True}, "start"),
    ],
)
def test_a_bad_parameter_is_named(parameter, field):
    with pytest.raises(SettingsError) as refusal:
        settings_of({"start": 0}, parameter)
    assert refusal.value.field == f"parameters[1].{field}"


@pytest.mark.parametrize("without", [{"gains": GAINS}, {"model": False}, {"algorithm": "fdsa"}])
@pytest.mark.parametrize(
    ("field", "parameter", "rest"),
    [
        ("limits", {"start": 0}, {"limits": {"cost": {"max": 1}}}),
        ("tracking", {"start": 0}, {"tracking": True}),
        ("max_move", {"start": 0, "max_move": 1}, {}),
        ("choices", {"choices": [1, 2, 3]}, {}),
    ],
)
def test_what_needs_a_model_is_refused_without_one(field, parameter, rest, without):
    with pytest.raises(SettingsError, match="a model, and") as refusal:
        settings_of(parameter, **rest, **without)
    assert refusal.value.field == field


def test_a_computed_step_or_origin_gives_tidy_values():
    space = Engine(settings_of({"start": 20, "min": 100 - 83.6, "step": 0.1 * 3})).space
    assert space.nearest(np.array([23.55])).tolist() == [23.6]
