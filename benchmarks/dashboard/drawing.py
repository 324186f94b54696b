"""How long a large study takes to fetch and to draw, beside an ordinary one."""

from collections.abc import Iterator, Sequence
from functools import partial

import httpx
from playwright.sync_api import Browser, Page

from benchmarks.dashboard.browser import show
from benchmarks.dashboard.studies import NAME, Subject
from benchmarks.speed.timing import Rates, race

HEADS = ("study", "answer", "one refresh", "ratio", "opening the page", "ratio")
_REFRESHES, _OPENINGS = 20, 3


def rows(browser: Browser, subjects: Sequence[Subject], rounds: int) -> Iterator[Sequence[str]]:
    """The ratios are to the first subject."""
    urls = [f"{subject.url}/v1/studies/{NAME}/overview" for subject in subjects]
    with httpx.Client(trust_env=False, timeout=60) as http, browser.new_page() as tab:
        devtools = tab.context.new_cdp_session(tab)
        devtools.send("Network.enable")
        devtools.send("Network.setCacheDisabled", {"cacheDisabled": True})
        sizes = [len(http.get(url).raise_for_status().content) for url in urls]
        refreshes = race(rounds, *(partial(_refresh, http, url) for url in urls))
        openings = race(rounds, *(partial(_open, tab, subject.page) for subject in subjects))
    for index, subject in enumerate(subjects):
        size = f"{sizes[index] / 1000:.0f} kB"
        yield subject.label, size, *_cells(refreshes, index), *_cells(openings, index)


def _refresh(http: httpx.Client, url: str) -> int:
    """With no ETag, so that the server does all its work each time."""
    for _ in range(_REFRESHES):
        http.get(url).raise_for_status()
    return _REFRESHES


def _open(tab: Page, url: str) -> int:
    """From a blank tab to a painted chart."""
    for _ in range(_OPENINGS):
        show(tab, url)
        tab.goto("about:blank")
    return _OPENINGS


def _cells(rates: Sequence[Rates], index: int) -> tuple[str, str]:
    ratio = rates[0].over(rates[index]).show(".2f") if index else ""
    return f"{1000 / rates[index].median:.0f} ms", ratio
