"""A few entries of a history, found by key: a picture of it at a cost that does not grow."""

from collections.abc import Sequence

from sa_engine.study.rows import EntryRow, ReadingRow
from server.storage.sql import Table

_NUMBER_BYTES = 8
_LARGE = ("theta", "gains", "residuals")
_THETA = "SELECT seq, substr(theta, CAST(? AS INTEGER), CAST(? AS INTEGER)) FROM sidestep_history"


class Samples(Table):
    def readings(self, study: int, seqs: Sequence[int]) -> list[ReadingRow]:
        rows = self._db.rows(
            f"SELECT {', '.join(ReadingRow._fields)} FROM sidestep_history "
            f"WHERE study = ? AND seq {self._db.in_list} ORDER BY seq",
            *(study, self._db.as_list(seqs)),
        )
        return list(map(ReadingRow._make, rows))

    def entries(self, study: int, seqs: Sequence[int]) -> list[EntryRow]:
        columns = ("NULL" if name in _LARGE else name for name in EntryRow._fields)
        rows = self._db.rows(
            f"SELECT {', '.join(columns)} FROM sidestep_history "
            f"WHERE study = ? AND seq {self._db.in_list} ORDER BY seq",
            *(study, self._db.as_list(seqs)),
        )
        return list(map(EntryRow._make, rows))

    def thetas(self, study: int, seqs: Sequence[int], part: range) -> list[tuple[int, bytes]]:
        return self._db.rows(
            f"{_THETA} WHERE study = ? AND seq {self._db.in_list} AND length(theta) > 0 "
            "ORDER BY seq",
            *(*_span(part), study, self._db.as_list(seqs)),
        )

    def first_theta(self, study: int, seqs: range, part: range) -> list[tuple[int, bytes]]:
        return self._db.rows(
            f"{_THETA} WHERE study = ? AND seq >= ? AND seq < ? AND length(theta) > 0 "
            "ORDER BY seq LIMIT 1",
            *(*_span(part), study, seqs.start, seqs.stop),
        )


def _span(part: range) -> tuple[int, int]:
    return 1 + part.start * _NUMBER_BYTES, len(part) * _NUMBER_BYTES
