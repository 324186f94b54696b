"""Python processes that live no longer than the command: a server of its own, a demo worker."""

import ctypes
import os
import re
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO, Any

from client._errors import ServerError
from client._program.children import own_group

STOP_SECONDS = 15
_PR_SET_PDEATHSIG = 1


@contextmanager
def python_module(module: str, *arguments: str, **options: Any) -> Iterator[subprocess.Popen[str]]:
    if sys.platform == "linux":  # so that not even kill -9 of this command leaves it behind
        prctl = ctypes.CDLL(None).prctl
        options["preexec_fn"] = lambda: prctl(_PR_SET_PDEATHSIG, signal.SIGTERM)
    process = subprocess.Popen(
        # -P keeps a server.py or client.py in the user's folder from being taken for ours.
        [sys.executable, "-P", "-m", module, *arguments],
        stdin=subprocess.DEVNULL,
        text=True,
        errors="replace",
        **own_group(),  # Ctrl-C must not end the server before trials are given back
        **options,
    )
    try:
        yield process
    finally:
        process.terminate()
        try:
            process.wait(STOP_SECONDS)
        except subprocess.TimeoutExpired:
            process.kill()
            process.wait()


@contextmanager
def local_server(database: Path | None = None) -> Iterator[str]:
    """Serve `database`, or the default one, on a free loopback port, and yield the URL."""
    arguments = [
        "--host",
        "127.0.0.1",
        "--port",
        "0",
        *(["--db", str(database)] if database else []),
    ]
    # A database that the caller names is its own temporary one, which no other machine opens.
    env = os.environ | {"SIDESTEP_ALLOW_NETWORK_DISK": "1"} if database else None
    with (
        tempfile.TemporaryFile("w+", errors="replace") as log,
        python_module("server", *arguments, stdout=subprocess.PIPE, stderr=log, env=env) as process,
    ):
        assert process.stdout
        for line in process.stdout:
            if found := re.search(r"http://127\.0\.0\.1:\d+", line):
                threading.Thread(target=_drain, args=(process.stdout,), daemon=True).start()
                yield found[0]
                return
        process.wait()
        log.seek(0)
        raise ServerError(f"The local server did not start. {log.read()[-2000:].strip()}")


def _drain(stream: IO[str]) -> None:
    with stream:
        for _ in stream:
            pass
