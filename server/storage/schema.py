"""The schema, as the steps that build it. Never edit a released step: append another."""

from collections.abc import Mapping

from server.storage.base import CannotOpen
from server.storage.sql import Connection

# {bytes} and {name} are the two column types that the databases spell differently.
# Large columns come last, because SQLite reads a row from its start.
MIGRATIONS: list[list[str]] = [
    [
        """CREATE TABLE sidestep_studies (
            id BIGINT PRIMARY KEY, name {name} NOT NULL UNIQUE, prefix TEXT NOT NULL,
            revision BIGINT NOT NULL, settings_revision BIGINT NOT NULL,
            created DOUBLE PRECISION NOT NULL, updated DOUBLE PRECISION NOT NULL, budget BIGINT,
            requested TEXT NOT NULL, requested_because TEXT, ended_because TEXT,
            iteration BIGINT NOT NULL, evaluations BIGINT NOT NULL, unanswered BIGINT NOT NULL,
            waiting BIGINT NOT NULL, reserved BIGINT NOT NULL, failures BIGINT NOT NULL,
            failures_in_a_row BIGINT NOT NULL, entries BIGINT NOT NULL, state {bytes} NOT NULL)""",
        """CREATE TABLE sidestep_settings (
            study BIGINT PRIMARY KEY, latest {bytes} NOT NULL, original {bytes} NOT NULL)""",
        """CREATE TABLE sidestep_trials (
            study BIGINT NOT NULL, id {name} NOT NULL, serial BIGINT NOT NULL,
            cost BIGINT NOT NULL, width BIGINT NOT NULL, numbers BIGINT NOT NULL, worker {name},
            expires DOUBLE PRECISION, outdated BIGINT NOT NULL, reading {bytes},
            body {bytes} NOT NULL, PRIMARY KEY (study, id))""",
        # Partial, so that a planner with stale statistics cannot use them to look up an id.
        """CREATE INDEX sidestep_trials_by_worker ON sidestep_trials (study, worker, serial)
            WHERE worker IS NOT NULL""",
        """CREATE INDEX sidestep_trials_by_expiry ON sidestep_trials (study, expires, serial)
            WHERE expires IS NOT NULL""",
        """CREATE TABLE sidestep_history (
            study BIGINT NOT NULL, seq BIGINT NOT NULL, time DOUBLE PRECISION NOT NULL,
            event TEXT NOT NULL, iteration BIGINT NOT NULL, trial {name}, kind TEXT, width BIGINT,
            worker TEXT, outcome TEXT, reason TEXT, reading {bytes}, gains {bytes},
            theta {bytes}, points {bytes}, change {bytes}, PRIMARY KEY (study, seq))""",
        "CREATE INDEX sidestep_history_by_trial ON sidestep_history (trial)",
        """CREATE TABLE sidestep_workers (
            study BIGINT NOT NULL, name {name} NOT NULL, results BIGINT NOT NULL,
            failures BIGINT NOT NULL, last_seen DOUBLE PRECISION NOT NULL, last_reason TEXT,
            PRIMARY KEY (study, name))""",
        """CREATE TABLE sidestep_tokens (
            digest TEXT PRIMARY KEY, study BIGINT NOT NULL, id TEXT NOT NULL,
            label TEXT NOT NULL, created DOUBLE PRECISION NOT NULL)""",
        "CREATE INDEX sidestep_tokens_by_study ON sidestep_tokens (study)",
        """CREATE TABLE sidestep_orphans (
            study BIGINT PRIMARY KEY, since DOUBLE PRECISION NOT NULL)""",
    ],
    [
        "ALTER TABLE sidestep_studies ADD COLUMN unfitted BIGINT NOT NULL DEFAULT 0",
        "ALTER TABLE sidestep_history ADD COLUMN details {bytes}",
        "ALTER TABLE sidestep_history ADD COLUMN estimate {bytes}",
        "ALTER TABLE sidestep_studies ADD COLUMN last_step {bytes}",
    ],
    [
        """CREATE TABLE sidestep_sheet (
            study BIGINT NOT NULL, number BIGINT NOT NULL, sheet BIGINT NOT NULL,
            trial {name} NOT NULL, place BIGINT NOT NULL, point {bytes} NOT NULL,
            PRIMARY KEY (study, number))""",
        "CREATE INDEX sidestep_sheet_by_trial ON sidestep_sheet (study, trial)",
    ],
    ["ALTER TABLE sidestep_history ADD COLUMN residuals {bytes}"],
    ["ALTER TABLE sidestep_studies ADD COLUMN saved DOUBLE PRECISION NOT NULL DEFAULT 0"],
    [
        """CREATE TABLE sidestep_blocks (
            study BIGINT NOT NULL, digest {name} NOT NULL, body {bytes} NOT NULL,
            PRIMARY KEY (study, digest))""",
    ],
]


def refuse_newer(version: int, label: str) -> None:
    if version > len(MIGRATIONS):
        raise CannotOpen(
            f"{label} was written by a newer Sidestep (schema {version}; this one knows "
            f"{len(MIGRATIONS)}). It has not been changed. Upgrade Sidestep to open it."
        )


def migrate(connection: Connection, version: int, types: Mapping[str, str]) -> int:
    """Apply the steps after `version` and return the new one. The caller holds the lock."""
    for step in MIGRATIONS[version:]:
        for statement in step:
            connection.run(statement.format_map(types))
    return len(MIGRATIONS)
