"""irace's R expressions and SMAC's forbidden ones, as statements. Nothing is evaluated.

Their signs are respelt as Python's, whose parser gives the tree.
"""

import ast
import re
from collections.abc import Container
from typing import Any, NoReturn

from client._errors import InputError
from client._params.tuners import logic
from client._params.tuners.logic import Active, AllOf, AnyOf, Compare, Linear, Related, Statement
from client._params.tuners.shapes import number, shown

LONGEST = 20_000  # characters
CONSTANT = ""  # in a sum, the key of the term that has no parameter
Sum = dict[str, float]

_TOKEN = re.compile(
    r"""\s*(?:(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)L?(?![\w.])"""
    r"""|(?P<text>"[^"]*"|'[^']*')|(?P<name>[\w.]+|`[^`]+`)"""
    r"""|(?P<sign>%in%|&&?|\|\|?|[<>=!]=|[-+*/<>!(),:])|(?P<other>\S))"""
)
_SPELLINGS = {"%in%": "in", "&": "and", "&&": "and", "|": "or", "||": "or", "!": "not", ":": "@"}
_SIGNS = {ast.Eq: "==", ast.NotEq: "!=", ast.Lt: "<", ast.LtE: "<=", ast.Gt: ">", ast.GtE: ">="}
_CASTS = ("as.numeric", "as.integer", "as.double", "as.character")
_LONGEST_RUN = 1000  # of 1:5


