"""Readings that were taken but have not reached the server, kept on disk until they do."""

import hashlib
import logging
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

import orjson

from client._machine.files import replacing, state_folder

log = logging.getLogger("sidestep")


class Outbox:
    """One study's files: `*.tell` is a request body, and `*.partial` a trial half measured."""

    def __init__(self, name: str, created: object) -> None:
        self._study = (name, created)
        # Not keyed by URL: a server may come back on another port.
        key = hashlib.sha256(f"{name}\n{created}".encode()).hexdigest()[:16]
        self._folder = state_folder() / "unsent" / key

    def __reduce__(self) -> tuple[Any, ...]:
        return Outbox, self._study  # the machine that unpickles it has its own state folder

    def keep(self, body: bytes) -> Path | None:
        return self._write(f"{_digest(body)}.tell", body)

    def unsent(self) -> Iterator[tuple[Path, bytes]]:
        """The bodies to send, oldest first."""
        found = []
        for path in self._list(".tell"):
            with suppress(OSError):  # another worker on this machine has just sent it
                found.append((path.stat().st_mtime_ns, path, path.read_bytes()))
        return ((path, body) for _, path, body in sorted(found))

    def keep_partial(self, trial: str, readings: list[Any]) -> None:
        document = {"trial": trial, "readings": readings}
        self._write(f"{_digest(trial.encode())}.partial", orjson.dumps(document))

    def partials(self) -> dict[str, list[Any]]:
        found = {}
        for path in self._list(".partial"):
            with suppress(OSError, ValueError, KeyError):
                document = orjson.loads(path.read_bytes())
                found[document["trial"]] = document["readings"]
        return found

    def drop_partial(self, trial: str) -> None:
        self.drop(self._folder / f"{_digest(trial.encode())}.partial")

    def drop(self, path: Path | None) -> None:
        if path:
            with suppress(OSError):
                path.unlink()

    def _list(self, suffix: str) -> list[Path]:
        try:
            return [path for path in self._folder.iterdir() if path.suffix == suffix]
        except OSError:
            return []

    def _write(self, name: str, content: bytes) -> Path | None:
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            with replacing(self._folder / name) as file:
                file.write(content)
        except OSError as error:
            # The log is the last place left where the readings can survive.
            log.error("Could not save unsent readings (%s). They are: %s", error, content.decode())
            return None
        return self._folder / name


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:24]
