"""What one call of `optimize` was asked to do."""

import os
from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from numbers import Integral
from typing import Any, TypeAlias

from client._errors import InputError

Loss: TypeAlias = Callable[..., Any]
Conditions: TypeAlias = Mapping[str, Any] | Callable[[], Any] | None


@dataclass(frozen=True)
class Plan:
    loss: Loss
    jobs: int | None = None
    executor: Executor | None = None
    pass_seed: bool = False
    trials_per_request: int = 1
    max_trials: int | None = None
    worker: str | None = None
    wait_if_paused: bool = False
    progress: bool | None = None
    # A loss that has never worked is a bug, and should surface before the server pauses the study.
    false_starts: int = 10
    # Ends the measurements under way, where the loss offers a way to.
    abort: Callable[[], None] = lambda: None
    context: Conditions = None

    def __post_init__(self) -> None:
        if not callable(self.loss):
            raise InputError("loss must be a function that takes a point.", field="loss")
        for name, least in (("jobs", 1), ("trials_per_request", 1), ("max_trials", 0)):
            value = getattr(self, name)
            if value is not None and not (isinstance(value, Integral) and int(value) >= least):
                raise InputError(
                    f"{name} must be a whole number from {least}, not {value!r}.", field=name
                )
        if hasattr(self.executor, "get_executor"):
            raise InputError(
                "For Dask, pass executor=dask_client.get_executor().", field="executor"
            )

    @property
    def job_count(self) -> int:
        if self.jobs or self.executor is None:
            return self.jobs or 1
        # Executors have no public size. The standard library's two keep it here.
        return getattr(self.executor, "_max_workers", None) or os.cpu_count() or 1
