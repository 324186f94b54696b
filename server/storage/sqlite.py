"""The default store: one SQLite file in WAL mode, synced at every commit."""

import sqlite3
import time
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, closing, contextmanager, suppress
from pathlib import Path
from types import NoneType

import orjson

from server.storage import schema
from server.storage.base import CannotOpen, StorageError, Store
from server.storage.locations import sqlite_uri
from server.storage.sql import Row
from server.storage.tables import Tables

APPLICATION_ID = int.from_bytes(b"SDST")
_TYPES = {"bytes": "BLOB", "name": "TEXT"}
_BUSY_SECONDS = 30
_OLDEST_LIBRARY = (3, 35)  # for RETURNING

# For a value whose type has no adapter, the driver searches at length before binding it as it is.
sqlite3.register_adapter(bytes, bytes)
sqlite3.register_adapter(NoneType, lambda _: None)


class _Connection:
    locking = ""  # BEGIN IMMEDIATE has locked the whole file
    in_list = "IN (SELECT value FROM json_each(?))"

    def __init__(self, path: Path) -> None:
        self.raw = sqlite3.connect(
            path, timeout=_BUSY_SECONDS, isolation_level=None, check_same_thread=False
        )
        self.tables = Tables(self)
        self.run("PRAGMA synchronous = FULL")
        self.run("PRAGMA fullfsync = ON")  # on macOS a plain fsync stops at the drive's cache
        self.run(f"PRAGMA journal_size_limit = {64 * 2**20}")

    def as_list(self, values: Sequence[str] | Sequence[int]) -> object:
        return orjson.dumps(values).decode()

    def rows(self, statement: str, *values: object) -> list[Row]:
        return self.raw.execute(statement, values).fetchall()

    def run(self, statement: str, *values: object) -> None:
        self.raw.execute(statement, values)

    def run_many(self, statement: str, rows: Iterable[Row]) -> None:
        self.raw.executemany(statement, rows)


class SQLiteStore(Store):
    writers = 1

    def __init__(self, path: Path) -> None:
        if sqlite3.sqlite_version_info < _OLDEST_LIBRARY:
            raise CannotOpen(f"SQLite {sqlite3.sqlite_version} is too old: 3.35 is needed.")
        self._path = path
        self.label = str(self._path)
        # Kept apart, because a write by one connection empties the page caches of the others.
        self._idle_writers: deque[_Connection] = deque()
        self._idle_readers: deque[_Connection] = deque()
        try:
            self._path.parent.mkdir(parents=True, exist_ok=True)
            self._prepare()
        except (OSError, sqlite3.Error) as error:
            raise CannotOpen(f"Cannot use {self.label} as the database: {error}.") from error

    def write(self) -> AbstractContextManager[Tables]:
        return self._transaction(self._idle_writers, "BEGIN IMMEDIATE")

    def read(self) -> AbstractContextManager[Tables]:
        return self._transaction(self._idle_readers, "BEGIN")

    def close(self) -> None:
        for idle in (self._idle_readers, self._idle_writers):
            while idle:
                idle.pop().raw.close()

    @contextmanager
    def _transaction(self, idle: deque[_Connection], begin: str) -> Iterator[Tables]:
        try:
            try:
                connection = idle.pop()
            except IndexError:
                connection = _Connection(self._path)
            try:
                connection.run(begin)
                yield connection.tables
                connection.run("COMMIT")
            finally:
                connection.raw.rollback()
                idle.append(connection)
        except sqlite3.OperationalError as error:
            raise StorageError(str(error)) from error

    def _prepare(self) -> None:
        if self._path.is_file():
            # Read-only, so that a file we refuse is not even checkpointed.
            with closing(open_read_only(self._path)) as raw:
                checked_version(raw, self.label)
        connection = _Connection(self._path)
        try:
            _switch_to_wal(connection)
            connection.run("BEGIN IMMEDIATE")
            version = checked_version(connection.raw, self.label)
            if (latest := schema.migrate(connection, version, _TYPES)) != version:
                connection.run(f"PRAGMA application_id = {APPLICATION_ID}")
                connection.run(f"PRAGMA user_version = {latest}")
            connection.run("COMMIT")
        except BaseException:
            connection.raw.close()
            raise
        self._idle_writers.append(connection)


def open_read_only(path: Path) -> sqlite3.Connection:
    return sqlite3.connect(f"{sqlite_uri(path.resolve())}?mode=ro", uri=True, timeout=_BUSY_SECONDS)


def checked_version(raw: sqlite3.Connection, label: str) -> int:
    """The file's schema version, if the file is empty or is one that we can use."""
    owner, version, tables = raw.execute(
        "SELECT application_id, user_version, (SELECT count(*) FROM sqlite_master) "
        "FROM pragma_application_id, pragma_user_version"
    ).fetchone()
    if owner != APPLICATION_ID and (owner or version or tables):
        raise CannotOpen(
            f"{label} is another program's database. It has not been changed. Give another path."
        )
    schema.refuse_newer(version, label)
    return int(version)


def _switch_to_wal(connection: _Connection) -> None:
    # SQLite does not wait for this lock, and two servers may start on a new file together.
    deadline = time.monotonic() + 2
    while time.monotonic() < deadline:
        with suppress(sqlite3.OperationalError):
            connection.rows("PRAGMA journal_mode = WAL")
            return
        time.sleep(0.02)
    connection.rows("PRAGMA journal_mode = WAL")
