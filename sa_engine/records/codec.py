"""States and trials as bytes: exact, versioned, and never pickled.

The layout is a format number (a little-endian uint32), then MessagePack. A record is a map of its
fields, with its class's name under "". An array is a list of its dimensions, then the bytes of its
little-endian float64 values.
"""

import struct
from typing import Any, TypeVar

import msgpack
import numpy as np

from sa_engine.arrays import Array
from sa_engine.catalogue import RECORDS
from sa_engine.errors import FormatError
from sa_engine.records.state import State, Trial

FORMAT = 1
_PREFIX = struct.Struct("<I")
_STORED_FLOAT = np.dtype("<f8")
_BY_NAME = {record.__name__: record for record in RECORDS}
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
    # Without strict types, a record would be packed as a plain tuple and lose its names.
    packed: bytes = msgpack.packb(record, default=_plain, strict_types=True, buf_size=2**13)
    return _PREFIX.pack(FORMAT) + packed


def _plain(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        return [*value.shape, np.asarray(value, _STORED_FLOAT).tobytes()]
    if isinstance(value, np.generic):
        return value.item()
    fields = value._asdict()
    fields[""] = type(value).__name__
    return fields


def _decode(data: bytes, kind: type[_Record]) -> _Record:
    try:
        [version] = _PREFIX.unpack_from(data)
        if version != FORMAT:
            raise FormatError(
                f"This study is stored in format {version}, and this version of Sidestep reads "
                f"format {FORMAT}. Upgrade Sidestep."
            )
        packed = memoryview(data)[_PREFIX.size :]
        record = msgpack.unpackb(packed, list_hook=_array, object_hook=_record, max_array_len=8)
    except FormatError:
        raise
    except (struct.error, ValueError, KeyError, TypeError, OverflowError) as error:
        raise FormatError(f"A stored {kind.__name__.lower()} is damaged: {error}") from error
    if not isinstance(record, kind):
        raise FormatError(f"A stored {kind.__name__.lower()} is damaged: it is something else.")
    return record


def _array(stored: list[Any]) -> Array:
    *shape, values = stored
    return np.frombuffer(values, _STORED_FLOAT).astype(np.float64).reshape(shape)


def _record(fields: dict[str, Any]) -> Any:
    return _BY_NAME[fields.pop("")](**fields)
