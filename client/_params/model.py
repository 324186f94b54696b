"""What a parameter file holds, whatever its form."""

from dataclasses import dataclass, field
from typing import Any, Literal


@dataclass
class ParameterFile:
    settings: dict[str, Any]
    form: Literal["plain", "fishtest", "openbench"] = "plain"
    lines: list[int] = field(default_factory=list)  # where each parameter stands, in a sheet
    notes: list[str] = field(default_factory=list)  # what was assumed or ignored
