"""A consistent copy of a SQLite database, taken while the server runs."""

import os
import sqlite3
import stat
import sys
import tempfile
from contextlib import closing, suppress
from pathlib import Path

from server.storage.base import CannotOpen
from server.storage.sqlite import checked_version, open_read_only


def back_up(source: Path, target: Path) -> None:
    """Copy `source` to the new file `target`, which appears whole and sound or not at all."""
    if not source.is_file():
        raise CannotOpen(f"There is no database at {source}. Name it with --db.")
    if target.exists():
        raise CannotOpen(f"{target} exists already. Give the name of a new file.")
    try:
        # Only its owner can enter this folder, so the copy is private until its mode is set.
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=".sidestep-") as folder:
            partial = Path(folder, "backup")
            _copy(source, partial)
            with partial.open("rb+") as file:
                _give_the_same_access(source, partial)
                os.fsync(file.fileno())
            partial.rename(target)
        _sync_folder(target.parent)
    except (OSError, sqlite3.Error) as error:
        raise CannotOpen(f"Cannot copy {source} to {target}: {error}.") from error


def _copy(source: Path, target: Path) -> None:
    with closing(open_read_only(source)) as live, closing(sqlite3.connect(target)) as copy:
        if not checked_version(live, str(source)):
            raise CannotOpen(f"{source} is empty. Name the server's database with --db.")
        live.backup(copy)  # in one step, so from one snapshot; writers carry on
        copy.execute("PRAGMA journal_mode = DELETE")  # one file that needs no others
        try:
            [(verdict,)] = copy.execute("PRAGMA integrity_check(1)")
        except sqlite3.DatabaseError as error:
            verdict = str(error)
    if verdict != "ok":
        raise CannotOpen(
            f"{source} is damaged ({verdict.splitlines()[-1]}), so no backup was written. Keep "
            "your earlier backups, and save each study that still opens with `sidestep export`."
        )


def _give_the_same_access(source: Path, copy: Path) -> None:
    original = source.stat()
    mode = stat.S_IMODE(original.st_mode)
    if sys.platform != "win32":
        for owner in (-1, original.st_uid):  # anyone may try the group; only root, the owner
            with suppress(OSError):
                os.chown(copy, owner, original.st_gid)
        if copy.stat().st_gid != original.st_gid:
            mode &= ~stat.S_IRWXG  # those rights were meant for another group
    copy.chmod(mode)


def _sync_folder(folder: Path) -> None:
    with suppress(OSError):  # not every system lets a folder be opened or synced
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
