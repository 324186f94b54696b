"""Ask and tell, as pure steps over plain state.

>>> settings = Settings.from_dict({"x0": [1, 1], "gains": {"a": 0.2, "c": 0.1}, "seed": 0})
>>> engine = Engine(settings)
>>> state = engine.start()
>>> for _ in range(200):
...     state, trial = engine.ask(state)
...     state = engine.tell(state, [(trial, (trial.points**2).sum(axis=-1))])
>>> bool(abs(engine.recommendation(state)).max() < 0.01)
True
"""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from sa_engine.answers import doubts, intervals, limits, remarks, warnings
from sa_engine.answers.findings import Findings
from sa_engine.arrays import Array, Json, number_or_list
from sa_engine.catalogue import choose_methods
from sa_engine.errors import EngineError, ReadingError, SettingsError, StepError
from sa_engine.methods.protocol import Method, Update
from sa_engine.problem import amendments
from sa_engine.problem.points import Point, in_form, read_point
from sa_engine.problem.scale import stated_scale
from sa_engine.problem.settings import Settings
from sa_engine.records.averaging import add_iterate, empty_tail
from sa_engine.records.readings import Mean, Readings, add_level, add_trial
from sa_engine.records.state import Observation, Result, State, Trial
from sa_engine.streams import Streams


@np.errstate(all="ignore")  # a step that overflows is refused afterwards
def _update(method: Method, state: State, results: Sequence[Result]) -> Update:
    return method.update(state, results)


