"""The half of the engine that takes no step: which method runs, its fits, and what it has found."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from sa_engine.answers import intervals, limits, remarks, warnings
from sa_engine.answers.findings import Findings
from sa_engine.arrays import Array, Json, number_or_list
from sa_engine.catalogue import choose_methods
from sa_engine.methods.protocol import Estimate, Method, Objective
from sa_engine.problem.points import Point, in_form, read_point
from sa_engine.problem.settings import Settings
from sa_engine.records.calibration import Calibration
from sa_engine.records.state import State
from sa_engine.records.survey import Surveyor
from sa_engine.streams import Streams

_UNFITTED = (
    "The model's latest fit failed or took too long, so the figures may leave out recent readings. "
    "None is lost, and the next trial after a result tries again."
)
_EACH_APART = "Each of the objectives has its own estimate, under `objectives`."


def _progress(objective: Objective, sign: float) -> Json:
    start, current = objective
    return {
        "start": start and sign * start.mean,
        "start_error": start and start.standard_error,
        "current": current and sign * current.mean,
        "standard_error": current and current.standard_error,
    }


def _listed(found: Estimate, sign: float) -> Json:
    return {"mean": (sign * found.mean).tolist(), "standard_error": found.standard_error.tolist()}


class Answers:
    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.size = settings.size
        self.names = settings.parameters.names
        self.batch = settings.batch
        self.expects = "y" if settings.feedback == "values" else settings.feedback
        if settings.algorithm == "robbins-monro":
            self.expects = "gradient"
        elif settings.objectives:
            self.expects = "metrics"
        self.space = settings.space()
        self._methods = choose_methods(settings, self.space)
        self._streams = Streams(settings.seed)
        self.sign = settings.sign

    def origin(self, state: State) -> Array:
        """The one start, in the user's units: the point whose value is the objective's `start`."""
        parameters = self.settings.parameters
        return parameters.start if state.origin is None else parameters.widened(state.origin)

    def method(self, state: State) -> Method:
        """The method that is running this state."""
        first = self._methods[0]
        model = first.can.keep_readings
        return first if model is None or model.owns(state.memory) else self._methods[-1]

    def has_model(self, state: State | None = None) -> bool:
        """Whether a method that keeps the readings runs this state, or would run a new one."""
        method = self._methods[0] if state is None else self.method(state)
        return method.can.keep_readings is not None

    def needs_fit(self, state: State, count: int = 0) -> bool:
        """Whether there is slow work to do before an answer, or before issuing `count` trials."""
        if state.failed_fit is not None and (not count or state.failed_fit == state.k):
            return False
        fitter = self.method(state).can.fit
        return fitter is not None and fitter.needs_fit(state, count)

    def fit(self, state: State, count: int = 0) -> Any:
        """The slow work. It changes nothing, and may be done in another process."""
        fitter = self.method(state).can.fit
        return fitter and fitter.fit(state, count, self._streams.generator(state.serial))

    def adopt(self, state: State, fit: Any) -> State:
        """Take in a fit of this state or of an earlier one. One that is out of date is ignored."""
        fitter = self.method(state).can.fit
        adopted = fitter.adopt(state, fit) if fitter else state
        return state if adopted is state else adopted._replace(failed_fit=None)

    def settled(self, state: State, count: int = 0) -> State:
        """The state with its slow work done. Keep it, or each answer does that work again."""
        return self.adopt(state, self.fit(state, count)) if self.needs_fit(state, count) else state

    def converged(self, state: State) -> str | None:
        """Why the run is over before its budget is, if it is."""
        settings, tolerance = self.settings, self.settings.tolerance
        if settings.exact and (able := self.method(state).can.advise) and able.is_used_up(state):
            return "Every point of the space has been tried, and `exact` lets none be run again."
        if (reached := self.reached(state)) and not self.needs_fit(state):
            return reached
        if tolerance is None:
            return None
        return warnings.convergence(state.tail, self.method(state).scale, tolerance)

    def reached(self, state: State) -> str | None:
        """Whether `stop_at` was met at the latest fit, which may leave out recent readings."""
        able = self.method(state).can.advise
        if self.settings.stop_at is None or (able and not able.is_confirmed(state)):
            return None
        current = self.method(state).objective(state).current
        return limits.reached(self.settings, current, self.metrics(state))

    def gains_at(self, state: State) -> tuple[float | Array, float | Array] | tuple[None, None]:
        able = self.method(state).can.state_gains
        return able.gains_at(state) if able else (None, None)

    def explicit_gains(self, state: State) -> Json | None:
        able = self.method(state).can.state_gains
        return able.explicit_gains(state) if able else None

    def estimates(self, state: State) -> tuple[float | None, float | None]:
        able = self.method(state).can.measure_loss
        return able.estimates(state) if able else (None, None)

    def metrics(self, state: State) -> Sequence[Estimate | None]:
        model = self.method(state).can.predict
        return model.metrics(state) if model else ()

    def surveyor(self, state: State) -> Surveyor | None:
        model = self.method(state).can.predict
        return model.surveyor(state) if model else None

    def calibration(self, state: State) -> Calibration | None:
        """None without a model of residuals, or with too few readings. As slow as a fit."""
        state = self.settled(state)
        able = self.method(state).can.calibrate
        return able.calibration(state) if able else None

    def unexplored(self, state: State) -> float:
        model = self.method(state).can.predict
        return model.unexplored(state) if model else 0.0

    def _predicted(self, state: State, points: Array | list[Array]) -> Estimate | None:
        model = self.method(state).can.predict
        return model.predict(state, np.asarray(points)) if model else None

    def theta(self, state: State) -> Array:
        return self.space.to_user(state.theta)

    def recommendation(self, state: State) -> Array:
        state = self.settled(state)
        return self.space.nearest(self.method(state).recommend(state))

    def to_point(self, x: Array) -> Point:
        """A point's JSON form, with its integers, bools and choices as the user writes them."""
        return in_form(self.settings.parameters, self.settings.parameters.as_given(x))

    def from_point(self, point: Any) -> Array:
        parameters = self.settings.parameters
        return read_point(parameters, "point", point, parameters.start)

    def objective(self, state: State) -> Json:
        state = self.settled(state)
        return _progress(self.method(state).objective(state), self.sign)

    def objectives(self, state: State) -> Json:
        """The same for each of the `objectives`, by name."""
        state, names = self.settled(state), [each.name for each in self.settings.objectives]
        able = self.method(state).can.advise
        if not (able and self.settings.has_front):
            return {name: self.objective(state) for name in names}
        found = able.objectives(state) or [Objective(None, None)] * len(names)
        return {name: _progress(each, 1.0) for name, each in zip(names, found, strict=True)}

    def predict(self, state: State, points: Array) -> Json:
        """The true objective at points in the user's units. As slow as a fit."""
        state = self.settled(state)
        able, criteria = self.method(state).can.advise, self.settings.objectives
        unknown = {"mean": None, "standard_error": None}
        if able and self.settings.has_front and (each := able.predict_each(state, points)):
            named = {c.name: _listed(found, 1.0) for c, found in zip(criteria, each, strict=True)}
            return {**unknown, "objectives": named, "reason": _EACH_APART}
        if (found := self._predicted(state, points)) is None:
            return {**unknown, "reason": self.why_no_model(state)}
        listed = _listed(found, self.sign)
        named = {"objectives": {each.name: listed for each in criteria}} if criteria else {}
        return {**listed, **named, "reason": None}

    def why_no_model(self, state: State) -> str:
        if self.has_model(state):
            return "There are too few readings for a model yet."
        if obstacle := self.settings.obstacle_to_model:
            return f"This study has no model: {obstacle}."
        return 'This study is not steered by a model. Create one with "model": true.'

    def report(self, state: State) -> Json:
        state = self.settled(state)
        noise, curvature = self.estimates(state)
        a_k, c_k = self.gains_at(state)
        return {
            "method": self.method(state).name,
            "start": self.to_point(self.origin(state)),
            "theta": self.to_point(self.theta(state)),
            "recommendation": self.to_point(self.recommendation(state)),
            "objective": self.objective(state),
            "objectives": self.objectives(state),
            "limits": limits.verdicts(self.settings.limits, self.metrics(state)),
            "gains": self.explicit_gains(state),
            "estimates": {
                "noise": noise,
                "curvature": curvature,
                "a_k": None if a_k is None else number_or_list(a_k),
                "c_k": None if c_k is None else number_or_list(c_k),
            },
            "warnings": self.warnings(state),
            "reason": self.converged(state),
        }

    def interval(self, state: State, level: float = 0.95) -> Json:
        """An interval for the optimum of each parameter, around the recommendation."""
        state = self.settled(state)
        low, high, reason = self.interval_ends(state, level)
        return {
            "level": level,
            "recommendation": self.to_point(self.recommendation(state)),
            "low": self._partial_point(low),
            "high": self._partial_point(high),
            "reason": reason,
        }

    def interval_ends(self, state: State, level: float) -> tuple[Array, Array, str | None]:
        """Low and high, NaN where there is no interval, and the reason why."""
        state = self.settled(state)
        if self.settings.has_front:
            unknown = np.full(self.size, np.nan)
            return unknown, unknown, "A front has no one optimum. See the errors of its rows."
        able = self.method(state).can.explain_scatter
        pull, flat = (able.pull(state), able.flat(state)) if able else (None, None)
        if model := self.method(state).can.predict:
            flat = model.idle(state)
        bias = able.bias(state) if able else 0.0
        return intervals.interval(self._findings(state), state.tail, level, pull, flat, bias)

    def warnings(self, state: State) -> list[str]:
        state = self.settled(state)
        found = [] if state.failed_fit is None else [_UNFITTED]
        found += self.method(state).warnings(state)
        found += warnings.warnings(self._findings(state), state)
        found += limits.warnings(self.settings.limits, self.metrics(state))
        return found + remarks.remarks(self.settings.parameters, self.space)

    def _findings(self, state: State) -> Findings:
        method = self.method(state)
        able = method.can.locate_optimum
        optimum = method.recommend(state), able.optimum_error(state) if able else None
        (start, current), measured = method.objective(state), self.estimates(state)
        space = self.space
        if self.settings.parameters.context.any():
            space = self.settings.in_context(space.to_user(optimum[0])).space()
        problem = self.settings, space, method.scale
        return Findings(*problem, *optimum, start, current, *measured)

    def _partial_point(self, x: Array) -> Point | None:
        known = np.isfinite(x)
        if not known.any():
            return None
        return in_form(self.settings.parameters, np.where(known, x, np.array(None)).tolist())
