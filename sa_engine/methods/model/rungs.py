"""Whether cheap runs still help: their surrogate must foretell the full runs better than their own.

Cheap readings are many, so they set the shared hyperparameters. Where they mislead, or are too
rough for the last digits, the study does better to go on as if it had no fidelity.
"""

import math
from dataclasses import replace

import numpy as np

from sa_engine.methods.model.memory import Memory
from sa_engine.methods.model.model import Model
from sa_engine.methods.model.pipeline import Pipeline
from sa_engine.methods.model.surrogate.gp import GaussianProcess

_FREEDOM = 4.0  # of Student's t, so that no one reading decides


def best_model(pipeline: Pipeline, memory: Memory) -> Model:
    """Of all the readings, or of the full ones alone. Its frames are those of both."""
    sources, table, known = pipeline.sources, memory.table, memory.frames
    joint = Model(pipeline, memory)
    if sources.row is None or joint.frames is None:
        return joint
    full = table.only(sources.rung[table.sources(sources)] == 0)
    if full.readings < pipeline.config.fewest_full * sources.instances**0.5:
        return joint
    alone = Model(_in_full(pipeline), memory._replace(table=full, frames=known and known.full))
    frames, chosen = joint.frames._replace(full=alone.frames), joint
    if alone.is_enough:
        lead = _foresight(joint.utility.loss) - _foresight(alone.utility.loss)
        lead += pipeline.config.overfitting / full.readings
        chosen = joint if lead > pipeline.config.cheap_lead else alone
    chosen.frames = frames
    return chosen


def _in_full(pipeline: Pipeline) -> Pipeline:
    sources = pipeline.sources if pipeline.sources.instances > 1 else None
    return pipeline._replace(
        config=replace(pipeline.config, first_cheap=-math.inf),
        loss=pipeline.loss._replace(sources=sources),
        metric=pipeline.metric._replace(sources=sources),
        explorer=pipeline.explorer and pipeline.explorer._replace(sources=sources),
        whole=pipeline.whole and _in_full(pipeline.whole),
    )


def _foresight(gp: GaussianProcess) -> float:
    """The mean log density of the full readings, each given all the others."""
    rows = gp.active[gp.is_full(gp.data)[gp.active]]
    if not len(rows):
        return -math.inf
    errors, stds = gp.leave_one_out_errors(rows), gp.leave_one_out_stds(rows)
    widths = stds * gp.warp.stretch(gp.warp.forward(gp.data.values[rows]))
    surprises = (_FREEDOM + 1) / 2 * np.log1p((errors / stds) ** 2 / _FREEDOM)
    return -float(np.mean(np.log(widths) + surprises))
