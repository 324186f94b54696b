"""The system's Chromium."""

import shutil
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from playwright.sync_api import Browser, Page, sync_playwright


@contextmanager
def chromium() -> Iterator[Browser]:
    program = shutil.which("chromium")
    if program is None:
        sys.exit("Chromium is missing: apt-get install chromium")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


def show(tab: Page, url: str) -> None:
    """Open a study's page, and wait for the first frame that holds its trend."""
    tab.goto(url)
    tab.wait_for_function("() => document.querySelector('path.trend')")
    tab.evaluate("() => new Promise((painted) => requestAnimationFrame(() => setTimeout(painted)))")
