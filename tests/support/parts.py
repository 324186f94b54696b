"""Parts of the model, made by hand so that each can be tested alone."""

import numpy as np

from sa_engine.methods.model import pipeline
from sa_engine.methods.model.config import DEFAULT
from sa_engine.methods.model.data import Dataset
from sa_engine.methods.model.hyperparameters import Hyperparameters, Prior
from sa_engine.methods.model.memory import Frame
from sa_engine.methods.model.model import Model
from sa_engine.methods.model.surrogate.gp import GaussianProcess
from sa_engine.problem.settings import Settings


def pipeline_for(**given):
    settings = Settings.from_dict({"seed": 0, **given})
    return pipeline.build(settings, settings.space())


def model_of(run):
    return Model(pipeline.build(run.engine.settings, run.engine.space), run.state.memory)


def dataset(points, values):
    """Each reading is a trial of its own."""
    points, values = np.array(points, dtype=float), np.array(values, dtype=float)
    points, counts = points.reshape(len(values), -1), np.arange(1.0, len(values) + 1)
    sites = np.unique(points, axis=0, return_inverse=True)[1].ravel()
    return Dataset(points, values, np.nan * values, counts, counts, counts, sites)


def frame_with(p, **hyperparameters):
    """With no warps, an even noise, and only those of the kernel's terms that are given."""
    terms = ("signal", "linear", "isotropic", "diagonal", "cross", "shared_slope")
    plain = {f"log_{term}_std": -30.0 for term in terms} | {"noise_power": 0.0, "warp_power": 1.0}
    hyper = Hyperparameters.from_vector(Prior(p, DEFAULT, {}).mean)
    vector = hyper._replace(**plain | {"logit_independent": 30.0} | hyperparameters).vector()
    ones, usual = np.ones(p), np.array([-1.0, 1.0])
    return Frame(0, 0 * ones, ones, -np.inf * ones, ones, 0.0, 1.0, usual, np.inf, vector)


def smooth_gp(points, values, noise=0.1, **settings):
    """Of one parameter, and too smooth for any narrow feature."""
    frame = frame_with(1, log_signal_std=0.0, log_noise_std=np.log(noise))
    return GaussianProcess(pipeline_for(x0=[0], **settings).loss, frame, dataset(points, values))
