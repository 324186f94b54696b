"""Experiments at a bench, where each reading takes minutes: a flask, a laser, a chip, a filter."""

import numpy as np
from scipy.linalg import hadamard

from .problem import Problem, Vector, boxed, seeded, with_normal_noise


def reaction_yield() -> Problem:
    """A → B → C in a flask: the yield of B in percent, less the price of what goes in.

    Heat and time make up for each other along a curved ridge, which ends at the longest time.
    """

    def true(x: Vector) -> float:
        celsius, minutes, catalyst, equivalents = x
        warmth = 1 / 353 - 1 / (celsius + 273)
        forming = 0.09 * np.exp(6500 * warmth) * catalyst / (1.5 + catalyst) * equivalents
        decaying = 0.004 * np.exp(9500 * warmth) * equivalents**2
        # The divided difference of two exponentials, in a form that stands equal rates.
        lag = minutes * abs(forming - decaying) + 1e-300
        made = forming * minutes * np.exp(-minutes * min(forming, decaying)) * -np.expm1(-lag) / lag
        return float(2.5 * catalyst + 3 * equivalents - 100 * made)

    ranges = [(30, 50, 130), (5, 30, 90), (0.2, 1, 6), (0.8, 1.2, 3)]
    return boxed("reaction-yield", ranges, with_normal_noise(true, 1.5), true, -76.9535320714314)


def beam_alignment() -> Problem:
    """Two mirrors steer a laser into a fibre. A reading counts photons; most of the box is dark.

    Both mirrors shift and tilt the beam, so they must be walked together.
    """
    aligned = np.array([0.42, -0.31, -0.18, 0.36])
    shift_and_tilt = np.kron(np.eye(2), [[2.2, 1.1], [1.3, 1.7]])

    def true(turns: Vector) -> float:
        miss = shift_and_tilt @ (turns - aligned)
        return float(-20 - 900 * np.exp(-miss @ miss))

    noisy = seeded(lambda x, rng: -rng.poisson(-true(x)))
    ranges = [(-1, start, 1) for start in (-0.1, 0.1, 0.3, 0.1)]
    return boxed("beam-alignment", ranges, noisy, true, -920)


def maxcut_circuit() -> Problem:
    """Two layers of QAOA on a graph of six nodes: the mean cut of 200 shots."""
    nodes, shots = 6, 200
    edges = np.array([(0, 1), (1, 2), (2, 0), (2, 3), (3, 4), (4, 5), (5, 0), (1, 4)])
    bits = np.arange(2**nodes)[:, None] >> np.arange(nodes) & 1
    cuts = (bits[:, edges[:, 0]] != bits[:, edges[:, 1]]).sum(axis=1)
    mixer = (1 - 2 * bits).sum(axis=1)
    to_x_basis = hadamard(2**nodes, dtype=complex) / 2 ** (nodes / 2)

    def probabilities(angles: Vector) -> Vector:
        state = to_x_basis[0]
        for gamma, beta in angles.reshape(-1, 2):
            state = to_x_basis @ (np.exp(-1j * gamma * cuts) * state)
            state = to_x_basis @ (np.exp(-1j * beta * mixer) * state)
        weights: Vector = np.abs(state) ** 2
        return weights / float(weights.sum())

    def true(angles: Vector) -> float:
        return float(-probabilities(angles) @ cuts)

    noisy = seeded(lambda x, rng: -rng.multinomial(shots, probabilities(x)) @ cuts / shots)
    ranges = [(0, 0.2, 1.6), (0, 0.15, 0.8), (0, 0.3, 1.6), (0, 0.6, 0.8)]
    return boxed("maxcut-circuit", ranges, noisy, true, -6.15045862136522)


def filter_fit() -> Problem:
    """Five parts of an LC ladder, in nF and µH, fitted to a response: the mean square error in dB.

    A reading sweeps 40 frequencies with an analyser that errs by 0.3 dB at each.
    """
    s, error = 2j * np.pi * np.geomspace(0.2, 3, 40), 0.3  # MHz

    def response(parts: Vector) -> Vector:
        volts, amperes = np.ones_like(s), np.full_like(s, 1 / 75)  # from the load back
        for position, part in enumerate(parts):
            if position % 2:
                volts = volts + amperes * s * part
            else:
                amperes = amperes + volts * s * part / 1000
        return np.asarray(-20 * np.log10(np.abs(volts + 50 * amperes)))

    wanted = response(np.array([2.2, 13.0, 4.7, 11.0, 3.3]))

    def true(parts: Vector) -> float:
        return float(np.mean((response(parts) - wanted) ** 2))

    def reading(parts: Vector, rng: np.random.Generator) -> float:
        misses = response(parts) - wanted + error * rng.standard_normal(len(s))
        return float(np.mean(misses**2) - error**2)

    ranges = [(1, 1.5, 5), (5, 10, 20), (2, 3.5, 8), (5, 8, 20), (1, 4, 6)]
    return boxed("filter-fit", ranges, seeded(reading), true, 0)
