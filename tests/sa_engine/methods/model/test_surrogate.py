"""The Gaussian process alone: against scikit-learn's, and its gradients against differences."""

import math

import numpy as np
import pytest
from scipy.optimize import approx_fprime
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, DotProduct, Matern

from sa_engine.methods.model.config import DEFAULT
from sa_engine.methods.model.hyperparameters import Hyperparameters, Prior
from sa_engine.methods.model.surrogate.fitting import checkpoints
from sa_engine.methods.model.surrogate.gp import GaussianProcess
from sa_engine.methods.model.surrogate.likelihood import Layout, Likelihood
from sa_engine.methods.model.surrogate.warp import OutputWarp
from tests.support.parts import dataset, frame_with, model_of, pipeline_for
from tests.support.rig import near, tuned

MIXED = [
    {"name": "size", "start": 3, "min": 0.1},
    {"name": "phase", "start": 1, "min": 0, "max": 6, "periodic": True},
    {"name": "kind", "type": "choice", "choices": ["a", "b", "c"]},
]
BOX = {"x0": [0.2] * 3, "min": 0, "max": 1}
STUDIES = [BOX, {**BOX, "tracking": True}, {**BOX, "feedback": "difference"}, {"parameters": MIXED}]


def test_the_posterior_and_the_likelihood_are_scikit_learns():
    rng, lengths = np.random.default_rng(0), np.array([0.7, 1.0, 2.0])
    x, new = rng.uniform(-1, 1, (25, 3)), rng.uniform(-1, 1, (6, 3))
    y = np.sin(2 * x[:, 0]) + x[:, 1] * x[:, 2] + 0.1 * rng.standard_normal(25)
    stds = {"signal": 1.3, "linear": 0.6, "cross": 0.4, "noise": 0.2}
    frame = frame_with(
        3,
        log_length_scales=np.log(lengths),
        log_matern_length=math.log(0.8),
        **{f"log_{term}_std": math.log(std) for term, std in stds.items()},
    )
    output = pipeline_for(x0=[0] * 3).loss
    ours = GaussianProcess(output, frame, dataset(x, y))

    dots = DotProduct(0)
    kernel = 1.3**2 * Matern(0.8, nu=2.5) + 0.6**2 * dots + 0.4**2 * dots**2 + ConstantKernel(4)
    theirs = GaussianProcessRegressor(kernel, alpha=0.2**2, optimizer=None)
    with np.errstate(divide="ignore"):  # it takes the logarithm of DotProduct's zero
        theirs.fit(x / lengths / math.sqrt(3), y)
    mean, covariance = theirs.predict(new / lengths / math.sqrt(3), return_cov=True)

    posterior = ours.at(new)
    assert posterior.mean == pytest.approx(mean, abs=1e-5)
    assert posterior.covariance(posterior) == pytest.approx(covariance, abs=1e-5)
    assert posterior.variance() == pytest.approx(covariance.diagonal(), abs=1e-5)
    cost = Likelihood(Layout(output, frame, ours.data), ours.hyper).cost(0 * y, 0 * y)[0]
    expected = -theirs.log_marginal_likelihood_value_ - len(y) * math.log(2 * math.pi) / 2
    assert cost == pytest.approx(expected, abs=1e-4)


@pytest.fixture(scope="module", params=STUDIES, ids=["box", "tracking", "difference", "mixed"])
def gp(request):
    run = tuned(near(0.7, 0.6, 1), 0.1, budget=24, shared=True, local=True, **request.param)
    return model_of(run).utility.loss


def central(f, x, step):
    return (approx_fprime(x, f, step) + approx_fprime(x, f, -step)) / 2


