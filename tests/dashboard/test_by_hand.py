"""A scientist at the bench, in Chromium. Each effect is checked through the API."""

import pytest
from playwright.sync_api import expect

from tests.support.pages import press, type_in

OVEN = [
    {"name": "Temperature", "min": 150, "max": 220, "step": 1},
    {"name": "Time", "min": 10, "max": 40, "step": 0.5},
]
EARLIER = (
    "Bakes in May\r\n"
    "\r\n"
    "Run\tTemperature (°C)\tTime\tYield (%)\tNotes\r\n"
    "\t°C\tmin\t%\r\n"
    '1\t160\t15\t33,1\t"new\nflask, ""dry"""\r\n'
    "2\t160\t35,5\t40,125\r\n"
    "3\t210\t15\t45,4\r\n"
    "3\t210\t15\t45,4\r\n"
    "4\t210\t35\tfailed: burnt\r\n"
    "5\t200\t20\t\r\n"
    "Mean\t185\t25\t41\r\n"
)


@pytest.fixture
def oven(study):
    return study.create(parameters=OVEN, gains="auto", direction="maximize", budget=30)


def paste(dialog, cells):
    dialog.get_by_label("Cells").fill(cells)
    press(dialog, "Check")


def test_earlier_results_are_pasted_under_their_own_headings_and_count_once(
    page, dialog, visit, oven
):
    visit(oven.name)
    press(page, "Import results")
    paste(dialog, EARLIER)
    expect(dialog.get_by_role("alert")).to_contain_text("Choose the column for “The reading”")
    dialog.get_by_label("The reading").select_option(label="Yield (%)")

    for right, wrong, complaint in [
        ("40,125", "4o,1", "Line 6, Yield (%): '4o,1' is not a number"),
        ("35,5", "35%", "a fraction"),
    ]:
        paste(dialog, EARLIER.replace(right, wrong))
        expect(dialog.get_by_role("alert")).to_contain_text(complaint)
    assert oven.readings() == []

    paste(dialog, EARLIER.replace("35,5", "355"))
    expect(dialog.locator(".doubted")).to_have_text(
        "Time = 355 is far outside its bounds, 10 to 40."
    )
    paste(dialog, EARLIER)
    expect(dialog.locator("tbody tr").nth(1).locator("> *")).to_have_text(
        ["6", "160", "35.5", "40.125", "New"]
    )
    expect(dialog).to_contain_text("No reading yet on line 10.")
    assert oven.readings() == []
    press(dialog, "Record")
    expect(dialog.get_by_role("status")).to_contain_text("4 recorded, 1 recorded as failed")
    rows = [[*each["point"].values(), each["y"]] for each in oven.readings()]
    assert rows == [[160, 15, 33.1], [160, 35.5, 40.125], [210, 15, 45.4], [210, 15, 45.4]]

    dialog.get_by_role("checkbox").check()
    paste(dialog, EARLIER.replace("33,1", "31,3") + "6\t190\t25\t69\r\n")
    expect(dialog).to_contain_text("It replaces the reading 33.1.")
    press(dialog, "Record")
    expect(dialog.get_by_role("status")).to_contain_text("1 corrected, 4 already recorded, 1 rec")
    assert [each["y"] for each in oven.readings()] == [31.3, 40.125, 45.4, 45.4, 69]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ("\ufeffTemperature;Time;y\n160;15,5;1.234\n", 1234),
        ('Temperature,Time,y\n160,15.5,"1,234"\n', 1234),
        ("Temperature\tTime\ty\n160\t15\t−1\u202f234,5", -1234.5),
        ("Temperature\tTime\ty\n160\t15\t1,234", "could be 1234 or 1.234"),
        ("Temperature,Time,y\n160,15,4,5", "there are 4 cells for 3 columns"),
        ("Temperature\tTime (s)\tTime (min)\ty\n160\t900\t15\t4", "Choose the column for “Time”"),
    ],
)
def test_numbers_are_read_as_the_sheet_writes_them(page, dialog, visit, oven, cells, expected):
    visit(oven.name)
    press(page, "Import results")
    paste(dialog, cells)
    if isinstance(expected, str):
        expect(dialog.get_by_role("alert")).to_contain_text(expected)
    else:
        press(dialog, "Record")
        expect(dialog.get_by_role("status")).to_have_text("Measurements: 1 recorded.")
        assert oven.readings()[0]["y"] == expected


