"""Run one scenario as its workers would, and say what did not hold."""

import traceback
from collections import Counter
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from benchmarks.quality.problems.problem import Vector
from sa_engine.records.state import Observation, Trial
from tests.support.driver import Run

from .goals import USUAL_ROOM, Goals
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
        self.goals = Goals(scenario)
        self.run = Run(measure=self._measure, in_flight=scenario.workers, **self.goals.settings())
        if scenario.has("context"):
            self.run.context = lambda: {"room": self._rng.random()}

    def go(self) -> None:
        scenario, run = self.scenario, self.run
        if scenario.has("earlier_data") or scenario.has("slip"):
            run.state = run.engine.observe(run.state, self._earlier())
        if change := self._change():
            run.amend(budget=scenario.budget // 2).go().amend(budget=scenario.budget, **change)
            self.start = self.settable(self.start[None])[0]
        run.go()
        if scenario.has("context"):
            run.state = run.engine.in_context(run.state, {"room": USUAL_ROOM})
        run.state = run.engine.settled(run.state)

    def settable(self, points: Vector) -> Vector:
        return self.run.engine.space.settable(self.goals.completed(points))[:, : points.shape[1]]

    def _earlier(self) -> list[Observation]:
        """Sorted best first, as a sheet often is."""
        scenario, points = self.scenario, self.scenario.draw(40, self._rng)
        points = points[~scenario.fails(points)][: self._rng.integers(10, 25)]
        if not len(points):
            return []
        whole, instances = (
            self.goals.completed(points),
            np.arange(len(points)) % self.goals.instances,
        )
        each = zip(whole[:, None], instances.tolist(), strict=True)
        read = np.vstack([self.goals.read(x, instance, self._rng) for x, instance in each])
        if scenario.has("slip"):
            read[0, read[0] == read[0, 0]] -= scenario.sign * 10 * np.ptp(read[instances == 0, 0])
        values, metrics = read[:, 0], read[:, 1:]
        rows: Any = [None] * len(points)
        if scenario.has("residuals"):
            values = ((rows := scenario.residuals(points, self._rng)) ** 2).sum(axis=1)
        order = np.argsort(scenario.sign * values).tolist()
        return [
            Observation(-1 - i, whole[i], values[i], np.nan, metrics[i], rows[i], int(instances[i]))
            for i in order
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
        scenario, points = self.scenario, trial.points[:, : self.scenario.size]
        self._check(points)
        unlucky = scenario.has("random_failures") and self._rng.random() < 0.15
        if unlucky or scenario.fails(points).any():
            self._failures += 1
            if self._failures == _PAUSE:
                self.blemishes.append("pauses")
            if len(self.run.trials) > 3 * scenario.budget * (1 + 10 * scenario.has("fidelity")):
                raise StuckError
            return None
        self._failures = 0
        self.measured += list(points)
        read = self.goals.read(trial.points, trial.instance, self._rng)
        values, loads = read[:, 0], read[:, 1:]
        if scenario.has("residuals"):
            rows = scenario.residuals(points, self._rng)
            return {"residuals": rows, "metrics": loads if scenario.has("limit") else None}
        if scenario.has("difference"):
            return values[:1] - values[1:]
        return read if loads.size else values

    def _check(self, points: Vector) -> None:
        walking_in = self.scenario.has("max_move") and self.scenario.has("new_bounds")
        if not (walking_in or np.allclose(self.settable(points), points, rtol=1e-9, atol=0)):
            self.faults.append("a point that is not allowed")
        if self.scenario.forbids(points).any():
            self.faults.append("a point that is forbidden")
        if len(points) == 2 and np.array_equal(*points):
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
    (answer, objective), report = _answered(study), run.report
    run.engine.interval(run.state)
    _check_spending(study, answer)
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
    comparable = not (study.goals.added or scenario.has("instances"))
    if comparable and scenario.noise == "none" and len(counts) < 0.75 * len(study.measured):
        blemishes.append("repeats exact readings")
    if comparable and _beaten(study, counts, reached):
        blemishes.append("worse than a confirmed point")
    said = " ".join(report["warnings"])
    if "drift" in said or ("side that works" in said and not _has_edge(scenario)):
        blemishes.append("a false warning")

    def miss(truth: float, mean: str, error: str) -> float:
        if objective[mean] is None:
            return np.nan
        off = abs(scenario.sign * objective[mean] - truth)
        return float(off / (objective[error] + _ROUNDING * scenario.gap))

    before = miss(scenario.true(scenario.start[None])[0], "start", "start_error")
    misses = before, miss(reached, "current", "standard_error")
    left = 1 + float(reached - start) / scenario.gap
    failed = len(run.trials) - len(study.measured) // 2
    return Outcome(scenario.seed, sorted(set(faults)), blemishes, left, misses, failed)


def _answered(study: _Study) -> tuple[Vector, dict[str, Any]]:
    """The point and its objective. Of a front, the end that is best for the scenario's loss."""
    engine, state, size = study.run.engine, study.run.state, study.scenario.size
    if not study.scenario.has("objectives"):
        return study.run.x[:size], engine.objective(state)
    row = engine.recommend(state, weights={"f": 1, "g": 0})
    found = row["objectives"].get("f", {"mean": None})
    objective = engine.objectives(state)["f"] | found | {"current": found["mean"]}
    return engine.from_point(row["point"])[:size], objective


def _check_spending(study: _Study, answer: Vector) -> None:
    scenario, engine, state = study.scenario, study.run.engine, study.run.state
    if engine.spent(state) > scenario.budget + 1e-6:
        study.faults.append("budget overspent")
    if not engine.converged(state):
        if scenario.budget - engine.spent(state) >= 2 * (engine.batch or 1):
            study.faults.append("budget left unspent")
    elif scenario.has("stop_at") and scenario.true(answer[None])[0] > study.goals.stop_at:
        study.blemishes.append("stops short")
    runs = [(trial.instance, *x) for trial in study.run.trials for x in trial.points.tolist()]
    if scenario.has("exact") and len(set(runs)) < len(runs):
        study.faults.append("a point twice with `exact`")


def _has_edge(scenario: Scenario) -> bool:
    return scenario.has("failing_region") or scenario.family == "cliffs"


def _beaten(study: _Study, counts: Counter[bytes], reached: float) -> bool:
    """By a point that was measured twice and is still allowed, by more than noise could hide."""
    scenario, again = study.scenario, [key for key, count in counts.items() if count > 1]
    if not again or scenario.has("difference"):
        return False
    points = np.array([np.frombuffer(key) for key in again])
    allowed = scenario.allows(points) & (study.settable(points) == points).all(1)
    allowed &= ~(scenario.has("limit") & (scenario.load(points) > -0.15))
    margin = 0.05 * scenario.gap + 4 * scenario.noise_std(points)
    return bool((allowed & (scenario.true(points) + margin < reached)).any())
