"""Taking the readings of some of a trial's points."""

from sa_engine.study import correcting, parts, slips, stepping, telling
from sa_engine.study.answers import Answer, Verdict, has_reading
from sa_engine.study.arrays import pack
from sa_engine.study.sheet import planning
from sa_engine.study.sheet.entries import Match
from sa_engine.study.sheet.rows import Rows
from sa_engine.study.sheet.slots import Slot, slots_of
from sa_engine.study.study import Study

_ALONE = "It is kept among the readings, but a study with no model can use only whole trials."


def fill(study: Study, rows: Rows, trial: str, matches: list[Match], worker: str | None) -> None:
    """Each match is judged again, since others may have been at the sheet meanwhile."""
    slots = slots_of(study, rows, [trial])[trial]
    news: dict[int, Match] = {}
    for each in matches:
        assert each.slot is not None
        each.slot = slot = slots[each.slot.place]
        each.old = slot.told
        each.judge(study.engine)
        if each.is_news:
            news[slot.place] = each
        elif each.outcome == "waiting" and slot.number and each.answer.points is not None:
            rows.move(study.row.id, slot.number, pack(each.answer.points))
            study.changed = True
    if not news:
        return
    answers = [news[s.place].answer if s.place in news else _told(s) for s in slots]
    known = [each for each in answers if each is not None]
    is_whole = len(known) == len(slots) and all(each.reading is not None for each in known)
    if is_whole and (verdict := _answer(study, slots[0], parts.whole(known), worker)):
        _remark(list(news.values()), verdict)
    else:
        _keep_apart(study, rows, slots, answers, news, worker)
    stepping.step_if_batch_is_ready(study)
    study.check_for_end()


def _told(slot: Slot) -> Answer | None:
    return slot.counts.answer if slot.counts else None


def _answer(study: Study, slot: Slot, answer: Answer, worker: str | None) -> Verdict | None:
    """None if the trial can take no answer any more."""
    earlier, count = slot.standing, len(answer.points if answer.points is not None else ())
    if slot.out and study.row.requested != "finished":
        parts.join(study, slot.trial, count, worker)
        verdict = telling.take_answer(study, slot.out, answer, worker)
        study.tally(worker, results=verdict.outcome == "applied")
        return verdict
    if earlier and not earlier.set_aside and earlier.entry.outcome != "unused":
        parts.join(study, slot.trial, count, worker)
        return correcting.correct(study, earlier.answers, answer, worker)
    return None


def _remark(news: list[Match], verdict: Verdict) -> None:
    for each in news:
        each.reason = " ".join(filter(None, [each.reason, verdict.reason])) or None
        if verdict.outcome in ("failed", "unused"):  # the step would have overflowed
            each.outcome = "failed" if verdict.outcome == "failed" else "unused"
    if verdict.doubt and not any(each.doubt for each in news):
        news[-1].doubt = slips.plain(verdict.doubt)


def _keep_apart(
    study: Study,
    rows: Rows,
    slots: list[Slot],
    answers: list[Answer | None],
    news: dict[int, Match],
    worker: str | None,
) -> None:
    trial, out, earlier = slots[0].trial, slots[0].out, slots[0].standing
    reasons = [
        f"{f'Row {slot.number}' if slot.number else f'Point {slot.place + 1}'}: {each.reason}"
        for slot, each in zip(slots, answers, strict=True)
        if each is not None and each.reading is None
    ]
    failure = Answer(None, " ".join(reasons[:4]), elsewhere=True)
    was_whole = earlier is not None and not earlier.set_aside and not earlier.is_idle
    if earlier and was_whole:
        verdict = correcting.correct(study, earlier.answers, failure, worker)
        if has_reading(earlier.entry):
            _remark(list(news.values()), verdict)
    for place, answer in enumerate(answers):
        if answer is not None and (was_whole or place in news):
            doubt = news[place].doubt if place in news else None
            parts.keep(study, trial, place, answer, doubt and slips.joined(doubt, []), worker)
    study.tally(worker)

    if out and any(each is None for each in answers):
        if not parts.is_held(out):
            planning.add(study, rows, [slot for slot in slots if slot.number is None])
        return
    if out:
        telling.take_answer(study, out, failure, worker)
    for each in news.values():
        if each.outcome == "applied" and not study.has_model:
            each.outcome, each.reason = "unused", _ALONE
