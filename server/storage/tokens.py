"""Worker tokens. Only their digests are kept."""

from typing import NamedTuple

from server.storage.sql import Table, insert_into


class TokenRow(NamedTuple):
    id: str
    label: str
    created: float


class Tokens(Table):
    def add(self, study: int, token: TokenRow, digest: str) -> None:
        insert = insert_into("sidestep_tokens", "digest", "study", *TokenRow._fields)
        self._db.run(insert, digest, study, *token)

    def of(self, study: int) -> list[TokenRow]:
        query = "SELECT id, label, created FROM sidestep_tokens WHERE study = ? ORDER BY created"
        return [TokenRow(*row) for row in self._db.rows(query, study)]

    def remove(self, study: int, token: str) -> bool:
        statement = "DELETE FROM sidestep_tokens WHERE study = ? AND id = ? RETURNING id"
        return bool(self._db.rows(statement, study, token))

    def study_name(self, digest: str) -> str | None:
        rows = self._db.rows(
            "SELECT s.name FROM sidestep_tokens t JOIN sidestep_studies s ON s.id = t.study "
            "WHERE t.digest = ?",
            digest,
        )
        return rows[0][0] if rows else None
