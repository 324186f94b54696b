"""What a finished Optuna trial read."""

import math
from collections.abc import Sequence
from statistics import median

from optuna.trial import FrozenTrial, TrialState

CONSTRAINTS = "constraints"  # the system attribute that holds them


def objective_names(count: int) -> list[str]:
    return [f"objective {index}" for index in range(count)]


def reading_of(trial: FrozenTrial, trials: Sequence[FrozenTrial]) -> float:
    """Its first value. NaN if it failed, or broke a constraint without measure.

    A pruned trial reads as what it would have ended at: its last report, plus what the complete
    trials typically gained after that step. Where that is unknown, it has failed.
    """
    value, step = math.nan, trial.last_step
    if trial.state == TrialState.COMPLETE and all(map(math.isfinite, trial.values)):
        value = trial.values[0]
    elif trial.state == TrialState.PRUNED and step is not None:
        gains = [
            other.values[0] - other.intermediate_values.get(step, math.nan)
            for other in trials
            if other.state == TrialState.COMPLETE
        ]
        if known := [gain for gain in gains if math.isfinite(gain)]:
            value = trial.intermediate_values[step] + median(known)
    is_hopeless = math.inf in metrics_of(trial).values()
    return value if math.isfinite(value) and not is_hopeless else math.nan


def metrics_of(trial: FrozenTrial) -> dict[str, float]:
    """Its constraints, each met at or below zero.

    Optuna 4 stores a list, and 5 each by its name. Either may open the other's storage.
    """
    stored, prefix = trial.system_attrs, f"{CONSTRAINTS}:"
    given = {str(index): x for index, x in enumerate(stored.get(CONSTRAINTS) or ())}
    given |= {key.removeprefix(prefix): x for key, x in stored.items() if key.startswith(prefix)}
    given |= getattr(trial, "constraints", {})
    return {f"constraint {key}": float(x) for key, x in given.items()}
