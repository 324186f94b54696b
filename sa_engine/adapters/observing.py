"""Taking measurements that no trial asked for."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

import numpy as np

from sa_engine.adapters.answer import Answer, as_keywords, read_answer
from sa_engine.adapters.ledger import Entry
from sa_engine.adapters.run import Run
from sa_engine.adapters.values import Outcome
from sa_engine.arrays import Json
from sa_engine.errors import ReadingError, SettingsError
from sa_engine.problem import fields
from sa_engine.records.state import Observation

_FIELDS = ("point", "y", "standard_error", "metrics", "id", "failed", "correct")
_NO_MODEL = "It is kept among the readings, but only a model can use it, and there is none."
_TAKEN = "That id has another answer. Give correct=True to replace it, or use a new id."
_OWN = "That id is one of this optimizer's own readings. To replace it, correct its trial."


class Receipt(NamedTuple):
    id: str
    outcome: Outcome
    remark: str | None = None


class _Checked(NamedTuple):
    id: str | None
    answer: Answer
    correct: bool


def observe(run: Run, given: Iterable[Any]) -> list[Receipt]:
    """All are checked before any is used."""
    checked = list(_checked(run, given))
    run.state = run.settled()
    doubts = run.engine.doubts(run.state, [as_row(run, -1, each.answer) for each in checked])
    receipts: list[Receipt] = []
    rows: list[Observation] = []
    for (id, answer, correct), doubt in zip(checked, doubts, strict=True):
        id = id or f"{run.prefix}-o{run.observed}"
        old = run.ledger.entries.get(id)
        own = run.ledger.entries.get(id.rpartition("/")[0])
        if old is None and own is not None and own.key >= 0:
            receipts.append(_own_reading(id, own.answer, answer))
        elif old is None:
            run.observed += 1
            run.ledger.put(id, Entry(-run.observed, answer))
            rows.append(as_row(run, -run.observed, answer))
            receipts.append(_taken(run, id, answer, doubt))
        elif answer.repeats(old.answer):
            receipts.append(Receipt(id, "duplicate"))
        elif not correct:
            receipts.append(Receipt(id, "unused", _TAKEN))
        else:
            _file(run, rows)
            rows = [] if answer.reading is None else [as_row(run, old.key, answer)]
            # A model that has let the old value go can still use the new one.
            if (state := run.engine.correct(run.state, old.key, rows)) is not None:
                run.state, rows = state, []
            run.ledger.put(id, old._replace(answer=answer, corrected=True))
            receipts.append(Receipt(id, "corrected"))
    _file(run, rows)
    return receipts


def as_row(run: Run, key: int, answer: Answer) -> Observation:
    y, error = (np.nan if v is None else float(v[0]) for v in (answer.reading, answer.errors))
    metrics = answer.limited(run.engine.settings)
    return Observation(key, answer.points[0], y, error, None if metrics is None else metrics[0])


def _file(run: Run, rows: list[Observation]) -> None:
    if rows:
        run.state = run.engine.observe(run.state, rows)


def _taken(run: Run, id: str, answer: Answer, doubt: str | None) -> Receipt:
    if answer.reading is None:
        return Receipt(id, "failed")
    return Receipt(id, "applied", doubt) if run.has_model else Receipt(id, "unused", _NO_MODEL)


def _own_reading(id: str, trial: Answer, answer: Answer) -> Receipt:
    """The run's own readings have come back to it. They must not count twice."""
    if trial.reading is None or answer.reading is None or answer.reading[0] not in trial.reading:
        return Receipt(id, "unused", _OWN)
    return Receipt(id, "duplicate")


def _checked(run: Run, given: Iterable[Any]) -> Iterator[_Checked]:
    engine, form = run.engine, run.form
    if engine.expects != "y":
        raise ReadingError(
            f"These trials are answered with `{engine.expects}`, so one value of the objective "
            "tells the optimizer nothing."
        )
    so_far: dict[str | None, Answer] = {}
    for index, each in enumerate(given):
        field = f"observations[{index}]"
        said = _fields(field, each)
        id, correct = None if said.get("id") is None else str(said["id"]), said.get("correct")
        entry = run.ledger.entries.get(id or "")
        if entry and entry.key >= 0:
            raise SettingsError(f"{field}.id", "names a trial. Use `tell`, or another id.")
        known = entry.answer if entry else so_far.get(id or "")
        if correct and known is None:
            problem = "names no observation. Check it, or leave out `correct`."
            raise SettingsError(f"{field}.id", problem)
        if correct and known and "point" not in said:
            point = form.parameters.widened(known.points)
        else:
            point = form.read(f"{field}.point", said.get("point"))[None]
        kept = known._replace(points=point) if correct and known else Answer(None, point, None, {})
        try:
            if isinstance(said.get("y"), Mapping):
                said = as_keywords("y", [said.pop("y")]) | said
            so_far[id] = read_answer(engine.settings, form, "y", said, kept)
        except ReadingError as error:
            raise ReadingError(f"In {field}: {error}") from None
        yield _Checked(id, so_far[id], bool(correct))


def _fields(field: str, given: Any) -> Json:
    if hasattr(given, "point") and hasattr(given, "y"):  # a reading, ours or the SDK's
        given = {key: getattr(given, key, None) for key in _FIELDS}
    elif fields.is_sequence(given) and len(given) == 2:
        given = {"point": given[0], "y": np.nan if given[1] is None else given[1]}
    elif not isinstance(given, Mapping):
        raise SettingsError(field, "must be a (point, y) pair, or a dict with `point` and `y`.")
    fields.refuse_unknown(given, _FIELDS, f"{field}.")
    return {key: value for key, value in given.items() if value is not None}
