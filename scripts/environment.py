"""The checkout's own virtual environment, made on first use with the standard library alone.

Old Pythons must be able to parse this file, so that they reach the message meant for them.
"""

import ast
import hashlib
import importlib.util
import os
import subprocess
import sys
from pathlib import Path

if sys.version_info < (3, 11):  # noqa: UP036
    sys.exit(
        f"Sidestep needs Python 3.11 or newer, and this is {sys.version.split()[0]}. "
        "Install a newer one (https://www.python.org/downloads/) and run this script with it."
    )

ROOT = Path(__file__).resolve().parents[1]
FOLDER = ROOT / ".venv"
PYTHON = FOLDER / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
PINS = "constraints.txt"

_STAMP = FOLDER / "sidestep-installed"
_UV_VARIABLES = {
    "index-url": "UV_DEFAULT_INDEX",
    "extra-index-url": "UV_INDEX",
    "cert": "SSL_CERT_FILE",
    "timeout": "UV_HTTP_TIMEOUT",
    "default-timeout": "UV_HTTP_TIMEOUT",
}
_LEFT_TO_PIP = {"no-index", "proxy", "client-cert", "trusted-host", "keyring-provider"}


def prepare(*, dev: bool) -> None:
    """Install the checkout into .venv, with the dev extra if asked, unless it is there already."""
    inputs = [(ROOT / name).read_bytes() for name in ("pyproject.toml", PINS)]
    digest = hashlib.sha256(b"".join([os.fsencode(ROOT), *inputs])).hexdigest()
    wanted = f"{digest} dev" if dev else digest
    if PYTHON.exists() and _STAMP.exists() and _STAMP.read_text().startswith(wanted):
        return
    print(f"Installing Sidestep into {FOLDER}. Later runs reuse it.", file=sys.stderr)
    _STAMP.unlink(missing_ok=True)
    try:
        if not (PYTHON.exists() and _succeeds("-c", "import pip", quietly=True)):
            _create()
        _install("--editable", ".[dev]" if dev else ".")
    except KeyboardInterrupt:
        sys.exit(130)
    _STAMP.write_text(wanted)


def hand_over(module: str, arguments: list[str]) -> None:
    """Become `python -m module` in the environment, so that signals and the exit code are its."""
    os.environ["PATH"] = os.pathsep.join([str(PYTHON.parent), *os.get_exec_path()])
    # uv installs no bytecode, so under this setting, which container images often have, every
    # server and worker would compile NumPy and FastAPI again.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    command = [str(PYTHON), "-m", module, *arguments]
    if os.name == "nt":  # where exec would return to the prompt at once
        sys.exit(subprocess.call(command))
    os.execv(PYTHON, command)


def uv_variables() -> dict[str, str] | None:
    """This machine's pip settings in uv's terms, or None if only pip can honour them."""
    listing = subprocess.run(
        [PYTHON, "-m", "pip", "config", "list"], capture_output=True, text=True
    )
    if listing.returncode:
        return None
    settings = {}
    for section in ("global.", "install.", ":env:."):  # in rising order of precedence
        for line in listing.stdout.splitlines():
            if line.startswith(section):
                key, _, value = line.removeprefix(section).partition("=")
                settings[key] = ast.literal_eval(value)
    if settings.keys() & _LEFT_TO_PIP:
        return None
    variables = {_UV_VARIABLES[key]: settings[key] for key in settings.keys() & _UV_VARIABLES}
    variables["UV_INDEX_STRATEGY"] = "unsafe-best-match"  # uv's name for the way pip chooses
    if "find-links" in settings:
        variables["UV_FIND_LINKS"] = ",".join(settings["find-links"].split())
    return variables


def _create() -> None:
    if not all(importlib.util.find_spec(module) for module in ("venv", "ensurepip")):
        sys.exit(
            "This Python cannot make virtual environments: its venv or ensurepip module is "
            "missing. On Debian or Ubuntu: sudo apt-get install python3-venv"
        )
    if subprocess.call([sys.executable, "-m", "venv", FOLDER]):
        sys.exit(f"Could not create {FOLDER}. If it exists, delete it and try again.")


def _install(*targets: str) -> None:
    pip = ("-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--constraint", PINS)
    uv = ("-m", "uv", "pip", "install", "--quiet", "--python", str(PYTHON), "--constraint", PINS)
    variables = uv_variables()
    if variables is not None and _succeeds(*pip, "--only-binary=:all:", "uv"):
        if _succeeds(*uv, *targets, env=os.environ | variables):
            return
        print("uv could not install it, so pip will try.", file=sys.stderr)
    if not _succeeds(*pip, *targets):
        sys.exit(
            "The installation failed: pip's reason is above. Check the network and pip's index "
            f"settings. To start afresh, delete {FOLDER}."
        )


def _succeeds(*arguments: str, env: dict[str, str] | None = None, quietly: bool = False) -> bool:
    # Standard output is kept for the program that runs afterwards.
    output = subprocess.DEVNULL if quietly else sys.stderr
    return not subprocess.call(
        [PYTHON, *arguments], cwd=ROOT, env=env, stdout=output, stderr=output
    )
