"""Where studies live: one contract (`Store`), kept by SQLite and by PostgreSQL."""

from server.storage.base import CannotOpen, StorageError, Store
from server.storage.locations import is_postgres, refuse_network_share, sqlite_path
from server.storage.sqlite import SQLiteStore

__all__ = ["CannotOpen", "StorageError", "Store", "is_postgres", "open_store"]


def open_store(location: str, *, allow_network_disk: bool = False) -> Store:
    """Open a SQLite path or a PostgreSQL URL, and bring its schema up to date."""
    if is_postgres(location):
        try:
            from server.storage.postgres import PostgresStore
        except ImportError as error:
            raise CannotOpen(
                "PostgreSQL needs the postgres extra: pip install 'sidestep[postgres]'."
            ) from error
        return PostgresStore(location)
    path = sqlite_path(location)
    if not allow_network_disk:
        refuse_network_share(path)
    return SQLiteStore(path)
