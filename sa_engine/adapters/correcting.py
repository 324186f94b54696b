"""Replacing a trial's answer: in its batch, in the model, or by taking its step again."""

from sa_engine.adapters.answer import Answer
from sa_engine.adapters.run import Run, Step
from sa_engine.errors import ReadingError, StepError
from sa_engine.records.state import State, Trial, rows_of

_TOO_LATE = (
    "Only the readings are corrected: the step that the old answer took cannot be taken again. "
    "To go back, use patch(theta=…)."
)


def correct(run: Run, id: str, answer: Answer) -> str | None:
    """Returns a note if the search could not follow."""
    entry, note = run.ledger.entries[id], None
    try:
        if id in run.held:
            _replace_in_batch(run, id, answer)
        elif not _redo(run, id, answer):
            note = None if _correct_model(run, entry.key, answer) else _TOO_LATE
            change = (answer.reading is not None) - (entry.answer.reading is not None)
            _recount(run, change * len(answer.points))
    except StepError as error:
        raise ReadingError(f"{error} The earlier answer stands.") from None
    run.ledger.put(id, entry._replace(answer=answer, corrected=True))
    run.step_if_ready()
    return note


def _replace_in_batch(run: Run, id: str, answer: Answer) -> None:
    if answer.reading is None:
        run.withdraw(id)
        return
    trial = run.as_measured(run.held[id][0], answer)
    run.engine.vet(run.state, trial, answer.reading)
    run.held[id] = trial, answer.reading


def _correct_model(run: Run, key: int, answer: Answer) -> bool:
    if not run.has_model:
        return False
    trial = run.as_measured(
        Trial(key, "gradient", 0, 0, len(answer.points), answer.points, 0.0, None), answer
    )
    rows = [] if answer.reading is None else rows_of(trial, answer.reading)
    state = run.engine.correct(run.state, key, rows)
    run.state = state or run.state
    return state is not None


def _redo(run: Run, id: str, answer: Answer) -> bool:
    """False if that trial is not in the latest step."""
    step, entries = run.last_step, run.ledger.entries
    if step is None or id not in step.members or not step.members.keys() <= entries.keys():
        return False
    flying = run.out | {other: trial for other, (trial, _) in run.held.items()}
    since = [other for other, trial in flying.items() if trial.serial >= step.before.serial]
    if len(flying) - len(since) != step.others and run.engine.settings.gains is None:
        return False  # automatic gains have since learnt from a failure, which would be forgotten
    if answer._replace(metrics={}).repeats(entries[id].answer):
        return True  # only a metric has changed, and the trials issued since are as good as ever
    step = step._replace(members=step.members | {id: run.as_measured(step.members[id], answer)})
    answers = {other: entries[other].answer for other in step.members} | {id: answer}
    state = _taken(run, step, answers)
    for other in since:
        run.withdraw(other)
    run.state, run.last_step = state, step
    return True


def _taken(run: Run, step: Step, answers: dict[str, Answer]) -> State:
    state, results = step.before, []
    for id, trial in step.members.items():
        if (reading := answers[id].reading) is None:
            state = run.engine.drop(state, trial, failed=False)
        else:
            results.append((trial, reading))
    return run.engine.tell(state, results) if results else state


def _recount(run: Run, spent: int) -> None:
    def recounted(state: State) -> State:
        return state._replace(evaluations=state.evaluations + spent)

    run.state = recounted(run.state)
    if run.last_step:
        run.last_step = run.last_step._replace(before=recounted(run.last_step.before))
