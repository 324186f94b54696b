"""SMAC's and ParamILS's .pcs, in the old syntax and the new."""

import re

from client._errors import InputError
from client._params.model import ParameterFile
from client._params.tuners.domains import index_among
from client._params.tuners.draft import Draft, typed
from client._params.tuners.expressions import Expression
from client._params.tuners.logic import AllOf, AnyOf, Compare, Statement
from client._params.tuners.rules import Rules
from client._params.tuners.shapes import at, number, shown

_NAME = r"(?P<name>[^\s|,=\[\]{}]++)"
_DEFAULT = r"\s*+\[(?P<default>[^\[\]]*+)\]"
_RANGE = re.compile(
    rf"{_NAME}\s*+(?P<kind>real|integer|r|i)?\s*+\[(?P<low>[^,\]]++),(?P<high>[^,\]]++)\]"
    rf"{_DEFAULT}\s*+(?P<flags>log|[il]{{0,2}})"
)
_LIST = re.compile(
    rf"{_NAME}\s*+(?P<kind>categorical|ordinal|c|o)?\s*+\{{(?P<values>[^{{}}]++)\}}{_DEFAULT}"
    r"\s*+[il]{0,2}"
)
_CONDITION = re.compile(rf"{_NAME}\s*+\|(?P<condition>.+)")
_AMONG = re.compile(r"(\S++)\s++in\s*+\{([^{}]++)\}")
_COMPARISON = re.compile(r"([^\s=!<>]++|\S++(?=\s))\s*+([=!<>]=|<|>)\s*+(\S++)")
_ASSIGNMENT = re.compile(r"([^\s=!<>]++)\s*+=\s*+([^\s=]++)")
_HEADINGS = ("conditionals:", "forbidden:")


def read_pcs(lines: dict[int, str], suffix: str) -> ParameterFile | None:
    lines = {
        number: re.sub("[\"']", "", line)
        for number, line in lines.items()
        if line.lower() not in _HEADINGS
    }
    declared = {n: _RANGE.fullmatch(line) or _LIST.fullmatch(line) for n, line in lines.items()}
    # A sheet's heading, such as 'range [from, to] [mm]', declares nothing.
    is_plain = any(x and re.search(r"[\d{]", x[0][x.end("name") :]) for x in declared.values())
    if not (is_plain or (suffix == ".pcs" and "[" in "".join(lines.values()))):
        return None
    draft = Draft("SMAC's parameter space")
    for line, found in declared.items():
        if found:
            with at(f"line {line}"):
                _declare(draft, found)
            draft.lines[found["name"]] = line
    rules = Rules(draft)
    for line, said in lines.items():
        if declared[line]:
            continue
        with at(place := f"line {line}"):
            child, statement = _rule(said, draft)
        if child:
            rules.require(place, child, statement)
        else:
            rules.forbid(place, statement)
    rules.apply()
    return draft.file()


def _declare(draft: Draft, found: re.Match[str]) -> None:
    name, kind, default = found["name"], (found["kind"] or "")[:1], found["default"].strip()
    if found.re is _RANGE:
        draft.add_range(
            name,
            number(found["low"], "the lower bound"),
            number(found["high"], "the upper bound"),
            start=number(default, "the default"),
            whole=kind == "i" or "i" in found["flags"],
            log="l" in found["flags"],
        )
        return
    words = _words(found["values"])
    if (index := index_among(words, default)) is None:
        raise InputError(f"the default, {shown(default)}, is not among the values. Add it.")
    values = typed(words)
    if kind == "o":
        draft.ranked.add(name)
    (draft.add_ordered if kind == "o" else draft.add_choice)(name, values, values[index])


def _rule(line: str, draft: Draft) -> tuple[str | None, Statement]:
    """A parameter and its condition; or None, and what is forbidden."""
    if line.startswith("{") and line.endswith("}"):
        pairs = list(map(_ASSIGNMENT.fullmatch, _words(line[1:-1])))
        if all(pairs):
            return None, AllOf([Compare(pair[1], "==", [pair[2]]) for pair in pairs if pair])
        return None, Expression(line[1:-1], draft.parameters, bare_values=True).statement()
    if found := _CONDITION.fullmatch(line):
        ways = [way.split("&&") for way in found["condition"].split("||")]
        return found["name"], AnyOf([AllOf(list(map(_comparison, way))) for way in ways])
    raise InputError(
        f"{shown(line)} is no parameter, condition or forbidden clause. Write it as in "
        "'x real [0, 1] [0.5]', 'm categorical {a, b} [a]', 'x | m == a' or '{m=a, n=b}'."
    )


def _comparison(text: str) -> Statement:
    if found := _AMONG.fullmatch(text.strip()):
        return Compare(found[1], "==", _words(found[2]))
    if found := _COMPARISON.fullmatch(text.strip()):
        return Compare(found[1], found[2], [found[3]])
    raise InputError(
        f"{shown(text.strip())} is not a comparison. Write it as in 'm in {{a, b}}' or 'n > 2'."
    )


def _words(listed: str) -> list[str]:
    return [word.strip() for word in listed.split(",") if word.strip()]
