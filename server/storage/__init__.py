"""Where studies live: one contract (`Store`), kept by SQLite and by PostgreSQL."""

from server.storage.base import CannotOpen, StorageError, Store
from server.storage.sqlite import SQLiteStore

__all__ = ["CannotOpen", "StorageError", "Store", "is_postgres", "open_store"]


def is_postgres(location: str) -> bool:
    return location.startswith(("postgresql://", "postgres://"))


def open_store(location: str) -> Store:
    """Open a SQLite path or a PostgreSQL URL, and bring its schema up to date."""
    if is_postgres(location):
        try:
            from server.storage.postgres import PostgresStore
        except ImportError as error:
            raise CannotOpen(
                "PostgreSQL needs the postgres extra: pip install 'sidestep[postgres]'."
            ) from error
        return PostgresStore(location)
    if "://" in location:
        raise CannotOpen(
            f"A {location.partition('://')[0]}:// URL is not supported. Give the path of a "
            "SQLite file, or a postgresql:// URL."
        )
    return SQLiteStore(location)
