"""The hand-derived gradients agree with finite differences."""

import numpy as np
import pytest
from scipy.optimize import approx_fprime

from sa_engine.methods.model.fitting import Model
from sa_engine.methods.model.hyper import Hyper, Prior
from sa_engine.methods.model.likelihood import Evidence, Layout
from tests.support.rig import near, tuned

MIXED = [
    {"name": "size", "start": 3, "min": 0.1},
    {"name": "phase", "start": 1, "min": 0, "max": 6, "periodic": True},
    {"name": "kind", "type": "choice", "choices": ["a", "b", "c"]},
]
BOX = {"x0": [0.2] * 3, "min": 0, "max": 1}
STUDIES = [BOX, {**BOX, "tracking": True}, {**BOX, "feedback": "difference"}, {"parameters": MIXED}]


@pytest.fixture(scope="module", params=STUDIES, ids=["box", "tracking", "difference", "mixed"])
def posterior(request):
    run = tuned(near(0.7, 0.6, 1), 0.1, budget=24, shared=True, **request.param)
    method = run.engine.method(run.state)
    return Model(method.settings, method.space, method.scale, run.state.memory).loss()


def central(f, x, step):
    return (approx_fprime(x, f, step) + approx_fprime(x, f, -step)) / 2


def test_the_gradient_in_the_hyperparameters(posterior):
    rng, prior, count = np.random.default_rng(0), Prior(3), len(posterior.levels)
    errors = np.where(np.arange(count) < 6, 0.1, np.nan)
    layout = Layout(posterior.frame, posterior.sample._replace(errors=errors))
    excess, vector = rng.random(count), prior.mean + 0.3 * rng.standard_normal(len(prior.mean))

    def likelihood(vector):
        return Evidence(layout, Hyper.from_vector(vector)).cost(excess, np.zeros(count))

    for cost in (likelihood, prior.cost):
        expected = central(lambda v, cost=cost: cost(v)[0], vector, 1e-4)
        assert cost(vector)[1] == pytest.approx(expected, rel=1e-3, abs=1e-4)


def test_the_gradient_in_the_point(posterior):
    z, numbers = posterior.sample.points[-1], posterior.sample.space.choices == 0
    expected = central(lambda z: posterior.mean(z[None])[0], z, 1e-5)
    assert posterior.gradient(z[None])[1][0][numbers] == pytest.approx(expected[numbers], abs=1e-4)