def test_the_gradient_in_the_hyperparameters(gp):
    rng, prior, count = np.random.default_rng(0), Prior(3, DEFAULT, {}), len(gp.levels)
    errors = np.where(np.arange(count) < 6, 0.1, np.nan)
    frame = gp.frame._replace(knee=float(np.median(gp.data.values)), bend=0.3)
    layout = Layout(gp.output, frame, gp.data._replace(errors=errors))
    excess, vector = rng.random(count), prior.mean + 0.2 * rng.standard_normal(len(prior.mean))

    def likelihood(vector):
        return Likelihood(layout, Hyperparameters.from_vector(vector)).cost(excess, np.zeros(count))

    for cost in (likelihood, prior.cost):
        expected = central(lambda v, cost=cost: cost(v)[0], vector, 1e-4)
        assert cost(vector)[1] == pytest.approx(expected, rel=1e-3, abs=1e-4)


def test_the_gradient_in_the_sources_hyperparameters():
    epochs = {"name": "epochs", "min": 1, "max": 27, "fidelity": True}
    output = pipeline_for(parameters=[*MIXED[:2], epochs], instances=["a", "b", "c"]).loss
    rng, frame = np.random.default_rng(0), frame_with(3, log_signal_std=0.0, noise_power=0.3)
    data = dataset(rng.uniform(1, 3, (20, 3)), rng.random(20))
    layout = Layout(output, frame, data._replace(sources=rng.integers(12, size=20)))

    def cost(vector):
        return Likelihood(layout, Hyperparameters.from_vector(vector)).cost(
            data.values, np.zeros(20)
        )

    expected = central(lambda v: cost(v)[0], frame.vector, 1e-4)
    assert cost(frame.vector)[1] == pytest.approx(expected, rel=1e-3, abs=1e-4)


def test_the_gradient_in_the_point(gp):
    z, numbers = gp.data.points[-1], gp.space.choices == 0
    expected = central(lambda z: gp.mean(z[None])[0], z, 1e-4)
    assert gp.gradient(z[None])[1][0][numbers] == pytest.approx(expected[numbers], abs=1e-4)


@pytest.mark.parametrize("power", [0, 0.5, 1])
def test_the_warp_inverts_and_is_straight_below_its_knee(power):
    warp = OutputWarp(frame_with(1)._replace(knee=2.0, usual=np.array([1, 1e6])), power, 0.0)
    y = np.array([-5, 0, 1, 2, 30, 1e6, 1e12])
    w = warp.forward(y)
    assert warp.inverse(w) == pytest.approx(y, rel=1e-12, abs=1e-12)
    assert w[5] - w[2] == pytest.approx(2)
    assert np.diff(y[:4]) / np.diff(w[:4]) == pytest.approx(warp.stretch(w[:3]))
    assert warp.stretch(w[4:5]) == pytest.approx(central(warp.inverse, w[4:5], 1e-7), rel=1e-4)


def test_readings_over_many_decades_are_modelled_by_their_logarithm():
    run = tuned(lambda x: math.exp(25 * near(0.7, 0.6, 0.4)(x)), budget=30, **BOX)
    assert Hyperparameters.from_vector(run.state.memory.frames.explorer.vector).warp_power < 0.1


@pytest.mark.parametrize("repeated", [False, True])
def test_a_wild_reading_is_set_aside_unless_it_has_repeated(repeated):
    x = np.append(np.linspace(-1, 1, 30), [0.01] * (1 + repeated))[:, None]
    y = np.append(x[:30, 0], [-3, -3.01][: 1 + repeated])
    frame = frame_with(1, log_signal_std=0.0, log_linear_std=0.0, log_noise_std=-3.0)
    gp = GaussianProcess(pipeline_for(x0=[0]).loss, frame, dataset(x, y))
    assert (gp.outliers[30:] > 0).tolist() == ([False, False] if repeated else [True])


def test_fits_that_are_long_overdue_are_few_and_end_at_the_latest():
    every = [due for n in range(1201) for due in checkpoints(0, n, 1, DEFAULT)[-1:]]
    assert checkpoints(0, 60, 1, DEFAULT) == sorted({due for due in every if due <= 60})
    overdue = checkpoints(0, 1200, 11, DEFAULT)
    assert (len(overdue) < 5, overdue[-1]) == (True, every[-1])