def test_what_was_really_set_a_doubt_and_its_correction(page, dialog, visit, oven):
    oven.run(3, measure=lambda trial: {"trial": trial["id"], "y": [61.5, 63]})
    visit(oven.name)
    press(page, "Enter a measurement")
    dialog.get_by_text("I set something else").first.click()
    type_in(dialog, {"Reading 1": "632", "Temperature at point 1": "187,5"})
    press(dialog, "Keep for later")

    url, page = page.url, page.context.new_page()  # as next week, in another tab
    page.goto(url)
    dialog = page.get_by_role("dialog").last
    press(page, "Enter a measurement")
    type_in(dialog, {"Reading 2": "62"})
    press(dialog, "Record")
    expect(dialog.locator(".warning")).to_contain_text("632 is far from")
    expect(dialog.locator(".warning")).to_contain_text("If it is a mistake, correct it.")
    assert oven.get()["in_flight"] == 0

    press(dialog, "Correct it")
    expect(dialog.get_by_label("Reading 1")).to_have_value("632")
    type_in(dialog, {"Reading 1": "63.2"})
    press(dialog, "Correct")
    expect(dialog.get_by_role("status")).to_have_text("Corrected.")
    expect(dialog.get_by_label("Reading 1")).to_have_value("")
    first, second = oven.readings()[-2:]
    assert (first["y"], first["point"]["Temperature"], second["y"]) == (63.2, 187.5, 62)


def test_older_readings_are_corrected_and_withdrawn(page, dialog, visit, oven):
    oven.observe({"point": {"Temperature": 160, "Time": 15}, "y": 60, "metrics": {"cost": 3}})
    for y in ([61.5, 63], [62, 61], [62.5, 630]):
        oven.run(1, measure=lambda trial, y=y: {"trial": trial["id"], "y": y})
    visit(oven.name)
    press(page, "Correct a reading")
    expect(dialog.locator(".doubted")).to_contain_text("630 is far from")
    dialog.get_by_role("button", name="Correct").first.click()
    press(dialog, "Withdraw it")
    expect(dialog.locator(".doubted")).to_have_count(0)
    expect(dialog.get_by_role("button", name="Correct")).to_have_count(3)
    assert len(oven.readings()) == 5
    press(dialog, "Put back")
    expect(dialog.get_by_label("Reading 2")).to_have_value("630")
    type_in(dialog, {"Reading 2": "failed"})
    press(dialog, "Put it back")
    expect(dialog.get_by_role("button", name="Correct")).to_have_count(5)
    dialog.get_by_role("button", name="Correct").first.click()
    type_in(dialog, {"Reading": "63"})
    press(dialog, "Correct")
    expect(dialog.get_by_role("button", name="Correct")).to_have_count(4)

    dialog.get_by_role("button", name="Correct").last.click()
    dialog.get_by_text("I set something else").click()
    type_in(dialog, {"Reading": "59", "cost at point 1": "4", "Time at point 1": "16"})
    press(dialog, "Correct")
    expect(dialog.get_by_role("row").last).to_contain_text("Time 16")
    readings = oven.readings()
    assert [each["y"] for each in readings] == [59, 61.5, 63, 62, 61, 62.5, 63]
    assert readings[0]["metrics"] == {"cost": 4}


