"""Write the SDK's types and the manual's tables from sidestep_common/settings.py.

Run it after changing a setting:  python3 scripts/declare.py
"""

import json
import re
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
sys.path.insert(0, str(ROOT))

from sidestep_common import settings as declared  # noqa: E402
from sidestep_common.settings import PARAMETER_SETTINGS, SETTINGS, Setting  # noqa: E402

_TYPES = {
    "flag": "bool",
    "whole": "SupportsIndex | None",
    "number": "SupportsFloat | None",
    "constraints": "Sequence[str | Mapping[str, Any]]",
    "objectives": 'Mapping[str, Literal["minimize", "maximize"] | Mapping[str, SupportsFloat]]',
    "instances": "Sequence[str | int]",
    "forbidden": "Sequence[Mapping[str, Any]]",
    "limits": "Mapping[str, Mapping[str, SupportsFloat | None]]",
    "gains": 'Literal["auto"] | Mapping[str, ArrayLike]',
    "affects": "Mapping[str, ArrayLike | None] | Sequence[ArrayLike | None] | None",
    "measured": "Mapping[str, ArrayLike | Sequence[float | str | None] | None] | None",
    "model": 'bool | Literal["auto"]',
}


def _literal(words: Iterable[str]) -> str:
    return f"Literal{json.dumps(list(words))}"


def _typed(names: Iterable[str]) -> list[str]:
    return [
        f"    {name}: {_TYPES.get(SETTINGS[name].kind) or _literal(SETTINGS[name].options)}"
        for name in names
    ]


def _table(settings: Mapping[str, Setting]) -> list[str]:
    def row(name: str, each: Setting) -> str:
        is_none = each.default in (None, ())
        default = each.unstated or "none" if is_none else f"`{json.dumps(each.default)}`"
        options = f" One of {', '.join(f'`{word}`' for word in each.options)}."
        field = f"[`{name}`]({each.see})" if each.see else f"`{name}`"
        return f"| {field} | {default} | {each.meaning}{options * bool(each.options)} |"

    return [
        "| field | default | meaning |",
        "|---|---|---|",
        *map(row, settings, settings.values()),
    ]


def rewritten() -> dict[Path, str]:
    """Each file, with what belongs between its `declared: NAME` and `end` comments."""
    columns = [
        f"    {name}: {'str | Sequence[str]' if PARAMETER_SETTINGS[name].options else 'ArrayLike'}"
        for name in declared.COLUMNS
    ]
    removable = _literal(declared.REMOVABLE)
    blocks = {
        "setting types": columns + _typed(SETTINGS),
        "change types": [
            *_typed(declared.CHANGEABLE),
            f"    unset: {removable} | Sequence[{removable}]",
        ],
        "parameter table": _table(PARAMETER_SETTINGS),
        "setting table": _table(SETTINGS),
        "flag table": [
            "| option | meaning |",
            "|---|---|",
            *(f"| `{s.flag}` | `{name}`: {s.meaning} |" for name, s in SETTINGS.items() if s.flag),
        ],
    }
    marked = re.compile(r"(declared: (\w+ \w+).*\n)(?:.*\n)*?(?=.*(?:#|<!--) end)")
    return {
        path: marked.sub(
            lambda found: found[1] + "".join(f"{line}\n" for line in blocks[found[2]]),
            path.read_text("utf-8"),
        )
        for name in ("client/_settings.py", "docs/http.md", "docs/command-line.md")
        for path in [ROOT / name]
    }


if __name__ == "__main__":
    for path, text in rewritten().items():
        path.write_text(text, "utf-8")
