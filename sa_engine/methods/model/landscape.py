"""The loss together with the walls around it: limits on metrics, and the edge of what fails."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.model.failures import Edge
from sa_engine.methods.model.posterior import Posterior

CAUTION = 1.3  # standard errors that θ keeps from a limit
VIOLATION = 100.0  # the price of one spread past a wall, in spreads of the loss
_EDGE_ODDS = 1.0  # θ goes almost to the edge, so that pairs find out where it is
_EDGE_UNIT = 20.0  # log odds, as a spread


class Wall(NamedTuple):
    """side·(metric − bound) ≤ 0, in the metric's warped units."""

    metric: Posterior
    side: float
    bound: float


class Landscape:
    def __init__(
        self,
        loss: Posterior,
        metrics: Sequence[Posterior],
        ends: Sequence[tuple[float, float]],
    ) -> None:
        self.loss, self.metrics = loss, metrics
        self.edge: Edge | None = None
        self.walls = [
            Wall(metric, side, float(metric.warp.forward(np.array(end))))
            for metric, both in zip(metrics, ends, strict=True)
            for side, end in zip((-1.0, 1.0), both, strict=True)
            if np.isfinite(end)
        ]

    @property
    def walled(self) -> bool:
        return bool(self.walls or self.edge)

    def margins(self, z: Array, caution: float = CAUTION) -> Array:
        """A row for each wall, then one for the edge. A point is allowed if none is negative."""
        rows = []
        for metric, side, bound in self.walls:
            belief = metric.at(z)
            error = metric.overconfidence * np.sqrt(belief.variance())
            rows.append(side * (bound - belief.mean) - caution * error)
        if self.edge:
            rows.append((self.edge.margin(z) - _EDGE_ODDS) / _EDGE_UNIT)
        return np.reshape(rows, (len(rows), len(z)))

    def margin_gradients(self, z: Array) -> tuple[Array, Array]:
        """The margins of one point with no caution, and their gradients."""
        values, gradients = [], []
        for metric, side, bound in self.walls:
            value, gradient = metric.gradient(z[None])
            values.append(side * (bound - value[0]))
            gradients.append(-side * gradient[0])
        if self.edge:
            value, gradient = self.edge.gradient(z[None])
            values.append((value[0] - _EDGE_ODDS) / _EDGE_UNIT)
            gradients.append(gradient[0] / _EDGE_UNIT)
        return np.array(values), np.reshape(gradients, (len(values), len(z)))

    def merit(self, z: Array) -> Array:
        """The loss, plus the price of the worst violation."""
        loss = self.loss.levels if z is self.loss.sample.points else self.loss.mean(z)
        merit: Array = loss - VIOLATION * self.margins(z).min(axis=0, initial=0)
        return merit

    def best_measured(self) -> Array:
        """Readings from beyond the bounds count as their nearest point within."""
        sample = self.loss.sample
        places = sample.space.project(sample.points)
        best: Array = places[self.merit(places).argmin()]
        return best