class Engine:
    """One study's recursion. It holds nothing that changes, so it may be cached and shared.

    `out` counts the trials that are issued and not yet told or dropped, and `reserved` is the
    sum of their costs.
    """

    def __init__(self, settings: Settings) -> None:
        self.settings = settings
        self.size = settings.size
        self.names = settings.parameters.names
        self.batch = settings.batch
        self.expects = "difference" if settings.feedback == "difference" else "y"
        if settings.algorithm == "robbins-monro":
            self.expects = "gradient"
        self._baseline = [] if self.expects == "y" else [0.0]  # what a swing is measured from
        self.space = settings.space()
        self._methods = choose_methods(settings, self.space)
        self._streams = Streams(settings.seed)
        self._sign = -1.0 if settings.direction == "maximize" else 1.0
        self._trial_cost = settings.trial_cost

    def start(self, runs: int | None = None) -> State:
        """The first state; with `runs`, of that many independent runs along a leading axis."""
        theta = self.space.start
        if runs is not None:
            if self.settings.gains is None:
                raise SettingsError("gains", "must be explicit to advance many runs at once.")
            theta = np.tile(theta, (runs, 1))
        return State(theta, 0, 0, 0, empty_tail(theta), Readings(), self._methods[0].start(theta))

    def method(self, state: State) -> Method:
        """The method that is running this state."""
        first, last = self._methods[0], self._methods[-1]
        return first if first is last or first.owns(state.memory) else last

    def needs_fit(self, state: State, count: int = 0) -> bool:
        """Whether there is slow work to do before an answer, or before issuing `count` trials."""
        return self.method(state).needs_fit(state, count)

    def fit(self, state: State, count: int = 0) -> Any:
        """The slow work. It changes nothing, and may be done in another process."""
        return self.method(state).fit(state, count, self._streams.generator(state.serial))

    def adopt(self, state: State, fit: Any) -> State:
        """Take in a fit of this state or of an earlier one. One that is out of date is ignored."""
        method = self.method(state)
        state = method.adopt(state, fit)
        learnt = method.handover(state)
        return state if learnt is None else self._methods[-1].take_over(state, learnt)

    def settled(self, state: State, count: int = 0) -> State:
        """The state with its slow work done. Keep it, or each answer does that work again."""
        return self.adopt(state, self.fit(state, count)) if self.needs_fit(state, count) else state

    def next_cost(self, state: State, *, out: int = 0, reserved: int = 0) -> int | None:
        """The evaluations that a new trial would take, or None if none may be issued now."""
        budget = self.settings.budget
        spare = np.inf if budget is None else budget - state.evaluations - reserved
        if self.batch:
            if out >= self.batch:
                return None
            spare -= (self.batch - out - 1) * self._trial_cost  # the whole batch must fit
        if spare < self._trial_cost or self.converged(state):
            return None
        return self.method(state).cost(state, out, spare)

    def ask(self, state: State, *, out: int = 0, reserved: int = 0) -> tuple[State, Trial]:
        state = self.settled(state, 1)
        cost = self.next_cost(state, out=out, reserved=reserved)
        if cost is None:
            raise EngineError("No trial can be issued now: see `next_cost`.")
        return self.issue(state, cost)

    def issue(self, state: State, cost: int) -> tuple[State, Trial]:
        """`ask` without the slow work, for a caller that has seen to that and to `next_cost`."""
        theta, k, evaluations, serial, tail, readings, _ = state
        rng = self._streams.on_demand(serial)
        kind, points, c, design, memory = self.method(state).propose(state, cost, rng)
        trial = Trial(serial, kind, k, self._streams.seed(serial), cost, points, c, design)
        return State(theta, k, evaluations, serial + 1, tail, readings, memory), trial

    def check(self, trial: Trial, reading: Array) -> None:
        if self.expects == "gradient":
            given, wanted, each = reading.shape[-1], trial.points.shape[-1], "one a parameter"
        elif self.expects == "difference":
            given, wanted, each = len(reading), 1, "the first point's value less the second's"
        else:
            given, wanted, each = len(reading), len(trial.points), "one a point, in order"
        if given != wanted:
            raise ReadingError(
                f"`{self.expects}` holds {given} values, and this trial needs {wanted}: {each}."
            )

    def widened(self, state: State, trial: Trial) -> Trial:
        """A trial that may be from before parameters were added, in today's parameters."""
        if trial.points.shape[-1] == self.size:
            return trial
        points = self.settings.parameters.widened(trial.points)
        return trial._replace(points=points, design=self.method(state).widened(trial))

    def as_measured(
        self,
        state: State,
        trial: Trial,
        points: Array | None = None,
        errors: Array | None = None,
        metrics: Array | None = None,
    ) -> Trial:
        """The trial to tell, given the points really measured and what else the worker said."""
        method, trial = self.method(state), self.widened(state, trial)
        if points is not None:
            design = method.redesigned(trial, points) if method.issued(trial) else trial.design
            trial = trial._replace(points=points, design=design)
        return trial._replace(errors=errors, metrics=metrics)

    def doubt(self, state: State, trial: Trial, reading: Array) -> str | None:
        """Why a reading looks like a mistake, if it does. Ask before telling it."""
        method, known, trial = self.method(state), state.readings, self.widened(state, trial)
        expected = method.expected(trial) if method.issued(trial) else None
        forecast = expected and doubts.Forecast(self._sign * expected.mean, expected.standard_error)
        return doubts.about_trial(self.expects, trial, reading, known, self._sign, forecast)

    def doubts(self, state: State, observations: Sequence[Observation]) -> list[str | None]:
        """The same for each observation. As slow as a fit."""
        state, forecast = self.settled(state), None
        method = self.method(state)
        if observations and (
            found := method.predict(state, np.array([o.point for o in observations]))
        ):
            noise = method.estimates(state)[0] or 0.0
            forecast = doubts.Forecast(
                self._sign * found.mean, np.hypot(found.standard_error, noise)
            )
        return doubts.about_observations(observations, state.readings, self._sign, forecast)

    def vet(self, state: State, trial: Trial, reading: Array) -> None:
        """Raise StepError if this reading alone would overflow θ."""
        self.tell(state, [(trial, reading)])

    def ready(self, state: State, *, held: int, out: int, reserved: int | None = None) -> bool:
        """Whether `held` answered trials make a step, while `out` more are unanswered."""
        if held >= (self.batch or 1):
            return True
        # A batch that a lowered budget has cut short still counts.
        reserved = held * self._trial_cost if reserved is None else reserved
        return held > 0 and out == 0 and self.next_cost(state, out=held, reserved=reserved) is None

    def tell(self, state: State, results: Sequence[Result]) -> State:
        """Take one step, from one result or from a batch in any order."""
        theta, k, evaluations, serial, tail, readings, memory = state
        method, usable = self.method(state), []
        if len(results) > 1:
            results = sorted(results, key=lambda result: result[0].serial)
        for trial, reading in results:
            self.check(trial, reading)
            evaluations += trial.cost
            if reading.ndim == 1:
                readings = add_trial(
                    readings, reading.tolist() + self._baseline, probe=trial.kind == "probe"
                )
            if method.issued(trial := self.widened(state, trial)):
                usable.append((trial, reading if self._sign > 0 else -reading))
        if usable:
            moved, memory, weight, level, noise = _update(method, state, usable)
            if level is not None:
                readings = add_level(readings, level, noise, at_start=usable[0][0].iteration == 0)
            if weight:
                theta, k = self._accept(moved), k + 1
                tail = add_iterate(tail, theta, weight, method.tail_from)
        return State(theta, k, evaluations, serial, tail, readings, memory)

    def _accept(self, moved: Array) -> Array:
        theta = self.space.project(moved)
        if not self.space.holds(theta) or (theta is not moved and not np.isfinite(moved).all()):
            raise StepError("These readings would overflow θ. Check them, or lower the gain `a`.")
        return theta

    def drop(self, state: State, trial: Trial, *, failed: bool = True) -> State:
        """Give up on a trial that failed, or that was withdrawn unmeasured."""
        method, trial = self.method(state), self.widened(state, trial)
        if not method.issued(trial):
            return state
        return state._replace(memory=(method.failed if failed else method.withdrawn)(state, trial))

    def observe(self, state: State, observations: Sequence[Observation]) -> State:
        """Take in measurements that no trial asked for. Only a model can use them."""
        memory = self.method(state).observed(state, self._minimised(observations))
        return state._replace(memory=memory)

    def correct(self, state: State, key: int, rows: Sequence[Observation]) -> State | None:
        """As if the trial or observation `key` had read `rows`; with none, as if it had not come.

        None if no model keeps its readings. `rows_of` makes a trial's rows.
        """
        memory = self.method(state).corrected(state, key, self._minimised(rows))
        return None if memory is None else state._replace(memory=memory)

    def _minimised(self, rows: Sequence[Observation]) -> list[Observation]:
        return [row._replace(y=self._sign * row.y) for row in rows]

    def amended(self, change: Mapping[str, Any]) -> "Engine":
        """The part of `amend` that needs no state. With constraints it can be slow."""
        return Engine(amendments.amended_settings(self.settings, change))

    def amend(
        self, state: State, change: Mapping[str, Any], amended: "Engine | None" = None
    ) -> tuple["Engine", State]:
        """Change `budget`, `gains`, `tolerance`, `min`, `max`, `theta`, `fixed` or `add`."""
        engine, old = amended or self.amended(change), self.method(state)
        rearranged = amendments.is_rearranged(self.settings.parameters, engine.settings.parameters)
        theta = old.recommend(state) if rearranged else state.theta
        theta = amendments.carried_theta(self.space, engine.space, theta)
        theta = amendments.amended_theta(engine.settings, engine.space, theta, change.get("theta"))
        able = engine._methods[:1] if engine.settings.needs_model else engine._methods
        new = next((method for method in able if method.name == old.name), None)
        if new is None:
            state = state._replace(memory=able[0].start(theta))
        elif rearranged:
            offsets = np.full(engine.size, np.nan)
            used = old.gains_at(state)[1] * stated_scale(self.settings.parameters)
            offsets[: self.size] = np.where(self.space.free, used, np.nan)
            there = state._replace(theta=theta, tail=empty_tail(theta))
            state = state._replace(memory=new.rearranged(there, offsets))
        if rearranged or change.get("theta") is not None or (theta != state.theta).any():
            readings = state.readings._replace(current=Mean(), worse=0.0)
            state = state._replace(theta=theta, tail=empty_tail(theta), readings=readings)
        memory = engine.method(state).amended(state, moved=change.get("theta") is not None)
        return engine, state._replace(memory=memory)

    def converged(self, state: State) -> str | None:
        """Why the run has converged, if it has a `tolerance` and has."""
        tolerance = self.settings.tolerance
        if tolerance is None:
            return None
        return warnings.convergence(state.tail, self.method(state).scale, tolerance)

    def gains_at(self, state: State) -> tuple[float | Array, float | Array]:
        return self.method(state).gains_at(state)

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
        start, current = self.method(state).objective(state)
        return {
            "start": start and self._sign * start.mean,
            "start_error": start and start.standard_error,
            "current": current and self._sign * current.mean,
            "standard_error": current and current.standard_error,
        }

    def predict(self, state: State, points: Array) -> Json:
        """The true objective at points in the user's units. As slow as a fit."""
        state = self.settled(state)
        found = self.method(state).predict(state, points)
        if found is None:
            return {"mean": None, "standard_error": None, "reason": self.why_no_model(state)}
        mean, error = (self._sign * found.mean).tolist(), found.standard_error.tolist()
        return {"mean": mean, "standard_error": error, "reason": None}

    def why_no_model(self, state: State) -> str:
        if self.method(state).has_model:
            return "There are too few readings for a model yet."
        if obstacle := self.settings.obstacle_to_model:
            return f"This study has no model: {obstacle}."
        return 'This study is not steered by a model. Create one with "model": true.'

    def report(self, state: State) -> Json:
        state = self.settled(state)
        noise, curvature = self.method(state).estimates(state)
        a_k, c_k = self.gains_at(state)
        return {
            "method": self.method(state).name,
            "theta": self.to_point(self.theta(state)),
            "recommendation": self.to_point(self.recommendation(state)),
            "objective": self.objective(state),
            "limits": limits.verdicts(self.settings.limits, self.method(state).metrics(state)),
            "gains": self.method(state).explicit_gains(state),
            "estimates": {
                "noise": noise,
                "curvature": curvature,
                "a_k": number_or_list(a_k),
                "c_k": number_or_list(c_k),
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
        method, found = self.method(state), self._findings(state)
        return intervals.interval(found, state.tail, level, method.pull(state), method.flat(state))

    def warnings(self, state: State) -> list[str]:
        state = self.settled(state)
        method = self.method(state)
        found = method.warnings(state) + warnings.warnings(self._findings(state), state)
        found += limits.warnings(self.settings.limits, method.metrics(state))
        return found + remarks.remarks(self.settings.parameters, self.space)

    def _findings(self, state: State) -> Findings:
        method = self.method(state)
        optimum = method.recommend(state), method.optimum_error(state)
        (start, current), measured = method.objective(state), method.estimates(state)
        problem = self.settings, self.space, method.scale
        return Findings(*problem, *optimum, start, current, *measured)

    def _partial_point(self, x: Array) -> Point | None:
        known = np.isfinite(x)
        if not known.any():
            return None
        return in_form(self.settings.parameters, np.where(known, x, np.array(None)).tolist())
