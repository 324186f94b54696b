"""Each trial's randomness, from the study's seed and the trial's serial number alone."""

import numpy as np

_SEED_RANGE = 2**31
_ODD_MULTIPLIER = 1_327_217_885  # near 2³¹/φ, so that neighbours land far apart


class Streams:
    def __init__(self, seed: int) -> None:
        self._seed = seed
        self._offset = int(np.random.SeedSequence(seed).generate_state(1)[0])

    def generator(self, serial: int) -> np.random.Generator:
        return np.random.Generator(np.random.PCG64((self._seed << 64) | serial))

    def seed(self, serial: int) -> int:
        """The seed offered to the worker. No two of a study's first 2³¹ trials share one."""
        return (self._offset + serial * _ODD_MULTIPLIER) % _SEED_RANGE
