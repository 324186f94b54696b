"""The measured points of a history, with its corrections applied."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from sa_engine.engine import Engine
from sa_engine.study.answers import answers_of, counted, details_of, has_reading, standing
from sa_engine.study.arrays import Array, unpack
from sa_engine.study.points import point_count, points_of, reads, residuals_of
from sa_engine.study.rows import EntryRow
from sa_engine.study.store import History
from sa_engine.study.study import Snapshot


class Reading(NamedTuple):
    """One measured point."""

    seq: int  # of the entry that first told it, so that a correction does not move it
    place: int  # among its trial's points
    entry: EntryRow  # that stands for it
    point: Array | None  # None where a large study's history keeps none
    value: Array  # its own y, its difference from the other point, or its gradient
    error: Any
    metrics: dict[str, float | None]
    residuals: Array | None = None  # if its entry was read whole
    instance: str | None = None

    @property
    def id(self) -> str:
        own = self.entry.trial or ""
        return own if self.entry.event == "observation" else f"{own}/{self.place}"


def readings_of(history: History, study: Snapshot, entries: list[EntryRow]) -> Iterator[Reading]:
    """Those that were first told in these entries."""
    id, aside = study.row.id, study.aside
    for entry, answers in answers_of(history, id, entries):
        told = counted(answers, aside)
        if not told or told[0].seq != entry.seq or not has_reading(last := standing(told)):
            continue
        if last.outcome != "unused" or entry.event == "observation":
            final = entry if last.seq == entry.seq else history.entry(id, last.seq)
            yield from _points(study.engine, entry.seq, final)


def _points(engine: Engine, seq: int, entry: EntryRow) -> Iterator[Reading]:
    values, details = unpack(entry.reading or b""), details_of(entry)
    points, rows = points_of(engine, entry), residuals_of(entry)
    errors = details.get("standard_error")
    for place in range(point_count(engine, len(values))):
        if reads(engine) == "y":
            value, error = values[place : place + 1], errors and errors[place]
        elif engine.expects == "difference":
            value, error = 0.0 - values if place else values, errors and errors[0]
        else:
            value, error = values, errors
        metrics = {name: each[place] for name, each in details.get("metrics", {}).items()}
        point = None if points is None else points[place]
        listed = None if rows is None else rows[place]
        yield Reading(
            seq, place, entry, point, value, error, metrics, listed, details.get("instance")
        )
