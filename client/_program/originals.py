"""Keep the user's own files from being lost to a program that writes over them."""

import json
import threading
from collections.abc import Callable, Iterable
from contextlib import suppress
from itertools import count
from pathlib import Path

from client._machine.files import replacing
from client._program.folders import SET_ASIDE, local_path
from client._program.runners import STATE_FILE


class Originals:
    """What `files` held at the start. With `matches`, a config.json of the user's is one of them.

    That one is put back after a match. Any other may have been edited on purpose, so it stays as
    it is, beside a copy of the original.
    """

    def __init__(
        self, files: Iterable[Path], warn: Callable[[str], None], *, matches: bool
    ) -> None:
        self._warn, self._matches, self._lock = warn, matches, threading.Lock()
        self._has_warned = False
        paths = [*map(local_path, files), *[STATE_FILE] * matches]
        self._held = {path: (_stamp(path), data) for path in paths if (data := _content(path))}
        if STATE_FILE in self._held and _is_a_match(self._held[STATE_FILE][1]):
            del self._held[STATE_FILE]

    def check(self) -> None:
        with self._lock:
            for path, (stamp, original) in list(self._held.items()):
                if (now := _stamp(path)) == stamp:
                    continue
                data = _content(path)
                is_exposed = self._matches and path == STATE_FILE
                if data == original or (is_exposed and _is_an_edit(data, original)):
                    self._held[path] = now, data
                elif is_exposed:
                    self._put_back(path, original)
                else:
                    self._copy_aside(path, self._held.pop(path)[1])

    def _put_back(self, path: Path, original: bytes) -> None:
        with replacing(path) as file:
            file.write(original)
        self._held[path] = None, original  # another job may be writing it even now
        if not self._has_warned:
            self._has_warned = True
            self._warn(
                f"Warning: the command writes over {path}, which is put back after each match. "
                "Give fastchess `-config outname=/dev/null`, or NUL on Windows."
            )

    def _copy_aside(self, path: Path, original: bytes) -> None:
        names = (f"{path.name}{SET_ASIDE}-{number}" for number in count(1))
        copy = next(each for each in map(path.with_name, names) if not each.exists())
        with replacing(copy) as file:
            file.write(original)
        self._warn(f"Warning: {path} changed during the run. What it held is in {copy}.")


def _stamp(path: Path) -> tuple[int, int] | None:
    with suppress(OSError):
        status = path.stat()
        return status.st_mtime_ns, status.st_size
    return None


def _content(path: Path) -> bytes:
    with suppress(OSError):
        return path.read_bytes() if path.is_file() else b""
    return b""


def _keys(data: bytes) -> set[str]:
    """Those of a JSON object, or of the objects in a list."""
    with suppress(ValueError, RecursionError):
        document = json.loads(data)
        entries = document if isinstance(document, list) else [document]
        return {key for each in entries if isinstance(each, dict) for key in each}
    return set()


def _is_a_match(data: bytes) -> bool:
    return {"engines", "stats"} <= _keys(data)


def _is_an_edit(data: bytes, original: bytes) -> bool:
    return not _is_a_match(data) and bool(_keys(data) & _keys(original))
