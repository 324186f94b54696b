import json

import pytest

from tests.support.wire import WireStudy, connect, measured, refusal, strict


def export(study):
    response = study.http.get(f"{study.path}/export")
    assert response.status_code == 200
    return response.content


@pytest.mark.parametrize(
    "settings", [{"algorithm": "rdsa"}, {"batch": 3}, {"gains": "auto", "model": False}]
)
def test_a_study_moves_to_postgres_and_back_and_continues_bit_for_bit(
    study, postgres_server, settings
):
    study.create(budget=300, **settings).run(30).patch(budget=200)
    failed, answered, in_flight = study.trials(3, "rig")
    study.tell({"trial": failed["id"], "y": [1, None] + [1] * (len(failed["points"]) - 2)})
    study.tell(measured(answered))

    with connect(postgres_server.url) as http:
        away, back = WireStudy(http, study.name), WireStudy(study.http, f"{study.name}-back")
        assert strict(away.post("import", content=export(study)), 201) == study.get()
        strict(back.post("import", content=export(away)), 201)
        for copy in (away, back):
            assert copy.history() == study.history()
            assert copy.get("workers") == study.get("workers")
        for copy in (study, away, back):
            assert copy.trials(1, "rig") == [in_flight]
            assert copy.outcomes(measured(answered), measured(in_flight)) == [
                "duplicate",
                "applied",
            ]
            copy.run(20)
        assert study.progress() == away.progress() == back.progress()
        assert away.history()[-1]["trial"] != study.history()[-1]["trial"]
    original = {"x0": [1, -2, 0.5], "gains": {"a": 0.05, "c": 0.1}, "budget": 300, **settings}
    strict(back.http.put(back.path, json=original))


def test_a_long_study_is_imported_in_pieces(study):
    study.create(x0=[1.0] * 200, gains={"a": 1e-6, "c": 0.1})
    study.tell(*map(measured, study.trials(450)), ask=100)
    copy = WireStudy(study.http, f"{study.name}-copy")
    assert strict(copy.post("import", content=export(study)), 201)["in_flight"] == 100
    assert copy.history() == study.history()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_an_export_saved_on_windows_still_imports(study, encoding):
    saved = export(study.create().run(2, "é")).decode().replace("\n", "\r\n").encode(encoding)
    copy = WireStudy(study.http, f"{study.name}-copy")
    strict(copy.post("import", content=saved), 201)
    assert copy.history() == study.history()


def edited(old, new):
    return lambda lines: [line.replace(old, new) for line in lines]


@pytest.mark.parametrize(
    ("spoil", "field", "says"),
    [
        (lambda lines: lines[:-1], None, "stops before its end"),
        (lambda lines: lines[:-3] + lines[-2:], None, "missing"),
        (edited(b"solo", b"duet"), None, "checksum"),
        (lambda lines: [*lines[:2], b"{", *lines[2:]], None, "line 3"),
        (lambda lines: lines + lines, None, "after its end"),
        (lambda lines: [b"".join(lines)], None, "--data-binary"),
        (edited(b'"x0":[1.0,-2.0,0.5]', b'"x0":5'), None, "numbers of parameters"),
        (edited(b'"failures":0', b'"failures":null'), None, "study.failures"),
        (lambda lines: [], None, "empty"),
        (lambda lines: [lines[0].replace(b"2", b"3"), *lines[1:]], "version", "Upgrade"),
    ],
)
def test_a_damaged_or_newer_export_leaves_nothing_behind(study, spoil, field, says):
    lines = export(study.create().run(3)).splitlines()
    assert json.loads(lines[0]) == {"format": "sidestep-study", "version": 2}
    copy = WireStudy(study.http, f"{study.name}-copy")
    assert says in refusal(copy.post("import", content=b"\n".join(spoil(lines))), 422, field)
    refusal(copy.http.get(copy.path), 404, "name")


def test_an_import_never_replaces_a_study(study):
    saved = export(study.create())
    refusal(study.run(2).post("import", content=saved), 409, "name")
    assert study.get()["iteration"] == 2


def test_a_line_that_would_swell_in_memory(study):
    body = b'{"format": "sidestep-study", "version": 1}\n[' + b"[]," * 3_000_001 + b"[]]"
    assert "6,000,000" in refusal(study.post("import", content=body), 413)
