"""States and trials as bytes: exact, versioned, and never pickled.

The layout is a format number (a little-endian uint32), then MessagePack. A record is a map of its
fields, with its name under "": see `names.py`. An array is a list of its dimensions, then the bytes
of its little-endian float64 values. Any other list is a tuple.
"""

import secrets
import struct
from collections.abc import Callable
from typing import Any, TypeVar

import msgpack
import numpy as np

from sa_engine.errors import FormatError
from sa_engine.records.names import FORMAT, FORMS, READERS
from sa_engine.records.state import State, Trial

_PREFIX = struct.Struct("<I")
_STORED_FLOAT = np.dtype("<f8")
_DAMAGE = struct.error, ValueError, LookupError, TypeError, AttributeError, ArithmeticError
_BLOCK = 2**17  # bytes
_LONG_BYTES = struct.Struct(">BI")  # MessagePack's header for them: 0xC6, and their length
_Record = TypeVar("_Record", State, Trial)


def state_to_bytes(state: State) -> bytes:
    return _encode(state)


def state_to_pieces(state: State) -> list[bytes | memoryview]:
    """The same bytes, with each long array cut into blocks that stay the same as it grows."""
    mark, arrays = secrets.token_bytes(16), list[memoryview]()

    def marked(value: Any) -> Any:
        if not (isinstance(value, np.ndarray) and value.size * _STORED_FLOAT.itemsize > _BLOCK):
            return _plain(value)
        arrays.append(np.ascontiguousarray(value, _STORED_FLOAT).data.cast("B"))
        return [*value.shape, mark]

    *befores, last = _encode(state, marked).split(msgpack.packb(mark))
    pieces: list[bytes | memoryview] = []
    for before, array in zip(befores, arrays, strict=True):
        pieces.append(before + _LONG_BYTES.pack(0xC6, len(array)))
        pieces += (array[at : at + _BLOCK] for at in range(0, len(array), _BLOCK))
    return [*pieces, last]


def state_from_bytes(data: bytes) -> State:
    return _decode(data, State)


def trial_to_bytes(trial: Trial) -> bytes:
    return _encode(trial)


def trial_from_bytes(data: bytes) -> Trial:
    return _decode(data, Trial)


def _plain(value: Any) -> Any:
    if form := FORMS.get(type(value)):
        fields = dict(zip(form.fields, value))  # noqa: B905 (they are the record's own)
        fields[""] = form.name
        return fields
    if isinstance(value, np.ndarray):
        return [*value.shape, np.asarray(value, _STORED_FLOAT).tobytes()]
    if isinstance(value, np.generic):
        return value.item()
    if type(value) is tuple:
        return list(value)
    raise TypeError(f"A {type(value).__name__} cannot be stored: see `stored`.")


def _encode(record: State | Trial, plain: Callable[[Any], Any] = _plain) -> bytes:
    # Without strict types, a record would be packed as a plain tuple and lose its names.
    packed: bytes = msgpack.packb(record, default=plain, strict_types=True, buf_size=2**13)
    return _PREFIX.pack(FORMAT) + packed


def _decode(data: bytes, kind: type[_Record]) -> _Record:
    try:
        [version] = _PREFIX.unpack_from(data)
        if version not in READERS:
            raise FormatError(
                f"This study is stored in format {version}, and this version of Sidestep reads "
                f"formats up to {FORMAT}. Upgrade Sidestep."
            )
        readers = READERS[version]
        record = msgpack.unpackb(
            memoryview(data)[_PREFIX.size :],
            list_hook=_array_or_tuple,
            object_hook=lambda fields: readers[fields.pop("")](**fields),
        )
    except FormatError:
        raise
    except _DAMAGE as error:
        raise FormatError(f"A stored {kind.__name__.lower()} is damaged: {error}") from error
    if not isinstance(record, kind):
        raise FormatError(f"A stored {kind.__name__.lower()} is damaged: it is something else.")
    return record


def _array_or_tuple(stored: list[Any]) -> Any:
    if not stored or type(stored[-1]) is not bytes:
        return tuple(stored)
    *shape, values = stored
    return np.frombuffer(values, _STORED_FLOAT).astype(np.float64).reshape(shape)
