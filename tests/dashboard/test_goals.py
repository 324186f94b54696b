"""Instances, a context, a fidelity and conditions: stated, watched and measured in Chromium."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.support.pages import card, press, type_in
from tests.support.wire import refusal, strict

A = {"name": "a", "min": 0, "max": 1}
ROOM = {"name": "room", "min": 10, "max": 30, "context": True}
EPOCHS = {"name": "epochs", "levels": [1, 3, 9], "fidelity": True}
SPACE = [
    {"name": "base", "choices": [None, {"salt": [1, 2]}]},
    {"name": "grams", "min": 1, "max": 3, "when": {"base": [{"salt": [1, 2]}]}},
]
FACTORS = (
    "name\tmin\tmax\tlevels\tchoices\twhen\tcontext\tfidelity\n"
    'base\t\t\t\t[null, "NaH", [1, 2]]\n'
    "grams\t1\t3\t\t\tbase = NaH\n"
    "minutes\t\t\t5 | 15 | 60\n"
    "room\t10\t30\t\t\t\tyes\n"
    "epochs\t1\t9\t\t\t\t\tyes\n"
)


def reads(loss):
    return lambda trial: {"trial": trial["id"], "y": [loss(p, trial) for p in trial["points"]]}


def test_goals_and_conditions_can_be_stated(page, dialog, server, study):
    page.goto(server.url)
    press(page, "New study")
    type_in(dialog, {"Study name": study.name})
    press(dialog, "From a spreadsheet")
    dialog.get_by_label("Cells").fill(FACTORS)
    press(dialog, "Use these")
    for fold in ("Several objectives, or instances", "Constraints and limits"):
        dialog.get_by_text(fold).click()
    for label, text in {
        "Objectives": "Maximize net yield\npH = 7,5",
        "Instances": "north\n\nsouth\n",
        "Forbidden": "base is NaH",
    }.items():
        dialog.get_by_role("textbox", name=label).fill(text)
    press(dialog, "Create")
    expect(dialog.get_by_role("alert")).to_contain_text("is not a comparison")
    dialog.locator("[aria-invalid]").fill("base = null and minutes >= 60")
    press(dialog, "Create")

    expect(card(page, "Constraints")).to_contain_text("Never base = null and minutes")
    expect(page.locator(".recommended")).to_have_text(["null", "inactive", "15", "20", "9"])
    settings = study.get()["settings"]
    assert settings["objectives"] == {"net yield": "maximize", "pH": {"target": 7.5}}
    assert settings["instances"] == ["north", "south"]
    base, grams, minutes, room, epochs = settings["parameters"]
    assert base["choices"] == [None, "NaH", [1, 2]]
    assert (grams["when"], minutes["levels"]) == ({"base": ["NaH"]}, [5, 15, 60])
    assert room["context"] and epochs["fidelity"]


def test_a_condition_is_added_and_the_null_choice_fixed(page, dialog, visit, study):
    visit(study.create(parameters=[A, SPACE[0]], gains="auto").name)
    press(page, "Settings")
    press(dialog, "Add a parameter")
    press(dialog, "More about this row")
    dialog.get_by_role("combobox", name="Type").select_option("Levels")
    texts = {"Parameter": "fan", "Levels": "4 1 2", "Only when": "a >= 0,5"}
    type_in(dialog, texts | {"Fixed value of base": "null"})
    dialog.get_by_label("Stop at").fill("-2")
    press(dialog, "Change")
    expect(page.locator("main header").first).to_contain_text("stops at −2")
    _, base, fan = study.get()["settings"]["parameters"]
    assert (base["fixed"], base["start"]) == (True, None)
    assert (fan["levels"], fan["when"]) == ([1, 2, 4], {"a": {"min": 0.5}})


@pytest.mark.parametrize("text", ["", "a", "a > 1", "a >= x", "a = ", "{", "[" * 5000, "a = 1e999"])
def test_an_unreadable_condition_is_refused(http, text):
    asked = {"texts": ["a = 1", text], "parameters": [{"name": "a"}]}
    assert refusal(http.post("/v1/conditions", json=asked), 422, "texts[1]")


def test_objectives_are_measured_by_hand_in_a_context(page, dialog, visit, study):
    aims = {"u": "minimize", "v": "maximize"}
    study.create(
        parameters=[*SPACE, ROOM, EPOCHS], gains="auto", objectives=aims, instances=["north"]
    )
    visit(study.name)
    press(page, "Enter a measurement")
    type_in(dialog, {"room": "35"})
    press(dialog, "Ask")
    expect(dialog.get_by_role("alert")).to_contain_text("outside 10 to 30")
    type_in(dialog, {"room": "21,5"})
    press(dialog, "Ask")
    expect(dialog.locator(".instance")).to_contain_text("north")
    inactive = ["inactive" in text for text in dialog.locator(".point .facts").all_inner_texts()]
    texts = {"u at point 1": "1", "v at point 1": "2", "u at point 2": "3", "v at point 2": "4"}
    type_in(dialog, texts | {"cost at point 1": "0.25", "cost at point 2": "0.5"})
    press(dialog, "Record")
    expect(dialog.get_by_role("textbox", name="room")).to_have_value("21,5")
    [entry] = study.history()
    assert entry["metrics"] == {"u": [1, 3], "v": [2, 4], "cost": [0.25, 0.5]}
    assert any(inactive) and inactive == [point["grams"] is None for point in entry["points"]]
    assert [point["room"] for point in entry["points"]] == [21.5, 21.5]
    expect(page.locator(".tiles .figure").last).to_have_text("0.75")
    expect(page.get_by_text("Every run so far was cheap")).to_be_visible()

    press(dialog, "Ask")
    type_in(dialog, {"u at point 1": "5", "v at point 1": "6", "v at point 2": "failed"})
    press(dialog, "Record")
    expect(dialog.get_by_role("status")).to_contain_text("1 recorded, 1 recorded as failed")
    press(dialog, "Close")

    press(page, "Correct a reading")
    first = dialog.get_by_role("row").filter(has_text="u 1 · v 2")
    expect(first).to_contain_text("On north")
    press(first, "Correct")
    type_in(dialog, {"u at point 2": "7"})
    press(dialog, "Correct")
    expect(dialog.get_by_role("status")).to_have_text("Corrected.")
    found = [(each["metrics"]["u"], each["metrics"]["v"]) for each in study.readings()]
    assert found == [(1, 2), (7, 4), (5, 6)]


def test_a_sheet_and_an_import_take_objectives_and_instances(page, dialog, visit, study):
    aims = {"u": "minimize", "v": "maximize"}
    study.create(parameters=[A, ROOM], gains="auto", objectives=aims, instances=["north", "south"])
    visit(study.name)
    press(page, "Sheet of experiments")
    type_in(dialog, {"room": "12"})
    dialog.get_by_label("Experiments").fill("2")
    press(dialog, "Plan")
    type_in(dialog, {"u in row 1": "1"})
    press(dialog, "Record")
    expect(dialog.get_by_role("alert")).to_contain_text("v in row 1 needs a number")
    type_in(dialog, {"v in row 1": "2"})
    press(dialog, "Record")
    expect(dialog.locator("[data-status=measured] input").nth(2)).to_have_value("1")
    [planned] = study.readings()
    expect(dialog.locator("[data-label=Instance]").first).to_have_text(planned["instance"])
    assert (planned["point"]["room"], planned["metrics"]) == (12, {"u": 1, "v": 2})
    press(dialog, "Close")

    press(page, "Import results")
    dialog.get_by_label("Cells").fill("a\troom\tinstance\tv\tu\n0.1\t25\tsouth\t4\t3\n")
    press(dialog, "Check")
    expect(dialog.locator(".understood td")).to_have_text(["south", "0.1", "25", "3", "4", "New"])
    press(dialog, "Record")
    expect(dialog.get_by_role("status")).to_contain_text("1 recorded")
    imported = study.readings()[-1]
    assert (imported["instance"], imported["metrics"]) == ("south", {"u": 3, "v": 4})


def test_the_last_point_of_an_exact_study_is_measured_alone(page, dialog, visit, study):
    aims, parameters = {"gain": "maximize"}, [{"name": "n", "levels": [1, 2, 5]}]
    study.create(parameters=parameters, gains="auto", exact=True, objectives=aims)
    [trial] = study.trials()
    study.tell({"trial": trial["id"], "metrics": {"gain": [p["n"] for p in trial["points"]]}})
    [left] = {1, 2, 5} - {point["n"] for point in trial["points"]}
    visit(study.name)
    press(page, "Enter a measurement")
    expect(dialog.locator(".point .facts dd")).to_have_text([str(left)])
    type_in(dialog, {"gain at point 1": str(left)})
    press(dialog, "Record")
    expect(page.locator(".outlook")).to_contain_text("every point has been tried")
    assert study.get("overview")["direction"] == "maximize"


def test_readings_of_instances_are_named_and_not_drawn(page, visit, study):
    levels = {"small": 1, "large": 1000}
    study.create(parameters=[A], gains="auto", instances=list(levels))
    study.run(5, measure=reads(lambda p, t: levels[t["instance"]] * (1 + (p["a"] - 0.8) ** 2)))
    visit(study.name)
    readings = card(page, "Readings")
    expect(readings.locator("path.trend")).to_have_attribute("d", re.compile("L"))
    expect(readings.locator("path.dots")).to_have_attribute("d", "")
    readings.get_by_role("application").press("End")
    expect(readings.locator(".tip")).to_contain_text(f"on {study.history()[-1]['instance']}")
    assert all(study.get("insights")["partial"])


def test_cheap_runs_are_marked_and_make_no_line(study):
    study.create(parameters=[A, EPOCHS], gains="auto")
    for seq, epochs in enumerate([1, 1, 3, 3, 1, 9, 9, 1]):
        a = seq / 7
        study.observe({"point": {"a": a, "epochs": epochs}, "y": (a - 0.5) ** 2 + 9 / epochs})
    overview = study.get("overview")
    cheap = [True] * 5 + [False] * 2 + [True]
    assert [each["cheap"] for each in overview["circumstances"]] == cheap
    assert overview["circumstances"][2]["at"] == {"epochs": 3}
    assert overview["course"]["seq"][0] == 6
    insights = study.get("insights", x=0, y=1)
    assert (insights["partial"], insights["maps"]) == (cheap, [])


def test_the_page_names_its_context_and_asks_for_another(page, dialog, visit, study):
    def loss(a, room):
        return (a - room / 30) ** 2

    study.create(parameters=[A, ROOM], gains="auto")
    grid = [{"a": a, "room": room} for a in (0, 0.3, 0.7, 1) for room in (10, 17, 24, 30)]
    study.observe(*({"point": point, "y": loss(**point)} for point in grid))
    strict(study.post("ask", json={"context": {"room": 12}}))
    visit(study.name)
    expect(page.locator(".context")).to_contain_text("for room 12.")
    expect(card(page, "Which parameters matter").locator("h3")).to_have_text(["a"])
    press(page, "Another context")
    type_in(dialog, {"room": "27"})
    press(dialog, "Recommend")
    expect(dialog.get_by_role("heading", level=3)).to_have_text("For room 27")
    assert float(dialog.locator(".settings dd").first.inner_text()) == pytest.approx(0.9, abs=0.05)

    [surface] = study.get("insights", x=0, y=1)["maps"]
    truth = loss(*np.meshgrid(surface["across"], surface["down"]))
    assert np.abs(np.array(surface["mean"]) - truth).max() < 0.05


def test_an_inactive_parameter_has_no_value_path_or_place(study):
    study.create(parameters=SPACE, gains="auto")
    study.run(5, measure=reads(lambda point, _: point["grams"] or 0))
    [grams] = study.get("overview", search="grams")["parameters"]["rows"]
    assert (grams["start"], grams["recommendation"]) == (None, None)
    assert grams["path"] == [entry["theta"]["grams"] for entry in study.history()]
    drawn = study.get("insights", x=0, y=1)["axes"][1]
    assert drawn["axis"]["recommendation"] is None
    assert drawn["measured"] == [each["point"]["grams"] for each in study.readings()]
