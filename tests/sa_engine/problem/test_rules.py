"""`levels`, `when`, `forbidden` and JSON choices: what is read, refused and settable."""

from itertools import product

import numpy as np
import pytest

from sa_engine.engine import Engine
from sa_engine.errors import SettingsError
from sa_engine.problem.points import read_measured
from sa_engine.problem.settings import Settings

KERNEL = {"choices": ["linear", "rbf", "poly"]}
UNIT, COUNT = {"min": 0, "max": 1}, {"type": "int", "min": 1, "max": 4}
TREE = {
    "bias": {**UNIT, "when": {"degree": {"min": 3}}},  # before its parents
    "kernel": KERNEL,
    "degree": {**COUNT, "start": 3, "when": {"kernel": "poly"}},
    "gamma": {"levels": [0.1, 1], "when": [{"kernel": ["rbf"]}, {"degree": [1, 2]}]},
}


def engine_of(parameters, **more):
    rows = [{"name": name, **row} for name, row in parameters.items()]
    settings = Settings.from_dict({"parameters": rows, "seed": 0, **more})
    assert Settings.from_dict(settings.to_dict()).to_dict() == settings.to_dict()
    return Engine(settings)


def every(engine):
    return {tuple(engine.to_point(x).values()) for x in engine.space.every_point(10_000)}


@pytest.mark.parametrize(
    ("b", "more", "field", "says"),
    [
        ({"levels": [1]}, {}, "levels", "from 2 to 1,000"),
        ({"levels": [1, 2, 1.0]}, {}, "levels", "twice"),
        ({"levels": [1, "x"]}, {}, "levels[1]", "a number"),
        ({"levels": [0, 1], "log": True}, {}, "levels", "above zero"),
        ({"levels": [1, 2.5], "type": "int"}, {}, "levels", "whole"),
        ({"levels": [1, 2, 3], "min": 2.5}, {}, "levels", "two within"),
        ({"levels": [1, 2], "choices": [1, 2]}, {}, "levels", "no meaning"),
        ({"levels": [1, 2], "step": 1}, {}, "step", "`levels`"),
        ({"levels": [1, 2, 9], "max_move": 3}, {}, "max_move", "gap"),
        ({"levels": [1, 3], "start": 2, "fixed": True}, {}, "start", "one of its `levels`"),
        ({"choices": [[1], (1.0,)]}, {}, "choices", "twice"),
        ({"choices": [1, [float("nan")]]}, {}, "choices[1]", "finite"),
        ({"choices": [1, ["x" * 2000]]}, {}, "choices[1]", "2,000 characters"),
        ({**UNIT, "when": {"kernal": "rbf"}}, {}, "when.kernal", "mean `kernel`"),
        ({**UNIT, "when": {"kernel": "cubic"}}, {}, "when.kernel", "one of"),
        ({**UNIT, "when": {"kernel": []}}, {}, "when.kernel", "from 1"),
        ({**UNIT, "when": "kernel == rbf"}, {}, "when", "an object"),
        ({**UNIT, "when": {"n": 2.5}}, {}, "when.n", "steps or levels"),
        ({**UNIT, "when": {"n": {"min": 2.2, "max": 2.8}}}, {}, "when.n", "never"),
        ({**UNIT, "when": {"n": {"min": 5}}}, {}, "when.n", "never"),
        ({**UNIT, "when": {"x": 0.5}}, {}, "when.x", "continuous"),
        ({**COUNT, "when": {"b": 2}}, {}, "when", "circle"),
        ({**UNIT, "when": {"n": 2}, "max_move": 0.1}, {}, "when", "max_move"),
        ({**UNIT, "when": {"n": 2}}, {"constraints": "b <= x"}, "constraints[0]", "spaces.md"),
        (UNIT, {"constraints": "(b > 0) + (x > 0) <= 1"}, "constraints[0]", "At most two of four"),
        (UNIT, {"forbidden": [{"x": 0.5}]}, "forbidden[0].x", "continuous"),
        (UNIT, {"forbidden": [{}]}, "forbidden[0]", "by name"),
        (UNIT, {"forbidden": [{"n": 1}] * 1001}, "forbidden", "1,000"),
        (UNIT, {"forbidden": [{"n": [1, 2]}, {"n": {"min": 3}}]}, "forbidden", "no point"),
        ({**COUNT, "context": True}, {"forbidden": [{"b": 1}]}, "forbidden[0].b", "context"),
    ],
)
def test_what_cannot_be_honoured_is_refused(b, more, field, says):
    with pytest.raises(SettingsError, match=says) as refusal:
        engine_of({"kernel": KERNEL, "n": COUNT, "x": UNIT, "b": b}, **more)
    assert refusal.value.field.removeprefix("parameters[3].") == field


