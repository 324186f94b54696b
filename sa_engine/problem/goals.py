"""The goals and promises that cannot go together, each with what to use instead."""

from collections.abc import Collection

import numpy as np

from sa_engine.errors import SettingsError
from sa_engine.problem.parameters import Parameters
from sa_engine.problem.sources import COST
from sidestep_common.settings import Declared

# A setting, what it cannot go with, and the remedy.
_CONFLICTS = [
    ("objectives", "maximize", "Give each objective its own direction there"),
    ("objectives", "difference", "Tell each objective's value"),
    ("objectives", "residuals", "Make their sum of squares one of the objectives"),
    ("objectives", "tracking", "Keep one objective, and put `limits` on the others"),
    ("tolerance", "front", "A front never settles on one point: set a `budget`"),
    ("stop_at", "front", "Keep one objective with a direction, and put `limits` on the others"),
    ("instances", "difference", "Pick an instance by each trial's `seed`"),
    ("instances", "residuals", "Return the residuals of all the instances in one list"),
    ("instances", "tracking", "Tell the mean over the instances"),
    ("fidelity", "difference", "Hold it at one value"),
    ("fidelity", "residuals", "Tell their sum of squares as a value"),
    ("fidelity", "tracking", "Hold it at one value"),
    ("context", "difference", "Run a study for each condition"),
    ("context", "residuals", "Return the residuals of all the conditions in one list"),
    ("context", "tracking", "Leave out `tracking`, and give the time as context too"),
    ("context", "batch", "Leave out `batch`, and ask for several trials at once"),
    ("tolerance", "context", "The best point moves with the context: set a `budget`"),
    ("stop_at", "context", "The objective moves with the context: set a `budget`"),
    ("stop_at", "difference", "Differences give no value to reach: set `tolerance`"),
    ("stop_at", "gradient", "Gradients give no value to reach: set `tolerance`"),
    ("stop_at", "tracking", "It never finishes: set a `budget`"),
    ("exact", "difference", "A point is only ever read against another. Leave it out"),
    ("exact", "tracking", "A system that moves does not read the same again. Leave one out"),
    ("exact", "max_move", "A walk may have to come through a point again. Leave it out"),
    ("exact", "batch", "The last batch may not fill. Ask for several trials at once instead"),
    ("exact", "finite context", "One context may be used up before another. Leave it out"),
]
_CALLED = {
    "maximize": '"direction": "maximize"',
    "difference": '"feedback": "difference"',
    "residuals": '"feedback": "residuals"',
    "gradient": "`robbins-monro`",
    "front": "several `objectives`, or a target",
    "finite context": "`context`, where all else is discrete",
}


def check_goals(settings: Declared, p: Parameters, features: Collection[str]) -> None:
    """`features` names those in use that need a model, and "front" if there is one."""
    tuned = ~(p.fixed | p.context | p.fidelity)
    used = {
        **dict.fromkeys((*features, settings.direction, settings.feedback), True),
        "batch": (settings.batch or 1) > 1,
        "tolerance": settings.tolerance is not None,
        "stop_at": settings.stop_at is not None,
        "gradient": settings.algorithm == "robbins-monro",
        "finite context": p.context.any() and not np.isnan(p.grid()[1][tuned]).any(),
    }
    for field, other, remedy in _CONFLICTS:
        if used.get(field) and used.get(other):
            called = _CALLED.get(other, f"`{other}`")
            raise SettingsError(field, f"cannot go with {called}. {remedy}.")
    for field, imposed in (("context", p.context), ("fidelity", p.fidelity)):
        if (tied := imposed & settings.constraints.matrix.any(axis=0)).any():
            name = p.label(int(tied.argmax()))
            problem = f"cannot name {name}, which has `{field}` and is not tuned. Use a limit."
            raise SettingsError("constraints", problem)
    for field, named in (("limits", settings.limits), ("objectives", settings.objectives)):
        if p.fidelity.any() and any(each.name == COST for each in named):
            problem = (
                f"cannot name `{COST}`, which with `fidelity` is what a run spends. Rename it."
            )
            raise SettingsError(field, problem)
