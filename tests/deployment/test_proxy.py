"""The manual's nginx configuration, run by nginx in front of a server with a token."""

import socket
import ssl

import httpx
import numpy as np
import pytest

from client import Client
from tests.support.manual import blocks
from tests.support.process import ROOT, ServerProcess
from tests.support.tools import require
from tests.support.user import run, started, user_environment
from tests.support.waiting import until
from tests.support.wire import BOWL, refusal, strict

TOKEN = "behind-the-proxy"
CERTIFICATE = (
    "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -subj /CN=test "
    "-addext subjectAltName=IP:127.0.0.1 -keyout key.pem -out cert.pem"
)


def configuration(folder, port, upstream_port):
    [block] = blocks(ROOT / "docs/deployment.md", "nginx")
    site = block.content
    for documented, here in [
        ("127.0.0.1:8000", f"127.0.0.1:{upstream_port}"),
        ("listen 443", f"listen 127.0.0.1:{port}"),
        ("/etc/sidestep", str(folder)),
        ("location / {", "location /tune/ { proxy_pass http://sidestep/; } location / {"),
    ]:
        assert documented in site
        site = site.replace(documented, here)
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    paths = "".join(f"{kind}_temp_path {folder};" for kind in kinds)
    alone = f"daemon off; master_process off; pid {folder}/pid; events {{}}"
    return f"{alone} http {{ access_log off; {paths} {site} }}"


@pytest.fixture
def proxy(tmp_path):
    nginx, env = require("nginx", package="nginx"), user_environment(tmp_path)
    run([require("openssl", package="openssl"), *CERTIFICATE.split()], tmp_path, env)
    with ServerProcess(tmp_path / "studies.db", env={"SIDESTEP_TOKEN": TOKEN}) as server:
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        (tmp_path / "nginx.conf").write_text(configuration(tmp_path, port, server.port))
        command = [nginx, "-e", "stderr", "-c", tmp_path / "nginx.conf"]
        with started(command, tmp_path, env) as process:
            until(lambda: (tmp_path / "pid").exists() or process.poll() is not None)
            assert process.poll() is None, process.finish()
            yield f"https://127.0.0.1:{port}"


def test_workers_and_the_dashboard_get_through_and_strangers_do_not(proxy, tmp_path, monkeypatch):
    monkeypatch.setenv("SSL_CERT_FILE", str(tmp_path / "cert.pem"))
    monkeypatch.setenv("SIDESTEP_STATE_DIR", str(tmp_path / "state"))
    with Client(proxy, token=TOKEN) as client:
        assert client.study("rig", **BOWL, budget=40).optimize(np.linalg.norm).evaluations == 40
        # Its export is larger than the megabyte that nginx accepts by default.
        wide = client.study("wide", x0=np.linspace(1, 2, 100_000), gains=BOWL["gains"])
        wide.export(tmp_path / "wide.jsonl")
        assert (tmp_path / "wide.jsonl").stat().st_size > 2**20
        client.import_study("copy", tmp_path / "wide.jsonl")
    with Client(f"{proxy}/tune/", token=TOKEN) as client:
        assert client.study("rig").ask() is None

    trusting = ssl.create_default_context(cafile=tmp_path / "cert.pem")
    with httpx.Client(base_url=proxy, verify=trusting, trust_env=False, timeout=120) as http:
        refusal(http.get("/v1/studies"), 401, "Authorization")
        assert (http.get("/").status_code, http.get("/metrics").status_code) == (200, 404)
        http.headers["authorization"] = f"Bearer {TOKEN}"
        path, change = "/v1/studies/rig", {"budget": 60}
        strict(http.patch(path, json=change, headers={"origin": proxy}))
        refusal(http.patch(path, json=change, headers={"origin": "null"}), 403, "Origin")
