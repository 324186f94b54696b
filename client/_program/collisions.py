"""Notice when parallel runs write the same file, and so may read one another's results."""

import os
import stat
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path

from client._machine.files import state_folder
from client._program.copying import walk

MOST_WATCHED = 2000
RUNS_A_JOB = 10  # a program that does it at all does it from the start


class CollisionWatch:
    """A file is shared if it changes after every run that could have first written it has ended."""

    def __init__(
        self, jobs: int, found: Callable[[list[Path]], None], is_harmless: Callable[[Path], bool]
    ) -> None:
        self._found, self._is_harmless = found, is_harmless
        self._lock = threading.Lock()
        self._last_run = RUNS_A_JOB * jobs if jobs > 1 else 0
        self._started = 0
        self._running: set[int] = set()
        self._stamps = _stamps() if self._last_run else {}
        self._last_suspect: dict[Path, int] = {}
        self._settled: set[Path] = set()

    @contextmanager
    def run(self) -> Iterator[None]:
        with self._lock:
            number = self._started = self._started + 1
            self._running.add(number)
        try:
            yield
        finally:
            with self._lock:
                self._running.remove(number)
                if number <= self._last_run:
                    self._compare()

    def _compare(self) -> None:
        before, self._stamps = self._stamps, _stamps()
        changed = {path for path, stamp in self._stamps.items() if before.get(path) != stamp}
        if shared := [path for path in changed & self._settled if not self._is_harmless(path)]:
            self._last_run = 0
            self._found(sorted(shared))
        for path in changed:
            self._last_suspect.setdefault(path, self._started)
        oldest = min(self._running, default=self._started + 1)
        self._settled = {path for path, last in self._last_suspect.items() if last < oldest}


def _stamps() -> dict[Path, tuple[int, int]]:
    root, state, own = Path.cwd(), state_folder().resolve(), []
    for descriptor in (1, 2):  # our own log, under nohup or a scheduler
        with suppress(OSError):
            own.append(os.fstat(descriptor))
    database = Path(os.environ.get("SIDESTEP_DB", "")).name
    return {
        path: (status.st_mtime_ns, status.st_size)
        for path, status, _ in islice(walk(root), MOST_WATCHED)
        if stat.S_ISREG(status.st_mode)
        and path.name != database
        and not path.name.endswith(("-wal", "-shm"))
        and not (root / path).is_relative_to(state)
        and not any(os.path.samestat(status, each) for each in own)
    }
