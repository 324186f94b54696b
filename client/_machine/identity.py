"""Names for workers.

The server hands a named worker the trials it still holds. So a name must never be shared by two
live workers, and should pass from a dead worker to its successor.
"""

import itertools
import re
import secrets
import socket
import threading
from collections.abc import Iterable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager

from client._machine.files import state_folder
from client._machine.process import PerProcess


def _host() -> str:
    return re.sub(r"[^A-Za-z0-9-]", "", socket.gethostname().partition(".")[0])[:32] or "worker"


def fresh_name() -> str:
    return f"{_host()}-{secrets.token_hex(3)}"


@contextmanager
def lasting_name() -> Iterator[str]:
    """Hold the first of this machine's names that no live process holds.

    After a crash the next run thus gets the abandoned trials without waiting out their leases.
    """
    with ExitStack() as held:
        try:
            name = _claim(held)
        except (OSError, NotImplementedError):  # a read-only home, or a file system without locks
            name = fresh_name()
        yield name


def _claim(held: ExitStack) -> str:
    from filelock import FileLock, Timeout

    folder = state_folder() / "workers"
    folder.mkdir(parents=True, exist_ok=True)
    for slot in itertools.count(1):
        try:
            held.enter_context(FileLock(folder / f"{_host()}-{slot}.lock", timeout=0))
        except Timeout:
            continue
        break
    record = folder / f"{_host()}-{slot}.name"
    if not (record.exists() and record.stat().st_size):
        record.write_text(fresh_name())
    return record.read_text()


def job_name(worker: str, index: int) -> str:
    return f"{worker}.{index + 1}" if index else worker


class Seats:
    """Names for callers of `ask` who give none.

    A name makes a retried ask safe, but a second ask must bring a second trial. Each ask therefore
    takes the first name that holds no trial. Each process has names of its own.
    """

    def __init__(self) -> None:
        self._own = PerProcess(_SeatsOfOneProcess)

    def take(self, told: Iterable[str]) -> AbstractContextManager[str]:
        """A free name, counting as free the holders of the trials about to be told."""
        return self._own.get().take(told)

    def record(self, name: str, told: Iterable[str], received: Iterable[str]) -> None:
        self._own.get().record(name, told, received)


class _SeatsOfOneProcess:
    def __init__(self) -> None:
        self._base = fresh_name()
        self._lock = threading.Lock()
        self._asking: set[str] = set()
        self._holders: dict[str, str] = {}

    @contextmanager
    def take(self, told: Iterable[str]) -> Iterator[str]:
        leaving = set(told)
        with self._lock:
            busy = self._asking | {n for trial, n in self._holders.items() if trial not in leaving}
            names = (job_name(self._base, index) for index in itertools.count())
            name = next(name for name in names if name not in busy)
            self._asking.add(name)
        try:
            yield name
        finally:
            with self._lock:
                self._asking.remove(name)

    def record(self, name: str, told: Iterable[str], received: Iterable[str]) -> None:
        with self._lock:
            for trial in told:
                self._holders.pop(trial, None)
            if name in self._asking:
                self._holders.update(dict.fromkeys(received, name))
