"""How a source's readings depart from the objective, once they are in its units.

Each departure is a function like the objective itself, only smaller, on top of a level. Those of
the instances sum to zero, since the objective is their mean. Those of a fidelity grow rung by rung
from none at the top, as in Kennedy and O'Hagan (2000). The source −1 is the objective.
"""

import math

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.model.config import Config
from sa_engine.methods.model.data import Dataset, Rows
from sa_engine.methods.model.hyperparameters import Hyperparameters
from sa_engine.methods.model.memory import Frame
from sa_engine.methods.model.pipeline import Output
from sa_engine.problem.sources import Sources

OBJECTIVE = -1


class Discrepancy:
    """Its methods take arrays of sources that broadcast against each other."""

    def __init__(
        self, sources: Sources, frame: Frame, hyper: Hyperparameters, config: Config
    ) -> None:
        self._hyper, self._level_variance, count = (
            hyper,
            config.source_level_variance,
            sources.instances,
        )
        self._smooth = config.smooth_rungs
        sizes = np.ones(count) if frame.scales is None else frame.scales.sizes[:count]
        weights = np.nan_to_num(sizes, nan=1.0)
        weights /= weights.sum()
        self._instances = sources.instance
        self._centring = (weights - weights @ weights / 2)[sources.instance]
        self._depths = np.append(sources.depths, 0.0)

    def factors(self, a: Rows, b: Rows) -> dict[str, Array]:
        """The shares of the objective's covariance that the departures add, by their sizes."""
        rungs = (1 - self._smooth) * np.minimum(self._depths[a], self._depths[b])
        rungs += self._smooth * self._depths[a] * self._depths[b] / 2
        return {
            "log_instance_std": math.exp(2 * self._hyper.log_instance_std) * self._contrast(a, b),
            "log_rung_std": math.exp(2 * self._hyper.log_rung_std) * rungs,
        }

    def added(self, covariance: Array, a: Rows, b: Rows) -> Array:
        """What the departures add to the objective's covariance."""
        levels = self._contrast(a, b) + (a == b) * (self._depths[a] > 0)
        return np.asarray(
            covariance * sum(self.factors(a, b).values()) + self._level_variance * levels
        )

    def noisier(self, sources: Rows) -> Array:
        return np.asarray(np.exp(self._hyper.rung_noise * self._depths[sources]))

    def _contrast(self, a: Rows, b: Rows) -> Array:
        """The covariance of independent terms, one an instance, less their weighted mean."""
        same = self._instances[a] == self._instances[b]
        contrast: Array = same - self._centring[a] - self._centring[b]
        return np.where((a == OBJECTIVE) | (b == OBJECTIVE), 0.0, contrast)


def size_variance(data: Dataset, frame: Frame, output: Output, values: Array) -> Array:
    """Of the objective where it has these values, since each instance's size is itself in doubt.

    That counts for more, the farther the values are from those that the instance was run at.
    """
    sources, scales = output.sources, frame.scales
    if not (sources and scales) or sources.instances == 1 or data.sources is None:
        return np.zeros_like(values)
    counts = np.bincount(data.sources, minlength=sources.count)[: sources.instances]
    totals = np.bincount(data.sources, data.values, sources.count)[: sources.instances]
    seen = counts > 0
    doubts = 1 / (output.config.instance_size_std**-2 + (counts[seen] - 1) / 2)
    weights = np.maximum(scales.sizes[: sources.instances][seen], 0.5) / sources.instances
    return np.asarray((values[:, None] - totals[seen] / counts[seen]) ** 2 @ (weights**2 * doubts))


def unseen_variance(sources: Sources, frame: Frame) -> float:
    """Of the objective's level, in the readings' units, while some instances have not been run."""
    if frame.scales is None or sources.instances == 1:
        return 0.0
    levels = (frame.scales.levels + frame.scales.sizes * frame.knee)[: sources.instances]
    seen = levels[~np.isnan(levels)]
    scatter = float(seen.var(ddof=1)) * (1 + 3 / len(seen)) if len(seen) > 1 else frame.knee**2
    return scatter / max(1, len(seen)) * (1 - len(seen) / sources.instances)
