"""Small versions of the systems that people tune: a circuit, a queue and a fitted model."""

import numpy as np
from scipy.linalg import hadamard

from .problem import Problem, Vector, box, seeded


def ising_circuit() -> Problem:
    """The energy of a 4-spin transverse-field Ising chain, from 256 shots in each of two bases.

    Six layers of RY gates, with CNOT ladders between them, can reach the exact ground state.
    """
    qubits, layers, shots = 4, 6, 256
    bits = np.arange(2**qubits)[:, None] >> np.arange(qubits) & 1
    spins = 1 - 2 * bits
    coupling, field = -(spins[:, :-1] * spins[:, 1:]).sum(axis=1), -spins.sum(axis=1)
    to_x_basis = hadamard(2**qubits) / 2 ** (qubits / 2)
    ladder = np.argsort((bits.cumsum(axis=1) % 2) @ 2 ** np.arange(qubits))
    # RY gates are diagonal in the Y basis, so a whole layer is one vector of phases.
    from_y_basis = to_x_basis * (1j ** bits.sum(axis=1))[:, None]
    entangle = from_y_basis.conj().T @ from_y_basis[ladder]

    def probabilities(angles: Vector) -> tuple[Vector, Vector]:
        phases = np.exp(-0.5j * (angles.reshape(layers, qubits) @ spins.T))
        state = phases[0] * from_y_basis[0]
        for layer in phases[1:]:
            state = layer * (entangle @ state)
        amplitudes = (from_y_basis @ state).real
        z, x = amplitudes**2, (to_x_basis @ amplitudes) ** 2
        return z / z.sum(), x / x.sum()

    def true(angles: Vector) -> float:
        z, x = probabilities(angles)
        return float(z @ coupling + x @ field)

    def reading(angles: Vector, rng: np.random.Generator) -> float:
        z, x = probabilities(angles)
        energy = rng.multinomial(shots, z) @ coupling + rng.multinomial(shots, x) @ field
        return float(energy / shots)

    hamiltonian = np.diag(coupling) + to_x_basis @ np.diag(field) @ to_x_basis
    ground = float(np.linalg.eigvalsh(hamiltonian)[0])
    start = np.random.default_rng(5).uniform(-np.pi, np.pi, layers * qubits)
    return Problem("ising-circuit", start, 0.5, seeded(reading), true, ground)


def tandem_queue() -> Problem:
    """Mean service times of six M/M/1 stations in a row: time in the system plus their price.

    A reading simulates 300 customers from the steady state, so Jackson's formula is its mean.
    """
    prices, customers = np.array([0.1, 0.3, 0.6, 1.0, 2.0, 4.0]), 300

    def true(service: Vector) -> float:
        return float((service / (1 - service) + prices / service).sum())

    def reading(service: Vector, rng: np.random.Generator) -> float:
        arrivals = leaving = rng.standard_exponential(customers).cumsum()
        work = service[:, None] * rng.standard_exponential((len(service), customers))
        work[:, 0] /= 1 - service  # the first customer's stay has the steady-state law
        done = work.cumsum(axis=1)
        for through, before in zip(done, done - work, strict=True):
            leaving = through + np.maximum.accumulate(leaving - before)  # Lindley's recursion
        return float((leaving - arrivals).mean() + (prices / service).sum())

    best = true(np.sqrt(prices) / (1 + np.sqrt(prices)))
    bounds = box(0.05, 0.95, 6)
    return Problem("tandem-queue", np.full(6, 0.75), 0.2, seeded(reading), true, best, bounds)


def minibatch_regression() -> Problem:
    """Least squares in 200 weights; a reading sees one of 32 minibatches of 256 rows."""
    rng = np.random.default_rng(6)
    spreads = rng.permutation(np.arange(1, 201)) ** -0.5
    features = rng.standard_normal((32, 256, 200)) * spreads
    labels = features @ rng.standard_normal(200) + 0.3 * rng.standard_normal((32, 256))
    all_features, all_labels = features.reshape(-1, 200), labels.ravel()

    def true(weights: Vector) -> float:
        return float(np.mean((all_features @ weights - all_labels) ** 2))

    def reading(weights: Vector, rng: np.random.Generator) -> float:
        batch = rng.integers(32)
        errors = features[batch] @ weights - labels[batch]
        return float(errors @ errors / 256)

    best = true(np.linalg.solve(all_features.T @ all_features, all_features.T @ all_labels))
    return Problem("minibatch-regression", np.zeros(200), 1.0, seeded(reading), true, best)
