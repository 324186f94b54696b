"""Which trial comes next under automatic gains, and its points."""

import math

import numpy as np

from sa_engine.arrays import Array
from sa_engine.auto import ladder
from sa_engine.auto.frame import Fitted, fit
from sa_engine.auto.memory import Design, Memory
from sa_engine.auto.survey import Surveyor
from sa_engine.auto.sweeps import Hadamard
from sa_engine.method import Proposal
from sa_engine.perturbations import PERTURBATIONS
from sa_engine.settings import Settings
from sa_engine.space import Space
from sa_engine.state import State
from sa_engine.textbook import axis_pairs

_FIRST_LADDERS = 2
_SHORTEST_GAP, _LONGEST_GAP = 4, 24  # pairs between ladders
_CALIBRATION_SHARE = 0.1  # of the budget: the most that goes out before a ladder is back


class Planner:
    def __init__(self, settings: Settings, space: Space) -> None:
        self._space, self._p, self._budget = space, settings.size, settings.budget
        self._batched, self._pair_cost = bool(settings.batch), settings.trial_cost
        self._all_axes = settings.algorithm == "fdsa"
        self._perturbation = PERTURBATIONS[settings.perturbation or "axis"]
        self._unit = 1 / math.sqrt(self._perturbation.moments(self._p).xi2)
        self._hadamard = Hadamard(self._p) if settings.perturbation == "bernoulli" else None
        self.surveyor = Surveyor(self._p, second_order=settings.second_order)

    def horizon(self, state: State) -> float:
        """The evaluations to plan for. With no budget, the run is always half done."""
        if self._budget is None:
            return max(2.0 * state.evaluations, 1000.0)
        return float(max(self._budget, state.evaluations))

    def must_wait(self, state: State, out: int) -> bool:
        if state.memory.calibrated or out < _FIRST_LADDERS or self._batched or not self._budget:
            return False
        return out * self._pair_cost > _CALIBRATION_SHARE * self._budget

    def probe_cost(self, state: State, spare: float) -> int | None:
        """The points in the probe that is due, if one is and it fits."""
        memory, horizon = state.memory, self.horizon(state)
        if spare >= ladder.COST + self._pair_cost and self._ladder_due(state, horizon):
            return ladder.COST
        if not memory.calibrated:
            return None
        survey = self.surveyor.begin(memory.survey, state.evaluations, horizon)
        cost = 2 * min(survey.next_star, self._p) + 1  # odd, unlike any other trial's
        return cost if 1 < cost <= spare else None

    def _ladder_due(self, state: State, horizon: float) -> bool:
        schedule = state.memory.schedule
        if schedule.issued < (_FIRST_LADDERS if horizon >= 80 else 1):
            return True
        if schedule.urgent and (
            schedule.failures or not state.memory.calibrated or state.evaluations < 0.1 * horizon
        ):
            return True
        gap = _SHORTEST_GAP * (1 + schedule.calm / 3) * math.sqrt(max(1, 1500 / horizon))
        return bool(schedule.since >= min(gap, _LONGEST_GAP) and state.evaluations < 0.97 * horizon)

    def is_ladder(self, state: State, cost: int) -> bool:
        if cost != ladder.COST:
            return False
        # FDSA on four parameters costs the same as a ladder.
        return cost != self._pair_cost or self._ladder_due(state, self.horizon(state))

    def pairs(self, state: State, rng: np.random.Generator) -> Proposal:
        memory, fitted = state.memory, self._fit(state)
        frame, slope, noise, curvature, moves, sweep, schedule, *rest = memory
        if self._all_axes:
            lengths = fitted.shape if fitted.shape.ndim == 1 else frame.axis_amplitudes()
            points, half = axis_pairs(self._space, state.theta, lengths * math.sqrt(self._p), rng)
            offsets = np.diag(half)
        else:
            if self._hadamard:
                sweep, v = self._hadamard.next(sweep, rng)
            else:
                v = self._direction(rng)
            points, half = self._space.pair(state.theta, fitted.offsets(v), rng)
            offsets = half[None]
        schedule = type(schedule)(schedule.issued, schedule.since + len(offsets), *schedule[2:])
        memory = Memory(frame, slope, noise, curvature, moves, sweep, schedule, *rest)
        design = Design("pairs", offsets, fitted.boost, frame.radius, moves)
        return Proposal("gradient", points, frame.radius, design, memory)

    def ladder(self, state: State, rng: np.random.Generator) -> Proposal:
        memory, fitted, space = state.memory, self._fit(state), self._space
        h = np.clip(fitted.offsets(self._direction(rng)), -space.widest / 3, space.widest / 3)
        points = space.place(state.theta, ladder.RUNGS[:, None] * h, rng)
        shifted = self._shift(state.theta, 3 * np.abs(h)) > 0
        if shifted:  # the objective at θ is worth more than a second reading elsewhere
            points[-1] = space.place(state.theta, np.zeros((1, self._p)), rng)[0]
        schedule = memory.schedule
        schedule = schedule._replace(issued=schedule.issued + 1, since=0.0, urgent=False)
        design = Design("ladder", h[None], fitted.boost, memory.frame.radius, memory.moves, shifted)
        return Proposal("probe", points, design.radius, design, memory._replace(schedule=schedule))

    def star(self, state: State, cost: int, rng: np.random.Generator) -> Proposal:
        memory, fitted, space, pairs = state.memory, self._fit(state), self._space, cost // 2
        survey = self.surveyor.begin(memory.survey, state.evaluations, self.horizon(state))
        h = fitted.offsets(self.surveyor.directions(survey, pairs, rng))
        h = np.clip(h, -space.widest, space.widest)
        points = space.place(state.theta, np.concatenate((h, -h, np.zeros((1, self._p)))), rng)
        shifted = self._shift(state.theta, np.abs(h).max(axis=0)) > 0.5
        radius, schedule = memory.frame.radius, memory.schedule
        design = Design("star", h, fitted.boost, radius, memory.moves, shifted, survey.finished)
        memory = memory._replace(
            survey=survey._replace(asked=survey.asked + pairs),
            schedule=schedule._replace(since=schedule.since + pairs / 2),
        )
        return Proposal("probe", points, radius, design, memory)

    def _fit(self, state: State) -> Fitted:
        progress = state.evaluations / self.horizon(state)
        return fit(state.memory.frame, self._space, state.theta, progress)

    def _direction(self, rng: np.random.Generator) -> Array:
        return self._perturbation.draw(rng, (self._p,)) * self._unit

    def _shift(self, theta: Array, reach: Array) -> float:
        """How far the bounds push a probe off θ, as a share of its size."""
        space = self._space
        if not space.bounded:
            return 0.0
        pushed = np.maximum(0, reach - np.minimum(theta - space.low, space.high - theta))
        scale = self._relative(reach)
        return float(np.linalg.norm(pushed * scale) / np.linalg.norm(reach * scale))

    @staticmethod
    def _relative(reach: Array) -> Array:
        return np.divide(1.0, reach, out=np.zeros_like(reach), where=reach > 0)
