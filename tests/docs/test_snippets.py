"""Each page's `sh` and `python` blocks are run in order, in an empty folder, on a real server.

Neighbouring blocks of one language run as one script, so they share their variables. To show code
without running it, mark it `console` or `py`.
"""

from itertools import groupby

import pytest

from tests.support.manual import PAGES, RECIPES, blocks, tokens
from tests.support.process import ROOT, ServerProcess
from tests.support.tools import require
from tests.support.user import run, user_environment
from tests.support.wire import connect, strict

DOCUMENTED_URL = "http://127.0.0.1:8000"
INTERPRETERS = {"sh": ["bash", "-e", "-o", "pipefail"], "python": ["python"]}
ONLY_SHOWN = {"console", "csv", "json", "math", "mermaid", "nginx", "py", "text", "toml", "yaml"}


def title(page):
    return str(page.relative_to(ROOT))


@pytest.fixture(scope="session")
def manual_server(tmp_path_factory):
    with ServerProcess(tmp_path_factory.mktemp("manual") / "studies.db") as process:
        yield process


@pytest.fixture
def url(manual_server):
    """A server with no studies, as a reader's first would be."""
    with connect(manual_server.url) as http:
        for study in strict(http.get("/v1/studies"))["studies"]:
            http.delete(f"/v1/studies/{study['name']}").raise_for_status()
    return manual_server.url


def script(group):
    """The blocks at their own line numbers, so that an error names its line of the page."""
    text = ""
    for block in group:
        text += "\n" * (block.map[0] + 1 - text.count("\n")) + block.content
    return text


# The recipes have tests of their own, which look at the results too.
WITH_CODE = [page for page in PAGES if blocks(page, *INTERPRETERS) and page.parent != RECIPES]


@pytest.mark.parametrize("page", WITH_CODE, ids=title)
def test_the_snippets_run(page, url, tmp_path):
    folder = tmp_path / "reader"
    folder.mkdir()
    env = user_environment(tmp_path, SIDESTEP_URL=url, SIDESTEP_PORT="0")
    for language, group in groupby(blocks(page, *INTERPRETERS), key=lambda block: block.info):
        code = script(group).replace(DOCUMENTED_URL, url)
        assert ":8000" not in code, f"Write the server's address as {DOCUMENTED_URL}"
        for tool in {"curl", "jq"} & set(code.replace("(", " ").split()):
            require(tool, package=tool)
        file = tmp_path / f"{page.stem}.md.{language}"
        file.write_text(code, encoding="utf-8")
        run([*INTERPRETERS[language], file], folder, env)


@pytest.mark.parametrize("page", PAGES, ids=title)
def test_no_block_escapes_by_a_misspelt_language(page):
    known = INTERPRETERS.keys() | ONLY_SHOWN
    fences = [each for each in tokens(page) if each.type == "fence"]
    assert {each.map[0] + 1: each.info for each in fences if each.info not in known} == {}
