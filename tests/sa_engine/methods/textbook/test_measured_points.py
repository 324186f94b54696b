import numpy as np
import pytest

from tests.support.driver import Run, bowl

METHODS = [
    {},
    {"algorithm": "rdsa", "perturbation": "gaussian"},
    {"algorithm": "fdsa"},
    {"second_order": True},
    {"second_order": True, "algorithm": "rdsa"},
]


def stepped(c, measured_c, **settings):
    """The state after a trial that was issued with one c, and measured as if with another."""
    issuer, other = (
        Run(x0=[1, 2, 3], gains={"a": 0.1, "c": x}, **settings) for x in (c, measured_c)
    )
    state, trial = issuer.engine.ask(issuer.state)
    points = other.engine.ask(other.state)[1].points
    trial = issuer.engine.as_measured(state, trial, points)
    return issuer.engine.tell(state, [(trial, np.array([bowl(x) for x in points]))])


@pytest.mark.parametrize("method", METHODS, ids=str)
def test_a_trial_that_was_measured_wider_steps_as_if_it_had_been_issued_so(method):
    moved, plain = stepped(0.1, 0.3, **method), stepped(0.3, 0.3, **method)
    assert moved.theta == pytest.approx(plain.theta)
    if plain.memory:
        assert moved.memory.matrix == pytest.approx(plain.memory.matrix)


def test_a_pair_that_has_all_but_closed_takes_no_step():
    assert stepped(0.1, 0.001).theta.tolist() == [1, 2, 3]


def test_a_gradient_in_the_logarithm_is_taken_at_the_point_measured():
    run = Run(x0=[1], log=True, algorithm="robbins-monro", gains={"a": 0.1})
    state, trial = run.engine.ask(run.state)
    trial = run.engine.as_measured(state, trial, np.array([[2.0]]))
    assert run.engine.tell(state, [(trial, np.array([3.0]))]).theta == pytest.approx([-0.6])