class Expression:
    """A word that is none of the parameters' `names` is a value, if `bare_values` allows that."""

    def __init__(self, text: str, names: Container[str], *, bare_values: bool = False) -> None:
        if len(text) > LONGEST:
            raise InputError(f"an expression may have {LONGEST:,} characters. Split it.")
        self._text, self._names, self._bare_values = text.strip(), names, bare_values
        self._words: list[str] = []
        respelt = " ".join(map(self._respelt, _TOKEN.finditer(self._text)))
        try:
            self._tree = ast.parse(respelt, mode="eval").body
        except (SyntaxError, ValueError, MemoryError):
            self._refuse("is not a whole expression. Check its brackets and signs")

    def statement(self) -> Statement:
        return self._statement(self._tree, True)

    def sums(self, function: str) -> list[Sum]:
        """The sums under `function`, which is min or max; or else the one that it is."""
        called, arguments = self._call(self._tree)
        return list(map(self._sum, arguments if called == function and arguments else [self._tree]))

    def _respelt(self, token: re.Match[str]) -> str:
        if token["other"]:
            self._refuse(f"has {token['other']!r}, which is not read. Use comparisons, & and |")
        if token["name"]:
            self._words.append(token["name"].strip("`"))
            return f"_{len(self._words) - 1}"
        if token["sign"]:
            return _SPELLINGS.get(token["sign"], token["sign"])
        return repr(token["text"][1:-1] if token["text"] else number(token["number"], "a value"))

    def _statement(self, node: ast.expr, holds: bool) -> Statement:
        """That `node` is true, or that it is false. Of an inactive parameter it may be neither."""
        if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.Not):
            return self._statement(node.operand, not holds)
        if isinstance(node, ast.BoolOp):
            parts = [self._statement(each, holds) for each in node.values]
            return AllOf(parts) if isinstance(node.op, ast.And) == holds else AnyOf(parts)
        if (word := self._word(node)) in ("TRUE", "FALSE"):
            return AllOf([]) if (word == "TRUE") == holds else AnyOf([])
        called, arguments = self._call(node)
        if called == "is.na" and len(arguments) == 1 and (name := self._name(arguments[0])):
            return Active(name, not holds)
        if not (isinstance(node, ast.Compare) and len(node.ops) == 1):
            self._unread(node)
        left, right = node.left, node.comparators[0]
        if sign := _SIGNS.get(type(node.ops[0])):
            return self._comparison(left, sign if holds else logic.OPPOSITE[sign], right)
        if not (isinstance(node.ops[0], ast.In) and (name := self._name(left))):
            self._unread(left)
        if holds:
            return Compare(name, "==", self._values(right))
        # In R, NA %in% c(1, 2) is false, where NA == 1 is NA.
        return AnyOf([Compare(name, "!=", self._values(right)), Active(name, False)])

    def _comparison(self, left: ast.expr, sign: str, right: ast.expr) -> Statement:
        one, other = self._name(left), self._name(right)
        if one and other:
            return Related(one, sign, other)
        if one and (value := self._value(right)) is not None:
            return Compare(one, sign, [value])
        if other and (value := self._value(left)) is not None:
            return Compare(other, logic.MIRRORED[sign], [value])
        terms = _added(self._sum(left), self._sum(right), -1)
        bound = 0 - terms.pop(CONSTANT, 0)
        terms = {name: factor for name, factor in terms.items() if factor}
        if not terms:
            self._refuse("has a comparison with no parameter in it. Remove that")
        if len(terms) > 1:
            return Linear(terms, sign, bound)
        ((name, factor),) = terms.items()
        return Compare(name, sign if factor > 0 else logic.MIRRORED[sign], [bound / factor])

    def _sum(self, node: ast.expr) -> Sum:
        if name := self._name(node):
            return {name: 1}
        if isinstance(node, ast.Constant) and isinstance(node.value, int | float):
            return {CONSTANT: node.value}
        if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub | ast.UAdd):
            return _added({}, self._sum(node.operand), -1 if isinstance(node.op, ast.USub) else 1)
        if not isinstance(node, ast.BinOp):
            self._unread(node)
        left, right = self._sum(node.left), self._sum(node.right)
        if isinstance(node.op, ast.Add | ast.Sub):
            return _added(left, right, 1 if isinstance(node.op, ast.Add) else -1)
        if isinstance(node.op, ast.Mult) and left.keys() == {CONSTANT}:
            left, right = right, left
        by = right[CONSTANT] if right.keys() == {CONSTANT} else 0
        if not (by and isinstance(node.op, ast.Mult | ast.Div)):
            self._refuse("is not linear. Only sums of parameters, each times a number, are read")
        return _added({}, left, by if isinstance(node.op, ast.Mult) else 1 / by)

    def _values(self, node: ast.expr) -> list[Any]:
        called, arguments = self._call(node)
        if called == "c":
            return [value for each in arguments for value in self._values(each)]
        if isinstance(node, ast.BinOp) and isinstance(node.op, ast.MatMult):
            ends = self._value(node.left), self._value(node.right)
            if all(isinstance(end, int) for end in ends) and max(ends) - min(ends) < _LONGEST_RUN:
                return list(range(min(ends), max(ends) + 1))
        if (value := self._value(node)) is None:
            self._unread(node)
        return [value]

    def _value(self, node: ast.expr) -> Any:
        if isinstance(node, ast.Constant):
            return node.value
        if isinstance(node, ast.UnaryOp) and isinstance(node.op, ast.USub):
            value = self._value(node.operand)
            return -value if isinstance(value, int | float) else None
        word = self._word(node)
        is_value = self._bare_values or word in ("TRUE", "FALSE")
        return word if word and is_value and word not in self._names else None

    def _name(self, node: ast.expr) -> str | None:
        called, arguments = self._call(node)
        word = self._word(arguments[0] if called in _CASTS and len(arguments) == 1 else node)
        return word if word in self._names else None

    def _word(self, node: ast.expr) -> str:
        return self._words[int(node.id[1:])] if isinstance(node, ast.Name) else ""

    def _call(self, node: ast.expr) -> tuple[str, list[ast.expr]]:
        return (self._word(node.func), node.args) if isinstance(node, ast.Call) else ("", [])

    def _unread(self, node: ast.expr) -> NoReturn:
        if called := self._call(node)[0]:
            self._refuse(f"calls {called}(), which is not read. Write it with comparisons")
        if (word := self._word(node)) and word not in self._names:
            self._refuse(f"names {shown(word)}, which is no parameter. Check its spelling")
        self._refuse("is not understood. Compare parameters with values, and join with & or |")

    def _refuse(self, problem: str) -> NoReturn:
        raise InputError(f"{shown(self._text)} {problem}.") from None


def _added(total: Sum, terms: Sum, times: float) -> Sum:
    return total | {
        name: number(total.get(name, 0) + times * factor, "a factor")
        for name, factor in terms.items()
    }
