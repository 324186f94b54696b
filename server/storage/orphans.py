"""Rows that belong to no study: one that was deleted, or one that is still being imported.

A long history is written and removed in many short transactions, so that other studies' workers
never wait for it. The mark kept here lets a later start finish what a crash cut short.
"""

from server.storage.sql import Table

_KEYS = {
    "sidestep_history": "seq",
    "sidestep_trials": "id",
    "sidestep_workers": "name",
    "sidestep_sheet": "number",
    "sidestep_blocks": "digest",
}


class Orphans(Table):
    def mark(self, study: int, since: float) -> None:
        self._db.run("INSERT INTO sidestep_orphans (study, since) VALUES (?, ?)", study, since)

    def touch(self, study: int, since: float) -> bool:
        """Move the mark's time. False if it is gone, or if its rows are being swept."""
        statement = (
            "UPDATE sidestep_orphans SET since = ? WHERE study = ? AND since > 0 RETURNING study"
        )
        return bool(self._db.rows(statement, since, study))

    def unmark(self, study: int) -> None:
        self._db.run("DELETE FROM sidestep_orphans WHERE study = ?", study)

    def marked_before(self, time: float) -> list[int]:
        rows = self._db.rows("SELECT study FROM sidestep_orphans WHERE since < ?", time)
        return [study for (study,) in rows]

    def sweep(self, study: int, limit: int) -> bool:
        """Remove up to `limit` rows of a marked study. True while there may be more."""
        claim = "UPDATE sidestep_orphans SET since = 0 WHERE study = ? RETURNING study"
        if not self._db.rows(claim, study):
            return False
        for table, key in _KEYS.items():
            if self._db.rows(
                f"DELETE FROM {table} WHERE study = ? AND {key} IN "
                f"(SELECT {key} FROM {table} WHERE study = ? ORDER BY {key} LIMIT ?) RETURNING 1",
                *(study, study, limit),
            ):
                return True
        self.unmark(study)
        return False
