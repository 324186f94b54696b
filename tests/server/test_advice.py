import pytest

from client import Client
from tests.support.wire import refusal, strict

PROBLEM = {"curvature": [2, 2], "noise": 0.1, "gains": {"a": 0.5, "c": 0.5}}


def advice(http, **change):
    return http.post("/v1/advice", json=PROBLEM | change)


def test_the_ranking_holds_the_theorys_numbers(http):
    found = strict(advice(http, third_derivatives={"diagonal": 6}, budget=2000))
    a_k, c_k = 0.5 / 1000**0.602, 0.5 / 1000**0.101
    bias, variance = 2 * (c_k**2 / 2) ** 2, 2 * a_k * 0.02 / (4 * c_k**2 * 4)
    assert found["ranking"][0] == {
        "algorithm": "spsa",
        "perturbation": "bernoulli",
        "iterations": 1000,
        "mse": pytest.approx(bias + variance),
        "bias": pytest.approx(bias),
        "variance": pytest.approx(variance),
    }
    worst = found["ranking"][-1]
    assert (worst["perturbation"], worst["bias"]) == ("gaussian", pytest.approx(9 * bias))
    assert "`bernoulli` has the least" in found["explanation"]
    assert "2,000 evaluations" in found["assumptions"][0]


@pytest.mark.parametrize(
    "change",
    [
        {"curvature": [[2, 0], [0, 2]]},
        {"curvature": [[2], [2]], "third_derivatives": []},
        {"curvature": ["2", " 2.0"], "noise": [0.1], "gains": {"a": [0.5], "c": "0.5"}},
        {"budget": 10000.0, "third_derivatives": {"cross": [0, 0]}},
    ],
)
def test_other_spellings_give_the_same_advice(http, change):
    assert strict(advice(http, **change)) == strict(advice(http))


@pytest.mark.parametrize(
    ("change", "field", "phrase"),
    [
        ({"curvature": [2, -1]}, "curvature", "negate the loss"),
        ({"curvature": [2, None]}, "curvature[1]", "finite"),
        ({"curvature": [[2, 0], [0]]}, "curvature", "square"),
        ({"curvature": [[1, 1]] * 501}, "curvature", "Send its diagonal"),
        ({"curvature": [1] * 200_001}, "curvature", "limit of 200,000"),
        ({"noise": None}, "noise", "required"),
        ({"gains": "auto"}, "gains", "object"),
        ({"gains": {"a": 0, "c": 1}}, "gains.a", "above zero"),
        ({"third_derivatives": {"cross": [1, 2, 3]}}, "third_derivatives.cross", "3 entries"),
        ({"budget": 1}, "budget", "from 2"),
    ],
)
def test_a_refusal_names_the_field(http, change, field, phrase):
    assert phrase in refusal(advice(http, **change), 422, field)


def test_the_documents_example_works_through_the_sdk(http, server):
    schemas = strict(http.get("/openapi.json"))["components"]["schemas"]
    with Client(server.url) as client:
        found = client.advice(**schemas["AdviceRequest"]["examples"][0])
    assert found.ranking[0]["perturbation"] == "bernoulli"
    assert found.warnings == []
