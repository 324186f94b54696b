"""What the model has noticed about the system, in plain words."""

from collections.abc import Sequence

import numpy as np

from sa_engine.methods.model import spending
from sa_engine.methods.model.memory import Memory
from sa_engine.methods.model.pipeline import Pipeline

_FEWEST_READINGS = 60  # with fewer, a poor fit can pass for drift
_OPTIMUM_DRIFTS = (
    "The best point seems to drift: later readings disagree with earlier ones about which way is "
    'down, so the recommendation lags behind. To follow it, start a study with "tracking": true.'
)
_LEVEL_DRIFTS = (
    "The readings drift over time, wherever they are taken. The search allows for that, and the "
    'objective is given at today\'s level. If the best point moves too, use "tracking": true.'
)
_ONLY_CHEAP = "Only cheap runs have been read so far. What a full one gives is not yet known."
_EDGE = (
    "Trials fail, or read a penalty, in one part of the space. The recommendation keeps to the "
    "side that works. If you know where the edge is, `constraints` would save those trials."
)


def warnings(memory: Memory, pipeline: Pipeline, sign: float) -> list[str]:
    """`sign` is −1 where the study maximises."""
    found, summary, limits, config = [], memory.summary, pipeline.limits, pipeline.config
    if memory.table.dropped and not config.follows_optimum:
        most = memory.table.room(config.most_readings, config.most_numbers)
        found.append(
            f"At this size the model holds at most {most:,} readings, and has let "
            f"{memory.table.dropped:,} of the older ones go. The history keeps them. For so long a "
            'run, consider "model": false.'
        )
    if memory.frames and memory.frames.loss.readings >= _FEWEST_READINGS:
        if memory.frames.loss.optimum_drifts:
            found.append(_OPTIMUM_DRIFTS)
        elif memory.frames.loss.level_drifts:
            found.append(_LEVEL_DRIFTS)
    if summary and not spending.has_full(pipeline.sources, memory.table):
        found.append(_ONLY_CHEAP)
    if summary and summary.edge:
        found.append(_EDGE)
    if summary and summary.unconfirmed:
        found.append(
            f"Too good to believe: {_listed(summary.unconfirmed, sign)}, far better than all the "
            "other readings. Such a reading is left out until its point reads as well again. If "
            "it is a slip, correct it; if the budget has ended, raise it by a few."
        )
    if summary and summary.refuted:
        found.append(
            f"Left out: {_listed(summary.refuted, sign)}, far better than all the other readings, "
            "did not repeat when measured again. If that was a slip, correct it."
        )
    metrics = memory.table.metrics[memory.table.measured, : len(limits)]
    silent = [len(column) and np.isnan(column).all() for column in metrics.T]
    if names := [limit.name for limit, quiet in zip(limits, silent, strict=True) if quiet]:
        found.append(
            f"No reading so far gives a value for {', '.join(names)}, so the search cannot keep to "
            "that limit. Report it among the `metrics` of each point, under that very name."
        )
    return found


def of_instances(memory: Memory, pipeline: Pipeline, names: Sequence[str]) -> list[str]:
    if not names or memory.summary is None:
        return []
    tallies = spending.tallies(pipeline.sources, memory._replace(in_flight=()))
    read, failed = (np.bincount(pipeline.sources.instance, each) for each in tallies)
    if broken := [names[row] for row in np.flatnonzero((read == 0) & (failed > 2)).tolist()]:
        return [
            f"Every trial on {', '.join(broken[:3])}{', …' * (len(broken) > 3)} has failed, so the "
            "objective is the mean over the other instances. Mend that, or start anew without it."
        ]
    if read.all():
        return []
    return [
        f"{np.count_nonzero(read):,} of the {len(names):,} instances have been run so far, so "
        "their mean is in doubt. The errors allow for that."
    ]


def _listed(values: Sequence[float], sign: float) -> str:
    return ", ".join(f"{sign * value:.6g}" for value in values[:3]) + ", …" * (len(values) > 3)
