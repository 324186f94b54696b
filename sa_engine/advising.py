"""The answers that depend on what the user wants, or on a condition that they cannot set."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from sa_engine.answering import Answers
from sa_engine.answers import trade_offs
from sa_engine.answers.limits import verdicts
from sa_engine.arrays import Array, Json
from sa_engine.errors import SettingsError
from sa_engine.problem import fields
from sa_engine.problem.context import read_context
from sa_engine.problem.criteria import read_weights
from sa_engine.problem.limits import Limit, read_limits
from sa_engine.records.front import Front
from sa_engine.records.state import State

_A_GUESS = "There are too few readings to estimate anything yet, so this point is only a guess."


class Advice(Answers):
    def in_context(self, state: State, context: Any) -> State:
        """The state whose trials and answers are for this context. Give it before each ask."""
        x = read_context(self.settings.parameters, context)
        able = self.method(state).can.advise
        return state._replace(memory=able.in_context(state, x)) if able and x is not None else state

    def front(self, state: State, context: Any = None) -> Json:
        """The best trade-offs, in order of the first objective. As slow as a fit."""
        state = self.settled(state if context is None else self.in_context(state, context))
        found = self._front(state)
        if found is None:
            reason = self.why_no_model(state) if self.settings.objectives else trade_offs.NONE
            return {"front": [], "recommended": None, "reason": reason}
        rows = [self._row(found, row) for row in range(len(found.points))]
        recommended, _ = trade_offs.chosen(self.settings.objectives, found, 1.0, ())
        return {"front": rows, "recommended": recommended, "reason": trade_offs.unmet(rows[0])}

    def recommend(
        self, state: State, context: Any = None, weights: Any = None, limits: Any = None
    ) -> Json:
        """The point to use in a context, or under other preferences. As slow as a fit."""
        settings = self.settings
        state = state if context is None else self.in_context(state, context)
        if weights and not settings.objectives:
            raise SettingsError("weights", "needs a study with `objectives`. Leave it out.")
        shares = read_weights(settings.objectives, weights) if weights else 1.0
        wanted = self._read_wishes(limits) if limits else ()
        advice, state = self._under(state, wanted)
        state = advice.settled(state)
        if (found := advice._front(state)) is None:
            return advice._plain_advice(state)
        index, reason = trade_offs.chosen(settings.objectives, found, shares, wanted)
        row = advice._row(found, index)
        objective = None if settings.has_front else row["objectives"][settings.objectives[0].name]
        return {**row, "objective": objective, "reason": trade_offs.unmet(row) or reason}

    def _plain_advice(self, state: State) -> Json:
        estimate = self.objective(state)
        known = {"mean": estimate["current"], "standard_error": estimate["standard_error"]}
        row = {
            "point": self.to_point(self.recommendation(state)),
            "objectives": {},
            "limits": verdicts(self.settings.limits, self.metrics(state)),
            "objective": None if known["mean"] is None else known,
        }
        is_guess = self.has_model(state) and self.settings.feedback != "difference"
        is_guess = is_guess and row["objective"] is None
        return {**row, "reason": trade_offs.unmet(row) or (_A_GUESS if is_guess else None)}

    def _read_wishes(self, limits: Any) -> tuple[Limit, ...]:
        settings = self.settings
        names = [each.name for each in settings.objectives] + [e.name for e in settings.limits]
        if not names:
            problem = "can only be on the study's `objectives` or `limits`, and it has neither."
            raise SettingsError("limits", problem)
        if isinstance(limits, Mapping):
            fields.refuse_unknown(limits, names, "limits.")
        return read_limits(limits)

    def _under(self, state: State, wanted: tuple[Limit, ...]) -> tuple["Advice", State]:
        """As if the study's own limits had been these, where they name the same metrics."""
        given = {limit.name: limit for limit in wanted}
        limits = tuple(given.get(limit.name, limit) for limit in self.settings.limits)
        if limits == self.settings.limits:
            return self, state
        other = Advice(replace(self.settings, limits=limits))
        able = other.method(state).can.advise
        assert able  # limits need a model
        return other, state._replace(memory=able.reconsidered(state, self.settings.limits))

    def _front(self, state: State) -> Front | None:
        """One objective with a direction has a front of one point."""
        able, settings = self.method(state).can.advise, self.settings
        if able is None or not settings.objectives or settings.has_front:
            return able.front(state) if able else None
        if (current := self.method(state).objective(state).current) is None:
            return None
        own = self.sign * current.mean, current.standard_error
        columns: Array = np.array([own, *(e or (np.nan, np.nan) for e in self.metrics(state))])
        return Front(self.method(state).recommend(state)[None], *columns.T[:, None])

    def _row(self, front: Front, row: int) -> Json:
        point = self.to_point(self.space.nearest(front.points[row]))
        return {"point": point, **trade_offs.estimates(self.settings, front, row)}
