"""What a finished Optuna trial read."""

import math
from collections.abc import Sequence
from statistics import median

from optuna.trial import FrozenTrial, TrialState


def reading_of(trial: FrozenTrial, trials: Sequence[FrozenTrial]) -> float:
    """NaN if it failed.

    A pruned trial reads as what it would have ended at: its last report, plus what the complete
    trials typically gained after that step. Where that is unknown, it has failed.
    """
    value, step = math.nan, trial.last_step
    if trial.state == TrialState.COMPLETE and trial.value is not None:
        value = trial.value
    elif trial.state == TrialState.PRUNED and step is not None:
        gains = [
            other.values[0] - other.intermediate_values.get(step, math.nan)
            for other in trials
            if other.state == TrialState.COMPLETE
        ]
        if known := [gain for gain in gains if math.isfinite(gain)]:
            value = trial.intermediate_values[step] + median(known)
    return value if math.isfinite(value) else math.nan


def metrics_of(trial: FrozenTrial) -> dict[str, float]:
    """Its constraints, each met at or below zero. Older versions of Optuna have none."""
    given = getattr(trial, "constraints", {})
    return {f"constraint {key}": value for key, value in given.items()}
