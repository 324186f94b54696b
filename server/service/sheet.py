"""Planning a study's sheet, and taking entries. Both look first, and then commit a little."""

import math
from collections import defaultdict
from collections.abc import Sequence
from functools import partial

from sa_engine.engine import Engine
from sa_engine.errors import ReadingError
from sa_engine.study import observing, slips
from sa_engine.study.contexts import Context
from sa_engine.study.observing import Measurement
from sa_engine.study.points import takes_rows
from sa_engine.study.residuals import NOT_BY_HAND
from sa_engine.study.rows import EntryRow
from sa_engine.study.sheet import documents, filling, matching, planning
from sa_engine.study.sheet.entries import Entry, Match
from sa_engine.study.standings import Told, standings_in
from sa_engine.study.study import Snapshot
from server.service.committer import Session
from server.service.service import Service
from server.service.streaming import stream_history
from server.service.study import LockedStudy
from server.storage.tables import Tables


async def read(service: Service, name: str) -> tuple[Engine, planning.Sheet]:
    return await service.look_at(name, lambda s: (s.engine, planning.current(s, s.tables.sheet)))


async def plan(
    service: Service, name: str, wanted: int | None, worker: str | None, context: Context
) -> documents.Experiments:
    def needed(size: int | None, study: LockedStudy) -> tuple[int, int, int]:
        """The rows that are open, those that are lacking, and the trials that they take."""
        sheet = planning.current(study, study.tables.sheet)
        count = planning.lacking(study, sheet, size)
        cost = study.next_cost() or study.engine.settings.trial_cost
        return sheet.open, count, math.ceil(max(count - len(sheet.spare), 0) / cost)

    def extend(ids: list[str], session: Session) -> None:
        planning.extend(session.study(), session.tables.sheet, size, ids)

    def outcome(study: LockedStudy) -> documents.Experiments:
        sheet = planning.current(study, study.tables.sheet)
        return documents.sheet(study.engine, sheet, _why_short(study) if count else None)

    there, count, trials = await service.look_at(name, partial(needed, wanted))
    size, before = there + count, math.inf
    while 0 < count < before:  # trials differ in size, so one round may not be enough
        _, offer = await service.tell(name, (), trials, worker or matching.BY_HAND, context)
        await service.write(name, partial(extend, [id for id, _ in offer.trials]))
        before, (_, count, trials) = count, await service.look_at(name, partial(needed, size))
    return await service.look_at(name, outcome)


def _why_short(study: LockedStudy) -> str | None:
    row = study.row
    if row.status != "running":
        return (
            "The study is paused. Resume it to plan more." if row.status == "paused" else row.reason
        )
    if study.engine.spare(study.state, row.reserved) < study.engine.settings.trial_cost:
        return "The budget allows no more. Extend it to plan more."
    if study.engine.settings.exact and not study.next_cost():
        return "No other point is left to plan."
    return "No more can be planned until some of those that are out have been measured."


async def give_back(service: Service, name: str) -> None:
    await service.write(name, lambda s: planning.give_back(s.study(), s.tables.sheet))


async def enter(
    service: Service,
    name: str,
    entries: Sequence[Entry],
    source: str | None,
    worker: str | None,
    *,
    check: bool,
) -> list[documents.Understood]:
    """With `check`, say what would become of them, and record nothing."""
    seen = await service.settled(await service.load(name))
    if seen.engine.expects == "residuals":
        raise ReadingError(f"entries do not suit this study: {NOT_BY_HAND}", "entries")
    if not takes_rows(seen.engine):
        raise ReadingError(
            f"entries do not suit this study, whose trials are answered with a "
            f"{seen.engine.expects}: one value of the objective tells it nothing.",
            "entries",
        )
    is_typed = source is None and all(each.row or each.trial for each in entries)
    told = [] if is_typed else await _all_told(service, seen)

    def look(study: LockedStudy) -> tuple[Engine, list[Match]]:
        matches = matching.match(study, study.tables.sheet, entries, told, source, worker)
        _doubt(study, [each for each in matches if each.is_news or _moves(each, source)])
        return study.engine, matches

    engine, matches = await service.look_at(name, look)
    new = [each for each in matches if each.outcome == "applied"]
    if new and engine.size == seen.engine.size:
        rows = observing.as_rows(engine, [each.answer for each in new])
        for each, doubt in zip(new, await service.doubts(seen, rows), strict=True):
            if doubt and not each.doubt:
                each.doubt = slips.plain(doubt)
    if not check:
        await _record(service, name, engine, matches, source, worker)
    return [documents.understood(engine, each) for each in matches]


def _moves(match: Match, source: str | None) -> bool:
    """Settings that are typed before the reading are kept. A file keeps its own."""
    is_open = match.slot is not None and match.slot.is_open
    return is_open and source is None and match.entry.point is not None


async def _all_told(service: Service, study: Snapshot) -> list[Told]:
    def render(tables: Tables, entries: list[EntryRow]) -> list[Told]:
        found = standings_in(tables.history, study, entries)
        return [point for each in found for point in each.points(study.engine)]

    return [each async for page in stream_history(service, study.row, render) for each in page]


def _doubt(study: LockedStudy, matches: list[Match]) -> None:
    replaced = [each.old.id for each in matches if each.old]
    wholes = {m.slot.trial: m.slot.standing for m in matches if m.slot and m.slot.standing}
    fellows = [
        told.answer
        for whole in wholes.values()
        for told in whole.points(study.engine)
        if told.id not in replaced
    ]
    answers = [*(each.answer for each in matches), *fellows]
    judge = slips.Slips(study, answers, [*replaced, *wholes], readings=True)
    for each in matches:
        slot = each.slot
        planned = slot.planned[None] if slot and (slot.number or slot.out) else None
        each.doubt = " ".join(judge.doubts(each.answer, planned)[:4]) or None


async def _record(
    service: Service,
    name: str,
    engine: Engine,
    matches: list[Match],
    source: str | None,
    worker: str | None,
) -> None:
    def fill(trial: str, own: list[Match], session: Session) -> None:
        filling.fill(session.study(), session.tables.sheet, trial, own, worker)

    by_trial = defaultdict(list)
    for each in matches:
        if each.slot and (each.is_news or (each.outcome == "waiting" and _moves(each, source))):
            by_trial[each.slot.trial].append(each)
    for trial, own in by_trial.items():
        await service.write(name, partial(fill, trial, own))

    if loose := [each for each in matches if each.is_news and not each.slot]:
        measurements = [_as_observation(engine, each) for each in loose]
        verdicts = await service.observe(name, measurements, worker)
        for each, verdict in zip(loose, verdicts, strict=True):
            if verdict.outcome in ("unused", "duplicate"):
                each.outcome = "unused" if verdict.outcome == "unused" else "duplicate"
                each.reason = verdict.reason


def _as_observation(engine: Engine, match: Match) -> Measurement:
    y, reason, points, errors, metrics = match.answer[:5]
    assert points is not None
    point, correct = engine.to_point(points[0]), match.outcome == "corrected"
    if match.old is None:  # as it was sent, which may lie between an integer's values
        point = match.entry.point
    only_metrics = y is not None and engine.expects == "metrics"
    said = point, None if only_metrics else y, reason, errors, metrics
    return Measurement(*said, match.id, correct, None, match.answer.instance, only_metrics)
