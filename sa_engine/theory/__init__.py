"""What the asymptotic theory predicts for a loss, a gain sequence and a perturbation.

>>> bowl = Landscape([2.0, 2.0], noise=0.1, third_diagonal=6.0)
>>> limit = Asymptotics(bowl, {"a": 0.5, "c": 0.5, "alpha": 0.606, "gamma": 0.101})
>>> round(limit.mse("bernoulli"), 5), round(limit.mse("gaussian"), 5)
(0.03625, 0.28625)
"""

from sa_engine.theory.advice import advise
from sa_engine.theory.asymptotics import Asymptotics
from sa_engine.theory.conditions import check_gains
from sa_engine.theory.estimators import gradient_bias, moments
from sa_engine.theory.landscape import Landscape
from sa_engine.theory.odds import chebyshev_bound, gaussian_win_probability
from sa_engine.theory.prediction import predict

__all__ = [
    "Asymptotics",
    "Landscape",
    "advise",
    "chebyshev_bound",
    "check_gains",
    "gaussian_win_probability",
    "gradient_bias",
    "moments",
    "predict",
]
