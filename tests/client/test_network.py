"""What may stand between a worker and its server: TLS, a forward proxy, and a gateway."""

import socket
import ssl
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress

import httpx
import numpy as np
import pytest

from client import Client, UnavailableError
from client._http.calls import Call, Endpoint
from client._http.direct import DirectConnections
from tests.support.relay import Relay
from tests.support.tools import require


def test_tls_is_verified(server, name, settings, monkeypatch):
    request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test"
    files = "-addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out cert.pem"
    openssl = require("openssl", package="openssl")
    subprocess.run([openssl, *request.split(), *files.split()], check=True, capture_output=True)
    tls = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    tls.load_cert_chain("cert.pem", "key.pem")

    with Relay(server, tls) as relay:
        with Client(relay.url) as wary:
            with pytest.raises(UnavailableError, match=r"CERTIFICATE_VERIFY_FAILED.*SSL_CERT_FILE"):
                wary.study(name, **settings)
            with pytest.raises(UnavailableError, match="CERTIFICATE_VERIFY_FAILED"):
                wary.advice(noise=1)  # a POST, which takes the hot path's connections
        assert relay.paths == []
        monkeypatch.setenv("SSL_CERT_FILE", "cert.pem")
        with Client(relay.url) as client:
            assert client.study(name, **settings).optimize(np.linalg.norm).evaluations == 40


def test_a_remote_server_is_reached_through_the_environments_proxy(
    relay, name, settings, monkeypatch
):
    monkeypatch.setenv("http_proxy", relay.url)
    monkeypatch.setenv("no_proxy", "")
    with Client("http://sidestep.invalid") as client:  # a name that only the relay answers for
        assert client.study(name, **settings).optimize(np.linalg.norm).evaluations == 40
    assert relay.paths[0] == f"http://sidestep.invalid/v1/studies/{name}"


BODY = b'{"reading": 1}'
SIZED = b"HTTP/1.1 200 OK\r\nContent-Length: 14\r\n\r\n" + BODY
CHUNKED = b'HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n4\r\n{"re\r\nA\r\nading": 1}\r\n'


def post_to_a_gateway_that_writes(answer):
    """One POST on the hot path. The answer comes a few bytes at a time, and then the end."""

    def serve():
        with listener.accept()[0] as connection:
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            connection.recv(4096)
            with suppress(OSError):
                for start in range(0, len(answer), 7):
                    connection.sendall(answer[start : start + 7])
                    time.sleep(0.001)

    with socket.create_server(("127.0.0.1", 0)) as listener, ThreadPoolExecutor() as pool:
        pool.submit(serve)
        endpoint = Endpoint(f"http://127.0.0.1:{listener.getsockname()[1]}", "", 10, 0)
        with closing(DirectConnections(endpoint)) as direct:
            return direct.post(Call("POST", endpoint.url("advice"), b"{}"), b"{}")


@pytest.mark.parametrize(
    "answer",
    [
        SIZED,
        CHUNKED + b"0\r\n\r\n",
        b"HTTP/1.0 200 OK\r\n\r\n" + BODY,
        b"HTTP/1.1 100 Continue\r\n\r\n" + SIZED,
    ],
    ids=["sized", "chunked", "ended by closing", "after a 100"],
)
def test_an_answer_is_read_however_a_gateway_frames_it(answer):
    assert post_to_a_gateway_that_writes(answer)[:2] == (200, BODY)


@pytest.mark.parametrize("answer", [b"", SIZED[:20], SIZED[:-1], CHUNKED, b"SSH-2.0-OpenSSH\r\n"])
def test_half_an_answer_is_an_outage_and_never_a_receipt(answer):
    with pytest.raises(httpx.TransportError):
        post_to_a_gateway_that_writes(answer)
