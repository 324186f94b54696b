"""What a parameter file holds, whatever its form."""

from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any


@dataclass
class ParameterFile:
    settings: dict[str, Any]
    lines: list[int] = field(default_factory=list)  # where each parameter stands
    notes: list[str] = field(default_factory=list)  # what was assumed or ignored
    is_for_matches: bool = False  # it is a chess engine's, or its tuner's
    schedule: dict[str, float] | None = None  # if it states gains: any of A, alpha and gamma
    whole: frozenset[str] = frozenset()  # real numbers that are rounded on their way to the engine
    # For another tool's file: its text, given new starts.
    rewrite: Callable[[dict[str, Any]], str] | None = None
    suffix: str = ""
    tables: list[Path] = field(default_factory=list)  # other files that it was read from

    @property
    def parameters(self) -> list[dict[str, Any]]:
        return list(self.settings.get("parameters", ()))


def splice(text: str, replacements: list[tuple[tuple[int, int], object]]) -> str:
    """`text` with each span, in order, replaced."""
    pieces, position = [], 0
    for (start, end), value in replacements:
        pieces += [text[position:start], str(value)]
        position = end
    return "".join([*pieces, text[position:]])
