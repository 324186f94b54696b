"""Each trial's randomness, from the study's seed and the trial's serial number alone."""

import hashlib
import threading
from typing import Any, cast

import numpy as np

_SEED_RANGE = 2**31
_ODD_MULTIPLIER = 1_327_217_885  # near 2³¹/φ, so that neighbours land far apart


class _PerThread(threading.local):
    def __init__(self) -> None:
        self.generator = np.random.Generator(np.random.PCG64(0))


_PER_THREAD = _PerThread()


class _OnDemand:
    """Stands in for a trial's generator, and seeds it at the first draw: most pairs make none."""

    __slots__ = ("_generator", "_serial", "_streams")

    def __init__(self, streams: "Streams", serial: int) -> None:
        self._streams, self._serial = streams, serial
        self._generator: np.random.Generator | None = None

    def _seeded(self) -> np.random.Generator:
        if self._generator is None:
            self._generator = self._streams.generator(self._serial)
        return self._generator

    def __getattr__(self, name: str) -> Any:
        return getattr(self._seeded(), name)

    @property
    def random(self) -> Any:
        """The usual draw. Python reaches `__getattr__` only by way of an exception."""
        return self._seeded().random


class Streams:
    def __init__(self, seed: int) -> None:
        self._seed = seed
        self._offset = self._hashed(-1)[0]

    def generator(self, serial: int) -> np.random.Generator:
        """Valid until this thread asks for another: making a new one costs five times as much."""
        state, increment = self._hashed(serial)
        generator = _PER_THREAD.generator
        generator.bit_generator.state = {
            "bit_generator": "PCG64",
            "state": {"state": state, "inc": increment | 1},
            "has_uint32": 0,
            "uinteger": 0,
        }
        return generator

    def on_demand(self, serial: int) -> np.random.Generator:
        return cast(np.random.Generator, _OnDemand(self, serial))

    def _hashed(self, serial: int) -> tuple[int, int]:
        digest = hashlib.blake2b(b"%d %d" % (self._seed, serial), digest_size=32).digest()
        return int.from_bytes(digest[:16]), int.from_bytes(digest[16:])

    def seed(self, serial: int) -> int:
        """The seed offered to the worker. No two of a study's first 2³¹ trials share one."""
        return (self._offset + serial * _ODD_MULTIPLIER) % _SEED_RANGE
