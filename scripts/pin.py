"""Write constraints.txt: a version for all that the dev extra needs, on any platform.

Run it after changing the dependencies in pyproject.toml. Existing pins stay where they can, unless
you pass `--upgrade` or `--upgrade-package NAME`.
"""

import os
import subprocess
import sys

from environment import PINS, PYTHON, ROOT, prepare, uv_variables

if __name__ == "__main__":
    if not PYTHON.exists():
        prepare(dev=True)
    command = [str(PYTHON), "-m", "uv", "pip", "compile", "pyproject.toml", "--extra=dev"]
    command += ["--universal", "--python-version=3.11", "--no-annotate", "--quiet"]
    command += ["--custom-compile-command=python3 scripts/pin.py", f"--output-file={PINS}"]
    variables = os.environ | (uv_variables() or {})
    sys.exit(subprocess.call([*command, *sys.argv[1:]], cwd=ROOT, env=variables))
