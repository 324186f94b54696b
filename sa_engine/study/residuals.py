"""Residuals as they are told: sorted into one row a point, and held to the earlier ones."""

from collections.abc import Sequence

import numpy as np

from sa_engine.engine import Engine
from sa_engine.errors import ReadingError
from sa_engine.problem.residuals import sum_of_squares
from sa_engine.records.state import State
from sa_engine.study.answers import Answer, is_usable
from sa_engine.study.arrays import Array

Lists = Array | list[Array]  # bare numbers, or lists of them
UNRECORDED = " Nothing in this request was recorded."
NOT_BY_HAND = (
    "a row holds one reading, and this study takes a list of residuals for each point. Send them "
    "as `residuals` in a tell or an observation, or use `sidestep run --fit`."
)


class NewGap(ReadingError):
    """A number is missing, as when a simulation breaks off."""


def by_point(given: Lists, count: int, field: str) -> list[Array]:
    """R and MATLAB may have made a column of each point's list, or a number of a list of one."""
    if isinstance(given, np.ndarray):
        rows = [given] if count == 1 else list(given[:, None])
    elif len(given) not in (1, count) and all(len(each) == count for each in given):
        rows = list(np.transpose(given))
    else:
        rows = given
    if len(rows) != count:
        held = 1 if isinstance(given, np.ndarray) else len(given)
        raise ReadingError(
            f"{field} has {held:,} list(s), but its trial needs {count}: one for each point, in "
            f"the order issued.{UNRECORDED}",
            field,
        )
    return rows


def summed(rows: Sequence[Array], errors: Array | None, where: str) -> tuple[Array, Array | None]:
    """The reading and its rows. A point with an infinity, or with no number at all, has failed."""
    if errors is not None:
        raise ReadingError(
            f"{where}.standard_error does not suit residuals, whose noise the study works out. "
            "Leave it out, and divide each residual by its measurement's error.",
            f"{where}.standard_error",
        )
    failed = [bool(len(row) and (np.isnan(row).all() or np.isinf(row).any())) for row in rows]
    reading = np.where(failed, np.nan, [sum_of_squares(row) for row in rows])
    if any(failed):
        return reading, None
    if len(lengths := dict.fromkeys(map(len, rows))) > 1:
        raise ReadingError(
            f"{where}.residuals holds lists of {' and '.join(f'{n:,}' for n in lengths)}. Send the "
            f"same residuals for every point, in the same order.{UNRECORDED}",
            f"{where}.residuals",
        )
    return reading, np.array(rows)


def check_alike(engine: Engine, state: State, answers: Sequence[Answer], listed: str) -> None:
    """Refuse them all unless each is like the earlier ones, in the study and in this list."""
    for index, answer in enumerate(answers):
        if (rows := answer.residuals) is None:
            continue
        field, measured = f"{listed}[{index}].residuals", engine.settings.measured
        try:
            if measured is not None:
                _check_covers(rows, measured.value)
            state = engine.with_residuals(state, rows)
        except ReadingError as error:
            kind = NewGap if _has_new_gap(rows, state.gaps) else type(error)
            problem = str(error).replace("`residuals`", field, 1)
            raise kind(f"{problem}{UNRECORDED}", field) from None


def _check_covers(rows: Array, values: Array) -> None:
    if rows.shape[1] != len(values):
        raise ReadingError(
            f"`residuals` holds a list of {rows.shape[1]:,}, and `measured` has "
            f"{len(values):,} values. Send one residual for each, in their order."
        )
    if len(missing := np.flatnonzero(np.isnan(rows).any(axis=0) & ~np.isnan(values))):
        raise NewGap(
            f"`residuals` has a gap where `measured` has none, at place {missing[0]} counted "
            "from 0. If the run broke off, report a failure."
        )


def _has_new_gap(rows: Array, known: Array | None) -> bool:
    gaps = np.isnan(rows)
    usual = gaps.all(axis=0) if known is None else known > 0
    return np.size(usual) == rows.shape[1] and bool((gaps & ~usual).any())


def noted(engine: Engine, state: State, answer: Answer) -> State:
    """The first residuals that count set the length and the gaps, whether or not they are used."""
    if answer.residuals is None or not is_usable(answer.reading):
        return state
    return engine.with_residuals(state, answer.residuals)


def residual_count(state: State) -> int:
    """Of each point, gaps included; 0 until some have been told."""
    return 0 if state.gaps is None else len(state.gaps)
