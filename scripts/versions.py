"""Test Sidestep on the oldest versions that pyproject.toml allows, and on the newest there are.

Each set is installed in a temporary environment. Other arguments go to pytest, in place of the
tests that depend most on other packages.
"""

import argparse
import os
import re
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

from environment import PYTHON, ROOT, prepare, uv_variables

EXTRAS = ("optuna", "postgres", "plots")
TOOLS = ("pytest", "pytest-timeout", "hypothesis", "pyyaml", "qiskit-algorithms", "ipykernel")
TESTS = (
    "tests/sa_engine/adapters",
    "tests/sa_engine/problem",
    "tests/sa_engine/methods/test_protocol.py",
    "tests/sa_engine/experiments/test_reproduce.py",
    *(f"tests/server/test_{name}.py" for name in ("studies", "telling", "habits", "storage")),
    *(f"tests/client/test_{name}.py" for name in ("commands", "async", "proxies", "file_forms")),
)


def floors() -> list[str]:
    """Each dependency at exactly its floor, so that one which cannot be installed is found out."""
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = [each for name in EXTRAS for each in project["optional-dependencies"][name]]
    return [re.sub(">=", "==", each, count=1) for each in project["dependencies"] + extras]


def passes(pins: list[str], python: str, tests: list[str]) -> bool:
    variables = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"} | dict(os.environ)
    variables |= uv_variables() or {}
    uv = [str(PYTHON), "-m", "uv", "--quiet"]
    with tempfile.TemporaryDirectory(prefix="sidestep-versions-") as folder:
        programs = Path(folder, PYTHON.parent.name)
        variables["PATH"] = os.pathsep.join([str(programs), *os.get_exec_path()])
        variables.pop("PYTHONDONTWRITEBYTECODE", None)
        inside = str(programs / PYTHON.name)
        wanted = ["--editable", f".[{','.join(EXTRAS)}]", *pins, *TOOLS]
        steps = (
            [*uv, "venv", "--python", python, folder],
            [*uv, "pip", "install", "--python", inside, *wanted],
            [inside, "-c", _SHOW_VERSIONS],
            [inside, "-m", "pytest", "--quiet", *tests],
        )
        return not any(subprocess.call(step, cwd=ROOT, env=variables) for step in steps)


_SHOW_VERSIONS = """
import platform
from importlib.metadata import version
names = "numpy", "scipy", "optuna", "fastapi"
print("Python", platform.python_version(), *(f"{name} {version(name)}" for name in names))
"""

if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, allow_abbrev=False)
    parser.add_argument("--only", choices=("oldest", "newest"))
    parser.add_argument("--python", default=sys.executable, help="another interpreter")
    given, tests = parser.parse_known_args()
    if not PYTHON.exists():
        prepare(dev=True)
    failed = [
        name
        for name, pins in (("oldest", floors()), ("newest", []))
        if given.only in (None, name) and not passes(pins, given.python, tests or list(TESTS))
    ]
    sys.exit(f"Failed on the {' and the '.join(failed)} versions." if failed else 0)
