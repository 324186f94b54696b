"""irace's parameters.txt, with its [forbidden] and [global] sections."""

import re
from typing import Any

from client._errors import InputError
from client._params.model import ParameterFile
from client._params.tuners.draft import Draft, typed
from client._params.tuners.expressions import CONSTANT, Expression, Sum
from client._params.tuners.logic import Active, Linear
from client._params.tuners.rules import Rules
from client._params.tuners.shapes import as_number, at, number, shown, tidy

DIGITS = 4  # irace rounds every real number, to this many places unless it is told otherwise
_MOST_STEPS = 1e12  # beyond this, rounding makes no difference
_BEGINNING = r'(?P<name>[\w.]++)\s++"(?P<switch>[^"]*+)"\s++(?P<kind>[ir],\s?log|[cior])\s*+\('
_PARAMETER = re.compile(
    _BEGINNING + r'(?P<domain>(?:"[^"]*+"|[^|"])*)\)\s*+(?:\|(?P<condition>.+))?'
)
_ITEM = re.compile(r'\s*+(?:"([^"]*+)"|((?:\([^()]*+\)|[^,])++))')

Lines = dict[int, str]


def read_irace(lines: Lines) -> ParameterFile | None:
    if not any(re.match(_BEGINNING, line) for line in lines.values()):
        return None
    sections = _sections(lines)
    rows = {line: _row(line, said) for line, said in sections[""].items()}
    reader = _Reader(rows, _digits(sections["[global]"]))
    draft = reader.draft
    for line, row in rows.items():
        if draft.lines.setdefault(row["name"], line) != line:
            raise InputError(f"line {line}: {row['name']!r} is given twice. Rename or remove one.")
    for name in draft.lines:
        reader.declare(name)
    draft.parameters = {name: draft.parameters[name] for name in draft.lines}

    rules = Rules(draft, lenient=True)
    for line, row in rows.items():
        with at(place := f"line {line}"):
            if row["condition"]:
                condition = Expression(row["condition"], draft.lines).statement()
                rules.require(place, row["name"], condition)
            for parent in reader.bounded_by.get(row["name"], ()):
                rules.require(place, row["name"], Active(parent))
    for place, passed in reader.out_of_bounds:
        rules.forbid(place, passed)
    for line, said in sections["[forbidden]"].items():
        with at(place := f"line {line}"):
            rules.forbid(place, Expression(said, draft.lines).statement())
    rules.apply()
    if switched := [row for row in rows.values() if row["switch"].strip()]:
        example = f"{switched[0]['switch']}{{{switched[0]['name']}}}"
        draft.notes.append(f"the switches are not used. Write them in the command: {example}")
    return draft.file()


def _sections(lines: Lines) -> dict[str, Lines]:
    sections: dict[str, Lines] = {"": {}, "[forbidden]": {}, "[global]": {}}
    current = sections[""]
    for line, said in lines.items():
        if said in sections:
            current = sections[said]
        else:
            current[line] = said
    return sections


def _row(line: int, said: str) -> re.Match[str]:
    if not (row := _PARAMETER.fullmatch(said)):
        raise InputError(
            f"line {line}: {shown(said)} is not one of irace's parameters. "
            'Write it as in: ants "--ants " i (5, 100) | mode == "fast"'
        )
    return row


def _digits(lines: Lines) -> int | None:
    digits = None
    for line, said in lines.items():
        if not (found := re.fullmatch(r"digits\s*=\s*(1[0-5]|[0-9])", said)):
            raise InputError(f"line {line}: [global] takes only 'digits = N', with N up to 15.")
        digits = int(found[1])
    return digits


class _Reader:
    """A bound may name other parameters, which are then declared first."""

    def __init__(self, rows: dict[int, re.Match[str]], digits: int | None) -> None:
        self.draft = Draft("irace's parameters")
        self.bounded_by: dict[str, list[str]] = {}
        self.out_of_bounds: list[tuple[str, Linear]] = []
        self._rows, self._digits = rows, digits

    def declare(self, name: str) -> dict[str, Any]:
        draft = self.draft
        if name in draft.parameters:
            return draft.parameters[name]
        if name in self.bounded_by:
            raise InputError(f"the bounds of {name!r} depend on itself. Make one a number.")
        row = self._rows[draft.lines[name]]
        items = [
            bare.strip() if quoted is None else quoted
            for quoted, bare in (found.groups() for found in _ITEM.finditer(row["domain"]))
        ]
        with at(f"line {draft.lines[name]}"):
            if row["kind"] in "co" and items:
                add = draft.add_choice if row["kind"] == "c" else draft.add_ordered
                return add(name, typed(items))
            if len(items) != 2:
                raise InputError(f"{name!r} needs its values, or two bounds as in (0, 10).")
            self.bounded_by[name] = []
            return self._range(name, row["kind"], *items)

    def _range(self, name: str, kind: str, lower: str, upper: str) -> dict[str, Any]:
        low, high = self._bound(name, lower, "min"), self._bound(name, upper, "max")
        step = None
        if kind[0] == "r":
            digits = DIGITS if self._digits is None else self._digits
            if self.bounded_by[name]:
                low, high = round(low, digits), round(high, digits)
            step = self._step(name, low, high, digits)
        elif self.bounded_by[name]:
            low, high = int(low), int(high)
        whole, log = kind[0] == "i", kind.endswith("log")
        return self.draft.add_range(name, low, high, whole=whole, log=log, step=step)

    def _step(self, name: str, low: float, high: float, digits: int) -> float | None:
        if (round(low, digits), round(high, digits)) == (low, high):
            step = float(f"1e-{digits}")
            return step if max(-low, high) < _MOST_STEPS * step else None
        if self._digits is not None:
            raise InputError(f"its bounds have over {digits} decimal places. Raise digits.")
        # Before irace 4 the digits stood in another file.
        self.draft.remark(f"not rounding what has bounds of over {digits} decimal places", name)
        return None

    def _bound(self, name: str, said: str, end: str) -> float:
        """The furthest that it can be. One that moves with other parameters is a rule too."""
        if (plain := as_number(said)) is not None:
            return plain
        sums = Expression(said, self.draft.lines).sums("max" if end == "min" else "min")
        furthest = [self._furthest(terms, end) for terms in sums]
        for terms in sums:
            constant = terms.pop(CONSTANT, 0)
            if terms:
                self.bounded_by[name] += terms
                others = {other: -factor for other, factor in terms.items()}
                passed = Linear({name: 1, **others}, "<" if end == "min" else ">", constant)
                self.out_of_bounds.append((f"line {self.draft.lines[name]}", passed))
        return number(tidy(max(furthest) if end == "min" else min(furthest)), "a bound")

    def _furthest(self, terms: Sum, end: str) -> float:
        total = terms.get(CONSTANT, 0)
        for other in filter(None, terms):
            if "min" not in (parameter := self.declare(other)):
                raise InputError(f"a bound can depend only on a range, which {other!r} is not.")
            ends = terms[other] * parameter["min"], terms[other] * parameter["max"]
            total += min(ends) if end == "min" else max(ends)
        return total
