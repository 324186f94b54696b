"""Changing a study: what is slow is prepared off the writer's thread, and then committed."""

import pickle
from collections.abc import Iterator, Mapping
from functools import partial
from tempfile import NamedTemporaryFile
from typing import Any

from anyio import to_thread

from sa_engine.study import amending
from sa_engine.study.amending import Draft, Replayed
from sa_engine.study.replaying import Replay
from sa_engine.study.rows import EntryRow
from sa_engine.study.store import DETAILED_PARAMETERS
from sa_engine.study.study import Snapshot
from server import limits
from server.problems import Conflict
from server.service.committer import Session
from server.service.service import ROUNDS, Service
from server.service.settings import check_limits, from_bytes, to_bytes
from server.service.streaming import stream_history
from server.storage import StorageError
from server.storage.tables import Tables

_SECONDS_AN_ENTRY = 0.01  # the time allowed to a replay, beyond that of a fit


async def amend(service: Service, name: str, change: Mapping[str, Any]) -> Snapshot:
    async with service.committer.turn(name) as submit:
        for _ in range(ROUNDS):
            seen = await service.load(name)
            draft = await to_thread.run_sync(amending.draft, seen, change)
            check_limits(draft.engine.settings)
            await to_thread.run_sync(to_bytes, draft.engine)
            replayed = await _replayed(service, seen, draft) if draft.replays else None
            # To refuse it before anything is withdrawn, and to make its projections here.
            await to_thread.run_sync(amending.amended_state, seen, draft, replayed)
            if draft.rewind is not None and seen.row.unanswered > amending.PAGE:
                while await submit(lambda session: amending.withdraw_for_rewind(session.study())):
                    pass
            if found := await submit(partial(_commit, seen, draft, replayed)):
                while found[0]:
                    found = await submit(partial(_shed, draft))
                return Snapshot(*found[1])
    raise Conflict("The study is being changed through another server. Pause it, and try again.")


def _commit(
    seen: Snapshot, draft: Draft, replayed: Replayed | None, session: Session
) -> tuple[bool, Snapshot] | None:
    """None if the study has moved on in a way that the draft does not allow for."""
    study = session.study()
    missed = replayed and draft.rewind is None and study.row.entries != seen.row.entries
    lacks_readings = study.engine.gains_model(study.state, draft.engine) and not replayed
    if missed or lacks_readings or study.row.settings_revision != seen.row.settings_revision:
        return None
    amending.amend(study, draft, replayed)
    return _shed(draft, session)


def _shed(draft: Draft, session: Session) -> tuple[bool, Snapshot]:
    study = session.study()
    return amending.shed(study, rebudgeted="budget" in draft.change), study.snapshot()


async def _replayed(service: Service, study: Snapshot, draft: Draft) -> Replayed:
    def begin(tables: Tables) -> Replay:
        first = from_bytes(tables.studies.settings(study.row.id, original=True))
        return Replay(study, draft, first, detailed=first.size <= DETAILED_PARAMETERS)

    replay, entries = await service.read(begin), study.row.entries
    try:
        with NamedTemporaryFile(prefix="sidestep-") as spool:
            pages = stream_history(service, study.row, lambda _, r: pickle.dumps(r), whole=True)
            async for page in pages:
                spool.write(page)
            spool.flush()
            call = partial(_replay_file, replay, spool.name)
            seconds = limits.FIT_SECONDS + _SECONDS_AN_ENTRY * entries
            return await service.pool.run(
                study, "replay", call, large=entries > 2000, seconds=seconds
            )
    except OSError as error:
        raise StorageError(f"the history could not be replayed: {error!r}") from error


def _replay_file(replay: Replay, path: str) -> Replayed:
    def entries() -> Iterator[EntryRow]:
        with open(path, "rb") as spool:  # noqa: PTH123
            while spool.peek(1):
                yield from pickle.load(spool)

    return replay.run(entries())
