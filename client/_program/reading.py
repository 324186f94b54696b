"""Find the reading in a program's output."""

import json
import math
import re
from contextlib import suppress
from typing import Any, TypeAlias

from client._errors import InputError
from client._optimize.measurement import MeasurementError
from client._program.patterns import RUNNERS_SCORES, SCORE, Pattern
from sidestep_common.sheets.text import COLOURS

Reading: TypeAlias = float | list[float] | dict[str, Any]

_GAPS = ("none", "null", "na")
_NUMBER = re.compile(r"[+-]?((\d+\.?\d*|\.\d+)([ed][+-]?\d+)?|nan|inf(inity)?)", re.ASCII | re.I)


def parse_number(text: str) -> float | None:
    """Strictly: '4,91' and '1_0' are not numbers. Fortran's 1.5D+03 is."""
    text = text.strip().replace("−", "-")
    return float(text.lower().replace("d", "e")) if _NUMBER.fullmatch(text) else None


class ReadingFinder:
    """For a `match` the reading may be a score: the wins, losses and draws of the first point."""

    def __init__(self, pattern: str | None, key: str | None, *, match: bool = False) -> None:
        if pattern is not None and key is not None:
            raise InputError("Give --pattern or --key, not both.")
        self._key, self._match = key, match
        self._pattern = (
            None if pattern is None else Pattern("--pattern", pattern, may_be_score=match)
        )

    def __call__(self, output: str, *, many: bool = False) -> Reading:
        """One number, a score, or with `many` (a gradient) a list. Raises MeasurementError."""
        lines = [line for line in COLOURS.sub("", output).splitlines() if line.strip()]
        if not lines:
            raise MeasurementError("The command printed nothing on its standard output.")
        found, hint = self._find(lines)
        if len(found) > 1:
            return _score(found)
        words = re.split(r"\s*,\s*|\s+", found[0].strip("[] \t")) if many else found
        numbers = [number for word in words if (number := parse_number(word)) is not None]
        if len(numbers) != len(words):
            raise MeasurementError(hint.format(repr(found[0].strip()[:200])))
        if not (many or math.isfinite(numbers[0])):
            raise MeasurementError(f"The reading is {numbers[0]}.")
        return numbers if many else numbers[0]

    def residuals(self, output: str) -> list[float]:
        """The lines of numbers that end the output, or what --pattern or --key finds."""
        lines = [line for line in output.splitlines() if line.strip()]
        if not lines:
            raise MeasurementError("The command printed nothing on its standard output.")
        found = self._find(lines)[0] if self._pattern or self._key else lines
        rows: list[list[float]] = []
        for line in reversed(found):
            if (numbers := _listed(line)) is None:
                break
            if len(found) > 1 and re.fullmatch(r"\s*[+-]?\d+,\d+\s*", line):
                raise MeasurementError(f"{line!r} may hold a decimal comma. Print points.")
            rows.append(numbers)
            if line.count("[") > line.count("]") or line.count("[") == line.count("]") > 0:
                break  # a list in brackets is whole
        if not any(rows):
            raise MeasurementError(
                f"{found[-1].strip()[:200]!r} is not a list of numbers. Print the residuals last, "
                "with spaces, commas or line breaks between them, or use --pattern or --key."
            )
        text = "".join(found[-len(rows) :])
        if text.count("]") > text.count("["):
            raise MeasurementError("The list of residuals is not all numbers. Print it in full.")
        return [number for row in reversed(rows) for number in row]

    def _find(self, lines: list[str]) -> tuple[list[str], str]:
        last = f"The output ends {lines[-1][-200:]!r}."
        if self._pattern:
            if not (found := self._pattern.last("\n".join(lines))):
                raise MeasurementError(f"Nothing matches --pattern. {last}")
            return found, "--pattern found {}, which is not a number. Put (…) around the number."
        if self._key:
            value = last_value(lines, self._key)
            if value is None:
                raise MeasurementError(f"No JSON object has a value for {self._key!r}. {last}")
            return [str(value)], "The value of --key is {}, not a number."
        if self._match and parse_number(lines[-1]) is None:
            for runner in RUNNERS_SCORES:
                if scores := runner.findall("\n".join(lines)):
                    return list(scores[-1]), ""
        return (
            lines[-1:],
            "The last line, {}, is not a number. Print one last, or use --pattern or --key.",
        )


class MetricFinder:
    def __init__(self, option: str) -> None:
        name, _, pattern = option.partition("=")
        self.name = name.strip()
        if not (self.name and pattern) or self.name == "y":
            raise InputError(
                f"--metric takes NAME=REGEX, such as 'ripple=ripple: (\\S+)', not {option!r}. "
                "The name y is the reading's."
            )
        self._pattern = Pattern(f"--metric {self.name}", pattern)

    def find(self, outputs: list[str]) -> float:
        """In the first of `outputs` that has it. Raises MeasurementError."""
        for output in outputs:
            if found := self._pattern.last("\n".join(COLOURS.sub("", output).splitlines())):
                if (value := parse_number(found[0])) is None:
                    raise MeasurementError(
                        f"--metric {self.name} found {found[0][:200]!r}, which is not a number. "
                        "Put (…) around the number."
                    )
                return value
        raise MeasurementError(f"Nothing matches --metric {self.name}.")


def _listed(text: str) -> list[float] | None:
    words = re.split(r"\s*[,;]\s*|\s+", inner) if (inner := text.strip("[](), \t\n")) else []
    numbers = [math.nan if word.lower() in _GAPS else parse_number(word) for word in words]
    return None if None in numbers else [each for each in numbers if each is not None]


def _score(counts: list[str]) -> dict[str, float]:
    if not all(re.fullmatch(r"\s*[0-9]{1,9}\s*", count) for count in counts):
        raise MeasurementError(f"--pattern found {counts}, which are not counts of games.")
    if not any(map(int, counts)):
        raise MeasurementError("The match ended with no game played.")
    return {"draws": 0} | dict(zip(SCORE, map(int, counts), strict=False))


def last_value(lines: list[str], key: str) -> Any:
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
