"""JSON, TOML and YAML: a list of parameters, a table of them by name, or a study's settings."""

import json
import math
import re
import tomllib
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from client._errors import InputError
from client._params.model import ParameterFile
from client._params.tuners.katib import is_experiment
from client._params.tuners.recognition import read_tuners_document
from sidestep_common.sheets.blanks import lack_of_value
from sidestep_common.sheets.cells import is_blank, read_field
from sidestep_common.sheets.fields import FIELDS, fields_of, heading
from sidestep_common.sheets.numbers import NumberReader
from sidestep_common.sheets.spaces import listed_as_levels, read_levels, read_start, read_when

MOST_YAML_VALUES = 500_000  # aliases let a few lines stand for any number
_TUNER_KEYS = {"value", "min_value", "max_value", "step"}
_REMARKS = re.compile(r"(description|desc|doc|help|comment|note|remark|unit)s?")


def read_json(text: str) -> ParameterFile:
    try:
        document = json.loads(text, object_pairs_hook=_unique)
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno}: not JSON. {_cause(error)}."
        ) from None
    if isinstance(document, dict) and {"engines", "stats"} <= document.keys():
        raise InputError(
            "this is a match that fastchess has saved, perhaps over a file of parameters. "
            "Give the engine's option lines, or a tuner's file."
        )
    return _chess_tuners(document) or _interpret(document)


def _cause(error: json.JSONDecodeError) -> str:
    before, after = error.doc[: error.pos].rstrip(), error.doc[error.pos :]
    if after.startswith(("//", "/*", "#")):
        return "JSON has no comments. Remove this one, or write YAML or TOML"
    if before.endswith(",") and after.startswith(("}", "]")):
        return f"Remove the comma before this {after[0]}"
    return error.msg


def read_toml(text: str) -> ParameterFile:
    try:
        return _interpret(tomllib.loads(text.replace("\xa0", " ")))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"not TOML. {error}.") from None


def read_yaml(text: str) -> ParameterFile:
    # YAML 1.2, in which 1e-3 is a number, and a parameter may be called n or off.
    from ruamel.yaml import YAML
    from ruamel.yaml.constructor import SafeConstructor
    from ruamel.yaml.error import YAMLError

    class WithTuples(SafeConstructor):
        """ConfigSpace writes its lists with Python's tag for a tuple."""

    WithTuples.add_constructor("tag:yaml.org,2002:python/tuple", WithTuples.construct_yaml_seq)
    yaml = YAML(typ="safe", pure=True)
    yaml.Constructor = WithTuples
    text = text.replace("\xa0", " ")
    try:
        documents = [each for each in yaml.load_all(text) if each]
    except (YAMLError, ValueError, TypeError) as error:
        mark = getattr(error, "problem_mark", None)
        place = f"line {mark.line + 1}: " if mark else ""
        raise InputError(f"{place}not YAML: {getattr(error, 'problem', error)}.") from None
    # A manifest may hold other resources beside Katib's.
    documents = list(filter(is_experiment, documents)) or documents
    if len(documents) != 1:
        raise InputError(f"it holds {len(documents)} YAML documents, and one is needed.")
    values = list(documents)
    for value in values:
        if isinstance(value, dict | list):
            values += value.values() if isinstance(value, dict) else value
        if len(values) > MOST_YAML_VALUES:
            raise InputError(f"its aliases stand for over {MOST_YAML_VALUES:,} values.")
    return _interpret(documents[0])


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table = {}
    for key, value in pairs:
        if key in table:
            raise InputError(f"{key!r} is given twice. Keep one.")
        table[key] = value
    return table


def _chess_tuners(document: Any) -> ParameterFile | None:
    """Weather Factory's config.json or state.json, whose `step` is the perturbation's size."""
    entries = document.get("uci_params", document) if isinstance(document, dict) else document
    listed = list(entries.values()) if isinstance(entries, dict) else entries
    if not (isinstance(listed, list) and listed and all(isinstance(e, dict) for e in listed)):
        return None
    if any(set(map(heading, entry)) - {"name", "start_val"} != _TUNER_KEYS for entry in listed):
        return None
    parameters = _parameters(entries)
    for each in parameters:
        each.pop("start_val", None)
        if not (step := each.pop("step", None)):
            each["fixed"] = True
            continue
        ends = each.get("min"), each.get("max")
        is_whole = all(isinstance(x, int | float) and x % 1 == 0 for x in ends)
        is_coarse = isinstance(step, int | float) and step >= 0.5
        each |= {"scale": step, "type": "int" if is_whole and is_coarse else "float"}

    def rewrite(values: dict[str, Any]) -> str:
        for entry, each in zip(listed, parameters, strict=True):
            entry[next(key for key in entry if heading(key) == "value")] = values[each["name"]]
        return json.dumps(document, indent=4, ensure_ascii=False) + "\n"

    return ParameterFile({"parameters": parameters}, is_for_matches=True, rewrite=rewrite)


