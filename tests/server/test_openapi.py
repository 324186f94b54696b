"""Generated requests, valid and not: never a 500, and every answer as the document says."""

import os

import pytest
import schemathesis
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_schema_conformance,
    status_code_conformance,
)

from tests.support.process import ServerProcess
from tests.support.wire import MODEL, WireStudy, connect, strict

EXAMPLES = int(os.environ.get("FUZZ_EXAMPLES", 10))
CHECKS = [
    not_a_server_error,
    status_code_conformance,
    content_type_conformance,
    response_schema_conformance,
]


@pytest.fixture(scope="module")
def http(tmp_path_factory):
    with (
        ServerProcess(tmp_path_factory.mktemp("fuzzed") / "a.db") as server,
        connect(server.url) as client,
    ):
        yield client


def aim_at_a_live_study(case, http):
    """A random name finds no study and a random id no trial, so few cases would get far."""
    case.path_parameters["name"] = "target"
    http.delete("/v1/studies/target")
    if case.method.upper() != "PUT" and not case.path.endswith("import"):
        modelled = case.path.endswith(("observations", "predict")) or len(str(case.body)) % 3 == 0
        study = WireStudy(http, "target").create(**MODEL if modelled else {}, budget=40).run(1)
        results = case.body.get("results") if isinstance(case.body, dict) else None
        for result in results if isinstance(results, list) else ():
            if isinstance(result, dict):
                answered = result.get("correct") is True and study.history()[0]["trial"]
                result["trial"] = answered or study.trials(1, "solo")[0]["id"]


def test_generated_requests(http):
    schema = schemathesis.openapi.from_url(str(http.base_url.join("/openapi.json")))
    operations = [result.ok() for result in schema.get_all_operations()]
    assert len(operations) > 15
    for operation in operations:
        if operation.path.startswith("/v1"):
            exercise(operation, http)


def exercise(operation, http):
    modes = schemathesis.GenerationMode

    @given(st.one_of([operation.as_strategy(generation_mode=mode) for mode in modes]))
    @settings(
        max_examples=EXAMPLES if operation.body else max(EXAMPLES // 5, 1),
        derandomize=True,
        deadline=None,
        phases=[Phase.generate],  # to shrink a failure takes many minutes
        suppress_health_check=list(HealthCheck),
    )
    def check(case):
        if len(str(case.path_parameters.get("name", ""))) % 4:  # the rest keep their odd names
            aim_at_a_live_study(case, http)
        case.call_and_validate(checks=CHECKS)

    check()


def test_the_examples_in_the_document_work(http):
    schemas = strict(http.get("/openapi.json"))["components"]["schemas"]
    for index, example in enumerate(schemas["Settings"]["examples"]):
        study = WireStudy(http, f"example-{index}")
        strict(http.put(study.path, json=example), 201)
    assert strict(study.post("ask", json=schemas["Ask"]["examples"][0]))["trials"]
    study.patch(**schemas["Change"]["examples"][0])

    study = WireStudy(http, "example-0")
    [tell], [trial] = schemas["Tell"]["examples"], study.trials()
    tell["results"][0]["trial"] = trial["id"]
    assert strict(study.post("tell", json=tell))["outcomes"][0]["outcome"] == "applied"
    assert study.observe(*schemas["Observations"]["examples"][0]["observations"])
    strict(study.post("predict", json=schemas["Predict"]["examples"][0]))