@pytest.mark.parametrize(
    ("when", "more", "field"),
    [({"n": 2}, {}, "when"), (None, {"forbidden": {"n": 1}}, "forbidden")],
)
def test_rules_need_a_model(when, more, field):
    with pytest.raises(SettingsError, match="needs a model") as refusal:
        engine_of({"n": COUNT, "x": {**UNIT, "when": when}}, model=False, **more)
    assert refusal.value.field == field


def test_one_point_is_too_few():
    with pytest.raises(SettingsError, match="only one point"):
        engine_of({"n": COUNT}, forbidden={"n": [1, 2, 4]})
    with pytest.raises(SettingsError, match="only one point"):
        engine_of({"n": {**COUNT, "fixed": True, "start": 1}, "x": {**UNIT, "when": {"n": 2}}})


def test_a_tree_has_only_its_leaves():
    tree = TREE | {"bias": {"type": "bool", "when": TREE["bias"]["when"]}}
    assert every(engine_of(tree, forbidden=[{"degree": 3, "bias": False}, {"gamma": 1}])) == {
        (None, "linear", None, None),
        (None, "rbf", None, 0.1),
        (None, "poly", 1, 0.1),
        (None, "poly", 2, 0.1),
        (True, "poly", 3, None),
        (False, "poly", 4, None),
        (True, "poly", 4, None),
    }
    assert engine_of(TREE).space.every_point(1000) is None
    assert len(every(engine_of(TREE, forbidden={"degree": [3, 4]}))) == 7


def test_an_inactive_value_is_not_read_and_an_active_one_must_be_given():
    p = engine_of(TREE).settings.parameters
    linear = read_measured(p, "point", {"kernel": "linear"})
    for given in ({"degree": 4, "bias": 0.9}, {"degree": None, "gamma": "n/a"}):
        assert np.array_equal(read_measured(p, "point", {"kernel": "linear", **given}), linear)
    assert np.array_equal(read_measured(p, "point", [None, "linear", None, None]), linear)
    with pytest.raises(SettingsError, match="needs a value"):
        read_measured(p, "point", {"kernel": "rbf", "gamma": None})
    with pytest.raises(SettingsError, match="lacks the parameter 'gamma'"):
        read_measured(p, "point", {"kernel": "rbf"}, issued=linear)


