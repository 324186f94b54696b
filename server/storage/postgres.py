"""The shared store: any number of servers, kept in step by a row lock on each study."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import Any

import psycopg
from psycopg.conninfo import conninfo_to_dict
from psycopg_pool import ConnectionPool

from server.storage import locations, schema
from server.storage.base import CannotOpen, StorageError, Store
from server.storage.sql import Row
from server.storage.tables import Tables

_TYPES = {"bytes": "BYTEA", "name": 'TEXT COLLATE "C"'}
_MIGRATION_LOCK = int.from_bytes(b"sidestep")
_READERS = 6
_WAIT_SECONDS = 3
# Notice a database that has silently gone. The URL may override any of these.
_DEFAULTS = {
    "application_name": "sidestep",
    "client_encoding": "utf8",
    "connect_timeout": "5",
    "keepalives_idle": "10",
    "keepalives_interval": "5",
    "tcp_user_timeout": "30000",
}
_OUTAGES = (
    psycopg.OperationalError,
    psycopg.errors.ReadOnlySqlTransaction,  # a standby, during a failover
    psycopg.errors.InsufficientPrivilege,
    psycopg.errors.IdleInTransactionSessionTimeout,
)


class _Connection:
    in_list = "= ANY(?)"

    def __init__(self, raw: psycopg.Connection[Row], locking: str = "") -> None:
        self._cursor = raw.cursor(binary=True)
        self.locking = locking

    def as_list(self, values: Sequence[str] | Sequence[int]) -> object:
        return list(values)

    def rows(self, statement: str, *values: object) -> list[Row]:
        return self._cursor.execute(statement.replace("?", "%s"), values).fetchall()

    def run(self, statement: str, *values: object) -> None:
        self._cursor.execute(statement.replace("?", "%s"), values)

    def run_many(self, statement: str, rows: Iterable[Row]) -> None:
        self._cursor.executemany(statement.replace("?", "%s"), rows)


class PostgresStore(Store):
    writers = 4

    def __init__(self, url: str) -> None:
        options = _options(url)
        host, port, name = (options.get(key, "") for key in ("host", "port", "dbname"))
        self.label = f"postgresql://{host}{f':{port}' if port else ''}/{name}"
        try:
            with psycopg.connect(**options) as raw:
                self._migrate(_Connection(raw))
        except psycopg.Error as error:
            raise CannotOpen(f"Cannot use {self.label} as the database: {error}") from None
        # Two pools, so that a crowd of readers can never leave a tell without a connection.
        self._writers = _pool(options, self.writers)
        self._readers = _pool(options, _READERS)

    def write(self) -> AbstractContextManager[Tables]:
        return self._transaction(
            self._writers, "BEGIN ISOLATION LEVEL READ COMMITTED", "FOR UPDATE"
        )

    def read(self) -> AbstractContextManager[Tables]:
        return self._transaction(
            self._readers, "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY", ""
        )

    def close(self) -> None:
        self._readers.close()
        self._writers.close()

    @contextmanager
    def _transaction(self, pool: ConnectionPool, begin: str, locking: str) -> Iterator[Tables]:
        try:
            raw = _begin(pool, begin)
            try:
                yield Tables(_Connection(raw, locking))
                raw.commit()
            finally:
                with suppress(psycopg.Error):
                    raw.rollback()
                pool.putconn(raw)
        except _OUTAGES as error:
            if isinstance(error, psycopg.errors.ReadOnlySqlTransaction):
                # These sessions may stay read-only for good, or belong to a former primary.
                self._writers.drain()
                self._readers.drain()
            raise StorageError(str(error).partition("\n")[0]) from error

    def _migrate(self, db: _Connection) -> None:
        """A current schema is only read, so that a start needs no right to write or to create."""
        db.run("SET TRANSACTION ISOLATION LEVEL READ COMMITTED")
        if db.rows("SHOW server_encoding") not in ([("UTF8",)], [("SQL_ASCII",)]):
            raise CannotOpen(f"{self.label} cannot hold all text. Create it with ENCODING 'UTF8'.")
        db.run("SELECT pg_advisory_xact_lock(?)", _MIGRATION_LOCK)
        version = 0
        if db.rows("SELECT to_regclass('sidestep_schema') IS NOT NULL") == [(True,)]:
            [(version,)] = db.rows("SELECT coalesce(max(version), 0) FROM sidestep_schema")
        schema.refuse_newer(version, self.label)
        if version == len(schema.MIGRATIONS):
            return
        try:
            db.run("CREATE TABLE IF NOT EXISTS sidestep_schema (version INTEGER NOT NULL)")
            latest = schema.migrate(db, version, _TYPES)
            db.run("INSERT INTO sidestep_schema (version) VALUES (?)", latest)
        except psycopg.errors.InsufficientPrivilege as error:
            raise CannotOpen(
                f"The tables in {self.label} must be created or upgraded, which this role may not "
                f"do ({error.diag.message_primary}). Start the server once as their owner."
            ) from None


def _options(url: str) -> dict[str, Any]:
    locations.check_password_is_set_apart(url)
    try:
        options: dict[str, Any] = _DEFAULTS | conninfo_to_dict(url)
    except (psycopg.Error, UnicodeError):
        # The driver's message would quote the URL, password and all.
        raise CannotOpen(locations.MALFORMED_URL) from None
    if "," in options.get("host", ""):  # libpq would settle for the first, even a standby
        options.setdefault("target_session_attrs", "read-write")
    return options


def _pool(options: dict[str, Any], size: int) -> ConnectionPool:
    return ConnectionPool(
        kwargs=options | {"autocommit": True},
        min_size=1,
        max_size=size,
        timeout=_WAIT_SECONDS,
        # Give up soon and let the next request try afresh: the pool's own back-off grows long.
        reconnect_timeout=_WAIT_SECONDS,
        configure=_configure,
        open=True,
    )


def _configure(raw: psycopg.Connection[Row]) -> None:
    if raw.execute("SHOW synchronous_commit").fetchone() == ("off",):
        raw.execute("SET synchronous_commit = on")
    # A replica that freezes must not keep a study locked for ever.
    raw.execute("SET idle_in_transaction_session_timeout = '30s'")
    raw.execute("SET lock_timeout = '60s'")
    # Every query has an index. A plan cached while a table was small must not outlive that.
    raw.execute("SET enable_seqscan = off")
    # Trials come and go quickly, and only a plain index scan learns to skip the departed.
    raw.execute("SET enable_bitmapscan = off")
    raw.execute("SET jit = off")  # the two settings above inflate the costs that would trigger it


def _begin(pool: ConnectionPool, begin: str) -> psycopg.Connection[Row]:
    """Start a transaction, passing over connections that died while they lay in the pool."""
    for _ in range(pool.max_size + 1):
        raw = pool.getconn()
        try:
            raw.execute(begin)
        except psycopg.Error:
            raw.close()
            pool.putconn(raw)
        else:
            return raw
    raise StorageError("no connection would start a transaction")
