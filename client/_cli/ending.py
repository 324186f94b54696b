"""The points that `run` reports and confirms. Another worker may have asked in another context."""

from dataclasses import replace
from typing import Any

from client import Estimate, Objective, Point, Study, StudyState
from client._cli.context import Conditions, context_of
from client._cli.report import parameters_of, start_of
from sidestep_common.values import by_name


class Ending:
    """`state` is for a context that this run asked in."""

    def __init__(self, study: Study, state: StudyState, conditions: Conditions) -> None:
        self._study, self._conditions, self.state = study, conditions, state
        if conditions.recent and context_of(state.recommendation, state) not in conditions.recent:
            self.state = self._in_context(conditions.recent[-1])

    def rivals(self) -> tuple[Point, Point]:
        """The recommendation and the start, both in the present context and at full fidelity."""
        state = self._in_context(self._conditions())
        full = [each["name"] for each in parameters_of(state) if each.get("fidelity")]
        best = by_name(state.recommendation)
        imposed = context_of(best, state) | {name: best[name] for name in full}
        return state.recommendation, start_of(state) | imposed

    def _in_context(self, context: dict[str, Any] | None) -> StudyState:
        state = self.state
        if not context or context == context_of(state.recommendation, state):
            return state
        found = self._study.recommend(context=context)
        return replace(
            state,
            recommendation=found.point,
            objective=_as_objective(found.objective),
            objectives={
                name: _as_objective(found.objectives.get(name)) for name in state.objectives
            },
            limits=found.limits,
        )


def _as_objective(estimate: Estimate | None) -> Objective:
    if estimate is None:
        return Objective(None, None, None)
    return Objective(None, estimate.mean, estimate.standard_error)
