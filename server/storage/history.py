"""The history: append-only, and numbered 1, 2, 3, ... with no gaps within a study."""

from collections.abc import Iterable, Sequence

from server.storage.records import AnswerRow, EntryRow
from server.storage.sql import Table, insert_into

_INSERT = insert_into("sidestep_history", "study", *EntryRow._fields)
_SIZE = " + ".join(
    f"coalesce(length({column}), 0)"
    for column in ("reason", "reading", "gains", "theta", "points", "change")
)


class History(Table):
    def add(self, study: int, entries: Iterable[EntryRow]) -> None:
        self._db.run_many(_INSERT, [(study, *entry) for entry in entries])

    def page(self, study: int, after: int, limit: int, max_bytes: int) -> list[EntryRow]:
        """Up to `limit` entries that follow `after`: fewer if they are large, but at least one."""
        span = "FROM sidestep_history WHERE study = ? AND seq > ? AND seq <= ? ORDER BY seq"
        last, total = after, 0
        for seq, size in self._db.rows(f"SELECT seq, {_SIZE} {span}", study, after, after + limit):
            total += size
            if total > max_bytes and last > after:
                break
            last = seq
        rows = self._db.rows(f"SELECT {', '.join(EntryRow._fields)} {span}", study, after, last)
        return [EntryRow(*row) for row in rows]

    def answers(self, study: int, trials: Sequence[str]) -> list[AnswerRow]:
        # "+ 0" keeps the planner off the primary key, where it would read the whole history.
        rows = self._db.rows(
            f"SELECT {', '.join(AnswerRow._fields)} FROM sidestep_history "
            f"WHERE study + 0 = ? AND trial {self._db.in_list}",
            *(study, self._db.as_list(trials)),
        )
        return [AnswerRow(*row) for row in rows]
