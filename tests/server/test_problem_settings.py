"""Constraints, choices, periods and changes of parameters, as plain HTTP sees them."""

from unicodedata import normalize

import pytest

from tests.support.wire import GAINS, measured, refusal, strict

NUMBERS = [{"name": name, "start": 0.2, "min": 0, "max": 1} for name in "ab"]
KINDS = [
    {"name": "angle", "start": 355, "min": 0, "max": 360, "type": "int", "periodic": True},
    {"name": "python", "choices": ["3.1", "3.10"], "start": "3.10"},
    {"name": "cache", "type": "bool"},
    {"name": "held", "start": 0.25, "fixed": True},
]


def flat(trial):
    return {"trial": trial["id"], "y": [1.0] * len(trial["points"])}


def put(study, **settings):
    return study.http.put(study.path, json={"parameters": NUMBERS, "gains": GAINS} | settings)


def test_a_constraint_joins_however_it_is_written(study):
    settings = strict(put(study, constraints=["a + b <= 0.5"]), 201)["settings"]
    assert settings["constraints"] == [{"terms": {"a": 1, "b": 1}, "min": None, "max": 0.5}]
    for same in ("a+b-0.5<=0", {"terms": [1, "1"], "min": [], "max": [0.5]}):
        strict(put(study, constraints=same))
    strict(study.http.put(study.path, json=settings))
    refusal(put(study, constraints=["a + b <= 0.6"]), 409, "constraints[0].max")


def test_no_point_breaks_a_constraint(study):
    study.create(parameters=NUMBERS, constraints=["a + 2*b == 1"]).run(10)
    points = [reading["point"] for reading in study.readings()] + [study.get()["recommendation"]]
    assert [point["a"] + 2 * point["b"] for point in points] == pytest.approx([1] * 21, abs=1e-9)
    assert "start breaks the constraints" in study.get()["warnings"][-1]
    change = {"max": {"a": 0.1, "b": 0.1}}
    assert "`a + 2*b == 1`" in refusal(
        study.http.patch(study.path, json=change), 422, "constraints"
    )


@pytest.mark.parametrize(
    ("settings", "field", "says"),
    [
        ({"constraints": ["a * b <= 1"]}, "constraints[0]", "`limits`"),
        ({"constraints": [7]}, "constraints[0]", "a + b <= 1"),
        ({"constraints": [{"terms": {"a": 1}, "most": 1}]}, "constraints[0].most", "not a known"),
        ({"constraints": ["a <= b - 0.5", "b <= a"]}, "constraints", "together"),
        ({"limits": {"cost": 3}}, "limits.cost", "object"),
        ({"limits": {"cost": {"max": 3}}}, "limits", "Leave out `gains`"),
        ({"parameters": [{"name": "k", "choices": ["x", "\n"]}]}, "parameters[0].choices[1]", ""),
    ],
)
def test_refusals(study, settings, field, says):
    assert says in refusal(put(study, **settings), 422, field)


NEEDS_A_MODEL = {
    "limits": {"limits": {"cost": {"max": 3}}},
    "tracking": {"tracking": True},
    "max_move": {"parameters": [NUMBERS[0] | {"max_move": 0.1}]},
    "choices": {"parameters": [{"name": "k", "choices": ["x", "y", "z"]}]},
    "model": {"model": True},
}


@pytest.mark.parametrize("field", NEEDS_A_MODEL)
def test_what_needs_a_model_is_refused_without_one_and_says_what_to_use(study, field):
    given = {"gains": "auto", "parameters": NUMBERS} | NEEDS_A_MODEL[field]
    many = [{"name": f"p{index}", "start": 0} for index in range(500)]
    for obstacle, remedy in (
        ({"gains": GAINS}, "Leave out `gains`"),
        ({"algorithm": "fdsa"}, "Use `spsa`"),
        ({"algorithm": "robbins-monro"}, "Use `spsa`"),
        ({"parameters": given["parameters"] + many}, "at most 500"),
    ):
        assert remedy in refusal(put(study, **given | obstacle), 422, field)
    if field != "model":
        assert '"auto"' in refusal(put(study, **given, model=False), 422, field)
    settings = strict(put(study, **given), 201)["settings"]
    for change in ({"gains": GAINS}, {"add": many}):
        refusal(study.http.patch(study.path, json=change), 422, field)
    assert study.get()["settings"] == settings


