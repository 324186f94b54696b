import numpy as np
import pytest

from sa_engine.theory import chebyshev_bound, gaussian_win_probability


@pytest.mark.parametrize(("p", "expected"), [(1, 1 / 8), (2, 0.0326), (3, 0.0089), (5, 0.00074)])
def test_the_chance_that_gaussian_wins(p, expected):
    draws = 300_000
    found = gaussian_win_probability(p, draws=draws)
    assert found == pytest.approx(expected, abs=4 * np.sqrt(expected / draws))


def test_the_bound_follows_from_the_moments_of_z():
    x, y = np.random.default_rng(0).uniform(-1, 1, (2, 200_000, 3))
    z = ((3 * x + y) ** 2 - (x + y) ** 2).sum(axis=1)
    assert chebyshev_bound(3) == pytest.approx(z.var() / np.mean(z**2), rel=0.02)
