"""Small neural networks, fitted to a laboratory's rows. A Gaussian process would flatter ours."""

import warnings
from pathlib import Path

import numpy as np

from ..problems.problem import Vector

CACHE = Path(__file__).parents[3] / ".cache" / "emulators"
RECIPE = "1"  # part of each problem's fingerprint: change it with anything below
_NETWORKS, _LAYERS = 4, (32, 32)


class Emulator:
    """`inputs` are about 1 in size. The weights are kept under `name`, since a fit is slow."""

    def __init__(self, name: str, inputs: Vector, outputs: Vector) -> None:
        self._mean, self._spread = float(outputs.mean()), float(outputs.std())
        path = CACHE / f"{name}.npz"
        if not path.exists():
            CACHE.mkdir(parents=True, exist_ok=True)
            np.savez(path, *_trained(inputs, (outputs - self._mean) / self._spread))
        with np.load(path) as stored:
            arrays = list(stored.values())
        self._layers = list(zip(arrays[::2], arrays[1::2], strict=True))
        # What it cannot explain is taken for the noise of a reading.
        self.noise = 1.48 * float(np.median(np.abs(outputs - self(inputs))))

    def __call__(self, inputs: Vector) -> Vector:
        signal = inputs[None]
        for depth, (weights, biases) in enumerate(self._layers):
            signal = (np.maximum(signal, 0) if depth else signal) @ weights + biases[:, None]
        return np.asarray(self._mean + self._spread * signal[..., 0].mean(axis=0))


def _trained(inputs: Vector, outputs: Vector) -> list[Vector]:
    """Each layer's weights and then its biases, with the networks along the first axis."""
    from sklearn.neural_network import MLPRegressor

    with warnings.catch_warnings(action="ignore"):  # stopping early is part of the smoothing
        networks = [
            MLPRegressor(
                hidden_layer_sizes=_LAYERS, alpha=0.3, solver="lbfgs", random_state=seed
            ).fit(inputs, outputs)
            for seed in range(_NETWORKS)
        ]
    return [
        np.array([getattr(network, part)[depth] for network in networks])
        for depth in range(len(_LAYERS) + 1)
        for part in ("coefs_", "intercepts_")
    ]
