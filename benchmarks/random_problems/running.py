"""Run one scenario as its workers would, and say what did not hold."""

import traceback
from collections import Counter
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from benchmarks.quality.problems.problem import Vector
from sa_engine.records.state import Observation, Trial
from tests.support.driver import Run

from .scenarios import Scenario

Z = 1.96
_PAUSE = 20  # failures in a row, after which a server would pause the study
_ROUNDING = 1e-9  # of the gap


class Outcome(NamedTuple):
    seed: int
    faults: list[str]  # what must never happen
    blemishes: list[str]  # and what must be rare
    left: float = np.nan  # the share of the gap; over 1 is worse than the start
    misses: tuple[float, float] = (np.nan, np.nan)  # of the objective, in its stated errors
    failed: int = 0  # trials


class StuckError(Exception):
    pass


class _Study:
    def __init__(self, scenario: Scenario) -> None:
        self.scenario, self._rng = scenario, np.random.default_rng([scenario.seed, 1])
        self.faults: list[str] = []
        self.blemishes: list[str] = []
        self.measured: list[Vector] = []
        self.start, self._failures = scenario.start, 0
        self.run = Run(measure=self._measure, in_flight=scenario.workers, **scenario.settings())

    def go(self) -> None:
        scenario, run = self.scenario, self.run
        if scenario.has("earlier_data") or scenario.has("slip"):
            run.state = run.engine.observe(run.state, self._earlier())
        if change := self._change():
            run.amend(budget=scenario.budget // 2).go().amend(budget=scenario.budget, **change)
            self.start = run.engine.space.settable(self.start)
        run.go()
        run.state = run.engine.settled(run.state)

    def _earlier(self) -> list[Observation]:
        """Sorted best first, as a sheet often is."""
        scenario, points = self.scenario, self.scenario.draw(40, self._rng)
        points = points[~scenario.fails(points)][: self._rng.integers(10, 25)]
        values, loads = np.hstack([np.vstack(scenario.read(x[None], self._rng)) for x in points])
        if scenario.has("slip"):
            values[0] -= scenario.sign * 10 * np.ptp(values)
        metrics = [load[None] if scenario.has("limit") else None for load in loads]
        rows: Any = [None] * len(points)
        if scenario.has("residuals"):
            values = ((rows := scenario.residuals(points, self._rng)) ** 2).sum(axis=1)
        order = np.argsort(scenario.sign * values).tolist()
        return [
            Observation(-1 - i, points[i], values[i], np.nan, metrics[i], rows[i]) for i in order
        ]

    def _change(self) -> dict[str, Any]:
        scenario, change = self.scenario, dict[str, Any]()
        first, width = float(scenario.start[0]), scenario.width(0)
        if scenario.has("new_bounds"):
            low = first - self._rng.uniform(0.05, 0.4) * width
            change |= {"min": {"p0": low}, "max": {"p0": first + width / 2}}
        if scenario.has("fixing"):
            last = scenario.settings()["parameters"][-1]
            change["fixed"] = {last["name"]: last["start"]}
        return change

    def _measure(self, trial: Trial) -> Any:
        scenario, points = self.scenario, trial.points
        self._check(points)
        unlucky = scenario.has("random_failures") and self._rng.random() < 0.15
        if unlucky or scenario.fails(points).any():
            self._failures += 1
            if self._failures == _PAUSE:
                self.blemishes.append("pauses")
            if len(self.run.trials) > 3 * scenario.budget:
                raise StuckError
            return None
        self._failures = 0
        self.measured += list(points)
        values, loads = scenario.read(points, self._rng)
        if scenario.has("residuals"):
            rows = scenario.residuals(points, self._rng)
            return {"residuals": rows, "metrics": loads if scenario.has("limit") else None}
        if scenario.has("difference"):
            return values[:1] - values[1:]
        return np.column_stack((values, loads)) if scenario.has("limit") else values

    def _check(self, points: Vector) -> None:
        space = self.run.engine.space
        walking_in = self.scenario.has("max_move") and self.scenario.has("new_bounds")
        if not (walking_in or np.allclose(space.settable(points), points, rtol=1e-9, atol=0)):
            self.faults.append("a point that is not allowed")
        if self.scenario.forbids(points).any():
            self.faults.append("a point that is forbidden")
        if np.array_equal(*points):
            self.faults.append("one point twice in a pair")


def outcome(seed: int) -> Outcome:
    study = _Study(Scenario(seed))
    try:
        study.go()
        return _judged(study)
    except Exception:
        return Outcome(seed, [traceback.format_exc(limit=-3)], [])


def _judged(study: _Study) -> Outcome:
    scenario, run, faults, blemishes = study.scenario, study.run, study.faults, study.blemishes
    answer, report = run.x, run.report
    run.engine.interval(run.state)
    if scenario.budget - run.state.evaluations >= 2 * (run.engine.batch or 1):
        faults.append("budget left unspent")
    if scenario.has("max_move") and not scenario.features & {"random_failures", "failing_region"}:
        moves = [abs(a[0] - b[0]) for a, b in pairwise([scenario.start, *study.measured])]
        if max(moves) > scenario.width(0) / 8 * (1 + 1e-9):
            faults.append("a move that is too long")
    if scenario.fails(answer[None])[0]:
        faults.append("an answer that fails")
    if scenario.forbids(answer[None])[0]:
        faults.append("an answer that is forbidden")
    if scenario.has("limit") and scenario.load(answer[None])[0] > 0.06:
        blemishes.append("breaks the limit")

    start, reached = scenario.true(np.array((study.start, answer)))
    counts = Counter(point.tobytes() for point in study.measured)
    if scenario.noise == "none" and len(counts) < 0.75 * len(study.measured):
        blemishes.append("repeats exact readings")
    if _beaten(study, counts, reached):
        blemishes.append("worse than a confirmed point")
    said = " ".join(report["warnings"])
    if "drift" in said or ("side that works" in said and not _has_edge(scenario)):
        blemishes.append("a false warning")

    def miss(truth: float, mean: str, error: str) -> float:
        if report["objective"][mean] is None:
            return np.nan
        off = abs(scenario.sign * report["objective"][mean] - truth)
        return float(off / (report["objective"][error] + _ROUNDING * scenario.gap))

    before = miss(scenario.true(scenario.start[None])[0], "start", "start_error")
    misses = before, miss(reached, "current", "standard_error")
    left = 1 + float(reached - start) / scenario.gap
    failed = len(run.trials) - len(study.measured) // 2
    return Outcome(scenario.seed, sorted(set(faults)), blemishes, left, misses, failed)


def _has_edge(scenario: Scenario) -> bool:
    return scenario.has("failing_region") or scenario.family == "cliffs"


def _beaten(study: _Study, counts: Counter[bytes], reached: float) -> bool:
    """By a point that was measured twice and is still allowed, by more than noise could hide."""
    scenario, again = study.scenario, [key for key, count in counts.items() if count > 1]
    if not again or scenario.has("difference"):
        return False
    points = np.array([np.frombuffer(key) for key in again])
    allowed = scenario.allows(points) & (study.run.engine.space.settable(points) == points).all(1)
    allowed &= ~(scenario.has("limit") & (scenario.load(points) > -0.15))
    margin = 0.05 * scenario.gap + 4 * scenario.noise_std(points)
    return bool((allowed & (scenario.true(points) + margin < reached)).any())
