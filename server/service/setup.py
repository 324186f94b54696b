"""A study's settings: the engine's own, and the two that only a server needs."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, Self

import orjson

from sa_engine.engine import Engine
from sa_engine.errors import SettingsError
from sa_engine.problem.settings import Settings
from server import limits
from server.problems import Invalid, excerpt

DEFAULT_LEASE_SECONDS = 3600.0
DEFAULT_MAX_FAILURES = 20


@dataclass(frozen=True, slots=True)
class Setup:
    engine: Engine
    lease_seconds: float
    max_failures: int

    @classmethod
    def from_dict(cls, settings: Mapping[str, Any]) -> Self:
        rest = dict(settings)
        lease_seconds = rest.pop("lease_seconds", DEFAULT_LEASE_SECONDS)
        max_failures = rest.pop("max_failures", DEFAULT_MAX_FAILURES)
        _check_size(rest)
        try:
            checked = Settings.from_dict(rest)
            check_limits(checked)
            return cls(Engine(checked), lease_seconds, max_failures)
        except SettingsError as error:
            raise Invalid(str(error), error.field) from None

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        return cls.from_dict(orjson.loads(data))

    def to_dict(self) -> dict[str, Any]:
        own = {"lease_seconds": self.lease_seconds, "max_failures": self.max_failures}
        return self.engine.settings.to_dict() | own

    def to_bytes(self) -> bytes:
        return orjson.dumps(self.to_dict())


def _check_size(settings: Mapping[str, Any]) -> None:
    field = "parameters" if settings.get("parameters") else "x0"
    size = len(given) if isinstance(given := settings.get(field), list) else 0
    if size > limits.PARAMETERS:
        raise Invalid(
            f"{field} has {size:,} parameters; the limit is {limits.PARAMETERS:,}.", field
        )


def check_limits(settings: Settings) -> None:
    if settings.size > limits.PARAMETERS:
        raise Invalid(f"add would pass the limit of {limits.PARAMETERS:,} parameters.", "add")
    # A batch's trials are all in memory for its step.
    most = max(limits.NUMBERS_PER_BATCH // (settings.trial_cost * settings.size), 1)
    if (settings.batch or 1) > most:
        raise Invalid(
            f"batch can be at most {most:,} with {settings.size:,} parameters: the limit is "
            f"{limits.NUMBERS_PER_BATCH:,} numbers in all its points.",
            "batch",
        )


def first_difference(stored: Any, sent: Any, path: str = "") -> tuple[str, str, str] | None:
    """Where two settings documents part: the field, the stored value and the one sent."""
    if stored == sent:
        return None
    if isinstance(stored, dict) and isinstance(sent, dict):
        prefix = f"{path}." if path else ""
        parts = [(stored.get(key), sent.get(key), prefix + key) for key in sent | stored]
    elif isinstance(stored, list) and isinstance(sent, list) and len(stored) == len(sent):
        parts = [(a, b, f"{path}[{i}]") for i, (a, b) in enumerate(zip(stored, sent, strict=True))]
    else:
        return path, excerpt(stored), excerpt(sent)
    return next(filter(None, (first_difference(*part) for part in parts)), None)
