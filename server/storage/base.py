"""The storage contract. tests/server/test_storage.py holds both stores to it."""

from abc import ABC, abstractmethod
from contextlib import AbstractContextManager

from server.storage.tables import Tables


class CannotOpen(Exception):
    """The database cannot be used by this server, and was left as it was."""


class StorageError(Exception):
    """The database is away, full or failing. The same call may work later."""


class Store(ABC):
    """A database of studies, safe to share between threads and between processes."""

    label: str
    """Where it is, fit to print: no password."""

    writers: int
    """How many write transactions are worth running at once."""

    @abstractmethod
    def write(self) -> AbstractContextManager[Tables]:
        """A transaction that is on disk, whole, once the block ends without an exception.

        `studies.find` locks the study that it returns until then. An exception from the block
        rolls everything back. After a StorageError the transaction is there whole or not at all.
        """

    @abstractmethod
    def read(self) -> AbstractContextManager[Tables]:
        """One consistent view of committed data, which neither waits for writers nor stops them."""

    @abstractmethod
    def close(self) -> None:
        """Give the connections back. No transaction may be open."""
