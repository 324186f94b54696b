"""`{name}`, `{name:.4g}` and `{name|0}` in a command or a template: filled, never evaluated."""

import json
import re
from collections.abc import Container, Mapping
from typing import Any, NamedTuple

from client._errors import InputError

PLACEHOLDER = re.compile(r"\{([^{}\n]+)\}")
# A format ends in its type, so that the {gain: 1} of another language is not taken for one.
_FORMATTED = re.compile(r"(.+):([<>^]?[+-]?#?\d{0,3}(?:\.\d{1,2})?[deEfFgGs])")
_WITH_FALLBACK = re.compile(r"([^|]+)\|([^|]*)")


class Placeholder(NamedTuple):
    name: str
    form: str = ""
    fallback: str | None = None  # what is written in place of null


def split(word: str, known: Container[str]) -> Placeholder:
    """What stands within a pair of braces."""
    if word in known:
        return Placeholder(word)
    if found := _WITH_FALLBACK.fullmatch(word):
        return split(found[1], known)._replace(fallback=found[2])
    found = _FORMATTED.fullmatch(word)
    return Placeholder(found[1], found[2]) if found else Placeholder(word)


def named_in(text: str, known: Container[str]) -> list[Placeholder]:
    found = (split(word, known) for word in PLACEHOLDER.findall(text))
    return [each for each in found if each.name in known]


def spell(value: object) -> str:
    """What is neither a number nor text is JSON, with no spaces for a shell to split at."""
    if value is None or isinstance(value, bool | list | dict):
        return json.dumps(value, ensure_ascii=False, separators=(",", ":"))
    return str(value)


def fill(text: str, values: Mapping[str, Any]) -> str:
    def replace(found: re.Match[str]) -> str:
        name, form, fallback = split(found[1], values)
        if name not in values:
            return found[0]
        if (value := values[name]) is None:
            return spell(None) if fallback is None else fallback
        try:
            return format(spell(value) if form[-1:] in "s" else value, form)
        except (TypeError, ValueError):
            raise InputError(
                f"{found[0]} cannot write {value!r}. The formats are d for whole numbers, "
                "e, f or g for any number, and s for text."
            ) from None

    return PLACEHOLDER.sub(replace, text)
