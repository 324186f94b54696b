import sqlite3
from contextlib import closing

import pytest

from tests.support.process import ServerProcess
from tests.support.wire import BOWL, WireStudy, connect, measured, refusal, strict

TOKEN = "the-server's-own-secret"


def bearer(token):
    return {"authorization": f"Bearer {token}"}


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    database = tmp_path_factory.mktemp("guarded") / "a.db"
    env = {"SIDESTEP_TOKEN": f"{TOKEN}\n", "SIDESTEP_LOG_LEVEL": "debug"}
    with ServerProcess(database, env=env) as server:
        server.database = database
        yield server


@pytest.fixture
def owner(guarded, name):
    with connect(guarded.url, headers=bearer(TOKEN)) as http:
        yield WireStudy(http, name).create()


@pytest.fixture
def token(owner):
    return strict(owner.post("tokens", json={"label": "cluster"}), 201)


@pytest.fixture
def worker(guarded, token, name):
    with connect(guarded.url, headers=bearer(token["token"])) as http:
        yield WireStudy(http, name)


def operations(http, name):
    for path, methods in strict(http.get("/openapi.json"))["paths"].items():
        if path.startswith("/v1"):
            yield from ((method.upper(), path.format(name=name, id="k")) for method in methods)


@pytest.mark.parametrize(
    "headers", [{}, bearer(TOKEN[:-1]), bearer("ssw_x"), {"authorization": TOKEN}]
)
def test_every_v1_route_needs_the_token(guarded, owner, headers):
    with connect(guarded.url, headers=headers) as http:
        for method, path in operations(http, owner.name):
            response = http.request(method, path)
            refusal(response, 401, "Authorization")
            assert response.headers["www-authenticate"] == "Bearer"
        assert http.get("/healthz").status_code == 200


def test_a_worker_token_joins_reads_asks_and_tells(worker):
    strict(worker.http.put(worker.path, json=BOWL))
    assert worker.outcomes(measured(worker.trials()[0])) == ["applied"]
    assert worker.get()["iteration"] == len(worker.history()) == 1


def test_a_worker_token_does_nothing_more(owner, worker):
    path = worker.path
    allowed = {("PUT", path), ("GET", path)}
    allowed |= {("POST", f"{path}/{route}") for route in ("ask", "tell", "observations", "predict")}
    allowed |= {(method, f"{path}/sheet") for method in ("GET", "POST", "DELETE")}
    allowed |= {
        ("POST", f"{path}/entries"),
        ("POST", f"{path}/recommend"),
        ("GET", f"{path}/front"),
    }
    allowed |= {("GET", f"{path}/{route}") for route in ("insights", "report", "residuals")}
    allowed |= {
        ("GET", f"{path}/{route}")
        for route in ("history", "readings", "workers", "uncertainty", "overview")
    }
    everything = {
        *operations(worker.http, worker.name),
        *operations(worker.http, worker.name + "2"),
    }
    assert allowed < everything
    for method, target in everything - allowed:
        refusal(worker.http.request(method, target, json=BOWL), 403, "Authorization")


def test_revoking_works_at_once(owner, worker, token):
    assert owner.get("tokens") == {
        "tokens": [{key: token[key] for key in ("id", "label", "created")}]
    }
    worker.ask()
    assert owner.http.delete(f"{owner.path}/tokens/{token['id']}").status_code == 204
    refusal(worker.post("ask"), 401, "Authorization")
    refusal(owner.http.delete(f"{owner.path}/tokens/{token['id']}"), 404, "id")


def test_a_token_dies_with_its_study(owner, worker):
    owner.http.delete(owner.path)
    refusal(worker.http.put(worker.path, json=BOWL), 401, "Authorization")
    refusal(owner.create() and worker.post("ask"), 401, "Authorization")


def test_no_token_reaches_the_log_or_the_database(guarded, worker, token):
    worker.run(1).get()
    with closing(sqlite3.connect(guarded.database)) as raw:
        dump = "".join(raw.iterdump())
    assert token["id"] in dump and f"{worker.path}/tell" in guarded.output
    for secret in (TOKEN, token["token"]):
        assert secret not in dump + guarded.output


@pytest.mark.parametrize("origin", ["https://pages.example", "null", "http://127.0.0.1:1"])
def test_a_foreign_origin_is_refused(study, owner, origin):
    for target in (study.create(), owner):
        refusal(target.post("ask", headers={"origin": origin}), 403, "Origin")
        assert target.get()["in_flight"] == 0


def test_the_server_s_own_pages_may_post(server, study):
    strict(study.create().post("ask", headers={"origin": server.url}))


def test_the_host_is_checked_only_without_a_token(study, owner):
    renamed = {"host": "rebound.example:8000", "origin": "http://rebound.example:8000"}
    assert "SIDESTEP_ALLOWED_HOSTS" in refusal(
        study.create().post("ask", headers=renamed), 403, "Host"
    )
    strict(owner.post("ask", headers=renamed))
    for host in ("localhost:8000", "LOCALHOST", "[::1]:8000"):
        strict(study.post("ask", headers={"host": host}))
