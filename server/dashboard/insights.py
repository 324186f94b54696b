"""What a study has learnt, at a cost that the number of its watchers does not raise."""

import asyncio
import time
from dataclasses import dataclass, field

from cachetools import LRUCache

from sa_engine.study.learnt import insights as learning
from sa_engine.study.learnt.insight_documents import Insights
from server.service.service import Service

_REST, _LONGEST_REST = 20, 30.0  # times as long as the work took, and seconds


async def insights(
    service: Service, name: str, pair: tuple[int, int] | None = None, leading: int = 2
) -> Insights:
    study, sample = await service.read_study(name, lambda t, s: (s, learning.sample(t, s)))
    return await service.compute(study, learning.insights, sample, pair, leading)


@dataclass
class _Kept:
    lock: asyncio.Lock = field(default_factory=asyncio.Lock)
    answer: Insights | None = None
    revision: int = 0
    took: float = 0.0
    rests_until: float = 0.0


class Throttle:
    """Every watcher of a study gets the same answer, which a running study may have outgrown."""

    def __init__(self, service: Service) -> None:
        self._service = service
        self._kept: LRUCache[object, _Kept] = LRUCache(32)

    async def insights(self, name: str, pair: tuple[int, int] | None) -> Insights:
        row = await self._service.read_stored(name, lambda _, study: study.row)
        kept = self._kept.setdefault((row.id, row.settings_revision, pair), _Kept())
        async with kept.lock:
            began = time.monotonic()
            resting = row.status == "running" and began < kept.rests_until
            if kept.answer is None or not (resting or kept.revision == row.revision):
                kept.answer = await insights(self._service, name, pair)
                took = time.monotonic() - began
                # The lesser of two, since one of them may have waited for a process to start.
                rest = min(_REST * min(took, kept.took), _LONGEST_REST)
                kept.revision, kept.took, kept.rests_until = row.revision, took, began + took + rest
            return kept.answer
