"""Tune noisy black-box systems.

In this process: `minimize`, `least_squares`, `Optimizer` (ask and tell) and `OptunaSampler`.
With a server: `Client` and `AsyncClient`.

>>> import sidestep
>>> sidestep.minimize(lambda x: ((x - 3) ** 2).sum(), [1.0, 1.0], budget=60, seed=0).x.round(2)
array([3., 3.])
"""

import sys
from importlib import import_module
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

# OptunaSampler is left out, so that `from sidestep import *` needs no Optuna.
__all__ = [
    "AsyncClient",
    "Client",
    "EngineError",
    "Optimizer",
    "SidestepError",
    "least_squares",
    "minimize",
]

_HOMES = {
    **dict.fromkeys(("AsyncClient", "Client", "SidestepError"), "client"),
    **dict.fromkeys(("EngineError", "Optimizer", "least_squares", "minimize"), "sa_engine"),
    "OptunaSampler": "sa_engine.adapters.optuna.sampler",
}

if TYPE_CHECKING:
    from client import AsyncClient, Client, SidestepError
    from sa_engine import EngineError, Optimizer, least_squares, minimize
    from sa_engine.adapters.optuna.sampler import OptunaSampler as OptunaSampler
else:

    def __getattr__(name):
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        if _HOMES[name] == "client":
            _check_not_hidden(name)
        if name == "OptunaSampler" and find_spec("optuna") is None:
            raise ModuleNotFoundError(
                "sidestep.OptunaSampler needs Optuna: pip install optuna", name="optuna"
            )
        return getattr(import_module(_HOMES[name]), name)

    def __dir__():
        return __all__


def _check_not_hidden(name: str) -> None:
    """Without importing it, which would run the user's own file."""
    spec = sys.modules["client"].__spec__ if "client" in sys.modules else find_spec("client")
    origin = spec and spec.origin
    if not (origin and Path(origin).with_name("_sync.py").exists()):
        raise ImportError(
            f"sidestep.{name} lives in Sidestep's package `client`, which is hidden by "
            f"{origin or 'another module of that name'}. Rename that, and start Python again. "
            "sidestep.minimize and sidestep.Optimizer work as it is.",
            name="client",
        )
