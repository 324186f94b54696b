"""chess-tuning-tools' configuration, whose ranges are scikit-optimize's dimensions as text."""

import ast
import re
from typing import Any

from client._errors import InputError
from client._params.model import ParameterFile
from client._params.tuners import shapes
from client._params.tuners.draft import Draft
from client._params.tuners.expressions import LONGEST
from client._params.tuners.shapes import at, number, one_of, shown

_IS_LOG = {"uniform": False, "log-uniform": True}
_KINDS = {kind: kind for kind in ("Real", "Integer", "Categorical")}
_BARE_WORD = re.compile(r"([=,]\s*)((?:log-)?uniform|normalize|identity)(?=\s*[,)])")


def read_chess_tuning_tools(document: dict[Any, Any]) -> ParameterFile | None:
    if not isinstance(ranges := document.get("parameter_ranges"), dict):
        return None
    if "engines" not in document and not all(isinstance(x, str) for x in ranges.values()):
        return None
    draft = Draft("chess-tuning-tools' configuration")
    for name, said in shapes.table(ranges, "parameter_ranges").items():
        with at(repr(name)):
            _declare(draft, name, *_parsed(shapes.text(said, "its range")))
    draft.settings["direction"] = "maximize"
    draft.notes.append("the reading to maximize is the first engine's score against the second.")
    draft.notes += shapes.ignoring(document, ("parameter_ranges",))
    return draft.file()


def _parsed(said: str) -> tuple[str, list[Any], dict[Any, Any]]:
    """The dimension's kind and arguments. Only literals are taken, and nothing is called."""
    try:
        quoted = _BARE_WORD.sub(r"\1'\2'", " ".join(said[:LONGEST].split()))
        node = ast.parse(quoted, mode="eval").body
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Name):
            named = {each.arg: ast.literal_eval(each.value) for each in node.keywords}
            return node.func.id, list(map(ast.literal_eval, node.args)), named
        if isinstance(node, ast.Tuple | ast.List):
            return _implied(list(ast.literal_eval(node)))
    except (SyntaxError, ValueError, TypeError, MemoryError):
        pass
    raise InputError(
        f"{shown(said)} is not a range. Write it as in Integer(1, 9), Real(0.1, 2.0) or ['a', 'b']."
    )


def _implied(items: list[Any]) -> tuple[str, list[Any], dict[Any, Any]]:
    """Two numbers are bounds, which a prior and its base may follow."""
    kinds = set(map(type, items[:2]))
    has_prior = len(items) in (3, 4) and items[2] in tuple(_IS_LOG)
    if kinds <= {int, float} and (len(items) == 2 or has_prior):
        return "Integer" if kinds == {int} else "Real", items, {}
    return "Categorical", [items], {}


def _declare(draft: Draft, name: str, kind: str, listed: list[Any], named: dict[Any, Any]) -> None:
    kind = one_of(kind, "its kind", _KINDS)
    keys = ("categories", "prior") if kind == "Categorical" else ("low", "high", "prior", "base")
    given = dict(zip(keys, listed, strict=False)) | named
    shapes.only_keys(given, (*keys, "transform", "name"))
    if kind == "Categorical":
        values = given.get("categories")
        values = list(values) if isinstance(values, tuple) else values
        draft.add_choice(name, shapes.values(values, "its categories"))
        if given.get("prior"):
            draft.note_prior(name)
        return
    draft.add_range(
        name,
        number(given.get("low"), "low"),
        number(given.get("high"), "high"),
        whole=kind == "Integer",
        log=one_of(given.get("prior", "uniform"), "prior", _IS_LOG),
    )
