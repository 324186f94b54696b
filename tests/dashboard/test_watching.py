"""What the pages show, in Chromium."""

import csv
import io
import json
import re
from urllib.parse import quote

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.support.pages import MARKUP, card
from tests.support.wire import WireStudy, measured


def copied(page):
    page.get_by_role("button", name="Copy").click()
    expect(page.locator("#toast")).to_contain_text("Copied")
    return page.evaluate("navigator.clipboard.readText()")


def test_a_study_is_followed_live(page, visit, study):
    visit(study.create(budget=40).name)
    expect(card(page, "Readings")).to_contain_text("No readings yet")
    expect(card(page, "Readings")).to_contain_text(f"sidestep run {study.name} --url http")
    expect(card(page, "Gains")).to_contain_text("Explicit")
    page.get_by_role("button", name="Extend").focus()

    study.ask(worker="idle")
    study.run(10, worker="rig-1")
    study.tell({"trial": study.trials()[0]["id"], "failed": "exit status 3"}, worker="rig-1")
    expect(card(page, "Workers")).to_contain_text("Last failure: exit status 3")
    expect(card(page, "Workers").get_by_role("cell")).to_contain_text(["10", "1"])
    expect(card(page, "Workers").get_by_role("rowheader").first).to_contain_text("rig-1")
    expect(page.locator(".tiles")).to_contain_text("20 of 40")
    assert page.locator("path.dots").get_attribute("d").count("M") == 20
    assert (
        page.locator("path.trend").get_attribute("d").count("L") == 11
    )  # the start, and the failure
    expect(page.get_by_role("button", name="Extend")).to_be_focused()

    recommendation = study.get()["recommendation"]
    shown = [text.replace("−", "-") for text in page.locator(".recommended").all_inner_texts()]
    assert list(map(float, shown)) == pytest.approx(recommendation, rel=1e-3)
    assert json.loads(copied(page)) == recommendation


def test_a_path_is_drawn_within_its_bounds(page, visit, study):
    parameters = [
        {"name": "plain", "start": 2, "min": 0, "max": 8},
        {"name": "decades", "start": 0.1, "min": 1e-4, "max": 1, "log": True},
    ]
    visit(study.create(parameters=parameters).name)
    expect(page.locator(".ends span")).to_have_text(["8", "0", "1", "0.0001"])
    starts = [walk.get_attribute("d").split("L")[0] for walk in page.locator(".walk").all()]
    assert [start.split()[1] for start in starts] == ["75", "25"]  # per cent, from the top
    page.get_by_label("Zoom").check()
    expect(page.locator(".ends span").first).to_have_text("2.24")


def test_progress_is_seen_through_wide_perturbations(page, visit, study):
    study.create(x0=[3.0] * 4, gains="auto", budget=40, min=-20, max=20).run(20)
    visit(study.name)
    expect(page.locator(".tiles")).to_contain_text("Better")
    expect(card(page, "Readings").get_by_text("to either side of θ")).to_be_visible()
    marks = card(page, "Readings").locator("path.estimates").get_attribute("d")
    start, now = re.findall(r"M\S+ (\S+?)h0", marks)
    assert float(now) - float(start) > 20  # pixels, downwards


def test_warnings_are_shown(page, visit, study):
    study.create().run(30, measure=lambda trial: {"trial": trial["id"], "y": [1, 1]})
    visit(study.name)
    warnings = study.get()["warnings"]
    assert warnings
    expect(page.locator(".notice.warning")).to_contain_text([w.replace("`", "") for w in warnings])
    expect(page.locator(".notice.warning code")).to_contain_text(["scale"])


def test_intervals_are_shown_and_copied(page, visit, study):
    visit(study.create(gains={"a": 0.05, "c": 0.1, "alpha": 0}).name)
    expect(card(page, "Recommendation")).to_contain_text(study.get("uncertainty")["reason"])
    expect(page.locator(".interval")).to_have_count(0)

    noise = np.random.default_rng(0)
    for _ in range(100):
        exact = map(measured, study.trials(3))
        study.tell(*(each | {"y": noise.normal(each["y"]).tolist()} for each in exact))
    page.reload()
    interval = study.get("uncertainty")
    ends = np.array([interval["low"], interval["high"]], dtype=float).T  # NaN where there is none
    known = ~np.isnan(ends[:, 0])
    assert known.any()
    expect(page.locator(".band")).to_have_count(int(known.sum()))
    cells = [text.replace("−", "-") for text in page.locator(".interval").all_inner_texts()]
    assert [cell != "–" for cell in cells] == known.tolist()
    shown = np.array([cell.split(" to ") for cell in cells if cell != "–"], dtype=float)
    assert shown == pytest.approx(ends[known], rel=5e-3)  # three digits or more

    page.get_by_label("Format of the recommendation").select_option("csv")
    rows = csv.DictReader(io.StringIO(copied(page)))
    saved = [[float(row[side] or "nan") for side in ("low", "high")] for row in rows]
    np.testing.assert_array_equal(saved, ends)