@pytest.mark.parametrize("seed", range(12))
def test_settable_points_are_those_that_a_plain_reading_of_the_rules_allows(seed):
    rng = np.random.default_rng(seed)
    values = {"a": [0, 1, 10, 100], "b": [1, 2, 3, 4], "c": [0.1, 0.2, 0.3], "d": [1, 10, 100]}
    when = {"b": {"min": 2, "max": 3}} if seed % 3 else {"a": [0, 10]}
    parameters = {
        "a": {"levels": values["a"]},
        "b": COUNT,
        "c": {"min": 0.1, "max": 0.3, "step": 0.1, "when": when},
        "d": {"levels": values["d"], "log": True},
    }
    forbidden = [
        {name: rng.choice(values[name], 2).tolist() for name in rng.choice([*values], 2, False)}
        for _ in range(5)
    ]
    most = 14 if seed % 2 else 1000
    wanted = set()
    for a, b, c, d in product(*values.values()):
        exists = 2 <= b <= 3 if seed % 3 else a in (0, 10)
        point = {"a": a, "b": b, "c": c if exists else None, "d": d}
        banned = any(all(point[k] in v for k, v in clause.items()) for clause in forbidden)
        if a + b + d <= most and not banned:
            wanted.add(tuple(point.values()))
    constraints = [f"a + b + d <= {most}"] * (seed % 2)
    if len(wanted) < 2:
        with pytest.raises(SettingsError, match="`forbidden` leaves"):
            engine_of(parameters, forbidden=forbidden, constraints=constraints)
        return
    engine = engine_of(parameters, forbidden=forbidden, constraints=constraints)
    space = engine.space
    assert every(engine) == wanted
    z = rng.uniform(space.low, space.high, (60, 4))
    for x in (*space.nearest(z), *space.nearest(space.project(z)), space.nearest(space.start)):
        assert tuple(engine.to_point(x).values()) in wanted
    listed = space.every_point(1000)
    assert np.array_equal(space.nearest(space.project(space.to_search(listed))), listed)
    assert np.array_equal(
        space.active(space.to_search(listed)), engine.settings.parameters.active(listed)
    )


def test_a_forbidden_start_is_moved_and_said_to_be():
    engine = engine_of(
        {"k": KERNEL | {"start": "rbf"}, "x": UNIT}, forbidden={"k": ["rbf", "poly"]}
    )
    report = engine.report(engine.start())
    assert report["recommendation"] == {"k": "linear", "x": 0.5}
    assert report["warnings"] == [
        "The start is forbidden, so it was moved to a point that is not: k = 'linear'."
    ]


@pytest.mark.parametrize(
    "levels",
    [
        [1, 10, 100, 1000],
        [0, 1e-4, 1e-3, 1e-2, 0.1],
        [0.9, 0.99, 0.999],
        [-100, -10, -1, 0, 1, 10, 100],
    ],
)
def test_uneven_levels_are_searched_as_if_even(levels):
    space = engine_of({"a": {"levels": levels}}).space
    z = space.to_search(np.array(levels, dtype=float)[:, None])
    assert np.diff(z[:, 0]).max() < 1.3 * np.diff(z[:, 0]).min()
    assert space.to_user(z)[:, 0].tolist() == levels


def test_an_equality_of_levels_is_met_exactly():
    resistor = {"levels": [10, 12, 15, 18, 22, 27, 33, 39, 47, 56, 68, 82]}
    space = engine_of(dict.fromkeys("abc", resistor), constraints="a + b + c == 101").space
    points = space.nearest(np.random.default_rng(0).uniform(10, 82, (6, 3)))
    assert (points.sum(axis=1) == 101).all()
    assert np.isin(points, resistor["levels"]).all()


def test_choices_keep_their_types_and_are_known_by_their_text():
    choices = [1, True, None, "", (64, 32), {"a": [0]}]
    engine = engine_of({"k": {"choices": choices, "start": None}})
    assert engine.to_point(engine.space.start) == {"k": None}
    for index, text in enumerate(("1", "TRUE", "None", '""', "[64, 32]", '{"a": [0]}')):
        assert engine.from_point({"k": choices[index]}) == engine.from_point({"k": text}) == index
        assert repr(engine.to_point(np.array([index * 1.0]))["k"]) == repr(choices[index])
    assert engine.from_point({"k": np.array([64, 32])}) == 4
    engine.to_point(np.array([5.0]))["k"]["a"].append(1)
    assert engine.to_point(np.array([5.0])) == {"k": {"a": [0]}}


def test_an_added_choice_may_have_been_null():
    engine = engine_of({"k": {"choices": ["a", None]}, "x": UNIT})
    engine = engine.amended({"add": {"name": "j", "choices": ["a", None], "start": None}})
    assert np.array_equal(engine.settings.parameters.earlier, [np.nan, np.nan, 1], equal_nan=True)
