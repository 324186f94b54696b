"""A calibration on the page and in the report."""

import numpy as np
from playwright.sync_api import expect

from tests.support.pages import MARKUP, card

TIMES = np.linspace(5, 0, 10)


def simulate(point):
    height, rate, _ = point
    return np.concatenate([height * np.exp(-rate * TIMES), height + rate * TIMES])


VALUES = simulate([2, 0.5, 0]) + np.random.default_rng(0).normal(0, 0.05, 20)


def measure(trial):
    rows = [(simulate(point) - VALUES) / 0.05 for point in trial["points"]]
    return {"trial": trial["id"], "residuals": np.array(rows).tolist()}


def test_curves_correlations_and_what_is_not_identified(page, visit, study, tmp_path):
    series, x = [MARKUP] * 10 + ["flow"] * 10, [*TIMES, *TIMES]
    measured = {"value": VALUES.tolist(), "error": 0.05, "series": series, "x": x, "x_name": "hour"}
    study.create(x0=[1, 1, 1], min=0, max=3, gains="auto", feedback="residuals", measured=measured)
    state = study.run(8, measure=measure).get()
    fit = study.get("insights")["fit"]
    assert fit["curves"][1]["x"] == sorted(TIMES)
    truth = [simulate(state[key])[:9:-1] for key in ("start", "recommendation")]
    np.testing.assert_allclose(fit["curves"][1]["simulated"], truth, atol=0.05)
    [[a, both, _], [_, b, _], _] = study.get("uncertainty")["covariance"]
    correlation = f"{both / np.sqrt(a * b):.2f}".replace("-", "−")

    def check():
        expect(card(page, "Fit").get_by_role("heading", level=3)).to_have_text([MARKUP, "flow"])
        expect(card(page, "Fit").get_by_role("img")).to_have_count(4)
        assert card(page, "Fit").locator("path.measured").first.get_attribute("d").count("M") == 10
        told = card(page, "What the data can tell")
        expect(told.locator(".unidentified code")).to_have_text(["x[2]"])
        expect(told.locator("td.number")).to_have_text([correlation])
        assert page.evaluate("document.documentElement.scrollWidth") <= 390

    page.set_viewport_size({"width": 390, "height": 800})
    visit(study.name)
    check()
    expect(card(page, "By hand")).to_contain_text("sidestep run --fit")
    expect(page.get_by_role("button", name="Enter a measurement")).to_have_count(0)
    (tmp_path / "fit.html").write_bytes(study.http.get(f"{study.path}/report").content)
    page.goto((tmp_path / "fit.html").as_uri())
    check()


def test_explicit_gains_show_readings_and_many_series_show_the_worst(page, visit, study):
    measured = {"value": VALUES.tolist(), "series": [f"gauge {i}" for i in range(20)]}
    study.create(
        x0=[1, 1, 1], gains={"a": 1e-5, "c": 0.01}, feedback="residuals", measured=measured
    ).run(3, measure=measure)
    latest = np.mean([each["residuals"] for each in study.readings()[-2:]], axis=0)
    visit(study.name)
    worst = [f"gauge {i}" for i in np.argsort(-np.abs(latest))[:3]]
    expect(card(page, "Fit").get_by_role("heading", level=3)).to_have_text(["All", *worst])
    expect(card(page, "Fit")).to_contain_text("Of 20 series, these 12 fit worst.")
    expect(card(page, "Fit")).to_contain_text("taken at θ ± c")
    expect(page.locator(".tiles")).to_contain_text("not at θ itself")
