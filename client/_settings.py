"""Keyword arguments, typed for editors. The server is the one that checks them."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, SupportsFloat, SupportsIndex, TypedDict

from numpy.typing import ArrayLike


class Settings(TypedDict, total=False):
    x0: ArrayLike
    parameters: Sequence[Mapping[str, Any]]
    # declared: setting types, by scripts/declare.py
    min: ArrayLike
    max: ArrayLike
    scale: ArrayLike
    type: str | Sequence[str]
    step: ArrayLike
    log: ArrayLike
    periodic: ArrayLike
    fixed: ArrayLike
    context: ArrayLike
    fidelity: ArrayLike
    max_move: ArrayLike
    earlier: ArrayLike
    direction: Literal["minimize", "maximize"]
    objectives: Mapping[str, Literal["minimize", "maximize"] | Mapping[str, SupportsFloat]]
    instances: Sequence[str | int]
    budget: SupportsIndex | None
    constraints: Sequence[str | Mapping[str, Any]]
    forbidden: Sequence[Mapping[str, Any]]
    limits: Mapping[str, Mapping[str, SupportsFloat | None]]
    tracking: bool
    local: bool
    exact: bool
    gains: Literal["auto"] | Mapping[str, ArrayLike]
    model: bool | Literal["auto"]
    algorithm: Literal["spsa", "rdsa", "fdsa", "robbins-monro"]
    perturbation: Literal["bernoulli", "u-shape", "gaussian", "spherical", "axis"]
    second_order: bool
    feedback: Literal["values", "difference", "residuals"]
    affects: Mapping[str, ArrayLike | None] | Sequence[ArrayLike | None] | None
    measured: Mapping[str, ArrayLike | Sequence[float | str | None] | None] | None
    batch: SupportsIndex | None
    tolerance: SupportsFloat | None
    stop_at: SupportsFloat | None
    seed: SupportsIndex | None
    lease_seconds: SupportsFloat | None
    max_failures: SupportsIndex | None
    # end


class Changes(TypedDict, total=False):
    status: Literal["running", "paused", "finished"]
    rewind: SupportsIndex
    # declared: change types, by scripts/declare.py
    budget: SupportsIndex | None
    gains: Literal["auto"] | Mapping[str, ArrayLike]
    tolerance: SupportsFloat | None
    stop_at: SupportsFloat | None
    lease_seconds: SupportsFloat | None
    unset: Literal["budget", "tolerance", "stop_at"] | Sequence[Literal["budget", "tolerance", "stop_at"]]
    # end
    min: ArrayLike | Mapping[str, SupportsFloat | None]
    max: ArrayLike | Mapping[str, SupportsFloat | None]
    theta: ArrayLike | Mapping[str, SupportsFloat | str]
    fixed: Mapping[str, SupportsFloat | str | None]
    add: Sequence[Mapping[str, Any]]
