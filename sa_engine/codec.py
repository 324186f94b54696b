"""States and trials as bytes: exact, versioned, and never pickled.

The layout is a format number and a header's length (two little-endian uint32), a JSON header
that holds the records by field name, and the arrays' little-endian float64 values in order.
"""

import json
import math
import struct
from typing import Any, TypeVar

import numpy as np

from sa_engine.catalogue import RECORDS
from sa_engine.errors import FormatError
from sa_engine.state import State, Trial

FORMAT = 1
_PREFIX = struct.Struct("<II")
_BY_NAME = {record.__name__: record for record in RECORDS}
_ENCODER = json.JSONEncoder(separators=(",", ":"), check_circular=False)
_Record = TypeVar("_Record", State, Trial)


def state_to_bytes(state: State) -> bytes:
    return _encode(state)


def state_from_bytes(data: bytes) -> State:
    return _decode(data, State)


def trial_to_bytes(trial: Trial) -> bytes:
    return _encode(trial)


def trial_from_bytes(data: bytes) -> Trial:
    return _decode(data, Trial)


def _encode(record: State | Trial) -> bytes:
    arrays: list[bytes] = []
    header = _ENCODER.encode(_describe(record, arrays)).encode()
    return b"".join((_PREFIX.pack(FORMAT, len(header)), header, *arrays))


def _describe(record: Any, arrays: list[bytes]) -> dict[str, Any]:
    """A record as an object, in which an array is the list of its dimensions."""
    described: dict[str, Any] = {"": type(record).__name__}
    for name, value in zip(record._fields, record, strict=True):
        if isinstance(value, np.ndarray):
            arrays.append(value.astype("<f8", copy=False).tobytes())
            value = value.shape
        elif isinstance(value, tuple):
            value = _describe(value, arrays)
        described[name] = value
    return described


def _decode(data: bytes, kind: type[_Record]) -> _Record:
    try:
        version, length = _PREFIX.unpack_from(data)
        if version != FORMAT:
            raise FormatError(
                f"This study is stored in format {version}, and this version of Sidestep reads "
                f"format {FORMAT}. Upgrade Sidestep."
            )
        end = _PREFIX.size + length
        values = np.frombuffer(data, "<f8", offset=end).astype(np.float64)
        record, used = _rebuild(json.loads(bytes(data[_PREFIX.size : end])), values, 0)
    except FormatError:
        raise
    except (struct.error, ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise FormatError(f"A stored {kind.__name__.lower()} is damaged: {error}") from error
    if not isinstance(record, kind) or used != len(values):
        raise FormatError(f"A stored {kind.__name__.lower()} is damaged: its parts do not add up.")
    return record


def _rebuild(described: dict[str, Any], values: Any, used: int) -> tuple[Any, int]:
    record = _BY_NAME[described.pop("")]
    for name, value in described.items():
        if isinstance(value, list):
            end = used + math.prod(value)
            described[name], used = values[used:end].reshape(value), end
        elif isinstance(value, dict):
            described[name], used = _rebuild(value, values, used)
    return record(**described), used
