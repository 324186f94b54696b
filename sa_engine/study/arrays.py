"""Arrays of readings and points, and their exact form in the database."""

from typing import Any

import numpy as np
import orjson
from numpy.typing import NDArray

Array = NDArray[np.float64]


def pack(array: Array) -> bytes:
    return array.astype("<f8", copy=False).tobytes()


def unpack(data: bytes) -> Array:
    return np.frombuffer(data, "<f8")


def nulled(values: Array) -> list[Any]:
    listed: list[Any] = np.where(np.isfinite(values), values, np.array(None)).tolist()
    return listed


def to_json(value: object) -> bytes:
    return orjson.dumps(value, default=lambda numpy_value: numpy_value.tolist())
