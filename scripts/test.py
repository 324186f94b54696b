"""Install Sidestep and its test tools into .venv and run pytest, with any further arguments.

Tests that need a program which pip cannot install are skipped, and say how to get it.
"""

import os
import sys

from environment import ROOT, hand_over, prepare

if __name__ == "__main__":
    prepare(dev=True)
    os.chdir(ROOT)
    # The tests are parallel already, and BLAS threads would only contend with them.
    os.environ.setdefault("OMP_NUM_THREADS", "1")
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    # One more than there are cores, since many tests wait on a server or a browser.
    parallel = [f"--numprocesses={min((os.cpu_count() or 1) + 1, 8)}", "--dist=worksteal"]
    hand_over("pytest", [*parallel, *sys.argv[1:]])
