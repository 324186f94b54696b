"""A file with one measurement a row."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from client._errors import InputError
from client._params.source import opened
from sidestep_common.sheets.columns import NO_GOALS, Goals, find_columns
from sidestep_common.sheets.measurements import Measured, held_values, measurements_in


def read_measurements(
    path: Path,
    parameters: list[dict[str, Any]],
    limited: Sequence[str] = (),
    stated: Sequence[str] = (),
    encoding: str | None = None,
    goals: Goals = NO_GOALS,
) -> tuple[list[Measured], list[str]]:
    """The rows, and remarks on what was assumed. `stated` holds the values of --column."""
    known = held_values(parameters)
    needed = [each["name"] for each in parameters if each["name"] not in known]
    has_cost = any(each.get("fidelity") for each in parameters) and "cost" not in [*needed, *known]
    with opened(path, encoding) as source:
        optional = [*known, *limited, *["cost"] * has_cost]
        columns = find_columns(source.grids(), needed, optional, stated, goals)
        if missing := [name for name in limited if name not in columns.named]:
            raise InputError(
                f"no column is headed {missing[0]!r}, which the study has a limit on. "
                f"Add one, or name it with --column '{missing[0]}=HEADING'."
            )
        costs = ["cost"] * (has_cost and "cost" in columns.named)
        return measurements_in(columns, parameters, [*limited, *costs])
