"""What the pages can do, in Chromium. Each effect is checked through the API."""

import pytest
from playwright.sync_api import expect

from sa_engine.study import store
from tests.support.pages import press
from tests.support.waiting import until
from tests.support.wire import WireStudy, connect, measured, strict


def test_a_study_is_created_and_a_refusal_keeps_what_was_typed(page, dialog, server, study):
    page.goto(server.url)
    press(page, "New study")
    typed = {"Study name": study.name, "Budget": "60", "Parameter": "heat", "Start": "0,5"}
    for label, text in (typed | {"Min": "1", "Max": "2", "Resolution": "0.1"}).items():
        dialog.get_by_role("textbox", name=label).first.fill(text)
    dialog.get_by_label("Goal").select_option("maximize")
    press(dialog, "Create")
    expect(dialog.get_by_role("alert")).to_contain_text("must be within")

    dialog.get_by_role("textbox", name="Min").first.fill("−1")
    press(dialog, "Create")
    expect(page.get_by_role("heading", level=1)).to_have_text(study.name)
    expect(page.get_by_role("region", name="Gains")).to_contain_text("Calibrating")
    settings = study.get()["settings"]
    assert [settings[key] for key in ("budget", "direction", "gains")] == [60, "maximize", "auto"]
    [heat] = settings["parameters"]
    assert [heat[key] for key in ("name", "start", "min", "max", "step")] == [
        "heat",
        0.5,
        -1,
        2,
        0.1,
    ]


def test_extend_pause_resume_and_download(page, dialog, visit, study, http):
    visit(study.create(budget=4).run(2).name)
    expect(page.locator(".notice")).to_contain_text("The budget is spent")
    press(page, "Extend")
    dialog.get_by_label("New budget").fill("10")
    page.keyboard.press("Enter")
    press(page, "Pause")
    expect(page.locator(".title .pill")).to_have_text("Paused")
    assert [study.get()[key] for key in ("status", "budget")] == ["paused", 10]
    press(page, "Resume")
    expect(page.locator(".title .pill")).to_have_text("Running")
    expect(page.locator(".deserted")).to_contain_text("No worker is measuring")
    study.trials(1, "solo")
    expect(page.locator(".deserted")).to_have_count(0)

    with page.expect_download() as download:
        press(page, "Download history")
    assert download.value.suggested_filename == f"{study.name}.csv"
    assert (
        download.value.path().read_bytes() == http.get(f"{study.path}/history?format=csv").content
    )


def test_a_wrong_reading_is_undone_from_the_keyboard(page, dialog, visit, study):
    good = study.create().run(5).get()["theta"]
    study.tell({"trial": study.trials()[0]["id"], "y": [491, 5.02]})
    visit(study.run(1).name)
    page.get_by_role("application").focus()
    for key in ("End", "ArrowLeft"):
        page.keyboard.press(key)
    expect(page.locator(".tip")).to_contain_text("5.02 to 491")
    page.keyboard.press("Enter")
    expect(dialog).to_contain_text("The first result undone is 6, which read 491, 5.02.")
    page.keyboard.press("Enter")
    expect(dialog).to_be_hidden()
    assert (study.get()["theta"], study.get()["evaluations"]) == (good, 10)

    press(page, "Rewind")
    dialog.get_by_label("Just after result").fill("0")
    press(dialog, "Rewind")
    expect(dialog).to_be_hidden()
    assert study.get()["theta"] == study.get()["settings"]["x0"]


def test_many_parameters_rewind_to_a_checkpoint(page, dialog, visit, study):
    study.create(x0=[0.01] * (store.DETAILED_PARAMETERS + 1), gains={"a": 1e-7, "c": 0.1})
    study.tell(*map(measured, study.trials(store.CHECKPOINT_STEPS + 2)))
    visit(study.name)
    press(page, "Rewind")
    dialog.get_by_label("Just after result").fill("7")
    expect(dialog).to_contain_text("only some results keep θ")
    dialog.get_by_role("slider").press("End")
    press(dialog, "Rewind")
    expect(dialog).to_be_hidden()
    assert study.get()["theta"] == study.get("history", after=99, limit=1)["entries"][0]["theta"]


