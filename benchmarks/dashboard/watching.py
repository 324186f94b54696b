"""What open tabs cost a worker that never rests: the case in which they could cost the most."""

import statistics
import time
from collections.abc import Iterator, Sequence

from playwright.sync_api import Browser, Page

from benchmarks.dashboard.browser import show
from benchmarks.dashboard.studies import Subject
from benchmarks.speed.rig import loss
from benchmarks.speed.timing import Rates
from client import Result, Study

HEADS = ("study", "unwatched", "unwatched again", "1 tab", "5 tabs", "refreshes a tab")
_TABS = (0, 0, 1, 5)  # the second turn with none shows the measurement's own noise
_SECONDS = 3
# A headless browser never hides a tab, and opening new ones would cost more than watching does.
_SET_HIDDEN = """(value) => {
    Object.defineProperty(document, "hidden", { value, configurable: true });
    performance.clearResourceTimings();
    document.dispatchEvent(new Event("visibilitychange"));
}"""
_REFRESHES = """() => performance.getEntriesByType("resource")
    .filter((entry) => entry.name.includes("/overview")).length"""


def rows(browser: Browser, subjects: Sequence[Subject], rounds: int) -> Iterator[Sequence[str]]:
    with browser.new_context() as context:
        tabs = [context.new_page() for _ in range(max(_TABS))]
        for subject in subjects:
            for tab in tabs:
                show(tab, subject.page)
                tab.evaluate(_SET_HIDDEN, True)
            yield _row(subject, tabs, rounds)


def _row(subject: Subject, tabs: Sequence[Page], rounds: int) -> Sequence[str]:
    _work(subject.study, _SECONDS)  # while the browser settles
    rates, refreshes = [Rates([]) for _ in _TABS], []
    for number in range(rounds):
        for turn in range(len(_TABS)):
            index = (turn + number) % len(_TABS)
            rate, seen = _watched(subject.study, tabs[: _TABS[index]])
            rates[index].rounds.append(rate)
            refreshes += seen
    alone, *others = rates
    return (
        subject.label,
        f"{alone.median:,.0f} trials/s",
        *(rate.over(alone).show(".2f") for rate in others),
        f"{statistics.mean(refreshes):.1f} a second",
    )


def _watched(study: Study, tabs: Sequence[Page]) -> tuple[float, list[float]]:
    """The worker's trials a second, and each tab's refreshes a second meanwhile."""
    for tab in tabs:
        tab.evaluate(_SET_HIDDEN, False)
    _work(study, 0.5)  # a tab refreshes at once when it is shown
    before = [tab.evaluate(_REFRESHES) for tab in tabs]
    trials, seconds = _work(study, _SECONDS)
    refreshes = [tab.evaluate(_REFRESHES) - old for tab, old in zip(tabs, before, strict=True)]
    for tab in tabs:
        tab.evaluate(_SET_HIDDEN, True)
    return trials / seconds, [count / seconds for count in refreshes]


def _work(study: Study, seconds: float) -> tuple[int, float]:
    started, trials = time.perf_counter(), 0
    results: list[Result] = []
    while (elapsed := time.perf_counter() - started) < seconds:
        [trial] = study.exchange(results, ask=1, worker="busy").trials
        results = [Result(trial, [loss(point) for point in trial.points])]
        trials += 1
    return trials, elapsed
