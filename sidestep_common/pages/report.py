"""A study as one page that needs no server: the dashboard's own styles and drawing code, inline."""

import base64
import hashlib
import html
import re
from functools import cache
from pathlib import Path

import orjson

STATIC = Path(__file__).parent / "static"
_STYLES = ("theme", "layout", "controls", "tables", "charts", "insights", "fit", "goals", "print")
_IMPORT = re.compile(r'^import (\{[^}]*\}) from "([^"]+)";$', re.M)
_EXPORT = re.compile(r"^export (?=(?:async function|function|const|class) (\w+))", re.M)
_PAGE = """<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title} · Sidestep report</title>
<style>{style}</style>
</head>
<body>
<main class="report"><noscript>Open this in a browser, with JavaScript.</noscript></main>
<p id="toast" class="toast" role="status"></p>
<script type="application/json" id="study">{data}</script>
<script type="module">{script}</script>
</body>
</html>
"""


def page(name: str, document: object) -> str:
    style, script = _assets()
    policy = (
        f"default-src 'none'; style-src {_digest(style)}; script-src {_digest(script)}; "
        "require-trusted-types-for 'script'; trusted-types 'none'"
    )
    data = orjson.dumps(document, option=orjson.OPT_SERIALIZE_NUMPY).decode()
    data = data.replace("<", r"\u003c")  # the same JSON, in which no text can end the element
    title = html.escape(name)
    return _PAGE.format(policy=policy, title=title, style=style, data=data, script=script)


@cache
def _assets() -> tuple[str, str]:
    style = "".join((STATIC / f"css/{name}.css").read_text("utf-8") for name in _STYLES)
    return style, _bundle(STATIC / "js/report.js")


def _bundle(entry: Path) -> str:
    """A module and those that it imports, each in a scope of its own. Only named imports work."""
    names: dict[Path, str] = {}
    parts: list[str] = []

    def include(path: Path) -> str:
        if path not in names:
            source = _IMPORT.sub(
                lambda found: f"const {found[1]} = {include((path.parent / found[2]).resolve())};",
                path.read_text("utf-8"),
            )
            names[path], exports = f"module{len(names)}", ", ".join(_EXPORT.findall(source))
            body = f"{_EXPORT.sub('', source)}return {{ {exports} }};"
            parts.append(f"const {names[path]} = (() => {{\n{body}\n}})();\n")
        return names[path]

    include(entry)
    return "".join(parts)


def _digest(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
