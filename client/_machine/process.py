"""What a process must not share with the one that it was forked from, or got a pickle from."""

import os
import secrets
from collections.abc import Callable
from functools import lru_cache
from typing import Any, Generic, TypeVar

T = TypeVar("T")


class PerProcess(Generic[T]):
    """A value that each process makes for itself. Only `make` is pickled."""

    def __init__(self, make: Callable[[], T]) -> None:
        self._make = make
        self._key = secrets.token_hex(16)
        # A parent's value stays here untouched: closing it could take a lock that no thread of the
        # child will ever release, or end a connection that the parent still uses.
        self._by_process: dict[int, T] = {}

    def get(self) -> T:
        process = os.getpid()
        if process not in self._by_process:
            self._by_process.setdefault(process, self._make())  # of two threads, the first wins
        return self._by_process[process]

    def peek(self) -> T | None:
        """This process's value, if it has made one."""
        return self._by_process.get(os.getpid())

    def __getstate__(self) -> tuple[Callable[[], T], str]:
        return self._make, self._key

    def __setstate__(self, state: tuple[Callable[[], T], str]) -> None:
        self._make, self._key = state
        self._by_process = _values_of_copies(self._key)


@lru_cache(maxsize=64)
def _values_of_copies(key: str) -> dict[int, Any]:
    """A pool unpickles its arguments for each task, and its process is still one worker."""
    return {}
