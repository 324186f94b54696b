"""Picking a point on the front, on the dashboard and in the report."""

import json
import re

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.support.pages import MARKUP, card, press
from tests.support.wire import WireStudy, connect

PARAMETERS = [{"name": "heat", "min": 0, "max": 1}, {"name": "tin", "choices": [None, [1, 2]]}]


def told(measure):
    def result(trial):
        rows = [measure(point) for point in trial["points"]]
        return {"trial": trial["id"], "metrics": {k: [row[k] for row in rows] for k in rows[0]}}

    return result


@pytest.fixture(scope="module")
def traded(server):
    rng = np.random.default_rng(0)

    def measure(point):
        heat, noise = point["heat"], rng.normal(size=3)
        return {
            "yield": 100 + 80 * heat + noise[0],
            MARKUP: 2 + 10 * heat**2 + 0.1 * noise[1],
            "soot": heat + 0.01 * noise[2],
        }

    with connect(server.url) as http:
        study = WireStudy(http, "traded").create(
            parameters=PARAMETERS,
            gains="auto",
            objectives={"yield": "maximize", MARKUP: "minimize"},
            limits={"soot": {"max": 0.8}},
        )
        yield study.run(6, measure=told(measure))


def check_shown(front, rows, index):
    """The card says what the API says of that row."""
    row = rows[index]
    expect(front.get_by_role("heading", level=3)).to_contain_text(f"Point {index + 1} of")
    shown = [text.split(" ± ") for text in front.locator(".expected dd").all_inner_texts()]
    for (mean, error), each in zip(shown, row["objectives"].values(), strict=True):
        assert float(mean) == pytest.approx(each["mean"], abs=0.06 * each["standard_error"])
        assert float(error) == pytest.approx(each["standard_error"], rel=0.06)
    heat, tin = front.locator(".settings dd").all_inner_texts()
    assert float(heat) == pytest.approx(row["point"]["heat"], rel=1e-5)
    assert json.loads(tin) == row["point"]["tin"]
    expect(front.locator(".limits")).to_contain_text(re.compile("at most 0.8.*Met"))


@pytest.mark.parametrize("offline", [False, True])
def test_a_point_is_picked_by_mouse_and_by_keyboard(page, visit, traded, tmp_path, offline):
    found = traded.get("front")
    rows, compromise = found["front"], found["recommended"]
    if offline:
        (file := tmp_path / "r.html").write_text(traded.http.get(f"{traded.path}/report").text)
        page.context.set_offline(True)
        page.goto(file.as_uri())
    else:
        visit(traded.name)
    front = card(page, "Front")
    check_shown(front, rows, compromise)
    expect(front.get_by_role("heading", level=3)).to_contain_text("the compromise")

    chart = front.get_by_role("slider")
    chart.click(position={"x": chart.bounding_box()["width"] - 1, "y": 1})
    check_shown(front, rows, len(rows) - 1)
    for key, index in (("Home", 0), ("ArrowRight", 1)):
        page.keyboard.press(key)
        check_shown(front, rows, index)
    expect(front.get_by_role("heading", level=3)).not_to_contain_text("compromise")
    press(front, "Copy settings")
    expect(page.locator("#toast")).to_have_text("Copied the settings.")
    if not offline:
        assert json.loads(page.evaluate("navigator.clipboard.readText()")) == rows[1]["point"]
        page.get_by_label("Objective shown").select_option("yield")

    readings = card(page, "Readings of yield" if offline else "Readings")
    expect(readings.locator("svg text").first).to_have_text(re.compile(r"^1\d\d$"))
    expect(readings.locator("path.trend")).to_have_attribute("d", "")
    for absent in ("Which parameters matter", "Map", "Gains"):
        expect(card(page, absent)).to_be_hidden()
    expect(page.locator(".tiles dt")).to_have_text(
        [f"Minimize {MARKUP}", "Maximize yield", "Evaluations"]
    )


def test_three_objectives_share_a_pick_that_outlives_the_front(page, visit, study):
    def measure(point):
        return {"a": point["heat"], "b": (1 - point["heat"]) ** 2, "pH": 5 + 4 * point["heat"]}

    aims = {"a": "minimize", "b": "minimize", "pH": {"target": 7}}
    study.create(parameters=PARAMETERS[:1], gains="auto", objectives=aims)
    visit(study.run(3, measure=told(measure)).name)
    front = card(page, "Front")
    charts = front.get_by_role("slider")
    expect(charts).to_have_count(3)
    assert [bool(each.get_attribute("d")) for each in front.locator(".goal").all()] == [0, 1, 1]
    charts.first.press("End")
    expect(charts.last).to_have_attribute("aria-valuenow", "1")  # the most of a is the least of b
    heat = front.locator(".settings dd").inner_text()
    assert float(heat) > 0.6

    study.patch(max={"heat": 0.6})
    expect(front.get_by_role("heading", level=3)).to_have_text("A point of an earlier front")
    expect(front.locator(".settings dd")).to_have_text(heat)
