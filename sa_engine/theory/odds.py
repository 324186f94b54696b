"""How often Gaussian RDSA is no worse than Bernoulli SPSA on a random loss (Table 3).

With S = I, and the entries of u₁ and u₂ independent and uniform on one interval about zero,
z = Q₂ − Q₁ = 4·u₁ᵀ(2u₁ + u₂).
"""

import numpy as np

from sa_engine.problem import fields

_NUMBERS_AT_ONCE = 1_000_000


def gaussian_win_probability(p: int, *, draws: int = 1_000_000, seed: int = 0) -> float:
    """P(z ≤ 0) in p dimensions, by simulation."""
    p = fields.whole("p", p, 1, _NUMBERS_AT_ONCE)
    draws = fields.whole("draws", draws, 1, 2**53)
    rng = np.random.default_rng([fields.whole("seed", seed, 0, 2**63 - 1), p])
    wins, block = 0, _NUMBERS_AT_ONCE // p
    for done in range(0, draws, block):
        u1, u2 = rng.uniform(-1, 1, (2, p, min(block, draws - done)))
        wins += int(np.count_nonzero((u1 * (2 * u1 + u2)).sum(axis=0) <= 0))
    return wins / draws


def chebyshev_bound(p: int) -> float:
    """P(z ≤ 0) ≤ Var z/(Var z + (E z)²), with E z = 8p/3 and Var z = 336p/45."""
    return 21 / (21 + 20 * fields.whole("p", p, 1, 2**53))
