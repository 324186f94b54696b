"""JSON and TOML files: a list of parameters, a table of them by name, or a study's settings."""

import json
import tomllib
import unicodedata
from typing import Any

from client._errors import InputError
from client._params.fields import TYPES, fields_of
from client._params.model import ParameterFile


def read_json(text: str) -> ParameterFile:
    try:
        return _interpret(json.loads(text, object_pairs_hook=_unique))
    except json.JSONDecodeError as error:
        raise InputError(
            f"line {error.lineno}, column {error.colno}: not JSON. {error.msg}."
        ) from None


def read_toml(text: str) -> ParameterFile:
    try:
        return _interpret(tomllib.loads(text))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"not TOML. {error}.") from None


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    table = {}
    for key, value in pairs:
        if key in table:
            raise InputError(f"{key!r} is given twice. Keep one.")
        table[key] = value
    return table


def _interpret(document: Any) -> ParameterFile:
    settings = {"parameters": document}
    if isinstance(document, dict):
        keys = {key.strip().lower(): value for key, value in document.items()}
        if "parameters" in keys or isinstance(keys.get("x0"), list):
            settings = _unique([(key.strip().lower(), value) for key, value in document.items()])
    if "parameters" in settings:
        settings["parameters"] = _parameters(settings["parameters"])
    return ParameterFile(settings)


def _parameters(given: Any) -> list[dict[str, Any]]:
    if isinstance(given, dict) and isinstance(given.get("name"), str):
        given = [given]  # PowerShell and MATLAB write a list of one as its element
    if isinstance(given, dict):
        given = [
            {"name": name, **(entry if isinstance(entry, dict) else {"start": entry})}
            for name, entry in given.items()
        ]
    if not (isinstance(given, list) and given and all(isinstance(each, dict) for each in given)):
        raise InputError('it holds no list of parameters such as [{"name": "gain", "start": 1}].')
    return [_parameter(entry) for entry in given]


def _parameter(entry: dict[str, Any]) -> dict[str, Any]:
    # Unknown keys go through: the server refuses them, and names the nearest known one.
    keys = [field or key for key, field in zip(entry, fields_of(list(entry)), strict=True)]
    parameter = _unique(list(zip(keys, entry.values(), strict=True)))
    if isinstance(name := parameter.get("name"), str):
        parameter["name"] = unicodedata.normalize("NFC", name.strip())
    if isinstance(kind := parameter.get("type"), str):
        parameter["type"] = TYPES.get(kind.strip().lower(), kind)
    return {key: value for key, value in parameter.items() if value is not None}
