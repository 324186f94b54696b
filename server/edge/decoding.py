"""From the bytes of a body to plain data. The bytes decide, since clients mislabel them."""

import json
import re
from contextlib import suppress
from email.message import Message
from typing import Any
from urllib.parse import parse_qsl

import numpy as np
import orjson

from server import limits
from server.problems import TooLarge, Unreadable, excerpt

_STRING = re.compile(rb'"(?:[^"\\]++|\\.)*+"?', re.DOTALL)
_NOT_BRACKETS = bytes(set(range(256)) - set(b"[]{}"))
_DEPTH_CHANGES = bytes.maketrans(b"[{]}", b"\x01\x01\xff\xff")
_FORM = re.compile(r"[\w.%\[\]]+=")
# What printf, bc and Fortran write for a number, and JSON does not allow: .5, 5., +5, 1d3, nan.
_STRING_OR_WORD = re.compile(r'"(?:[^"\\]++|\\.)*+"?|[\w.+-]++', re.DOTALL)
_LOOSE_NUMBER = re.compile(
    r"[+-]?(((0|[1-9]\d*+)(\.\d*+)?|\.\d++)([ed][+-]?\d++)?|nan?|inf|infinity)", re.I | re.A
)
_JSON_NUMBER = re.compile(r"-?\d++(\.\d++)?(e[+-]?\d++)?", re.I)
_LOST_PLUS = re.compile(r"(?<=[\d.][eEdD]) (?=\d)")  # in a form, the + of 1e+05 means a space
_BETWEEN_LISTS = re.compile(r"\]\s*+,\s*+\[")
_NUMBER_FIELDS = frozenset({"difference", "budget", "lease_seconds", "tolerance"})
_LIST_FIELDS = frozenset(
    {"y", "gradient", "standard_error", "point", "points", "x0", "min", "max", "scale", "theta"}
) | {"cost"}
_NESTED = re.compile(r"(metrics|context|weights)(?:\.(.+)|\[(.+)\])")  # as in metrics.yield=61,58
_FORM_FIELDS = 10_000
_MENDED_CHARACTERS = 2**22  # mending makes an object of every word


def decode(body: bytes, content_type: str = "") -> Any:
    """JSON in any Unicode encoding, with bare NaN and Infinity allowed; or form fields."""
    if body[:1] == b"{" and b"\0" not in body[:4]:
        _check_size(body)
        try:
            return orjson.loads(body)
        except orjson.JSONDecodeError:
            pass  # the slower reader below accepts more, and explains itself better
    if content_type.lower().startswith("multipart/"):
        raise Unreadable("A multipart body is not accepted. Send JSON, or URL-encoded fields.")
    text = _to_text(body, content_type).strip()
    if not text:
        return {}
    _check_size(text.encode(errors="replace"))
    return _from_form(text) if _FORM.match(text) else _from_json(text)


def _to_text(body: bytes, content_type: str) -> str:
    header = Message()
    header["content-type"] = content_type
    for encoding in filter(None, (json.detect_encoding(body), header.get_content_charset())):
        try:
            return body.decode(encoding)
        except (ValueError, LookupError):
            continue
    raise Unreadable(
        "The body is not UTF-8 or UTF-16 text. Send it as UTF-8, or name its encoding, as in "
        "'Content-Type: application/json; charset=windows-1252'."
    )


def _check_size(body: bytes) -> None:
    """Refuse, before parsing, what would swell in memory or overflow a parser's stack."""
    containers = body.count(b"[") + body.count(b"{")
    if containers + body.count(b",") > limits.BODY_VALUES:
        raise TooLarge(
            f"The body holds more than {limits.BODY_VALUES:,} values, which is the limit. "
            "Split it over several requests."
        )
    if containers > limits.NESTING:
        brackets = _STRING.sub(b"", body).translate(_DEPTH_CHANGES, _NOT_BRACKETS)
        if np.frombuffer(brackets, np.int8).cumsum().max(initial=0) > limits.NESTING:
            raise Unreadable(
                f"The body is nested more than {limits.NESTING} levels deep, which is the limit."
            )


def _from_json(text: str) -> Any:
    try:
        return _loads(text)
    except json.JSONDecodeError as error:
        if len(text) <= _MENDED_CHARACTERS:
            with suppress(json.JSONDecodeError):
                return _loads(_STRING_OR_WORD.sub(_quote_loose_number, text))
        near = text[max(error.pos - 20, 0) : error.pos + 20]
        raise Unreadable(
            f"The body is not JSON: {error.msg} (line {error.lineno}, column {error.colno}, near "
            f"{excerpt(near)}). Check its quotes and commas; a shell may have removed some."
        ) from None


def _loads(text: str) -> Any:
    # As orjson does, read an integer too long for 64 bits as a float.
    return json.loads(text, parse_int=lambda s: int(s) if len(s) <= 20 else float(s))


def _quote_loose_number(match: re.Match[str]) -> str:
    word = match[0]
    return (
        f'"{word}"' if _LOOSE_NUMBER.fullmatch(word) and not _JSON_NUMBER.fullmatch(word) else word
    )


def _from_form(text: str) -> dict[str, Any]:
    try:
        pairs = parse_qsl(text, True, errors="strict", max_num_fields=_FORM_FIELDS)
    except ValueError:
        raise Unreadable(
            f"A form must be UTF-8 and have at most {_FORM_FIELDS:,} fields. Send JSON instead."
        ) from None
    fields: dict[str, list[Any]] = {}
    for key, value in pairs:
        name = key.removesuffix("[]")
        values = fields.setdefault(name, [])
        is_list = name in _LIST_FIELDS or name.startswith(("metrics.", "metrics["))
        if is_list or name in _NUMBER_FIELDS or name == "residuals":
            value = _LOST_PLUS.sub("+", value)
        if name == "residuals":  # the field comes once for each point, or has brackets
            values += [row.split(",") for row in _BETWEEN_LISTS.split(value.strip("[] \r\n"))]
        elif is_list:
            values += (
                value.strip().removeprefix("[").removesuffix("]").split(",", limits.PARAMETERS)
            )
        else:
            values.append(value)
        if len(values) > limits.PARAMETERS:
            raise TooLarge(f"{name} has more than {limits.PARAMETERS:,} values, the limit.", name)
    return _nested({name: each[0] if len(each) == 1 else each for name, each in fields.items()})


def _nested(fields: dict[str, Any]) -> dict[str, Any]:
    nested: dict[str, Any] = {}
    for name, value in fields.items():
        if (parts := _NESTED.fullmatch(name)) and parts[1] not in fields:
            nested.setdefault(parts[1], {})[parts[2] or parts[3]] = value
        else:
            nested[name] = value
    return nested