def _interpret(document: Any) -> ParameterFile:
    if file := read_tuners_document(document):
        return file
    settings = {"parameters": document}
    if isinstance(document, dict):
        pairs = [(str(key).strip().lower(), value) for key, value in document.items()]
        if "parameters" in dict(pairs) or isinstance(dict(pairs).get("x0"), list):
            settings = _unique(pairs)
    if "parameters" not in settings:
        return ParameterFile(settings)
    parameters = _parameters(settings["parameters"])
    remarks = {key: None for each in parameters for key in each if _REMARKS.fullmatch(heading(key))}
    kept = [{key: each[key] for key in each if key not in remarks} for each in parameters]
    notes = [f"ignoring the keys {', '.join(map(repr, remarks))}."] if remarks else []
    return ParameterFile(settings | {"parameters": kept}, notes=notes)


def _parameters(given: Any) -> list[dict[str, Any]]:
    if isinstance(given, dict) and isinstance(given.get("name"), str):
        given = [given]  # PowerShell and MATLAB write a list of one as its element
    if isinstance(given, dict):
        given = [{"name": str(name), **_spelt_out(entry)} for name, entry in given.items()]
    if not (isinstance(given, list) and given and all(isinstance(each, dict) for each in given)):
        raise InputError('it holds no list of parameters such as [{"name": "gain", "start": 1}].')
    parameters = [_parameter(entry) for entry in given]
    parents = {str(each.get("name")): each for each in parameters}
    for each in parameters:
        if isinstance(each.get("when"), str):
            with _at(each.get("name"), "when"):
                each["when"] = read_when(each["when"], parents, NumberReader((), ","))
    return parameters


@contextmanager
def _at(name: object, key: str) -> Iterator[None]:
    try:
        yield
    except ValueError as error:
        raise InputError(f"{name!r}, {key}: {error}.") from None


def _spelt_out(entry: Any) -> dict[str, Any]:
    """A bare number is the start, a pair of numbers the bounds, and any other list the choices."""
    if not isinstance(entry, list) or len(entry) < 2:
        return entry if isinstance(entry, dict) else {"start": entry}
    is_range = len(entry) == 2 and all(type(end) in (int, float) for end in entry)
    return {"range" if is_range else "choices": entry}


def _parameter(entry: dict[Any, Any]) -> dict[str, Any]:
    # Unknown keys go through: the server refuses them, and names the nearest known one.
    words = list(map(str, entry))
    keys = [field or key for key, field in zip(words, fields_of(words), strict=True)]
    given = _unique(list(zip(keys, entry.values(), strict=True)))
    parameter: dict[str, Any] = {}
    for key in sorted(given, key=lambda key: (key == "start", key == "levels")):
        with _at(given.get("name"), key):
            parameter |= _read(key, given[key], parameter)
    if "choices" in parameter:
        parameter.setdefault("type", "choice")
    elif isinstance(parameter.get("start"), bool):
        parameter.setdefault("type", "bool")
    is_choice = None in (parameter.get("choices") or ())
    return {k: x for k, x in parameter.items() if x is not None or (k == "start" and is_choice)}


def _read(key: str, value: Any, so_far: dict[str, Any]) -> dict[str, Any]:
    read_number = NumberReader((), ",")
    if key == "range" and isinstance(value, list) and len(value) == 2:
        return _read("min", value[0], so_far) | _read("max", value[1], so_far)
    if (key, value) in (("min", -math.inf), ("max", math.inf)):
        return {}
    if key == "vary" and isinstance(value, int) and value in (0, 1):
        return {} if value else {"fixed": True}
    if key in ("choices", "levels") and not isinstance(value, list | str | None):
        raise ValueError(f"{value!r} is not a list. Write it as in [1, 2, 5]")
    if key == "levels" and isinstance(value, list):
        return listed_as_levels(value, so_far)
    if not (isinstance(value, str) and key in FIELDS):
        return {key: value}
    if cause := lack_of_value(value):
        raise ValueError(cause)
    if key == "name":
        return {key: unicodedata.normalize("NFC", value.strip())}
    if key == "start":
        return read_start(value, so_far, read_number)
    if key == "levels":
        return read_levels(value, so_far, read_number)
    if key == "when":  # which is read once its parents are
        return {} if is_blank(value) else {key: value}
    return read_field(key, value, read_number)