def test_a_sheet_is_printed_and_comes_back_typed_or_pasted(page, dialog, visit, study):
    parameters = [
        OVEN[0],
        {"name": "=tin", "type": "choice", "choices": ["steel", "@glass"]},
        {"name": "fan", "type": "bool"},
    ]
    study.create(parameters=parameters, gains="auto", limits={"soot": {"max": 2}})
    visit(study.name)
    press(page, "Sheet of experiments")
    dialog.get_by_label("Experiments").fill("7")
    press(dialog, "Plan")
    expect(dialog.locator("tbody tr")).to_have_count(7)
    page.emulate_media(media="print")
    expect(page.locator("main")).to_be_hidden()
    expect(page.locator(".paper")).to_be_visible()
    printed = [row.split("\t") for row in page.locator(".paper tbody tr").all_inner_texts()]
    page.emulate_media(media="screen")

    press(dialog, "Copy")
    expect(dialog.get_by_role("status")).to_contain_text("Copied 7 experiments")
    copied = page.evaluate("navigator.clipboard.readText()")
    header, *rows = [line.split("\t") for line in copied.splitlines()]
    assert header == ["row", "Temperature", "'=tin", "fan", "reading", "soot", "notes"]
    assert [[cell.lstrip("'") for cell in row] for row in rows] == printed
    assert {row[2] for row in rows} == {"steel", "'@glass"}

    type_in(dialog, {"Reading in row 1": "50", "soot in row 1": "1 g"})
    press(dialog, "Record")
    expect(dialog.locator("tbody tr").nth(1)).to_contain_text("soot in row 1 needs a number")
    type_in(dialog, {"soot in row 1": "1", "Temperature in row 1": "880"})
    press(dialog, "Record")
    expect(dialog.locator(".doubted")).to_contain_text("Temperature = 880 is far outside")
    assert study.readings() == []
    type_in(dialog, {"Temperature in row 1": rows[0][1]})
    press(dialog, "Record")
    expect(dialog.get_by_role("status")).to_have_text("Rows: 1 recorded.")
    type_in(dialog, {"Reading in row 2": "51", "soot in row 2": "3"})
    press(dialog, "Close")
    expect(page.locator("#toast")).to_contain_text("Recorded what you typed in 1 row")

    page.evaluate("localStorage.clear()")  # as in another browser
    page.reload()
    press(page, "Sheet of experiments")
    expect(dialog.get_by_label("Reading in row 2")).to_have_value("51")
    temperatures = dialog.get_by_label("Temperature in row").all()
    assert [box.input_value() for box in temperatures] == [row[1] for row in rows]
    press(dialog, "Close")

    filled = [("50", "1"), ("51", "3"), ("52", "1"), ("53", "1"), ("failed", ""), ("55", "2")]
    for row, cells in zip(rows, filled, strict=False):
        row[4:6] = cells
    rows[2][1:4] = "171", "STEEL", "Yes"
    press(page, "Import results")
    cells = "\n".join(map("\t".join, [header, *reversed(rows)]))
    paste(dialog, cells)
    press(dialog, "Record")
    expect(dialog.get_by_role("status")).to_contain_text("3 recorded, 1 recorded as failed, 2 alr")
    paste(dialog, cells)
    expect(dialog.get_by_role("status")).to_have_text("There is nothing new to record.")
    readings = sorted(study.readings(), key=lambda each: each["y"])
    assert [(each["y"], each["metrics"]["soot"]) for each in readings] == [
        *[(50, 1), (51, 3), (52, 1), (53, 1), (55, 2)]
    ]
    assert readings[2]["point"] == {"Temperature": 171, "=tin": "steel", "fan": True}
    assert study.get()["in_flight"] == 1


def test_a_failure_in_one_box_spares_the_other(page, dialog, visit, oven):
    visit(oven.name)
    press(page, "Enter a measurement")
    type_in(dialog, {"Reading 1": "failed", "Reading 2": "62"})
    press(dialog, "Record")
    expect(dialog.get_by_role("status")).to_have_text("Points: 1 recorded as failed, 1 recorded.")
    assert [each["y"] for each in oven.readings()] == [62]
