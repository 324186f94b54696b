"""Run the engine in process, as workers would."""

from collections import deque

import numpy as np

from sa_engine.engine import Engine
from sa_engine.problem.settings import Settings


def bowl(x):
    return float(np.sum(x * x))


def noisy(loss, deviation, seed=0):
    rng = np.random.default_rng([seed, 99])
    return lambda x: loss(x) + deviation * rng.standard_normal()


class Run:
    """`measure(trial)` replaces the loss where a reading needs the whole trial; None fails it."""

    def __init__(self, loss=None, *, measure=None, in_flight=1, seed=0, **settings):
        self.engine = Engine(Settings.from_dict({"seed": seed, **settings}))
        self.state = self.engine.start()
        self.measure = measure or (lambda trial: [loss(x) for x in trial.points])
        self.in_flight = in_flight
        self.context = None  # gives that of each ask
        self.trials = []

    def go(self, evaluations=np.inf):
        engine, out, held = self.engine, deque(), []
        while self.state.evaluations < evaluations:
            open_trials = [*out, *(trial for trial, _ in held)]
            counts = {"out": len(open_trials), "reserved": sum(t.cost for t in open_trials)}
            if engine.ready(self.state, held=len(held), out=len(out)):
                self.state, held = engine.tell(self.state, held), []
            elif len(out) < self.in_flight and engine.next_cost(self.state, **counts):
                if self.context:
                    self.state = engine.in_context(self.state, self.context())
                self.state = engine.settled(self.state, 1)
                if not engine.next_cost(self.state, **counts):  # the fit has met `stop_at`
                    continue
                self.state, trial = engine.ask(self.state, **counts)
                out.append(trial)
                self.trials.append(trial)
            elif out:
                trial = out.popleft()
                reading = self.measure(trial)
                if reading is None:
                    self.state = engine.drop(self.state, trial)
                else:
                    held.append(self._result(trial, reading))
            else:
                break
        return self

    def _result(self, trial, reading):
        """With `limits` or `objectives`, each point's row is its reading and then its metrics.

        A study of residuals takes their rows, or a dict of `residuals` and `metrics`.
        """
        if self.engine.expects == "residuals":
            said = reading if isinstance(reading, dict) else {"residuals": np.array(reading)}
            trial = self.engine.as_measured(self.state, trial, **said)
            return trial, np.nansum(trial.residuals**2, axis=1)
        reading = np.array(reading, dtype=float)
        if reading.ndim == 1:
            return trial, reading
        return self.engine.as_measured(self.state, trial, metrics=reading[:, 1:]), reading[:, 0]

    def amend(self, **change):
        self.engine, self.state = self.engine.amend(self.state, change)
        return self

    @property
    def x(self):
        return self.engine.recommendation(self.state)

    @property
    def points(self):
        return np.concatenate([trial.points for trial in self.trials])

    @property
    def report(self):
        return self.engine.report(self.state)

    @property
    def warnings(self):
        return " ".join(self.report["warnings"])


class RunWithoutModel(Run):
    """Automatic gains are then the adaptive method's, from the first trial on."""

    def __init__(self, loss=None, **settings):
        super().__init__(loss, model=False, **settings)
