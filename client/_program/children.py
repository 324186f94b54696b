"""Start child processes, and end them together with whatever they started."""

import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import suppress
from typing import Any

GRACE_SECONDS = 1.0


def own_group() -> dict[str, Any]:
    """Popen's options for a child whose descendants end with it, and that Ctrl-C does not reach."""
    if sys.platform == "win32":
        return {"creationflags": subprocess.CREATE_NEW_PROCESS_GROUP}
    return {"start_new_session": True}


class Children:
    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._running: set[subprocess.Popen[bytes]] = set()
        self.closed = False

    def run(self, arguments: list[str], timeout: float | None, **options: Any) -> int:
        """Run to the end and return the exit code. Raises OSError or TimeoutExpired."""
        with self._lock:
            if self.closed:
                return -signal.SIGTERM
            child = subprocess.Popen(arguments, stdin=subprocess.DEVNULL, **own_group(), **options)
            self._running.add(child)
        try:
            return child.wait(timeout)
        except BaseException:
            _end([child])
            raise
        finally:
            with self._lock:
                self._running.discard(child)

    def close(self) -> None:
        """End all that run, and start no more."""
        with self._lock:
            self.closed = True
            running = list(self._running)
        _end(running)


def _end(children: list[subprocess.Popen[bytes]]) -> None:
    deadline = time.monotonic() + GRACE_SECONDS
    try:
        for child in children:
            _signal(child, force=False)
        for child in children:
            with suppress(subprocess.TimeoutExpired):
                child.wait(max(0, deadline - time.monotonic()))
    finally:
        for child in children:
            _signal(child, force=True)
            child.wait()


def _signal(child: subprocess.Popen[bytes], *, force: bool) -> None:
    if sys.platform == "win32":
        subprocess.run(["taskkill", "/F", "/T", "/PID", str(child.pid)], capture_output=True)
    else:
        with suppress(ProcessLookupError, PermissionError):
            os.killpg(child.pid, signal.SIGKILL if force else signal.SIGTERM)
