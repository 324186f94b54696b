"""A trial is for the context that it was asked in, and is handed to no ask with another.

It is withdrawn instead, so that it holds up no budget. Its result still counts if it comes.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np

from sa_engine.problem.context import read_context
from sa_engine.study.answers import Answer, is_usable
from sa_engine.study.rows import AnswerRow, TrialRow
from sa_engine.study.study import Study

Context = Mapping[str, Any] | None  # as it was given
_WITHDRAWN = "Withdrawn: a trial for another context has taken its place."


def enter(study: Study, context: Context) -> None:
    """Before an ask. It refuses a context that does not suit the study, or the lack of one."""
    study.state = study.engine.in_context(study.state, context)


def suits(study: Study, row: TrialRow, context: Context) -> bool:
    if not context:
        return True
    parameters = study.engine.settings.parameters
    wanted = read_context(parameters, context)
    assert wanted is not None
    point = study.trial(row).points[0]
    is_same = np.isclose(point, wanted, rtol=1e-12, atol=0)
    return bool(is_same[parameters.context & parameters.active(point)].all())


def withdraw(study: Study, row: TrialRow) -> None:
    study.discard(row, "unused", _WITHDRAWN)


def is_still_wanted(study: Study, earlier: list[AnswerRow], answer: Answer) -> bool:
    """Whether this is the first result of a trial withdrawn here, and the budget has room."""
    if [(each.outcome, each.reason) for each in earlier] != [("unused", _WITHDRAWN)]:
        return False
    has_room = study.engine.spare(study.state, earlier[0].width) >= 0
    return has_room and is_usable(answer.reading) and study.row.requested != "finished"


def make_room(study: Study) -> None:
    """After such a result: as with a trial that two workers hold, the first to finish counts."""
    for row in study.trials_table().newest_unanswered(study.row.id, 1):
        if study.is_overspent:
            withdraw(study, row)
