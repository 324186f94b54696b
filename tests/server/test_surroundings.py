"""What platforms, proxies and spreadsheets do around a server."""

import csv
import io
import json
import socket
from urllib.parse import urljoin

import pytest

from client import Client, InputError
from server import limits
from server.config import Config
from tests.support.process import ServerProcess
from tests.support.waiting import PATIENCE
from tests.support.wire import connect, measured, refusal, strict


def test_kubernetes_link_to_a_service_is_not_our_port(monkeypatch):
    monkeypatch.setenv("SIDESTEP_PORT", "tcp://10.0.0.5:80")
    assert (Config().port, Config(port=9).port) == (8000, 9)


def test_a_start_with_a_narrow_console_and_a_token_file(tmp_path, monkeypatch):
    file = tmp_path / "token"
    env = {"PYTHONIOENCODING": "cp1252", "SIDESTEP_TOKEN_FILE": str(file)}
    monkeypatch.delenv("SIDESTEP_TOKEN", raising=False)
    monkeypatch.setenv("SIDESTEP_TOKEN_FILE", str(file))
    with pytest.raises(InputError, match="SIDESTEP_TOKEN_FILE"):
        Client()
    with ServerProcess(tmp_path / "研究.db", env=env) as server, connect(server.url) as http:
        refusal(http.get("/v1/studies"), 401, "Authorization")
        with Client(server.url) as client:
            assert list(client.studies()) == []
    assert file.stat().st_mode & 0o777 == 0o600
    assert file.read_text().strip() not in server.output


def test_headers_have_a_limit(http):
    strict(http.get("/healthz", headers={"cookie": "x" * (limits.HEAD_BYTES - 1000)}))
    response = http.post("/v1/advice", json={}, headers={"cookie": "x" * limits.HEAD_BYTES})
    assert "64 KiB" in refusal(response, 431)
    strict(http.get("/healthz"))


@pytest.mark.parametrize(
    ("start", "filler", "answer"),
    [
        (b"GET /", b"x", b"HTTP/1.1 431"),
        (b"GET / HTTP/1.1\r\nCookie: ", b"x", b"HTTP/1.1 431"),
        (b"GET / HTTP/1.1\r\n", b"a: b\r\n", b"HTTP/1.1 431"),
        (b"POST /v1/advice HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n0\r\nA: ", b"x", b""),
    ],
    ids=["address", "one header", "many headers", "trailer"],
)
def test_the_refusal_does_not_wait_for_their_end(server, start, filler, answer):
    with socket.create_connection(("127.0.0.1", server.port), PATIENCE) as connection:
        try:
            connection.sendall(start + filler * (2**20 // len(filler)))
            assert connection.recv(12) == answer
        except ConnectionError:
            assert not answer


def test_the_api_document_holds_under_any_prefix(http):
    [server] = strict(http.get("/openapi.json"))["servers"]
    assert urljoin("https://lab.invalid/tune/openapi.json", server["url"]).endswith("/tune/")


@pytest.mark.parametrize("separator", [",", ";", "\t"])
def test_text_stays_text_whatever_separates_the_cells(study, separator):
    name = "p;=1+1;"
    study.create(parameters=[{"name": name, "start": 1}])
    first, second = study.trials(2)
    study.tell(measured(first), worker="w;=1+1;")
    study.tell({"trial": second["id"], "failed": 'no;"@A1\t +1\n-A1;x'}, worker="=1+1")
    text = study.http.get(f"{study.path}/history", params={"format": "csv"}).text
    cells = [cell for row in csv.reader(io.StringIO(text), delimiter=separator) for cell in row]
    assert [cell for cell in cells if cell.lstrip(' "').startswith(tuple("=+-@"))] == []
    row = next(csv.DictReader(io.StringIO(text)))
    assert json.loads(row["points"]) == first["points"]