def test_measuring_by_hand(page, dialog, visit, study):
    visit(study.create(budget=4).name)
    press(page, "Enter a measurement")
    dialog.get_by_label("Reading 1").fill(" 4,91 ")
    points = list(map(float, dialog.locator("dd").all_inner_texts()))
    press(dialog, "Keep for later")
    page.reload()
    press(page, "Enter a measurement")
    for text, complaint in [("1,234", "could be 1234 or 1.234"), ("", "needs a number")]:
        dialog.get_by_label("Reading 2").fill(text)
        press(dialog, "Record")
        expect(dialog.get_by_role("alert")).to_contain_text(complaint)
    dialog.get_by_label("Reading 2").fill("45e-1")
    page.keyboard.press("Enter")
    expect(dialog.get_by_role("status")).to_have_text("Recorded.")

    dialog.get_by_text("It could not be measured").click()
    dialog.get_by_label("What went wrong").fill("cracked")
    page.keyboard.press("Enter")
    expect(dialog.get_by_role("status")).to_have_text("Recorded as failed.")
    first, second = study.history()
    assert (first["y"], first["points"]) == ([4.91, 4.5], [points[:3], points[3:]])
    assert (second["outcome"], second["reason"]) == ("failed", "cracked")

    assert study.ask()["status"] == "waiting"
    page.keyboard.press("Escape")
    assert until(study.trials), "closing gives the last trial back"


def test_points_to_set_by_hand_have_no_needless_digits(page, dialog, visit, study):
    parameters = [
        {"name": "dusty", "start": 0.2},
        {"name": "endless", "start": 1 / 3},
        {"name": "distant", "start": 1e6 + 1 / 3},
        {"name": "stepped", "start": 0, "step": 1 / 1024},
    ]
    visit(study.create(parameters=parameters).name)
    press(page, "Enter a measurement")
    expect(dialog.locator("dd")).to_have_count(8)
    shown = dialog.locator("dd").all_inner_texts()
    assert [set(shown[column::4]) for column in range(3)] == [
        {"0.1", "0.3"},
        {"0.233333", "0.433333"},
        {"1000000.2333", "1000000.4333"},
    ]
    assert all((float(text) * 1024).is_integer() for text in shown[3::4])


@pytest.mark.parametrize(
    ("settings", "field", "typed", "told"),
    [
        ({"feedback": "difference"}, "difference", ["-1"], -1),
        (
            {"algorithm": "robbins-monro", "parameters": [{"name": n, "start": 0} for n in "b21"]},
            "gradient",
            ["10", "20", "30"],
            {"1": 10, "2": 20, "b": 30},  # a browser lists names that are numbers first
        ),
        ({"algorithm": "fdsa", "x0": [0] * 21}, "y", ["1\n2\n" * 21], [1, 2] * 21),
    ],
)
def test_other_readings_by_hand(page, dialog, visit, study, settings, field, typed, told):
    visit(study.create(**settings).name)
    press(page, "Enter a measurement")
    for index, text in enumerate(typed):
        dialog.get_by_role("textbox").nth(index).fill(text)
    press(dialog, "Record")
    expect(dialog.get_by_role("status")).to_have_text("Recorded.")
    assert study.history()[0][field] == told


def test_a_server_with_a_token_from_empty_to_gone_and_back(page, own_server):
    secret = "sésame-0123456789"
    server = own_server(SIDESTEP_TOKEN=secret)

    def enter(token):
        page.get_by_label("Token", exact=True).fill(token)
        page.keyboard.press("Enter")

    page.goto(server.url)
    enter("wrong")
    expect(page.locator("main").get_by_role("alert")).to_contain_text("wrong")
    enter(secret)
    expect(page.locator("main")).to_contain_text(f"sidestep demo --url {server.url}")

    with connect(server.url, headers={"Authorization": f"Bearer {secret}".encode()}) as http:
        study = WireStudy(http, "rig").create(budget=10).run(2)
        worker = strict(study.post("tokens", json={"label": "lab"}), 201)["token"]
    expect(page.get_by_role("row").last).to_contain_text("Running4 of 10")
    page.get_by_role("link", name="rig").click()
    with page.expect_download() as download:
        press(page, "Download history")
    assert len(download.value.path().read_text().splitlines()) == 3

    press(page, "Forget token")
    enter(worker)
    press(page, "Pause")
    expect(page.locator("#toast")).to_contain_text("A worker token can only")

    server.kill()
    expect(page.get_by_role("alert")).to_contain_text("cannot be reached")
    expect(page.locator(".tiles")).to_contain_text("4 of 10")
    server.start()
    expect(page.locator("#trouble")).to_be_hidden()
