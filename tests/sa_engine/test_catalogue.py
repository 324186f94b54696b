import numpy as np

from sa_engine import catalogue
from sa_engine.methods.protocol import Method, Proposal, Update
from tests.support.driver import Run, bowl


class KeepTheBetter(Method):
    """The least that a method has to say for itself."""

    name, scale = "keep-the-better", np.ones(2)

    def propose(self, state, cost, rng):
        points, _ = self.space.pair(state.theta, rng.normal(0, 0.1, 2), rng)
        return Proposal("gradient", points, 0.1, self.name, None)

    def issued(self, trial):
        return trial.design == self.name

    def update(self, state, results):
        [(trial, reading)] = results
        return Update(trial.points[reading.argmin()], None)

    def gains_at(self, state):
        return 1.0, 0.1

    def explicit_gains(self, state):
        return None


def test_a_new_method_is_one_class_and_one_line(monkeypatch):
    monkeypatch.setattr(catalogue, "CATALOGUE", {KeepTheBetter: bool} | catalogue.CATALOGUE)
    run = Run(bowl, x0=[1, 1, 0.5], fixed=[False, False, True], budget=600).go()
    assert run.report["method"] == "keep-the-better"
    np.testing.assert_allclose(run.x, [0, 0, 0.5], atol=0.1)
    assert run.engine.interval(run.state)["high"][0] > run.x[0]
    assert run.amend(budget=700).go().state.evaluations == 700
