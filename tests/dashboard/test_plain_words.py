"""Refusals stand beside their boxes, in the page's words, and all of it fits a phone."""

import re

from playwright.sync_api import expect

from tests.support.pages import press, type_in

JARGON = re.compile(r'PATCH|PUT|\w\[\d|`|_|null|Send |":')
SOLVENTS = [f"polyethylene glycol {weight}" for weight in (200, 400, 600)]
OFF_THE_SCREEN = """() => [...document.querySelectorAll("main, dialog")].slice(-1)
  .flatMap((root) => [...root.querySelectorAll("td, th, input, select, button, dd")])
  .filter((each) => each.getBoundingClientRect().right > innerWidth).map((x) => x.outerHTML)"""
TOUCHING = """() => [...document.querySelectorAll("svg.plot")].flatMap((svg) => {
  const labels = [...svg.querySelectorAll('text[text-anchor="middle"]')];
  const boxes = labels.map((each) => each.getBoundingClientRect());
  return labels.filter((_, i) => i && boxes[i].left < boxes[i - 1].right).map((x) => x.textContent);
})"""


def refused(dialog, action, label, words):
    """That box is marked, and is described by an alert that stands just under it."""
    press(dialog, action)
    alert = dialog.get_by_role("alert")
    expect(alert).to_contain_text(words)
    box = dialog.get_by_role("textbox", name=label, exact=True).and_(
        dialog.locator("[aria-invalid]")
    )
    expect(box).to_have_accessible_description(alert.inner_text())
    assert 0 < alert.bounding_box()["y"] - box.bounding_box()["y"] < 130
    assert not JARGON.search(alert.inner_text())


def test_a_new_study_is_refused_beside_each_box_and_shown_back(page, dialog, server, study):
    taken = study.twin().create()
    page.goto(server.url)
    press(page, "New study")
    first, second = (dialog.locator(".definition").nth(row) for row in range(2))
    type_in(dialog, {"Study name": taken.name, "Budget, in evaluations": "1,5"})
    type_in(first, {"Parameter": "heat", "Min": "9", "Max": "2"})
    second.get_by_label("Type").select_option("choice")
    type_in(second, {"Parameter": "solvent", "Choices": "1,4-dioxane/water"})
    refused(dialog, "Create", "Choices", "Put | between them")
    type_in(second, {"Choices": "1,4-dioxane | water"})
    expect(second.locator(".pill")).to_have_text(["1,4-dioxane", "water"])
    refused(dialog, "Create", "Budget, in evaluations", "evaluations must be")
    type_in(dialog, {"Budget, in evaluations": "20"})
    refused(dialog, "Create", "Min", "Min must be below")
    type_in(first, {"Min": "1"})

    dialog.get_by_text("Constraints and limits").click()
    dialog.get_by_role("textbox", name="Limits").fill("Impurity =< 2")
    expect(dialog.locator("details .pill")).to_have_text("“Impurity” at most 2")
    refused(dialog, "Create", "Study name", "There is already a study named")
    type_in(dialog, {"Study name": study.name})
    press(dialog, "Create")
    expect(page.get_by_role("heading", level=1)).to_have_text(study.name)
    assert study.get()["settings"]["limits"] == {"Impurity": {"min": None, "max": 2}}


def test_a_change_is_refused_beside_its_box(page, dialog, visit, study):
    visit(study.create(parameters=[{"name": "kp", "start": 1, "min": 0, "max": 5}]).run(3).name)
    press(page, "Settings")
    type_in(dialog, {"Min of kp": "7"})
    refused(dialog, "Change", "Min of kp", "Min of kp must be below")
    press(dialog, "Close")
    press(page, "Extend")
    type_in(dialog, {"New budget": "4"})
    refused(dialog, "Set the budget", "New budget", "6 evaluations have been made")


def test_large_values_and_long_names_are_readable_on_a_phone(page, dialog, visit, study):
    def measure(trial):
        y = [
            1e6 + 6 + ((p["frequency"] - 2e9) / 400) ** 2 + SOLVENTS.index(p["solvent"]) + error
            for p, error in zip(trial["points"], (0.02, -0.02), strict=True)
        ]
        return {"trial": trial["id"], "y": y, "metrics": {"impurity": [1.5, 1.6]}}

    parameters = [
        {"name": "frequency", "min": 2e9 - 500, "max": 2e9 + 700},
        {"name": "solvent", "type": "choice", "choices": SOLVENTS},
    ]
    study.create(parameters=parameters, gains="auto", limits={"impurity": {"max": 2}})
    study.tell(*map(measure, study.trials(10)))
    study.post("sheet", json={"experiments": 2})
    page.set_viewport_size({"width": 390, "height": 800})
    visit(study.name)
    expect(page.locator(".slices figure")).to_have_count(2)
    after = page.locator(".tiles .figure").nth(1).inner_text()
    figure, error = re.fullmatch(r"100000\d\.(\d+) ± 0\.(\d+)", after).groups()
    assert len(figure) >= len(error)
    expect(page.locator(".recommended").first).to_have_text(re.compile(r"^[12]\d{9}"))
    assert page.evaluate(TOUCHING) == page.evaluate(OFF_THE_SCREEN) == []
    for label in ("Sheet of experiments", "Correct a reading", "Settings"):
        press(page, label)
        expect(dialog.locator("tbody tr").first).to_be_visible()
        assert page.evaluate(OFF_THE_SCREEN) == []
        press(dialog, "Close")
