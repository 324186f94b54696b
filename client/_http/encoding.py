"""JSON for request bodies, with NumPy values and their like accepted as numbers."""

from collections.abc import Iterable, Mapping
from typing import Any, SupportsFloat

import orjson

from client._errors import InputError


def encode(value: object) -> bytes:
    try:
        return orjson.dumps(value, default=_plain, option=orjson.OPT_SERIALIZE_NUMPY)
    except TypeError as error:
        raise InputError(
            f"This cannot be sent as JSON ({error.__cause__ or error}). "
            "Use numbers, text, lists, dicts and NumPy arrays."
        ) from None


def _plain(value: Any) -> object:
    if hasattr(value, "tolist"):  # strided arrays, pandas series, tensors
        listed = value.tolist()
        if type(listed) is not type(value):  # a long double lists as itself
            return listed
    if isinstance(value, SupportsFloat):
        return float(value)
    if isinstance(value, Mapping):
        return dict(value)
    if isinstance(value, Iterable) and not isinstance(value, set | frozenset | bytes):
        return list(value)
    raise TypeError(f"found a {type(value).__name__}")
