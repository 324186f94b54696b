"""Taking the latest step again, as if the right answer had come first."""

from sa_engine.records.state import State
from sa_engine.study.answers import Answer
from sa_engine.study.rows import new_prefix
from sa_engine.study.steps import Member, Step
from sa_engine.study.study import Study

_WITHDRAWN = "Withdrawn: it was issued after a step that has been corrected."


def redo(study: Study, trial: str, answer: Answer) -> bool:
    """False if that trial is not in the latest step. Raises StepError before changing anything."""
    step = None if study.has_model else study.last_step()
    if step is None or trial not in [member.id for member in step.members]:
        return False
    since = study.trials_table().issued_since(study.row.id, step.before.serial)
    if study.out - len(since) != step.others and study.engine.settings.gains is None:
        return False  # automatic gains have since learnt from a failure, which would be forgotten

    members = [_corrected(study, m, answer) if m.id == trial else m for m in step.members]
    corrected = step._replace(members=members)
    if corrected.to_bytes() == step.to_bytes():
        return True  # only a metric has changed, and the trials issued since are as good as ever
    state = _taken(study, corrected)
    study.keep_step(corrected)
    for row in since:
        study.discard(row, "unused" if row.reading is None else "corrected", _WITHDRAWN)
    if state.serial != study.state.serial:
        study.row.prefix = new_prefix()  # their serials, and so their directions, come again
    study.state = state
    return True


def _corrected(study: Study, member: Member, answer: Answer) -> Member:
    return Member(member.id, study.as_measured(member.trial, answer), answer.reading)


def _taken(study: Study, step: Step) -> State:
    state, results = step.before, []
    for _, trial, reading in step.members:
        if reading is None:
            state = study.engine.drop(state, trial, failed=False)
        else:
            results.append((trial, reading))
    return study.engine.tell(state, results) if results else state
