"""Links lead somewhere, and the lists of settings and metrics are the server's own."""

import re
from urllib.parse import unquote, urlsplit

import pytest

from server.config import Config
from tests.support.manual import PAGES, tokens
from tests.support.process import ROOT
from tests.support.wire import connect

DEPLOYMENT = (ROOT / "docs/deployment.md").read_text(encoding="utf-8")


def local_links(page):
    inline = [child for token in tokens(page) for child in token.children or []]
    targets = [each.attrGet("href") or each.attrGet("src") for each in inline]
    for link in map(urlsplit, filter(None, targets)):
        if not link.scheme:
            path = (page.parent / unquote(link.path)).resolve() if link.path else page
            yield path, unquote(link.fragment)


def anchors(page):
    """As GitHub makes them from the headings."""
    parsed = tokens(page)
    titles = [parsed[i + 1].content for i, each in enumerate(parsed) if each.type == "heading_open"]
    return {re.sub(r"[^\w\- ]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    broken = [
        f"{path}#{anchor}"
        for path, anchor in local_links(page)
        if not (path.exists() and path.is_relative_to(ROOT))
        or (anchor and path.suffix == ".md" and anchor not in anchors(path))
    ]
    assert broken == []


def test_the_readme_links_to_every_page():
    linked = {path for path, _ in local_links(ROOT / "README.md")}
    assert sorted(page.name for page in set(ROOT.glob("docs/*.md")) - linked) == []


def test_every_setting_of_the_server_is_listed():
    listed = re.findall(r"^\| `SIDESTEP_(\w+)`", DEPLOYMENT, re.MULTILINE)
    assert {name.lower() for name in listed} == Config.model_fields.keys()


def test_every_metric_is_listed(server):
    with connect(server.url) as http:
        served = re.findall(r"TYPE (sidestep_\w+) (?:counter|histogram)", http.get("/metrics").text)
    assert set(re.findall(r"^\| `(sidestep_\w+)`", DEPLOYMENT, re.MULTILINE)) == set(served)
