"""Stating a problem and changing it, in Chromium. Each effect is checked through the API."""

from playwright.sync_api import expect

from tests.support.pages import card, press, type_in

FACTORS = (
    "Factor\tUnit\tLow\tHigh\tType\tLevels\tNow\n"
    "a\tkg\t0\t1,5\t\t\t0,25\n"
    "b\tkg\t0\t1\t\t\t0,125\n"
    "phase\t°\t0\t360\tangle\n"
    "solvent\t\t\t\t\twater | ethanol\tethanol\n"
    "stir\t\t\t\tbool\t\tyes\n"
)


def test_every_kind_of_problem_can_be_stated(page, dialog, server, study):
    page.goto(server.url)
    press(page, "New study")
    type_in(dialog, {"Study name": study.name})
    press(dialog, "From a spreadsheet")
    dialog.get_by_label("Cells").fill(FACTORS)
    dialog.get_by_role("combobox", name="Start").select_option(label="Now")
    press(dialog, "Use these")
    expect(dialog.locator(".definition")).to_have_count(5)
    dialog.get_by_label("Largest move").first.fill("0.2")
    dialog.get_by_role("checkbox").last.check()
    for fold in ("Constraints and limits", "More settings"):
        dialog.get_by_text(fold).click()
    dialog.get_by_label("The best point").select_option("true")
    dialog.get_by_label("Constraints").fill("a + 2*b ≤ 1\n")
    dialog.get_by_role("textbox", name="Limits").fill("purity")
    press(dialog, "Create")
    expect(dialog.get_by_role("alert")).to_contain_text("Write a limit as in")
    dialog.get_by_role("textbox", name="Limits").fill("purity >= 0,9\npurity <= 1")
    press(dialog, "Create")

    expect(card(page, "Constraints")).to_contain_text("a + 2*b <= 1")
    expect(card(page, "Other quantities")).to_contain_text("at least 0.9 and at most 1")
    expect(page.locator("main header").first).to_contain_text("tracking")
    traits = ["moves ≤ 0.2", "periodic", "choice", "fixed"]
    expect(page.locator(".parameters small")).to_have_text(traits)
    expect(page.locator(".recommended")).to_have_text(["0.25", "0.125", "180", "ethanol", "true"])
    settings = study.get()["settings"]
    assert settings["limits"] == {"purity": {"min": 0.9, "max": 1}}
    assert [each["max"] for each in settings["parameters"]] == [1.5, 1, 360, None, None]
    assert settings["parameters"][3]["choices"] == ["water", "ethanol"]


def change(page, dialog, texts):
    press(page, "Settings")
    type_in(dialog, texts)
    press(dialog, "Change")
    expect(dialog).to_be_hidden()


def test_bounds_gains_budget_and_tolerance_are_changed_and_removed(page, dialog, visit, study):
    study.create(budget=4, tolerance=0.001, min=-5, max=5, gains={"a": [0.1, 0.2, 0.3], "c": 0.1})
    visit(study.run(2).name)
    press(page, "Settings")
    for label in ("Budget", "Tolerance"):
        dialog.get_by_label(label).fill("")
    dialog.get_by_label("Lease seconds").fill("90")
    type_in(dialog, {"Gain c": "0,5", "Min of x[1]": "", "Max of x[2]": "-7"})
    press(dialog, "Change")
    expect(dialog.get_by_role("alert")).to_contain_text("must be below")
    type_in(dialog, {"Max of x[2]": "3"})
    press(dialog, "Change")
    expect(page.locator(".title .pill")).to_have_text("Running")
    settings = study.get()["settings"]
    assert (settings["budget"], settings["tolerance"]) == (None, None)
    assert settings["lease_seconds"] == 90
    assert (settings["min"], settings["max"]) == ([-5, None, -5], [5, 5, 3])
    assert (settings["gains"]["a"], settings["gains"]["c"]) == ([0.1, 0.2, 0.3], 0.5)

    press(page, "Settings")
    dialog.get_by_role("combobox", name="Gains").select_option("auto")
    press(dialog, "Change")
    expect(dialog).to_be_hidden()
    assert study.history()[-1]["change"] == {"gains": "auto"}


def test_parameters_are_fixed_freed_and_added(page, dialog, visit, study):
    study.create(parameters=[{"name": "kp", "start": 1}, {"name": "ki", "start": 2}])
    visit(study.run(2).name)
    change(page, dialog, {"Fixed value of kp": "2.5"})
    assert study.get()["recommendation"]["kp"] == 2.5

    press(page, "Settings")
    press(dialog, "Add a parameter")
    type_in(dialog, {"Fixed value of kp": "", "Parameter": "kd", "Start": "0.5"})
    press(dialog, "Change")
    expect(card(page, "Recommendation").get_by_role("rowheader")).to_have_text(["kp", "ki", "kd"])
    plus, minus = study.trials()[0]["points"]
    assert all(plus[name] != minus[name] for name in ("kp", "ki", "kd"))
