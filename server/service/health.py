"""Whether a result told now would be stored: found out by committing a write."""

import asyncio

from server.service.cache import new_key
from server.service.committer import Session
from server.service.service import Service
from server.storage import StorageError

# A commit that waits for a missing synchronous standby never fails. It just waits.
_PATIENCE_SECONDS = 5


class Health:
    def __init__(self, service: Service) -> None:
        self._service = service
        self._probe: asyncio.Task[None] | None = None

    async def check(self) -> None:
        """Raise StorageError unless a write commits. Any number of callers share one write."""
        if self._probe is None or self._probe.done():
            self._probe = asyncio.create_task(self._service.write("", _write_and_undo))
            # Its callers may all have given up by the time that it fails.
            self._probe.add_done_callback(lambda probe: probe.cancelled() or probe.exception())
        try:
            await asyncio.wait_for(asyncio.shield(self._probe), _PATIENCE_SECONDS)
        except TimeoutError:
            raise StorageError(f"a write has not committed in {_PATIENCE_SECONDS} s") from None


def _write_and_undo(session: Session) -> None:
    """This leaves no row, but needs the rights, the disk and the standbys that a tell needs."""
    key = new_key()
    session.tables.orphans.mark(key, since=0)
    session.tables.orphans.unmark(key)
