"""Taking what the user says of a trial: a first answer, a repeat or a correction."""

from collections.abc import Iterator, Mapping

from sa_engine.adapters.answer import Answer, as_keywords, read_answer
from sa_engine.adapters.correcting import correct
from sa_engine.adapters.observing import Receipt
from sa_engine.adapters.run import Run
from sa_engine.arrays import Json
from sa_engine.errors import ReadingError
from sa_engine.problem import fields

_ANSWERED = "It has another answer already. To replace that, give correct=True."


def tell(run: Run, id: str, said: Json, *, correcting: bool) -> Receipt:
    engine, trial, entry = run.engine, run.out.get(id), run.ledger.entries.get(id)

    def checked(known: Answer) -> Answer:
        return read_answer(engine.settings, run.form, engine.expects, _unpacked(run, said), known)

    if trial is not None:
        if correcting:
            raise ReadingError(f"Trial {id} has no answer to correct. Leave out `correct`.")
        answer, doubt = checked(Answer(None, trial.points, None, {})), None
        if answer.reading is not None:
            doubt = engine.doubt(run.state, run.as_measured(trial, answer), answer.reading)
        outcome = run.tell(id, answer)
        return Receipt(id, outcome, doubt if outcome == "applied" else None)
    if entry is None or entry.key < 0:
        raise ReadingError(
            f"This optimizer knows no trial {fields.shown(id)}. Give a trial that its `ask` "
            "returned, or that trial's id. Other measurements go to `observe`."
        )
    if entry.withdrawn:
        return Receipt(id, "unused", "It was withdrawn after a correction or a change of settings.")
    old = entry.answer._replace(points=run.form.parameters.widened(entry.answer.points))
    answer = checked(old)
    if answer.repeats(old):
        return Receipt(id, "duplicate")
    if not correcting:
        return Receipt(id, "unused", _ANSWERED)
    return Receipt(id, "corrected", correct(run, id, answer))


def _unpacked(run: Run, said: Json) -> Json:
    """`y` may hold the dicts that a loss returns."""
    said = {key: value for key, value in said.items() if value is not None}
    if isinstance(said.get("y"), Iterator):
        said["y"] = list(said["y"])
    values = said["y"] if isinstance(said.get("y"), list | tuple) else ()
    if run.engine.expects == "y" and any(isinstance(value, Mapping) for value in values):
        return as_keywords("y", said.pop("y")) | said
    return said
