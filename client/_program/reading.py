"""Find the reading in a program's output."""

import json
import re
from contextlib import suppress
from typing import Any

from client._errors import InputError
from client._optimize.measurement import MeasurementError

_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)([ed][+-]?\d+)?|nan|inf(inity)?)", re.ASCII | re.I)
_COLOURS = re.compile(r"\x1b\[[0-9;?]*[A-Za-z]")


def parse_number(text: str) -> float | None:
    """Strictly: '4,91' and '1_0' are not numbers. Fortran's 1.5D+03 is."""
    text = text.strip().replace("−", "-")
    return float(text.lower().replace("d", "e")) if _NUMBER.fullmatch(text) else None


class ReadingFinder:
    def __init__(self, pattern: str | None, key: str | None) -> None:
        if pattern is not None and key is not None:
            raise InputError("Give --pattern or --key, not both.")
        self._key = key
        try:
            self._pattern = None if pattern is None else re.compile(pattern, re.MULTILINE)
        except re.error as error:
            raise InputError(f"--pattern is not a regular expression: {error}.") from None

    def __call__(self, output: str, *, many: bool = False) -> float | list[float]:
        """One number, or with `many` (a gradient) a list. Raises MeasurementError."""
        lines = _COLOURS.sub("", output).splitlines()
        found, hint = self._find([line for line in lines if line.strip()])
        words = re.split(r"\s*,\s*|\s+", found.strip("[] \t")) if many else [found]
        numbers = [number for word in words if (number := parse_number(word)) is not None]
        if len(numbers) != len(words):
            raise MeasurementError(hint.format(repr(found.strip()[:200])))
        return numbers if many else numbers[0]

    def _find(self, lines: list[str]) -> tuple[str, str]:
        if not lines:
            raise MeasurementError("The command printed nothing on its standard output.")
        last = f"The output ends {lines[-1][-200:]!r}."
        if self._pattern:
            matches = list(self._pattern.finditer("\n".join(lines)))
            if not matches:
                raise MeasurementError(f"Nothing matches --pattern. {last}")
            found = matches[-1][1 if self._pattern.groups else 0] or ""
            return found, "--pattern found {}, which is not a number. Put (…) around the number."
        if self._key:
            value = _last_value(lines, self._key)
            if value is None:
                raise MeasurementError(f"No JSON object has a value for {self._key!r}. {last}")
            return str(value), "The value of --key is {}, not a number."
        return (
            lines[-1],
            "The last line, {}, is not a number. Print one last, or use --pattern or --key.",
        )


def _last_value(lines: list[str], key: str) -> Any:
    """The key's value in the last JSON object that has it. Logs may surround the objects."""
    text, decoder, value, end = "\n".join(lines), json.JSONDecoder(), None, 0
    for start in re.finditer(r'\{\s*"', text):
        if start.start() >= end:
            with suppress(ValueError, LookupError, TypeError, RecursionError):
                document, end = decoder.raw_decode(text, start.start())
                for part in [key] if key in document else key.split("."):
                    document = document[int(part) if isinstance(document, list) else part]
                value = document
    return value
