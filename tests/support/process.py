"""A real server process on loopback, which a test may kill and restart."""

import os
import re
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import httpx

ROOT = Path(__file__).resolve().parents[2]
PATIENCE = 90


def clean_environment():
    """The caller's environment, without settings meant for their own Sidestep."""
    return {key: value for key, value in os.environ.items() if not key.startswith("SIDESTEP_")}


class ServerProcess:
    def __init__(self, db, *args, env=None, command=(sys.executable, "-m", "server")):
        database = ["--db", db] if db else []
        self._command = [*map(str, [*command, *database, *args])]
        self._env = {**clean_environment(), **(env or {})}
        self._process = None
        self._log = None
        self._earlier_output = ""
        self.port = 0

    @property
    def url(self):
        return f"http://127.0.0.1:{self.port}"

    @property
    def pid(self):
        return self._process.pid

    @property
    def output(self):
        """All that the server has printed, over all its restarts."""
        return self._earlier_output + self._current_output()

    def start(self):
        descriptor, path = tempfile.mkstemp(prefix="sidestep-server-", suffix=".log")
        self._log = Path(path)
        with os.fdopen(descriptor, "wb") as log:
            self._process = subprocess.Popen(
                [*self._command, "--port", str(self.port)],
                cwd=ROOT,
                env=self._env,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=subprocess.STDOUT,
            )
        deadline = time.monotonic() + PATIENCE
        while not self._is_ready():
            if self._process.poll() is not None or time.monotonic() > deadline:
                self.kill()
                raise RuntimeError(f"The server did not start:\n{self.output}")
            time.sleep(0.03)
        return self

    def kill(self):
        self._process.kill()
        return self._reap()

    def stop(self):
        """Send SIGTERM, and return the exit code."""
        self._process.terminate()
        try:
            return self._reap()
        except subprocess.TimeoutExpired:
            self.kill()
            raise

    def restart(self):
        """Kill the server if it runs, and start it again on the same port."""
        self.kill()
        return self.start()

    def __enter__(self):
        return self.start()

    def __exit__(self, *exception):
        self.kill()
        # pytest shows this beside a failure, whose cause is often in the server's log alone.
        errors = [line for line in self.output.splitlines() if '"level": "error"' in line]
        sys.stderr.writelines(f"{line}\n" for line in errors[:5])

    def _current_output(self):
        return self._log.read_text(errors="replace") if self._log else ""

    def _is_ready(self):
        announced = re.search(r"http://\S+?:(\d+)\D", self._current_output())
        if announced is None:
            return False
        self.port = int(announced[1])
        try:
            with httpx.Client(trust_env=False, verify=False) as http:
                return http.get(f"{self.url}/healthz").status_code == 200
        except httpx.TransportError:
            return False

    def _reap(self):
        code = self._process.wait(PATIENCE)
        if self._log:
            self._earlier_output = self.output
            self._log.unlink()
            self._log = None
        return code