def test_each_kind_of_value_comes_back_as_given(study):
    study.create(parameters=KINDS, gains={"a": 0.1, "c": [20, 0.5, 0.5, 1]}).run(4, measure=flat)
    state, points = study.get(), [reading["point"] for reading in study.readings()]
    assert state["recommendation"] == {"angle": 355, "python": "3.10", "cache": False, "held": 0.25}
    assert {repr(point["python"]) for point in points} == {"'3.1'", "'3.10'"}
    assert {repr(point["cache"]) for point in points} == {"True", "False"}
    assert {point["angle"] // 30 for point in points} == {0, 11}
    assert {row["python"] for row in study.sheet("readings")} == {"3.1", "3.10"}
    strict(study.http.put(study.path, json=state["settings"]))

    point = {"angle": 10, "python": "3.1", "cache": True, "held": 0.25}
    assert study.patch(theta=point)["theta"] == point
    study.observe({"point": point, "y": 2})
    assert study.readings()[-1]["point"] == point
    assert study.patch(fixed={"python": "3.10", "cache": False})["theta"]["python"] == "3.10"


@pytest.mark.parametrize(("stored", "typed"), [("NFC", "NFD"), ("NFD", "NFC")])
def test_an_accent_means_the_same_however_it_is_encoded(study, stored, typed):
    (flow, gas), (flow_typed, gas_typed) = (
        (normalize(form, "débit"), normalize(form, "néon")) for form in (stored, typed)
    )
    parameters = [NUMBERS[0] | {"name": flow}, {"name": "gas", "choices": ["air", gas]}]
    constraints = [f"{flow_typed} <= 0.9", {"terms": {flow_typed: 1}, "min": 0.1}]
    study.create(parameters=parameters, constraints=constraints)
    study.observe({"point": {flow_typed: 0.5, "gas": gas_typed}, "y": 1})
    assert study.readings()[0]["point"] == {flow: 0.5, "gas": gas}
    assert study.patch(max={flow_typed: 0.8}, fixed={flow_typed: 0.25})["theta"][flow] == 0.25


def test_a_study_that_has_grown_keeps_its_past(stored):
    study = stored.create(parameters=NUMBERS).run(3)
    [late] = study.trials(1, "slow")
    change = {"add": [{"name": "c", "start": 0.5, "min": 0, "max": 1}], "fixed": {"a": 0.125}}
    assert study.patch(**change)["theta"] == study.patch(**change)["theta"]
    assert [point["c"] for point in study.trials(1, "slow")[0]["points"]] == [0.5, 0.5]
    assert study.outcomes(measured(late)) == ["applied"]
    study.run(2).patch(fixed={"c": 0.75, "a": None})

    points = [reading["point"] for reading in study.readings()]
    assert [point["c"] == 0.5 for point in points] == [True] * 8 + [False] * 4
    assert [point["a"] == 0.125 for point in points] == [False] * 8 + [True] * 4
    assert [row["theta.c"] for row in study.sheet("history")[:3]] == ["0.5"] * 3
    first = study.history()[0]["trial"]
    assert study.outcomes({"trial": first, "y": [9, 9], "correct": True}) == ["corrected"]
    strict(put(study, seed=3))

    twin = study.twin()
    strict(twin.post("import", content=study.http.get(f"{study.path}/export").content), 201)
    assert twin.readings() == study.readings()
    assert twin.run(2).progress() == study.run(2).progress()


def test_an_addition_withdraws_gradients_that_would_lack_it(study):
    def slope(trial):
        return {"trial": trial["id"], "gradient": trial["points"][0]}

    study.create(parameters=NUMBERS, algorithm="robbins-monro").run(1, measure=slope)
    [late] = study.trials(1, "slow")
    assert study.patch(add={"name": "c", "start": 1})["in_flight"] == 0
    assert study.outcomes(slope(late)) == ["unused"]
    gradients = [reading["gradient"] for reading in study.run(1, measure=slope).readings()]
    assert [len(gradient) for gradient in gradients] == [2, 3]
