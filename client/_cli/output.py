"""Printing. Results go to stdout, remarks to stderr, and users' text stays text."""

import json
import re
import sys
from collections.abc import Iterable, Sequence
from contextlib import suppress
from typing import Any

_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")


def plain(text: object) -> str:
    """Spell out control characters, which a terminal would obey."""
    return _CONTROLS.sub(lambda found: repr(found[0])[1:-1], str(text).replace("\r\n", "\n"))


def say(text: str = "") -> None:
    print(plain(text), flush=True)


def note(text: str) -> None:
    with suppress(OSError):  # the terminal may be gone, and clean-up has to go on
        print(plain(text), file=sys.stderr, flush=True)


def print_json(value: object) -> None:
    import orjson

    options = orjson.OPT_SERIALIZE_NUMPY | orjson.OPT_APPEND_NEWLINE
    sys.stdout.buffer.write(orjson.dumps(value, option=options))
    sys.stdout.buffer.flush()


def number(value: Any, digits: int = 6) -> str:
    """A choice or a flag is shown as it is."""
    if value is None or value != value:
        return "-"
    if isinstance(value, bool | list | dict):
        return json.dumps(value, ensure_ascii=False)
    return str(value) if isinstance(value, int | str) else f"{value:.{digits}g}"


def setting(value: Any, parameter: dict[str, Any], digits: int = 6) -> str:
    """A dash is for a parameter that is inactive, and not for the choice null."""
    is_null = value is None and None in (parameter.get("choices") or ())
    return "null" if is_null else number(value, digits)


def print_table(
    headings: Sequence[str],
    rows: Iterable[Sequence[object]],
    *,
    numeric: Iterable[int] = (),
    aside: bool = False,
) -> None:
    """`aside`, it goes where remarks do."""
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for index, heading in enumerate(headings):
        table.add_column(
            Text(plain(heading)), justify="right" if index in numeric else "left", overflow="fold"
        )
    for row in rows:
        table.add_row(*(Text(plain(cell)) for cell in row))
    stream = sys.stderr if aside else sys.stdout
    Console(file=stream, width=None if stream.isatty() else 1000).print(table)
