"""`{name}` and `{name:.4g}` in a command or a template. They are filled, never evaluated."""

import re
from collections.abc import Container, Mapping
from typing import Any

from client._errors import InputError

PLACEHOLDER = re.compile(r"\{([^{}\n]+)\}")
# A format ends in its type, so that the {gain: 1} of another language is not taken for one.
_FORMATTED = re.compile(r"(.+):([<>^]?[+-]?#?\d{0,3}(?:\.\d{1,2})?[deEfFgGs])")


def split(word: str, known: Container[str]) -> tuple[str, str]:
    """The name and the format within a pair of braces."""
    found = None if word in known else _FORMATTED.fullmatch(word)
    return (found[1], found[2]) if found else (word, "")


def spell(value: object) -> str:
    return str(value).lower() if isinstance(value, bool) else str(value)


def fill(text: str, values: Mapping[str, Any]) -> str:
    def replace(found: re.Match[str]) -> str:
        name, form = split(found[1], values)
        if name not in values:
            return found[0]
        value = values[name]
        try:
            return format(spell(value) if form[-1:] in "s" else value, form)
        except (TypeError, ValueError):
            raise InputError(
                f"{found[0]} cannot write {value!r}. The formats are d for whole numbers, "
                "e, f or g for any number, and s for text."
            ) from None

    return PLACEHOLDER.sub(replace, text)
