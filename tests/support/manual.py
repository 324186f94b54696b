"""The manual's pages, parsed as a Markdown viewer parses them."""

from markdown_it import MarkdownIt

from tests.support.process import ROOT

RECIPES = ROOT / "docs/recipes"
PAGES = sorted([*ROOT.glob("*.md"), *ROOT.glob("docs/**/*.md")])


def tokens(page):
    return MarkdownIt("commonmark").enable("table").parse(page.read_text(encoding="utf-8"))


def blocks(page, *languages):
    """The page's fenced blocks in those languages, in order."""
    return [each for each in tokens(page) if each.type == "fence" and each.info in languages]
