"""Goals laid over a scenario, in such a way that its own loss stays the truth to judge by."""

from typing import Any

import numpy as np
from numpy.random import Generator

from benchmarks.quality.problems.problem import Vector

from .scenarios import Scenario

USUAL_ROOM, FULL_EFFORT = 0.5, 27
_ADDED: dict[str, dict[str, Any]] = {
    "context": {"name": "room", "start": USUAL_ROOM, "min": 0, "max": 1},
    "fidelity": {"name": "effort", "start": FULL_EFFORT, "min": 1, "max": FULL_EFFORT},
}
_STOP_SHARE = 0.3  # of the gap, that `stop_at` leaves


class Goals:
    """The instances' mean, at full effort and in the usual room, is the scenario's loss.

    The room and the effort are parameters that follow the scenario's own.
    """

    def __init__(self, scenario: Scenario) -> None:
        self._scenario, rng = scenario, np.random.default_rng([scenario.seed, 4])
        self.instances = int(rng.choice((2, 5, 12))) if scenario.has("instances") else 1
        sizes = 10 ** rng.uniform(0, rng.choice((0.1, 2)), self.instances)
        self._sizes = sizes / sizes.mean()
        levels = rng.choice((0, 1, 100)) * rng.standard_normal(self.instances)
        tilts = rng.choice((0.03, 0.3)) * rng.standard_normal((self.instances, scenario.size))
        self._levels, self._tilts = levels - levels.mean(), tilts - self._sizes @ tilts / len(tilts)
        self._loads = 0.3 * (loads := rng.standard_normal(self.instances)) - 0.3 * loads.mean()
        self._cheap = rng.choice((0.03, 0.3, 2)) * rng.standard_normal(scenario.size)
        self._by_room, self._rival = rng.standard_normal((2, scenario.size))
        self.added = [p | {feature: True} for feature, p in _ADDED.items() if scenario.has(feature)]
        self.stop_at = scenario.true(scenario.start[None])[0] - (1 - _STOP_SHARE) * scenario.gap

    def settings(self) -> dict[str, Any]:
        scenario, given = self._scenario, self._scenario.settings()
        given["parameters"] += self.added
        if scenario.has("objectives"):
            given["objectives"] = {"f": given.pop("direction", "minimize"), "g": "minimize"}
        if scenario.has("instances"):
            given["instances"] = list(range(self.instances))
        if scenario.has("stop_at"):
            given["stop_at"] = scenario.sign * self.stop_at
        return given | {"exact": scenario.has("exact")}

    def completed(self, points: Vector) -> Vector:
        """The scenario's points, in the usual room and at full effort."""
        return np.column_stack(
            (points, np.tile([p["start"] for p in self.added], (len(points), 1)))
        )

    def read(self, points: Vector, instance: int, rng: Generator) -> Vector:
        """A row a point: its reading, then its metrics in the order that the engine takes them."""
        scenario, own = self._scenario, points[:, : self._scenario.size]
        added = dict(zip((p["name"] for p in self.added), points.T[scenario.size :], strict=True))
        (values, loads), unit = scenario.read(own, rng), scenario.unit(own) - 0.5
        off = unit @ self._tilts[instance]
        off += (added.get("room", USUAL_ROOM) - USUAL_ROOM) * (1 + unit @ self._by_room)
        off += np.log(FULL_EFFORT / added.get("effort", FULL_EFFORT)) * (1 + unit @ self._cheap) / 3
        if self.added or self.instances > 1:
            values = self._sizes[instance] * (values + scenario.sign * scenario.gap * off)
            values += scenario.gap * self._levels[instance]
        columns = [values, *[loads[:, 0] + self._loads[instance]] * scenario.has("limit")]
        if scenario.has("objectives"):
            luck = 0.02 * (scenario.noise != "none") * rng.standard_normal(len(own))
            columns += [values, unit @ self._rival + (unit**2).sum(axis=1) + luck]
        return np.column_stack(columns + [values * np.nan] * scenario.has("fidelity"))
