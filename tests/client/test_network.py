"""What may stand between a worker and its server: TLS, and a forward proxy."""

import ssl
import subprocess

import numpy as np
import pytest

from client import Client, UnavailableError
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
            with pytest.raises(UnavailableError, match="CERTIFICATE_VERIFY_FAILED"):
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
