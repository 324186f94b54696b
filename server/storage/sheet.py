"""The rows of a study's sheets."""

from collections.abc import Iterable, Sequence

from sa_engine.study.sheet.rows import SheetRow
from server.storage.sql import Table, insert_into

_INSERT = insert_into("sidestep_sheet", "study", *SheetRow._fields)
_SELECT = f"SELECT {', '.join(SheetRow._fields)} FROM sidestep_sheet WHERE study = ?"


class Sheet(Table):
    def add(self, study: int, rows: Iterable[SheetRow]) -> None:
        self._db.run_many(_INSERT, [(study, *row) for row in rows])

    def latest(self, study: int, limit: int) -> list[SheetRow]:
        return self._select("ORDER BY number DESC LIMIT ?", study, limit)[::-1]

    def page(self, study: int, after: int, limit: int) -> list[SheetRow]:
        return self._select("AND number > ? ORDER BY number LIMIT ?", study, after, limit)

    def numbered(self, study: int, numbers: Sequence[int]) -> list[SheetRow]:
        return self._select(f"AND number {self._db.in_list}", study, self._db.as_list(numbers))

    def of_trials(self, study: int, trials: Sequence[str]) -> list[SheetRow]:
        return self._select(f"AND trial {self._db.in_list}", study, self._db.as_list(trials))

    def move(self, study: int, number: int, point: bytes) -> None:
        statement = "UPDATE sidestep_sheet SET point = ? WHERE study = ? AND number = ?"
        self._db.run(statement, point, study, number)

    def _select(self, rest: str, *values: object) -> list[SheetRow]:
        return list(map(SheetRow._make, self._db.rows(f"{_SELECT} {rest}", *values)))
