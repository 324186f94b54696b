"""A study of matches is shown in Elo."""

import numpy as np
import pytest
from playwright.sync_api import expect

from tests.support.pages import card

GAMES = 2000


def strength(x):
    return -60 * (x - 0.7) ** 2 / 0.25  # the start is 60 Elo behind the best


@pytest.mark.parametrize("direction", ["maximize", "minimize"])
def test_progress_and_slices_are_in_elo(page, visit, study, direction):
    rng = np.random.default_rng(0)

    def play(trial):
        first, second = (strength(point[0]) for point in trial["points"])
        lead = 2 / (1 + 10 ** ((second - first) / 400)) - 1
        games = rng.multinomial(GAMES, [0.4 + lead / 2, 0.4 - lead / 2, 0.2]).tolist()
        return {"trial": trial["id"], **dict(zip(("wins", "losses", "draws"), games, strict=True))}

    study.create(x0=[0.2], min=0, max=1, gains="auto", feedback="difference", direction=direction)
    insights = study.run(12, measure=play).get("insights")
    truth = strength(study.get()["recommendation"][0]) - strength(0.2)
    gain, course, [cut] = (insights[key] for key in ("gain", "course", "slices"))
    assert insights["elo"] and truth > 50
    assert abs(gain["mean"] - truth) < 3 * gain["standard_error"] < 45
    assert course["mean"][-1] == pytest.approx(gain["mean"], abs=gain["standard_error"])
    assert max(cut["mean"]) == pytest.approx(gain["mean"], abs=1)
    assert "Elo gained so far" in insights["outlook"]["text"]

    visit(study.name)
    expect(card(page, "Readings").get_by_role("heading")).to_have_text("Elo against the start")
    expect(page.locator(".tiles dt").first).to_have_text("Elo against the start")
    assert float(page.locator(".figure .good").inner_text()) == pytest.approx(gain["mean"], abs=0.5)
    expect(card(page, "Which parameters matter")).to_contain_text("Elo worse")
    assert "NaN" not in page.locator("main").inner_html()


def test_other_differences_keep_their_own_units(study):
    def compare(trial):
        first, second = (-strength(point[0]) for point in trial["points"])
        return {"trial": trial["id"], "difference": first - second}

    study.create(x0=[0.2], min=0, max=1, gains="auto", feedback="difference")
    insights = study.run(8, measure=compare).get("insights")
    assert not insights["elo"]
    assert insights["course"]["mean"][-1] == pytest.approx(-60, abs=3)
