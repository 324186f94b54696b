import shutil
from urllib.parse import quote

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.support.process import ServerProcess
from tests.support.tools import require
from tests.support.waiting import PATIENCE
from tests.support.wire import WireStudy, connect


# Not for the whole session: while Playwright runs, no other test could start an event loop.
@pytest.fixture(scope="module")
def browser():
    # The same engine without the browser's own windows, which cost more than our pages do.
    chromium = shutil.which("chromium-headless-shell") or require("chromium", package="chromium")
    expect.set_options(timeout=PATIENCE * 1000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium)


@pytest.fixture(scope="module")
def window(browser):
    """A new window costs more than most tests, so they share one, which a blank tab holds open."""
    with browser.new_context(permissions=["clipboard-read", "clipboard-write"]) as context:
        context.set_default_timeout(PATIENCE * 1000)
        context.new_page()
        yield context


@pytest.fixture
def page(window, server):
    """A tab that fails its test on a script error, a broken policy, or a request elsewhere."""
    faults = []

    def on_console(message):
        if message.type == "error" and "Failed to load resource" not in message.text:
            faults.append(message.text)

    def on_request(request):
        if not request.url.removeprefix("blob:").startswith(("http://127.0.0.1:", "file:")):
            faults.append(request.url)

    page = window.new_page()
    page.on("pageerror", faults.append)
    page.on("console", on_console)
    page.on("request", on_request)
    yield page
    blank, *tabs = window.pages
    for tab in tabs:
        tab.close()
    window.set_offline(False)
    remembered = {"origin": server.url, "storageTypes": "local_storage"}
    window.new_cdp_session(blank).send("Storage.clearDataForOrigin", remembered)
    assert not faults


@pytest.fixture
def dialog(page):
    return page.get_by_role("dialog").last


@pytest.fixture
def http(server):
    with connect(server.url) as client:
        yield client


@pytest.fixture
def study(http, name):
    return WireStudy(http, name)


@pytest.fixture
def visit(page, server):
    """Open a study's page, and wait until it is drawn."""

    def visit(name):
        page.goto(f"{server.url}/#/studies/{quote(name, safe='')}")
        expect(page.get_by_role("heading", level=1)).to_have_text(name)

    return visit


@pytest.fixture
def own_server(tmp_path):
    """Start an empty server, with these environment variables."""
    started = []

    def start(**env):
        started.append(ServerProcess(tmp_path / "own.db", env=env).start())
        return started[-1]

    yield start
    for server in started:
        server.kill()
