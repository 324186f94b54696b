"""What open tabs cost a worker that never rests: the case in which they could cost the most."""

import time
from collections.abc import Iterator, Sequence

from playwright.sync_api import Browser

from benchmarks.dashboard.browser import show
from benchmarks.dashboard.studies import Subject
from benchmarks.speed.rig import loss
from benchmarks.speed.timing import Rates
from client import Result, Study

HEADS = ("study", "unwatched", "unwatched again", "1 tab", "5 tabs", "refreshes a tab")
_TABS = (0, 0, 1, 5)  # the second turn with none shows the measurement's own noise
_SECONDS = 3
_REFRESHES = """() => performance.getEntriesByType("resource")
    .filter((entry) => entry.name.includes("/overview")).length"""


def rows(browser: Browser, subjects: Sequence[Subject], rounds: int) -> Iterator[Sequence[str]]:
    for subject in subjects:
        rates, refreshes = [Rates([]) for _ in _TABS], Rates([])
        for number in range(rounds):
            for turn in range(len(_TABS)):
                index = (turn + number) % len(_TABS)
                rate, seen = _watched(browser, subject, _TABS[index])
                rates[index].rounds.append(rate)
                refreshes.rounds.extend(seen)
        alone, *others = rates
        yield (
            subject.label,
            f"{alone.median:,.0f} trials/s",
            *(rate.over(alone).show(".2f") for rate in others),
            f"{sum(refreshes.rounds) / len(refreshes.rounds):.1f} a second",
        )


def _watched(browser: Browser, subject: Subject, count: int) -> tuple[float, list[float]]:
    """The worker's trials a second, and each tab's refreshes a second meanwhile."""
    with browser.new_context() as context:
        tabs = [context.new_page() for _ in range(count)]
        for tab in tabs:
            show(tab, subject.page)
        _work(subject.study, 1)  # while the browser settles
        before = [tab.evaluate(_REFRESHES) for tab in tabs]
        trials, seconds = _work(subject.study, _SECONDS)
        after = [tab.evaluate(_REFRESHES) for tab in tabs]
    return trials / seconds, [(b - a) / seconds for a, b in zip(before, after, strict=True)]


def _work(study: Study, seconds: float) -> tuple[int, float]:
    started, trials = time.perf_counter(), 0
    results: list[Result] = []
    while (elapsed := time.perf_counter() - started) < seconds:
        [trial] = study.exchange(results, ask=1, worker="busy").trials
        results = [Result(trial, [loss(point) for point in trial.points])]
        trials += 1
    return trials, elapsed
