"""Keyword arguments, typed for editors. The server is the one that checks them."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, SupportsFloat, SupportsIndex, TypedDict

from numpy.typing import ArrayLike


class Settings(TypedDict, total=False):
    x0: ArrayLike
    parameters: Sequence[Mapping[str, Any]]
    min: ArrayLike
    max: ArrayLike
    scale: ArrayLike
    type: str | Sequence[str]
    step: ArrayLike
    log: ArrayLike
    periodic: ArrayLike
    fixed: ArrayLike
    max_move: ArrayLike
    constraints: Sequence[str | Mapping[str, Any]]
    limits: Mapping[str, Mapping[str, SupportsFloat | None]]
    tracking: bool
    local: bool
    algorithm: Literal["spsa", "rdsa", "fdsa", "robbins-monro"]
    perturbation: Literal["bernoulli", "u-shape", "gaussian", "spherical", "axis"]
    second_order: bool
    gains: Literal["auto"] | Mapping[str, ArrayLike]
    model: bool | Literal["auto"]
    direction: Literal["minimize", "maximize"]
    feedback: Literal["values", "difference"]
    budget: SupportsIndex | None
    batch: SupportsIndex | None
    seed: SupportsIndex | None
    tolerance: SupportsFloat | None
    lease_seconds: SupportsFloat
    max_failures: SupportsIndex


class Changes(TypedDict, total=False):
    status: Literal["running", "paused", "finished"]
    budget: SupportsIndex | None
    gains: Literal["auto"] | Mapping[str, ArrayLike]
    tolerance: SupportsFloat | None
    unset: Literal["budget", "tolerance"] | Sequence[Literal["budget", "tolerance"]]
    min: ArrayLike | Mapping[str, SupportsFloat | None]
    max: ArrayLike | Mapping[str, SupportsFloat | None]
    theta: ArrayLike | Mapping[str, SupportsFloat | str]
    fixed: Mapping[str, SupportsFloat | str | None]
    add: Sequence[Mapping[str, Any]]
