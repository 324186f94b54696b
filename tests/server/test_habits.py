"""What real clients send gives the same result as the clean form; what is ambiguous is refused."""

import pytest

from tests.support.wire import refusal, strict

JSON, FORM = "application/json", "application/x-www-form-urlencoded"
CLEAN = '{"results": [{"trial": "ID", "y": [4.5, 5.25]}], "ask": 1, "worker": "7"}'


def send(study, text, content_type=JSON, encoding="utf-8", **settings):
    [trial] = study.create(**settings).trials()
    body = text.replace("ID", trial["id"]).encode(encoding)
    return study.post("tell", content=body, headers={"content-type": content_type})


def assert_read_as_clean(study, response):
    assert len(strict(response)["trials"]) == 1
    [entry] = study.history()
    assert (entry["outcome"], entry["y"], entry["worker"]) == ("applied", [4.5, 5.25], "7")


@pytest.mark.parametrize("content_type", [FORM, "text/plain;charset=UTF-8", ""])
def test_json_under_any_label(study, content_type):
    assert_read_as_clean(study, send(study, CLEAN, content_type))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_any_unicode_encoding(study, encoding):
    assert_read_as_clean(study, send(study, f"{CLEAN}\r\n", encoding=encoding))


@pytest.mark.parametrize(
    "text",
    [
        '{"results": {"trial": "ID", "y": [[4.5], [5.25]]}, "ask": 1.0, "worker": 7}',
        '{"results": [{"trial": ["ID"], "y": [[4.5, 5.25]]}], "ask": [1], "worker": ["7"]}',
        '{"results": [{"trial": " ID", "y": [" 4.5 ", "+525e-2"]}], "ask": "1", "worker": "7"}',
        '{"results": [{"trial": "ID", "y": [4.5, 5.25], "failed": [], "difference": null,'
        ' "gradient": {}, "released": false}], "ask": 1, "worker": "7"}',
        '{"results": [{"trial": "ID", "y": [4.5, 5.25], "failed": ""}], "ask": 1, "worker": "7"}',
        '{"trial": "ID", "y": [4.5, 5.25], "ask": 1, "worker": "7"}',
        "trial=ID&y=4.5,5.25&ask=1&worker=7",
        "trial=ID&y=%5B4.5%2C+5.25%5D&ask=1&worker=7&failed=",
        "trial=ID&y=4.5&y=5.25&ask=1&worker=7",
        "trial=ID&y=4.500000e+00,0.525D+01&ask=1&worker=7",
        '{"results": [{"trial": "ID", "y": [.45e1, +5.25]}], "ask": 1., "worker": "7"}',
        '{"results": [{"trial": "ID", "y": [0.45D+01, "525d-2"]}], "ask": 1, "worker": "7"}',
    ],
)
def test_other_spellings(study, text):
    assert_read_as_clean(study, send(study, text, FORM))


@pytest.mark.parametrize(
    "y",
    [
        *(f"[1, {word}]" for word in ("null", "NaN", "-Infinity", "1e999", "9" * 5000)),
        *(f'[1, "{word}"]' for word in ("NA", "NaN", "Inf", "-inf")),
        *(f'[1, "{word}"]' for word in ("n/a", "#N/A", "None", "-nan(ind)", "-1.#IND00")),
        *(f"[1, {word}]" for word in ("-nan", "inf", "NA")),
        "null",
    ],
    ids=lambda y: y[:16],
)
def test_every_way_to_write_no_number_is_a_failed_trial(study, y):
    receipt = strict(send(study, f'{{"results": [{{"trial": "ID", "y": {y}}}]}}'))
    assert receipt["outcomes"][0]["outcome"] == "failed"
    assert (study.get()["iteration"], study.history()[0]["outcome"]) == (0, "failed")


@pytest.mark.parametrize(
    ("difference", "outcome"), [("0", "applied"), ("[-1]", "applied"), ("null", "failed")]
)
def test_a_difference(study, difference, outcome):
    text = f'{{"results": [{{"trial": "ID", "difference": {difference}}}]}}'
    assert strict(send(study, text, feedback="difference"))["outcomes"][0]["outcome"] == outcome


@pytest.mark.parametrize(
    "y", ['["4,91", "5,02"]', '"4,91"', '"4.5 5.25"', '["1_0", 2]', "[true, 2]", "[[1, 2], [3, 4]]"]
)
def test_what_has_no_single_meaning_is_refused_by_name(study, y):
    response = send(study, f'{{"results": [{{"trial": "ID", "y": {y}}}]}}')
    assert "results[0].y" in refusal(response, 422, "results[0].y")
    assert study.history() == []


@pytest.mark.parametrize(
    "text",
    [
        '{"x0": 2, "gains": {"a": 0.1, "c": 0.1}, "budget": 1000000.0, "batch": [], "seed": 0}',
        '{"x0": [2], "gains": [{"a": [0.1], "c": ["0.1"]}], "budget": [1e6], "seed": ["0"],'
        ' "algorithm": ["SPSA"], "second_order": [false], "min": ["-Inf"], "max": "NA"}',
    ],
)
def test_settings_as_matlab_and_r_write_them(study, text):
    study.create(x0=[2], gains={"a": 0.1, "c": 0.1}, budget=10**6, seed=0)
    strict(study.http.put(study.path, content=text.encode("utf-16")))


def test_one_named_parameter_as_a_bare_object(study):
    study.create(parameters={"name": ["k"], "start": "3", "min": [], "type": "Int", "log": 0})
    assert study.patch(theta={"k": [5]})["theta"] == {"k": 5}


@pytest.mark.parametrize("body", ["", "{}", "[]", "null", "count=1", '{"worker": []}'])
def test_ask_with_nothing_to_say(study, body):
    assert len(strict(study.create().post("ask", content=body))["trials"]) == 1


def test_a_legacy_code_page_is_read_only_when_it_is_named(study):
    body = '{"worker": "Prüfstand"}'.encode("cp1252")
    assert "charset" in refusal(study.create().post("ask", content=body), 400)
    strict(study.post("ask", content=body, headers={"content-type": f"{JSON}; charset=cp1252"}))
    assert study.get("workers")["workers"][0]["name"] == "Prüfstand"


@pytest.mark.parametrize("body", ["{count: 1}", "'{\"count\": 1}'", '{"count": 1', "\xff\0\0"])
def test_a_body_that_cannot_be_read(study, body):
    refusal(study.create().post("ask", content=body), 400)


def test_mending_numbers_leaves_text_alone(study):
    first, second = (trial["id"] for trial in study.create().trials(2))
    results = (
        f'{{"trial": "{first}", "y": [.5, "−2"]}}, {{"trial": "{second}", "failed": "\\" .5"}}'
    )
    strict(study.post("tell", content=f'{{"results": [{results}]}}'))
    assert [(e["y"], e["reason"]) for e in study.history()] == [([0.5, -2], None), (None, '" .5')]


def test_a_thousands_separator_is_not_mended_into_two_readings(study):
    assert "not JSON" in refusal(send(study, '{"trial": "ID", "y": [1,050.5]}'), 400)


def test_a_field_in_the_url_is_refused_and_not_ignored(study):
    assert "body" in refusal(study.create().post("ask?worker=a"), 422, "worker")
    assert "body" in refusal(study.http.patch(f"{study.path}?status=paused"), 422, "status")
    assert strict(study.post("ask?proxy_tag=1"))["trials"]


def test_a_last_slash_is_an_error_and_not_a_redirect(study):
    assert "last slash" in refusal(study.create().post("tell/"), 404)
