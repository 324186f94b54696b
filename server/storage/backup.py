"""A consistent copy of a SQLite database, taken while the server runs."""

import os
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

from server.storage.base import CannotOpen
from server.storage.sqlite import checked_version, open_read_only


def back_up(source: Path, target: Path) -> None:
    """Copy `source` to the new file `target`, which appears whole or not at all."""
    if not source.is_file():
        raise CannotOpen(f"There is no database at {source}. Name it with --db.")
    if target.exists():
        raise CannotOpen(f"{target} exists already. Give the name of a new file.")
    try:
        with tempfile.TemporaryDirectory(dir=target.parent, prefix=".sidestep-") as folder:
            partial = Path(folder, "backup")
            with closing(open_read_only(source)) as live, closing(sqlite3.connect(partial)) as copy:
                checked_version(live, str(source))
                live.backup(copy)  # in one step, so from one snapshot; writers carry on
                copy.execute("PRAGMA journal_mode = DELETE")  # one file that needs no others
            with partial.open("rb+") as file:
                os.fsync(file.fileno())
            partial.rename(target)
    except (OSError, sqlite3.Error) as error:
        raise CannotOpen(f"Cannot copy {source} to {target}: {error}.") from error
