"""What was learnt, against losses whose truth is known: as data, on the page and in the report."""

import subprocess
import sys
from itertools import product
from urllib.parse import quote

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.support.pages import MARKUP, card, press
from tests.support.process import clean_environment
from tests.support.rig import near
from tests.support.wire import WireStudy, connect, refusal

CLOSER = "</script><!--"
PARAMETERS = [
    {"name": "idle", "start": 0, "min": -1, "max": 1},
    {"name": MARKUP, "start": 0.1, "min": 0, "max": 1},
    {"name": "tin", "type": "choice", "choices": ["steel", CLOSER]},
]


def harvest(x, tin):
    return 80 - 40 * (x - 0.7) ** 2 + 3 * (tin == CLOSER)


@pytest.fixture(scope="module")
def tuned(server):
    """The best x is 0.7, but the limit holds it to 0.5."""
    rng = np.random.default_rng(0)

    def measure(trial):
        x, tins = (
            np.array([p[MARKUP] for p in trial["points"]]),
            [p["tin"] for p in trial["points"]],
        )
        y, soot = rng.normal(list(map(harvest, x, tins)), 0.1), rng.normal(2 * x, 0.01)
        return {"trial": trial["id"], "y": y.tolist(), "metrics": {CLOSER: soot.tolist()}}

    with connect(server.url) as http:
        study = WireStudy(http, quote(f"learnt {MARKUP}", safe=""))
        limits = {CLOSER: {"max": 1}}
        study.create(parameters=PARAMETERS, gains="auto", direction="maximize", limits=limits)
        yield study.run(20, measure=measure)


def test_slices_and_maps_follow_the_truth(tuned):
    insights = tuned.get("insights")
    along, tin, idle = insights["slices"]
    assert [each["axis"]["name"] for each in (along, tin, idle)] == [MARKUP, "tin", "idle"]
    assert idle["share"] < 0.05
    x, mean, error = (np.array(along[key]) for key in ("places", "mean", "standard_error"))
    assert (np.abs(mean - harvest(x, CLOSER)) < 3 * error).all()
    barred = np.array(along["barred"])
    assert barred[x > 0.55].all() and barred.any() and not barred[x < 0.5].any()
    low, high = along["as_good"]
    assert low < along["axis"]["recommendation"] <= high < 0.51
    assert harvest(0.5, "") - harvest(low, "") < 2 * insights["margin"]
    assert tin["as_good"] == [1]
    assert insights["outlook"]["verdict"] == "unlikely"

    [surface] = tuned.get("insights", x=1, y=2)["maps"]
    truth = [harvest(np.array(surface["across"]), each) for each in ("steel", CLOSER)]
    assert np.median(np.abs(np.array(surface["mean"]) - truth)) < 0.3


def test_the_line_is_the_objective_and_not_the_readings(tuned):
    overview, study = tuned.get("overview"), tuned.get()
    assert overview["course"]["mean"][-1] == pytest.approx(harvest(0.5, CLOSER), abs=0.4)
    assert overview["limits"][CLOSER] == {"min": None, "max": 1} | study["limits"][CLOSER]


def test_a_map_needs_two_parameters_that_exist(tuned):
    for query, field in [({"x": 1}, "y"), ({"x": 1, "y": 1}, "y"), ({"x": 3, "y": 0}, "x")]:
        refusal(tuned.http.get(f"{tuned.path}/insights", params=query), 422, field)


def shows_what_was_learnt(page):
    expect(page.locator(".slices h3")).to_have_text([MARKUP, "tin", "idle"])
    expect(page.locator(".outlook")).to_contain_text("unlikely to add much")
    expect(page.locator(".tiles")).to_contain_text("Better by")
    expect(card(page, "Other quantities")).to_contain_text(f"{CLOSER}Met")
    expect(card(page, "Other quantities")).to_contain_text("% likely to meet it")
    page.get_by_label("Up the map").select_option(label="idle")
    expect(card(page, "Map").get_by_role("img").first).to_have_accessible_name(
        f"idle against {MARKUP}"
    )
    assert page.locator("path.measured").get_attribute("d").count("M") == 40
    assert page.locator("main img").count() == 0
    for sign in ("NaN", "Infinity", "undefined"):
        assert sign not in page.locator("main").inner_html()


def test_the_dashboard_shows_it(page, visit, tuned):
    visit(f"learnt {MARKUP}")
    shows_what_was_learnt(page)
    with page.expect_download() as download:
        press(page, "Report")
    assert download.value.path().read_text("utf-8").startswith("<!doctype html>")


