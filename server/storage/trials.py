"""Trials in flight. What an ask or a tell needs is found by index, however many there are."""

from collections.abc import Iterable, Sequence

from sa_engine.study.rows import TrialRow
from server.storage.sql import Table, insert_into

# Listings leave large bodies out, so that their size depends on the number of rows alone.
_SELECT = (
    f"SELECT {', '.join(TrialRow._fields[:-1])}, CASE WHEN numbers <= 500 THEN body END "
    "FROM sidestep_trials WHERE study = ? AND"
)
_INSERT = insert_into("sidestep_trials", "study", *TrialRow._fields)


class Trials(Table):
    def find(self, study: int, ids: Sequence[str]) -> list[TrialRow]:
        condition, value = self._among(ids)
        return self._select(condition, study, value)

    def held_by(self, study: int, worker: str, limit: int, after: int = -1) -> list[TrialRow]:
        condition = "worker = ? AND serial > ? ORDER BY serial LIMIT ?"
        return self._select(condition, study, worker, after, limit)

    def expired(self, study: int, now: float, limit: int) -> list[TrialRow]:
        return self._select("expires <= ? ORDER BY expires, serial LIMIT ?", study, now, limit)

    def waiting(self, study: int) -> list[TrialRow]:
        return self._select("expires IS NULL ORDER BY serial", study)

    def newest_unanswered(self, study: int, limit: int) -> list[TrialRow]:
        return self._select("expires IS NOT NULL ORDER BY serial DESC LIMIT ?", study, limit)

    def issued_since(self, study: int, serial: int) -> list[TrialRow]:
        return self._select("serial >= ? ORDER BY serial", study, serial)

    def page(self, study: int, after: str, limit: int) -> list[TrialRow]:
        return self._select("id > ? ORDER BY id LIMIT ?", study, after, limit)

    def body(self, study: int, trial: TrialRow) -> bytes:
        if trial.body is not None:
            return bytes(trial.body)
        query = "SELECT body FROM sidestep_trials WHERE study = ? AND id = ?"
        return bytes(self._db.rows(query, study, trial.id)[0][0])

    def add(self, study: int, trials: Iterable[TrialRow]) -> None:
        self._db.run_many(_INSERT, [(study, *trial) for trial in trials])

    def lease(self, study: int, ids: Sequence[str], worker: str | None, expires: float) -> None:
        condition, value = self._among(ids)
        self._db.run(
            f"UPDATE sidestep_trials SET worker = ?, expires = ? WHERE study = ? AND {condition}",
            *(worker, expires, study, value),
        )

    def renew(self, study: int, worker: str, expires: float) -> None:
        statement = "UPDATE sidestep_trials SET expires = ? WHERE study = ? AND worker = ?"
        self._db.run(statement, expires, study, worker)

    def prolong(self, study: int, seconds: float) -> None:
        statement = (
            "UPDATE sidestep_trials SET expires = expires + ? WHERE study = ? AND expires > 0"
        )
        self._db.run(statement, seconds, study)

    def keep_answer(
        self, study: int, trial: str, reading: bytes, body: bytes | None = None
    ) -> None:
        self._db.run(
            "UPDATE sidestep_trials SET worker = NULL, expires = NULL, reading = ?, "
            "body = coalesce(?, body) WHERE study = ? AND id = ?",
            *(reading, body, study, trial),
        )

    def mark_outdated(self, study: int) -> None:
        self._db.run("UPDATE sidestep_trials SET outdated = 1 WHERE study = ?", study)

    def remove(self, study: int, ids: Sequence[str]) -> None:
        condition, value = self._among(ids)
        self._db.run(f"DELETE FROM sidestep_trials WHERE study = ? AND {condition}", study, value)

    def _among(self, ids: Sequence[str]) -> tuple[str, object]:
        """A condition and its value. For a list, even of one, SQLite builds a temporary table."""
        if len(ids) == 1:
            return "id = ?", ids[0]
        return f"id {self._db.in_list}", self._db.as_list(ids)

    def _select(self, condition: str, *values: object) -> list[TrialRow]:
        return list(map(TrialRow._make, self._db.rows(f"{_SELECT} {condition}", *values)))
