"""Which entries of the history a study's rewinds have set aside."""

from collections.abc import Sequence


class Aside:
    """`seq in aside`, as of the last of `rewinds`: each one's own entry, and the one it went to.

    A rewind goes back to the study as it was just after its target, so the rewinds in between
    count for nothing, and what they had set aside before that target comes back.
    """

    def __init__(self, rewinds: Sequence[tuple[int, int]]) -> None:
        self._stretches: list[range] = []
        for entry, target in reversed(rewinds):
            if not self._stretches or entry < self._stretches[-1].start:
                self._stretches.append(range(target + 1, entry))

    def __contains__(self, seq: int) -> bool:
        return any(seq in stretch for stretch in self._stretches)
