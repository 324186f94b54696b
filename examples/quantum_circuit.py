"""A variational quantum eigensolver under shot noise, with Qiskit.

It seeks the ground state of three spins in a transverse field, H = −Σ ZᵢZᵢ₊₁ − Σ Xᵢ. Every reading
is an average over a few hundred shots, as it would be on a device.
"""

import numpy as np
from numpy.typing import NDArray
from qiskit.circuit.library import real_amplitudes
from qiskit.primitives import StatevectorSampler
from qiskit.quantum_info import SparsePauliOp, Statevector

from client import Client

Angles = NDArray[np.float64]

SHOTS = 256
COUPLINGS, FIELDS = ["ZZI", "IZZ"], ["XII", "IXI", "IIX"]
HAMILTONIAN = -SparsePauliOp(COUPLINGS + FIELDS)
ANSATZ = real_amplitudes(3, reps=1, entanglement="linear")

# One circuit reads the couplings, and another turns X into Z to read the fields.
IN_Z, IN_X = ANSATZ.copy(), ANSATZ.copy()
IN_X.h(range(3))
IN_Z.measure_all()
IN_X.measure_all()

# A device's sampler goes here.
sampler = StatevectorSampler(default_shots=SHOTS, seed=np.random.default_rng(0))


def measured_energy(angles: Angles) -> float:
    z, x = (each.data.meas for each in sampler.run([(IN_Z, angles), (IN_X, angles)]).result())
    fields = [term.replace("X", "Z") for term in FIELDS]
    return -float(z.expectation_values(COUPLINGS).sum() + x.expectation_values(fields).sum())


def exact_energy(angles: Angles) -> float:
    """What infinitely many shots would give. The tuner never sees it."""
    return float(Statevector(ANSATZ.assign_parameters(angles)).expectation_value(HAMILTONIAN).real)


if __name__ == "__main__":
    start = np.random.default_rng(0).uniform(-1, 1, ANSATZ.num_parameters)
    with Client() as client:
        study = client.study("quantum-circuit", x0=start, budget=160, seed=1)
        tuned = np.array(study.optimize(measured_energy).recommendation)
    print(f"before {exact_energy(start):.3f}")
    print(f"after  {exact_energy(tuned):.3f}")
    print(f"ground {np.linalg.eigvalsh(HAMILTONIAN.to_matrix())[0]:.3f}")
