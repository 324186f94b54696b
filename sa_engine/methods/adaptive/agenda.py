"""Which trial comes next under automatic gains.

| plan    | points | what it is for                                    |
|---------|--------|---------------------------------------------------|
| pairs   | 2      | a step                                            |
| ladder  | 8      | the noise, the curvature and the radius           |
| scout   | 8      | a ladder from farther out, while nothing shows    |
| echo    | 2      | noise that a shared seed hides                    |
| stride  | 8      | a jump along a valley                             |
| audit   | 8      | a θ that has been carried off                     |
| closing | 3 or 4 | a last step, and the objective at the answer      |
| star    | 3 to 9 | the curvature by direction, as a part of a survey |
"""

import math

from sa_engine.methods.adaptive import ladder
from sa_engine.methods.adaptive.frame import fills_bounds, fit, fullness
from sa_engine.methods.adaptive.survey import Surveyor
from sa_engine.problem.settings import Settings
from sa_engine.problem.space import Space
from sa_engine.records.state import State

_FIRST_LADDERS = 2
_SHORTEST_GAP, _LONGEST_GAP = 5, 40  # pairs between ladders
_CALIBRATION_SHARE = 0.1  # of the budget: the most that goes out before a ladder is back
_FAINT = 1.0  # an even part below this many deviations of the noise calls for scouts
# The run grows by this factor between strides.
_STRIDE_GROWTH, _STRIDE_GROWTH_AFTER_JUMP = 1.25, 1.1
_STRIDE_GAP = 12  # pairs, at the least
_CORNERED = 0.3  # a fullness
_FIRST_STRIDE = 2.0  # sweeps


class Agenda:
    def __init__(self, settings: Settings, space: Space) -> None:
        self._space, self._p, self._budget = space, settings.size, settings.budget
        self._batched, self._pair_cost = bool(settings.batch), settings.trial_cost
        plain = settings.feedback == "values" and settings.algorithm != "fdsa"
        self._closes = plain and not settings.batch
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

    def next(self, state: State, spare: float) -> tuple[str, int]:
        """The first plan that is due and fits, and its cost; the same again for spare = cost."""
        memory, horizon = state.memory, self.horizon(state)
        if len(memory.echo.points):
            return "echo", 2
        if spare >= ladder.COST:
            if self._ladder_due(state, horizon):
                return "scout" if self._scout_due(state) else "ladder", ladder.COST
            if memory.schedule.stride and len(state.tail.ends) > 1:
                return memory.schedule.stride, ladder.COST
        if spare > 2 and memory.calibrated:  # the smallest star costs 3
            pairs = self.surveyor.begin(memory.survey, state.evaluations, horizon).next_star
            if 1 < (cost := 2 * min(pairs, self._p) + 1) <= spare and not self._cornered(state):
                return "star", cost
        if self._closes and 2 < spare <= 4 and state.evaluations >= horizon / 2:
            return "closing", int(spare)
        return "pairs", self._pair_cost

    def _ladder_due(self, state: State, horizon: float) -> bool:
        schedule = state.memory.schedule
        if schedule.issued < (_FIRST_LADDERS if horizon >= 80 else 1):
            return True
        if schedule.since < min(schedule.failures - 1, _SHORTEST_GAP):
            return False  # pairs in between keep the run going, and show if it fails by chance
        if schedule.urgent and (
            schedule.failures or not state.memory.calibrated or state.evaluations < 0.1 * horizon
        ):
            return True
        gap = _SHORTEST_GAP * (1 + schedule.calm / 3) * math.sqrt(max(1, 1500 / horizon))
        return bool(schedule.since >= min(gap, _LONGEST_GAP) and state.evaluations < 0.97 * horizon)

    def _scout_due(self, state: State) -> bool:
        """Ladders that see only noise cannot tell how much wider they could safely be."""
        memory = state.memory
        faint = memory.calibrated and memory.curvature.mean < _FAINT * memory.noise.reading
        wanted = faint and memory.schedule.issued % 2 == 0 and memory.schedule.ceiling == math.inf
        return wanted and not fills_bounds(memory.frame, self._space)

    def _cornered(self, state: State) -> bool:
        """Among bounds a survey takes no steps, so none begins there."""
        memory = state.memory
        if memory.survey.pairs or not self._space.bounded:
            return False
        return fullness(fit(memory.frame, self._space, state.theta, 0.0).boost) < _CORNERED

    def time_for_stride(self, state: State) -> bool:
        moves, schedule = state.memory.moves, state.memory.schedule
        growth = _STRIDE_GROWTH_AFTER_JUMP if schedule.jumped else _STRIDE_GROWTH
        if moves < growth * schedule.strode or moves < schedule.strode + _STRIDE_GAP:
            return False
        under_way = moves >= _FIRST_STRIDE * self._p + 10 and len(state.tail.ends) > 1
        return under_way and state.evaluations < 0.95 * self.horizon(state)
