"""The history: append-only, and numbered 1, 2, 3, ... with no gaps within a study."""

from collections.abc import Iterable, Sequence

from sa_engine.study.rows import AnswerRow, EntryRow, Event
from server.storage.sql import Table, insert_into

_INSERT = insert_into("sidestep_history", "study", *EntryRow._fields)
_SELECT = f"SELECT {', '.join(EntryRow._fields)}"
_WITHOUT_RESIDUALS = _SELECT.replace("residuals", "NULL")
_SIZE = " + ".join(
    f"coalesce(length({column}), 0)"
    for column in ("reason", "reading", "gains", "theta", "points", "change", "details")
)


class History(Table):
    def add(self, study: int, entries: Iterable[EntryRow]) -> None:
        self._db.run_many(_INSERT, [(study, *entry) for entry in entries])

    def page(
        self, study: int, after: int, limit: int, max_bytes: int, *, whole: bool = False
    ) -> list[EntryRow]:
        span = "FROM sidestep_history WHERE study = ? AND seq > ? AND seq <= ? ORDER BY seq"
        last, total = after, 0
        sizes = f"{_SIZE} + coalesce(length(residuals), 0)" if whole else _SIZE
        for seq, size in self._db.rows(f"SELECT seq, {sizes} {span}", study, after, after + limit):
            total += size
            if total > max_bytes and last > after:
                break
            last = seq
        rows = self._db.rows(
            f"{_SELECT if whole else _WITHOUT_RESIDUALS} {span}", study, after, last
        )
        return [EntryRow(*row) for row in rows]

    def entry(self, study: int, seq: int) -> EntryRow:
        [row] = self._db.rows(
            f"{_SELECT} FROM sidestep_history WHERE study = ? AND seq = ?", study, seq
        )
        return EntryRow(*row)

    def answers(
        self, study: int, trials: Sequence[str], event: Event = "result"
    ) -> list[AnswerRow]:
        # "+ 0" keeps the planner off the primary key, where it would read the whole history.
        rows = self._db.rows(
            f"SELECT {', '.join(AnswerRow._fields)} FROM sidestep_history "
            f"WHERE study + 0 = ? AND event = ? AND trial {self._db.in_list} ORDER BY seq",
            *(study, event, self._db.as_list(trials)),
        )
        return [AnswerRow(*row) for row in rows]

    def times(self, study: int, after: int) -> list[tuple[str | None, float]]:
        """Who told each result that follows `after`, and when."""
        return self._db.rows(
            "SELECT worker, time FROM sidestep_history "
            "WHERE study = ? AND seq > ? AND outcome = 'applied' AND event = 'result' ORDER BY seq",
            *(study, after),
        )

    def set_fit(self, study: int, seqs: range, theta: bytes, estimate: bytes | None) -> None:
        self._db.run(
            "UPDATE sidestep_history SET theta = ?, estimate = ? "
            "WHERE study = ? AND seq >= ? AND seq < ?",
            *(theta, estimate, study, seqs.start, seqs.stop),
        )
