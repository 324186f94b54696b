import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from sa_engine.arrays import dot

LARGE_RUN = """
import hashlib
from tests.support.driver import Run, bowl, noisy

run = Run(noisy(bowl, 1.0), x0=[1] * 20_000, min=1, max=2, budget=2000).go()
print(hashlib.sha256(run.state.theta.tobytes()).hexdigest())
"""


@pytest.mark.parametrize("size", [1, 30, 10_000, 10_001])
def test_dot_sums_the_products_at_any_length(size):
    assert dot(np.arange(size, dtype=float), np.full(size, 2.0)) == size * (size - 1)


def test_a_large_study_does_not_depend_on_the_number_of_cores():
    first, second = (
        subprocess.check_output(
            [sys.executable, "-c", LARGE_RUN],
            cwd=Path(__file__).parents[2],
            env=os.environ | {"OPENBLAS_NUM_THREADS": threads, "OMP_NUM_THREADS": threads},
        )
        for threads in "12"
    )
    assert first == second