def test_the_report_shows_it_offline(page, server, tuned, tmp_path):
    file = tmp_path / "report.html"
    command = [sys.executable, "-m", "client", "report", f"learnt {MARKUP}", file]
    subprocess.run([*command, "--url", server.url], check=True, env=clean_environment())
    page.context.set_offline(True)
    page.goto(file.as_uri())
    shows_what_was_learnt(page)
    assert page.title() == f"learnt {MARKUP} · Sidestep report"

    page.emulate_media(media="print", color_scheme="dark")
    expect(page.locator("body")).to_have_css("color", "rgb(24, 27, 39)")


def test_a_report_can_be_made_before_any_reading(page, server, study):
    page.goto(f"{server.url}{study.create().path}/report")
    expect(page.locator(".recommended")).to_have_text(["1", "−2", "0.5"])


def wander(study, size, loss):
    study.create(x0=[1] * size, algorithm="rdsa", gains={"a": 1e-3, "c": 0.5})
    for _ in range(8):  # pairs around a single θ lie on one sphere, which hides the curvature
        trials = study.trials(size)
        study.tell(*({"trial": t["id"], "y": list(map(loss, t["points"]))} for t in trials))
    return study.get("insights")


def test_with_no_model_a_quadratic_ranks_the_parameters(page, visit, study):
    weights, rng = np.r_[np.full(17, 0.1), 1, 3, 9], np.random.default_rng(0)
    insights = wander(study, 20, lambda x: rng.normal(weights @ np.square(x), 0.1))
    assert (insights["source"], insights["maps"]) == ("quadratic", [])
    first, centre = insights["slices"][0], np.array(study.get()["recommendation"])
    truth = weights[:-1] @ centre[:-1] ** 2 + 9 * np.square(first["places"])
    assert (np.abs(first["mean"] - truth) < 3 * np.array(first["standard_error"])).all()

    visit(study.name)
    expect(page.locator(".slices h3")).to_contain_text(["x[19]", "x[18]", "x[17]"])
    expect(page.locator(".slices figure")).to_have_count(16)
    press(page, "Show all")
    expect(page.locator(".slices figure")).to_have_count(20)


def test_noise_alone_ranks_nothing(study):
    rng = np.random.default_rng(0)
    insights = wander(study, 5, lambda _: rng.normal())
    assert (insights["slices"], insights["outlook"]["verdict"]) == ([], "unknown")
    assert "do not yet tell the parameters apart" in insights["reason"]


def test_the_rank_does_not_depend_on_how_far_the_trials_strayed(study):
    study.create(x0=[0, 0, 0], min=[-2, -2, -1e3], max=[2, 2, 1e3], gains="auto")
    points = np.random.default_rng(0).uniform(-1, 1, (40, 3)) * [0.7, 2, 1]
    study.observe(*({"point": x.tolist(), "y": float(x**2 @ [3, 1, 1])} for x in points))
    first, second, third = study.get("insights")["slices"]
    assert [each["axis"]["span"] for each in (first, second)] == [[-2, 2]] * 2
    assert first["axis"]["name"] == "x[0]"
    assert first["tried"] == [points[:, 0].min(), points[:, 0].max()]
    assert first["share"] / second["share"] == pytest.approx(3, rel=0.2)
    assert np.abs(third["axis"]["span"]).max() <= 1


def test_with_a_model_noise_alone_ranks_nothing(study, page, visit):
    rng = np.random.default_rng(0)
    study.create(x0=[0, 0, 0], min=-1, max=1, gains="auto")
    study.observe(*({"point": x.tolist(), "y": rng.normal()} for x in rng.uniform(-1, 1, (40, 3))))
    assert [each["share"] for each in study.get("insights")["slices"]] == [0, 0, 0]
    visit(study.name)
    expect(page.locator(".slices .share")).to_have_text(["nothing shows yet"] * 3)


@pytest.mark.parametrize("unseen", ["a choice", "most of the range"])
def test_the_outlook_allows_for_what_has_not_been_looked_at(study, unseen):
    solvents = ["water", "thf", "dmso"][: 3 if unseen == "a choice" else 2]
    top = 1 if unseen == "a choice" else 8
    parameters = [{"name": name, "start": 0, "min": 0, "max": top} for name in "tu"]
    study.create(parameters=[*parameters, {"name": "s", "choices": solvents}], gains="auto")
    study.observe(
        *(
            {
                "point": {"t": t, "u": u, "s": s},
                "y": -np.exp(-8 * near(0.5, 0.5)(np.r_[t, u])),
            }
            for t, u, s in product(*[np.linspace(0, 1, 5).tolist()] * 2, solvents[:2])
        )
    )
    assert study.get("insights")["outlook"]["verdict"] == "likely"
