"""An observation that the model lets go as it comes is not called applied."""

import numpy as np

from sa_engine import Optimizer


def test_only_those_that_the_model_keeps_are_applied():
    optimizer, points = Optimizer(x0=[0.0], tracking=True, seed=0), np.arange(130.0)[:, None] / 100
    outcomes = optimizer.observe_many(zip(points, points[:, 0] ** 2, strict=True))
    assert [str(each) for each in outcomes] == ["unused"] * 30 + ["applied"] * 100
