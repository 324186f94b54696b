"""Studies and their settings."""

from operator import attrgetter

from sa_engine.study.rows import STUDY_COLUMNS, StudyRow
from server.storage.blocks import Blocks
from server.storage.sql import Table, insert_into

_CHANGING = [name for name in STUDY_COLUMNS if name not in ("id", "name", "created")]
_COLUMNS = ", ".join(STUDY_COLUMNS)
_SAVE = (
    f"UPDATE sidestep_studies SET {' = ?, '.join(_CHANGING)} = ?, state = ?, "
    "last_step = coalesce(?, last_step) WHERE id = ?"
)
_changing = attrgetter(*_CHANGING)


class Studies(Table):
    def find(self, name: str, known_revision: int = 0) -> tuple[StudyRow, bytes | None] | None:
        """A study and its state. The state is None if the caller already has that revision."""
        rows = self._db.rows(
            f"SELECT {_COLUMNS}, CASE WHEN revision <> ? THEN state END "
            f"FROM sidestep_studies WHERE name = ? {self._db.locking}",
            known_revision,
            name,
        )
        if not rows:
            return None
        row, state = StudyRow(*rows[0][:-1]), rows[0][-1]
        return row, state and Blocks(self._db).whole(row.id, state)

    def page(self, after: str, limit: int) -> list[StudyRow]:
        rows = self._db.rows(
            f"SELECT {_COLUMNS} FROM sidestep_studies WHERE name > ? ORDER BY name LIMIT ?",
            after,
            limit,
        )
        return [StudyRow(*row) for row in rows]

    def add(self, study: StudyRow, state: bytes, latest: bytes, original: bytes) -> bool:
        """False, with nothing written, if the name is taken."""
        insert = insert_into("sidestep_studies", *STUDY_COLUMNS, "state")
        if not self._db.rows(
            f"{insert} ON CONFLICT DO NOTHING RETURNING id", *study.values(), state
        ):
            return False
        insert = insert_into("sidestep_settings", "study", "latest", "original")
        self._db.run(insert, study.id, latest, original)
        return True

    def save(self, study: StudyRow, state: bytes, last_step: bytes | None = None) -> None:
        """With None for `last_step`, the stored one stays."""
        self._db.run(_SAVE, *_changing(study), state, last_step, study.id)

    def last_step(self, study: int) -> bytes:
        [(step,)] = self._db.rows("SELECT last_step FROM sidestep_studies WHERE id = ?", study)
        return bytes(step or b"")

    def remove(self, study: int) -> None:
        """Make the study vanish. Its many rows in other tables are left for `Orphans.sweep`."""
        self._db.run("DELETE FROM sidestep_studies WHERE id = ?", study)
        self._db.run("DELETE FROM sidestep_settings WHERE study = ?", study)
        self._db.run("DELETE FROM sidestep_tokens WHERE study = ?", study)

    def settings(self, study: int, *, original: bool = False) -> bytes:
        column = "original" if original else "latest"
        rows = self._db.rows(f"SELECT {column} FROM sidestep_settings WHERE study = ?", study)
        return bytes(rows[0][0])

    def save_settings(self, study: int, latest: bytes) -> None:
        self._db.run("UPDATE sidestep_settings SET latest = ? WHERE study = ?", latest, study)