def test_many_parameters_are_paged_and_found(page, visit, study):
    visit(study.create(x0=list(range(5000))).name)
    names = card(page, "Recommendation").get_by_role("rowheader")
    expect(names).to_have_count(20)
    page.get_by_role("button", name="Next").click()
    expect(names.first).to_have_text("x[20]")
    page.get_by_label("Find parameters").fill("4321")
    expect(names).to_have_text(["x[4321]"])
    assert json.loads(copied(page)) == list(range(5000))


def test_users_text_stays_text(page, visit, http, name):
    title, formula = f"{MARKUP} {name}", '=HYPERLINK("a","b")'
    parameters = [{"name": each, "start": 1} for each in (MARKUP, formula, "__proto__")]
    study = WireStudy(http, quote(title, safe="")).create(parameters=parameters, max_failures=1)
    study.run(1).tell({"trial": study.trials()[0]["id"], "failed": MARKUP}, worker=MARKUP)
    visit(title)
    expect(card(page, "Recommendation").get_by_role("rowheader").first).to_have_text(MARKUP)
    expect(card(page, "Workers").get_by_role("rowheader")).to_contain_text([MARKUP])
    expect(page.locator(".notice").first).to_contain_text(MARKUP)
    assert page.locator("main img").count() == 0
    assert page.title() == f"{title} · Sidestep"

    page.get_by_label("Format of the recommendation").select_option("csv")
    rows = csv.DictReader(io.StringIO(copied(page)))
    assert [row["name"] for row in rows] == [MARKUP, f"'{formula}", "__proto__"]


def test_the_browser_refuses_markup_from_strings(browser, server):
    with browser.new_page() as page:
        policy = page.goto(server.url).headers["content-security-policy"]
        assert "default-src 'none'" in policy and "unsafe" not in policy
        with pytest.raises(Exception, match="TrustedHTML"):
            page.evaluate("document.body.innerHTML = '<b>'")


def test_extreme_readings_are_drawn(page, visit, study):
    study.create()
    for value in (1.7e308, -1.7e308, 0, 5e-324):
        study.tell({"trial": study.trials()[0]["id"], "y": [value, value]})
    visit(study.name)
    assert page.locator("path.trend").get_attribute("d").count("L") == 4
    for sign in ("NaN", "Infinity", "undefined"):
        assert sign not in page.locator("main").inner_html()


def test_the_theme_follows_the_system_until_it_is_chosen(page, visit, study):
    visit(study.create().name)
    light, dark = "rgb(246, 247, 250)", "rgb(14, 16, 22)"
    expect(page.locator("body")).to_have_css("background-color", light)
    page.emulate_media(color_scheme="dark")
    expect(page.locator("body")).to_have_css("background-color", dark)
    page.get_by_role("button", name="Light theme").click()
    page.reload()
    expect(page.locator("body")).to_have_css("background-color", light)


def test_nothing_overflows_a_narrow_screen(page, visit, http, name):
    parameters = [{"name": "w" * 150, "start": -1.23456e-7}, {"name": "b", "start": 123456.7}]
    study = WireStudy(http, name + "w" * 150).create(parameters=parameters)
    study.tell(*map(measured, study.trials(3)), worker="w" * 150)
    page.set_viewport_size({"width": 320, "height": 640})
    overflow = "element => element.scrollWidth - element.clientWidth"
    visit(study.name)
    assert page.locator("html").evaluate(overflow) == 0
    for opener in ("Enter a measurement", "Rewind", "Settings", "Sheet", "Import", "Correct"):
        page.get_by_role("button", name=opener).click()
        assert page.get_by_role("dialog").evaluate(overflow) == 0
        page.keyboard.press("Escape")
    page.get_by_role("link", name="Studies").click()
    page.get_by_role("button", name="New study").click()
    assert page.get_by_role("dialog").evaluate(overflow) == 0
    assert page.locator("html").evaluate(overflow) == 0


def test_a_missing_study_appears_once_it_is_created(page, server, study):
    page.goto(f"{server.url}/#/studies/{study.name}")
    expect(page.get_by_role("heading", level=1)).to_have_text("No such study")
    study.create()
    expect(page.get_by_role("heading", level=1)).to_have_text(study.name)
