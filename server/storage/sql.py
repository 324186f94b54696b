"""The little that the queries need from a database driver."""

from collections.abc import Iterable, Sequence
from typing import Any, Protocol

Row = tuple[Any, ...]


class Connection(Protocol):
    """An open transaction. Statements mark their values with `?`."""

    locking: str
    """What ends a SELECT so that it locks its rows, if this transaction has to."""

    in_list: str
    """What follows a column to match any value of one parameter made by `as_list`."""

    def as_list(self, values: Sequence[str] | Sequence[int]) -> object: ...

    def rows(self, statement: str, *values: object) -> list[Row]: ...

    def run(self, statement: str, *values: object) -> None: ...

    def run_many(self, statement: str, rows: Iterable[Row]) -> None: ...


class Table:
    def __init__(self, connection: Connection) -> None:
        self._db = connection


def insert_into(table: str, *columns: str) -> str:
    return f"INSERT INTO {table} ({', '.join(columns)}) VALUES ({', '.join('?' * len(columns))})"
