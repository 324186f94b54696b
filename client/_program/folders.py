"""Where the program runs: in the current folder, or in a copy of it for each job."""

import os
import shutil
import tempfile
import threading
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from functools import cached_property
from itertools import count
from pathlib import Path
from typing import Self

from client._errors import InputError
from client._program.copying import RUNS_FOLDER, copy_folder, link_neighbours, walk

MOST_KEPT = 10
MOST_FILES = 100_000
SET_ASIDE = ".before-tuning"


class SharedFolder:
    """The current folder. `files` are those that each run replaces."""

    def __init__(self, files: Sequence[Path]) -> None:
        self._root = Path.cwd()
        self._files = files
        self._lock = threading.Lock()
        self._failures = count(1)

    def __enter__(self) -> Self:
        for file in self._files:
            # If the other name is taken, an earlier run was killed, and the file is that run's.
            if file.is_file() and not _aside(file).exists():
                file.replace(_aside(file))
        return self

    def __exit__(self, *exception: object) -> None:
        for file in self._files:
            if _aside(file).exists():
                _aside(file).replace(file)

    @contextmanager
    def take(self) -> Iterator[Path]:
        """A folder for one run."""
        yield self._root

    def keep_failure(self, folder: Path) -> Path | None:
        """Keep the files of the run in `folder`, and say where."""
        if not self._files or (number := next(self._failures)) > MOST_KEPT:
            return None
        kept = self._runs() / f"failed-{number}"
        kept.mkdir()
        for file in self._files:
            with suppress(OSError):
                shutil.copy2(file, kept)
        return kept

    def _runs(self) -> Path:
        with self._lock:
            return self._own_folder

    @cached_property
    def _own_folder(self) -> Path:
        # Beside the originals, which is where there is room and where a cluster's nodes can see.
        began = time.strftime("%Y%m%d-%H%M%S-")
        try:
            (self._root / RUNS_FOLDER).mkdir(exist_ok=True)
            return Path(tempfile.mkdtemp(prefix=began, dir=self._root / RUNS_FOLDER))
        except OSError:
            (elsewhere := Path(tempfile.mkdtemp(), RUNS_FOLDER)).mkdir()
            return elsewhere


class IsolatedFolders(SharedFolder):
    """A copy for each job, made once, and again after a failure. The original is left alone."""

    def __init__(self, files: Sequence[Path], jobs: int) -> None:
        super().__init__(files)
        self._idle: list[Path] = []
        self._numbers = count(1)
        for file in files:
            if file.is_absolute() or ".." in file.parts:
                raise InputError(
                    f"{file} is outside the current folder, so the jobs would share it. "
                    "Run from a folder that holds it, or with one job and no --isolate."
                )
        self._check_room(jobs)

    def _check_room(self, jobs: int) -> None:
        size = 0
        for number, (_, status, shared) in enumerate(walk(self._root)):
            size += 0 if shared else status.st_size
            if number >= MOST_FILES:
                raise InputError(
                    f"Each job would get a copy of over {MOST_FILES:,} files. "
                    "Run from a folder that holds only what the program needs."
                )
        if size * jobs > shutil.disk_usage(self._root).free:
            raise InputError(
                f"The disk has no room for {jobs} copies of this folder's {size / 1e9:.3g} GB. "
                "Make the large inputs read-only (chmod a-w FILE), and the jobs share them."
            )

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        runs = self._runs()
        for job in runs.glob("job-*"):
            shutil.rmtree(job, ignore_errors=True)
        with suppress(OSError):  # failures are kept there, or another command is at work
            runs.rmdir()
            runs.parent.rmdir()

    @contextmanager
    def take(self) -> Iterator[Path]:
        try:
            folder = self._idle.pop()
        except IndexError:
            folder = self._runs() / f"job-{next(self._numbers)}" / (self._root.name or "root")
            copy_folder(self._root, folder)
            link_neighbours(self._root, folder)
        try:
            yield folder
        finally:
            self._idle.append(folder)

    def keep_failure(self, folder: Path) -> Path | None:
        number = next(self._failures)
        kept = folder.replace(self._runs() / f"failed-{number}")
        copy_folder(self._root, folder, spare=kept)  # with no lock file or half-written state
        if number <= MOST_KEPT:
            return kept
        shutil.rmtree(kept, ignore_errors=True)
        return None


def local_path(path: Path) -> Path:
    """Relative to the current folder if it is really inside it, and otherwise absolute."""
    real = Path(os.path.realpath(path.parent), path.name)
    return real.relative_to(Path.cwd()) if real.is_relative_to(Path.cwd()) else real


def _aside(file: Path) -> Path:
    return file.with_name(file.name + SET_ASIDE)
