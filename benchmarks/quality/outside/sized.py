"""A problem whose losses are too slow, or need too much installed, to be sampled for a digest."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ..problems.problem import Loss, Problem, Vector, box


@dataclass(frozen=True, eq=False)
class Sized(Problem):
    mark: str = ""  # changes with what the problem does
    switches: bool = False  # whether the parameters are booleans, which a peer's numbers round to

    @property
    def fingerprint(self) -> str:
        return f"{self.size}-{self.mark}"

    @property
    def given(self) -> dict[str, Any]:
        if not self.switches:
            return super().given
        starts = enumerate(self.x0.tolist())
        return {
            "parameters": [{"name": f"x{i}", "type": "bool", "start": x > 0.5} for i, x in starts]
        }


def in_box(
    name: str,
    start: Vector,
    ends: tuple[float, float],
    losses: tuple[Callable[[int], Loss], Loss],
    best: float,
    **more: Any,
) -> Sized:
    """Its scale is a quarter of the range, and is not told."""
    bounds, scale = box(*ends, len(start)), (ends[1] - ends[0]) / 4
    return Sized(name, start, scale, *losses, best, bounds, tells_scale=False, **more)


def noiseless(true: Loss) -> tuple[Callable[[int], Loss], Loss]:
    return (lambda seed: true), true
