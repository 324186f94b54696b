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

from sa_engine.advising import Advice
from sa_engine.answers import doubts
from sa_engine.arrays import Array
from sa_engine.errors import EngineError, ReadingError, SettingsError, StepError
from sa_engine.methods.protocol import Estimate, Method, Update
from sa_engine.problem import amendments
from sa_engine.problem.residuals import gaps_of
from sa_engine.problem.scale import stated_scale
from sa_engine.problem.settings import Settings
from sa_engine.records.averaging import add_iterate, empty_tail
from sa_engine.records.readings import Mean, Readings, add_level, add_trial
from sa_engine.records.state import Observation, Result, State, Trial, rows_of


@np.errstate(all="ignore")  # a step that overflows is refused afterwards
def _update(method: Method, state: State, results: Sequence[Result]) -> Update:
    return method.update(state, results)


def _with_start(readings: Readings, start: Estimate | None) -> Readings:
    """What one method found of the start, for the next to report."""
    if start is None or start.standard_error is None:
        return readings
    # Two readings this far apart have that standard error.
    return readings._replace(
        start=Mean(float(start.mean), float(start.standard_error) ** 2, 0.5, 2)
    )


class Engine(Advice):
    """One study's recursion. It holds nothing that changes, so it may be cached and shared.

    `out` counts the trials that are issued and not yet told or dropped, and `reserved` is the
    sum of their costs.
    """

    def __init__(self, settings: Settings) -> None:
        super().__init__(settings)
        # Residuals are read as their sum of squares, and `objectives` as the first of them.
        self._reads = "y" if self.expects in ("residuals", "metrics") else self.expects
        self._baseline = [] if self._reads == "y" else [0.0]  # what a swing is measured from
        self._trial_cost, self._sources = settings.trial_cost, settings.sources

    def start(self, runs: int | None = None) -> State:
        """The first state; with `runs`, of that many independent runs along a leading axis."""
        theta = self.space.start
        if runs is not None:
            if self.settings.gains is None:
                raise SettingsError("gains", "must be explicit to advance many runs at once.")
            theta = np.tile(theta, (runs, 1))
        return State(theta, 0, 0, 0, empty_tail(theta), Readings(), self._methods[0].start(theta))

    def start_at(self, origin: Array) -> State:
        """The first state of a study that began at `origin`, which may be out of bounds now."""
        method, there = self._methods[0], self.space.to_search(origin)
        state = self._moved(self.start(), self.space.project(there))
        state = state._replace(origin=origin, memory=method.start(there))
        return state._replace(memory=method.amended(state, moved=False))

    def next_cost(self, state: State, *, out: int = 0, reserved: int = 0) -> int | None:
        """The evaluations that a new trial would take, or None if none may be issued now."""
        spare = self.spare(state, reserved)
        if self.batch:
            if out >= self.batch:
                return None
            spare -= (self.batch - out - 1) * self._trial_cost  # the whole batch must fit
        if spare < self._trial_cost or self.converged(state):
            return None
        return self.method(state).cost(state, out, spare)

    def spare(self, state: State, reserved: int) -> float:
        """How many more evaluations the budget has room for, at the full fidelity."""
        budget = self.settings.budget
        if budget and self._sources.row is not None and (able := self.method(state).can.advise):
            return (budget - self.spent(state)) / able.price(state) - reserved + 1e-9
        return np.inf if budget is None else budget - state.evaluations - reserved

    @staticmethod
    def spent(state: State) -> float:
        """Of the budget. It is the evaluations, unless a fidelity has made some cheaper."""
        return state.evaluations - state.saved

    def ask(self, state: State, *, out: int = 0, reserved: int = 0) -> tuple[State, Trial]:
        state = self.settled(state, 1)
        cost = self.next_cost(state, out=out, reserved=reserved)
        if cost is None:
            raise EngineError("No trial can be issued now: see `next_cost`.")
        return self.issue(state, cost)

    def issue(self, state: State, cost: int) -> tuple[State, Trial]:
        """`ask` without the slow work, for a caller that has seen to that and to `next_cost`."""
        serial = state.serial
        rng = self._streams.on_demand(serial)
        kind, points, c, design, memory, instance = self.method(state).propose(state, cost, rng)
        seed = self._streams.seed(serial)
        trial = Trial(serial, kind, state.k, seed, cost, points, c, design, instance=instance)
        return State._make((*state[:3], serial + 1, *state[4:6], memory, *state[7:])), trial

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

    def reading_of(self, metrics: Array) -> Array:
        """What to tell beside these metrics, with `objectives`. NaN for a point that lacks one."""
        names = self.settings.metric_names
        values = metrics[..., [names.index(each.name) for each in self.settings.objectives]]
        return np.where(np.isfinite(values).all(axis=-1), values[..., 0], np.nan)

    def with_residuals(self, state: State, residuals: Array | None) -> State:
        """Checks rows of them against the earlier ones. The first set the length and the gaps."""
        if self.expects != "residuals":
            return state
        if residuals is None:
            raise ReadingError("This study takes `residuals`: a list for each point.")
        gaps = gaps_of(np.atleast_2d(residuals), state.gaps, self.settings.affects)
        return state if state.gaps is not None else state._replace(gaps=gaps)

    def widened(self, state: State, trial: Trial) -> Trial:
        """A trial that may be from before parameters were added, in today's parameters."""
        if trial.points.shape[-1] == self.size:
            return trial
        points = self.settings.parameters.widened(trial.points)
        model = self.method(state).can.keep_readings  # no other method can use it
        return trial._replace(points=points, design=model and model.widened(trial))

    def as_measured(
        self,
        state: State,
        trial: Trial,
        points: Array | None = None,
        errors: Array | None = None,
        metrics: Array | None = None,
        residuals: Array | None = None,
    ) -> Trial:
        """The trial to tell, given the points really measured and what else the worker said."""
        method, trial = self.method(state), self.widened(state, trial)
        if points is not None:
            design = method.redesigned(trial, points) if method.issued(trial) else trial.design
            trial = trial._replace(points=points, design=design)
        return trial._replace(errors=errors, metrics=metrics, residuals=residuals)

    def doubt(self, state: State, trial: Trial, reading: Array) -> str | None:
        """Why a reading looks like a mistake, if it does. Ask before telling it."""
        if self._sources.count > 1:  # each has a level and a scale of its own
            return None
        method, known, trial = self.method(state), state.readings, self.widened(state, trial)
        model = method.can.predict
        expected = model.expected(trial) if model and method.issued(trial) else None
        forecast = expected and doubts.Forecast(self.sign * expected.mean, expected.standard_error)
        return doubts.about_trial(self._reads, trial, reading, known, self.sign, forecast)

    def doubts(self, state: State, observations: Sequence[Observation]) -> list[str | None]:
        """The same for each observation. As slow as a fit."""
        if self._sources.count > 1:
            return [None] * len(observations)
        state, forecast = self.settled(state), None
        if observations and (found := self._predicted(state, [o.point for o in observations])):
            noise = self.estimates(state)[0] or 0.0
            forecast = doubts.Forecast(
                self.sign * found.mean, np.hypot(found.standard_error, noise)
            )
        return doubts.about_observations(observations, state.readings, self.sign, forecast)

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
        theta, k, evaluations, serial, tail, readings, memory = state[:7]
        method, usable = self.method(state), []
        if len(results) > 1:
            results = sorted(results, key=lambda result: result[0].serial)
        for trial, reading in results:
            self.check(trial, reading)
            state = self.with_residuals(state, trial.residuals)
            evaluations += trial.cost
            if self._sources.row is not None:
                saving = self._sources.saving(trial.points, trial.metrics)
                state = state._replace(saved=state.saved + saving)
            if reading.ndim == 1:
                readings = add_trial(
                    readings, reading.tolist() + self._baseline, probe=trial.kind == "probe"
                )
            if method.issued(trial := self.widened(state, trial)):
                usable.append((trial, reading if self.sign > 0 else -reading))
            elif method.can.keep_readings:
                state = self.observe(state, rows_of(trial, reading))
                memory = state.memory
        if usable:
            moved, memory, weight, level, noise, fresh = _update(method, state, usable)
            if level is not None:
                readings = add_level(readings, level, noise, at_start=usable[0][0].iteration == 0)
            if weight:
                theta, k = self._accept(moved), k + 1
                tail = add_iterate(tail, theta, weight, method.tail_from) if fresh else tail
        return State(theta, k, evaluations, serial, tail, readings, memory, *state[7:])

    def _accept(self, moved: Array) -> Array:
        theta = self.space.project(moved)
        if not self.space.holds(theta) or (theta is not moved and not np.isfinite(moved).all()):
            raise StepError("These readings would overflow θ. Check them, or lower the gain `a`.")
        return theta

    def drop(self, state: State, trial: Trial, *, failed: bool = True) -> State:
        """Give up on a trial that failed, or that was withdrawn unmeasured."""
        method, trial = self.method(state), self.widened(state, trial)
        if not method.issued(trial):
            is_news = failed and self.has_model(state)
            return self.observe(state, rows_of(trial, None)) if is_news else state
        return state._replace(memory=(method.failed if failed else method.withdrawn)(state, trial))

    def observe(self, state: State, observations: Sequence[Observation]) -> State:
        """Take in measurements that no trial asked for. Only a model can use them."""
        if model := self.method(state).can.keep_readings:
            state = self._checked(state, observations)
            return state._replace(memory=model.observed(state, self._minimised(observations)))
        return state

    def correct(self, state: State, key: int, rows: Sequence[Observation]) -> State | None:
        """As if the trial or observation `key` had read `rows`; with none, as if it had not come.

        None if no model keeps its readings. `rows_of` makes a trial's rows.
        """
        model, state = self.method(state).can.keep_readings, self._checked(state, rows)
        memory = model and model.corrected(state, key, self._minimised(rows))
        if memory is None:
            return None
        corrected, able = state._replace(memory=memory), self.method(state).can.advise
        change = able.saving(corrected, key) - able.saving(state, key) if able else 0.0
        return corrected._replace(saved=state.saved + change)

    def _checked(self, state: State, rows: Sequence[Observation]) -> State:
        for row in rows if self.expects == "residuals" else ():
            state = state if np.isnan(row.y) else self.with_residuals(state, row.residuals)
        return state

    def _minimised(self, rows: Sequence[Observation]) -> list[Observation]:
        return [row._replace(y=self.sign * row.y) for row in rows]

    def amended(self, change: Mapping[str, Any]) -> "Engine":
        """The part of `amend` that needs no state. With constraints it can be slow."""
        settings = amendments.amended_settings(self.settings, change)
        if settings.metric_names != self.settings.metric_names:
            problem = (
                "cannot bring in a `fidelity`. Create a study with it, and give it these readings."
            )
            raise SettingsError("add", problem)
        return Engine(settings)

    def amend(
        self, state: State, change: Mapping[str, Any], amended: "Engine | None" = None
    ) -> tuple["Engine", State]:
        """Change `budget`, `gains`, `tolerance`, `min`, `max`, `theta`, `fixed` or `add`."""
        engine, old = amended or self.amended(change), self.method(state)
        rearranged = amendments.is_rearranged(self.settings.parameters, engine.settings.parameters)
        theta = old.recommend(state) if rearranged else state.theta
        theta = amendments.carried_theta(self.space, engine.space, theta)
        theta = amendments.amended_theta(engine.settings, engine.space, theta, change.get("theta"))
        new = engine._heir_of(old)
        if new.name != old.name:
            readings = _with_start(state.readings, old.objective(state).start)
            state = state._replace(memory=new.start(theta), readings=readings)
        elif rearranged:
            offsets = np.full(engine.size, np.nan)
            if (c := self.gains_at(state)[1]) is not None:
                used = c * stated_scale(self.settings.parameters)
                offsets[: self.size] = np.where(self.space.free, used, np.nan)
            there = state._replace(theta=theta, tail=empty_tail(theta))
            state = state._replace(memory=new.rearranged(there, offsets))
        moved = change.get("theta") is not None
        if rearranged or moved or (theta != state.theta).any():
            # A recursion reads its start during its first step, wherever θ is by then.
            is_read = state.k or self.has_model()
            origin = self.origin(state) if is_read else engine.space.to_user(theta)
            state = self._moved(state, theta)._replace(origin=origin)
        elif (self.settings.parameters.start != engine.settings.parameters.start).any():
            state = state._replace(origin=self.origin(state))
        memory = engine.method(state).amended(state, moved=moved)
        return engine, state._replace(memory=memory, failed_fit=None)

    def _heir_of(self, old: Method) -> Method:
        able = self._methods[:1] if self.settings.needs_model else self._methods
        return next((method for method in able if method.name == old.name), able[0])

    def gains_model(self, state: State, amended: "Engine") -> bool:
        """Whether `amend` would start a model, which has yet to be given the earlier readings."""
        heir = amended._heir_of(self.method(state))
        return heir.can.keep_readings is not None and not self.has_model(state)

    def set_at(self, state: State, point: Array) -> State:
        """As if θ had been set by hand to this point, or to the nearest that is allowed."""
        state = self._moved(state, self.space.project(self.space.to_search(point)))
        return state._replace(memory=self.method(state).amended(state, moved=True))

    def left_at(self, state: State, points: Array) -> State:
        """The system was last sent to these two points, which `max_move` must go on from."""
        if "max_move" not in self.settings.needs_model:
            return state
        points = self.settings.parameters.widened(points)
        trial = Trial(state.serial - 1, "gradient", state.k, 0, len(points), points, 0.0, None)
        return state._replace(memory=self.method(state).withdrawn(state, trial))

    @staticmethod
    def _moved(state: State, theta: Array) -> State:
        readings = state.readings._replace(current=Mean(), worse=0.0)
        return state._replace(theta=theta, tail=empty_tail(theta), readings=readings)
