"""A study's settings on a server: their stored form, and the limits on their size."""

from collections.abc import Mapping
from typing import Any
from weakref import WeakKeyDictionary

import orjson

from sa_engine.engine import Engine
from sa_engine.problem.settings import Settings
from server import limits
from server.problems import Invalid, excerpt

_STORED: WeakKeyDictionary[Settings, bytes] = WeakKeyDictionary()


def engine_for(settings: Mapping[str, Any]) -> Engine:
    _check_size(settings)
    check_limits(checked := Settings.from_dict(settings))
    return Engine(checked)


def from_bytes(data: bytes) -> Engine:
    engine = engine_for(orjson.loads(data))
    _STORED[engine.settings] = data
    return engine


def to_bytes(engine: Engine) -> bytes:
    """Slow only the first time, which must not be on the writer's thread or the event loop."""
    if (data := _STORED.get(engine.settings)) is None:
        data = _STORED[engine.settings] = orjson.dumps(engine.settings.to_dict())
    return data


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
