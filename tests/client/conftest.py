import json
import os
import signal

import pytest
from typer.testing import CliRunner

from client import Client
from client._cli.app import app
from tests.support.relay import Relay


@pytest.fixture(autouse=True)
def isolated(monkeypatch, tmp_path):
    """Keep tests away from the settings, studies and unsent readings of whoever runs them."""
    for key in [key for key in os.environ if key.startswith("SIDESTEP_")]:
        monkeypatch.delenv(key)
    monkeypatch.setenv("SIDESTEP_STATE_DIR", str(tmp_path / "state"))
    monkeypatch.setenv("SIDESTEP_DB", str(tmp_path / "default.db"))
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def ctrl_c_works():
    """A shell ignores SIGINT for background jobs, and their children inherit that."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.fixture
def client(server):
    with Client(server.url) as client:
        yield client


@pytest.fixture
def relay(server):
    with Relay(server) as relay:
        yield relay


@pytest.fixture
def settings():
    """A small study in which one worker runs exactly the textbook recursion."""
    return {"x0": [1.0, -2.0, 3.0], "gains": {"a": 0.2, "c": 0.1}, "budget": 40, "seed": 1}


@pytest.fixture
def sidestep(server, monkeypatch):
    """Run the command in this process, check its exit code, and parse `--json` output."""
    monkeypatch.setenv("SIDESTEP_URL", server.url)
    handlers = {number: signal.getsignal(number) for number in (signal.SIGTERM, signal.SIGHUP)}

    def invoke(*arguments, code=0):
        result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == code, result.output
        return json.loads(result.stdout) if "--json" in arguments else result

    yield invoke
    for number, handler in handlers.items():
        signal.signal(number, handler)
