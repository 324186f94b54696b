"""A study with the default method, on a system whose true loss the test knows."""

import numpy as np

from tests.support.driver import Run


def rig(loss, noise=0.0, *, seed=0, shared=False, **settings):
    """`loss(x)` is the true value, None for a failure, or the value followed by the metrics."""
    rng = np.random.default_rng([seed, 1])

    def measure(trial):
        values = [loss(x) for x in trial.points]
        if any(value is None for value in values):
            return None
        values = np.array(values, dtype=float)
        luck = rng.standard_normal(values.shape)
        values += noise * (0.99 * luck[0] + 0.14 * luck if shared else luck)
        return values[:1] - values[1:] if settings.get("feedback") == "difference" else values

    return Run(measure=measure, seed=seed, **settings)


def tuned(loss, noise=0.0, *, evaluations=np.inf, **settings):
    return settled(rig(loss, noise, **settings).go(evaluations))


def settled(run):
    run.state = run.engine.settled(run.state)
    return run


def near(*best):
    """A bowl whose floor is zero."""
    return lambda x: float(np.sum((x - best) ** 2))
