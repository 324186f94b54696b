"""Variational eigensolvers for a ring of spins in a transverse field, under shot noise.

The ansatz is Kandala et al.'s (2017): layers of RY rotations between ladders of CZ gates. Its
angles have no bounds, and no optimizer is told a scale.
"""

from functools import reduce

import numpy as np

from ..problems.problem import Vector, seeded
from .sized import Sized

_SHAPES = {"dev": ((4, 4), (6, 12)), "held-out": ((6, 6), (6, 20))}  # qubits and layers
_SHOTS = 500  # in each of the two bases


def problems(set_name: str) -> list[Sized]:
    return [_problem(*shape) for shape in _SHAPES[set_name]]


def _problem(qubits: int, layers: int) -> Sized:
    spins = 1 - 2 * (np.arange(2**qubits)[:, None] >> np.arange(qubits) & 1)
    ladder = np.where((spins[:, 1:] < 0) & (spins[:, :-1] < 0), -1, 1).prod(axis=1)
    couplings, fields = -(spins * np.roll(spins, 1, axis=1)).sum(axis=1), -spins.sum(axis=1)
    hadamards = reduce(np.kron, [np.array([[1, 1], [1, -1]]) / np.sqrt(2)] * qubits)

    def chances(angles: Vector) -> tuple[Vector, Vector]:
        """Of each outcome, in the Z basis and in the X basis."""
        cos, sin, state = np.cos(angles / 2), np.sin(angles / 2), np.eye(2**qubits)[0]
        gates: Vector = np.array(((cos, -sin), (sin, cos))).T
        for layer in gates.reshape(layers, qubits, 2, 2):
            state = state * ladder
            for gate in layer:  # each product brings the next qubit to the front
                state = (state.reshape(2, -1).T @ gate).ravel()
        return state**2, (hadamards @ state) ** 2

    def energy(angles: Vector) -> float:
        in_z, in_x = chances(angles)
        return float(in_z @ couplings + in_x @ fields)

    def reading(angles: Vector, rng: np.random.Generator) -> float:
        in_z, in_x = (rng.multinomial(_SHOTS, each / each.sum()) for each in chances(angles))
        return float(in_z @ couplings + in_x @ fields) / _SHOTS

    ground = np.linalg.eigvalsh(np.diag(couplings) + (hadamards * fields) @ hadamards)[0]
    start = np.random.default_rng(qubits * layers).uniform(-np.pi, np.pi, qubits * layers)
    name, mark = f"circuit-{qubits * layers}", f"{qubits}x{layers}"
    return Sized(name, start, 1.0, seeded(reading), energy, ground, tells_scale=False, mark=mark)
