"""The Python SDK for a Sidestep server.

::

    from client import Client

    with Client("http://127.0.0.1:8000") as client:
        study = client.study("rig", x0=[1.0] * 5, budget=1000)
        print(study.optimize(loss).recommendation)
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from client._async import AsyncClient, AsyncStudy
    from client._errors import (
        AuthError,
        ConflictError,
        InputError,
        LossError,
        NotFoundError,
        ServerError,
        SidestepError,
        UnavailableError,
    )
    from client._models import (
        Advice,
        Observation,
        Receipt,
        Reply,
        Result,
        StudyState,
        StudySummary,
        Token,
        Trial,
    )
    from client._sync import Client, Study
    from sidestep_common.values import (
        Estimate,
        Front,
        HistoryEntry,
        Interval,
        Limit,
        Objective,
        Point,
        Prediction,
        Reading,
        Recommendation,
        Residuals,
    )
else:

    def __getattr__(name):
        # The `sidestep` command lives here too, and its help should not wait for NumPy and httpx.
        if name in __all__:
            for home in ("._errors", "sidestep_common.values", "._models", "._sync", "._async"):
                if found := getattr(import_module(home, __name__), name, None):
                    return found
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__():
        return __all__


__all__ = [
    "Advice",
    "AsyncClient",
    "AsyncStudy",
    "AuthError",
    "Client",
    "ConflictError",
    "Estimate",
    "Front",
    "HistoryEntry",
    "InputError",
    "Interval",
    "Limit",
    "LossError",
    "NotFoundError",
    "Objective",
    "Observation",
    "Point",
    "Prediction",
    "Reading",
    "Receipt",
    "Recommendation",
    "Reply",
    "Residuals",
    "Result",
    "ServerError",
    "SidestepError",
    "Study",
    "StudyState",
    "StudySummary",
    "Token",
    "Trial",
    "UnavailableError",
]
