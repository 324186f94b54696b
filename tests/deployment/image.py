"""What the Dockerfile says, for tests that run its commands with no Docker engine."""

import json
import shlex
import shutil

from tests.support.process import ROOT


def instruction(name):
    """The arguments of the Dockerfile's last instruction of that name."""
    lines = (ROOT / "Dockerfile").read_text().replace("\\\n", " ").splitlines()
    return [line for line in lines if line.startswith(f"{name} ")][-1].removeprefix(f"{name} ")


ENVIRONMENT = dict(pair.split("=", 1) for pair in shlex.split(instruction("ENV")))
COMMAND = json.loads(instruction("CMD"))
HEALTH_CHECK = json.loads(instruction("HEALTHCHECK").partition("CMD")[2])
VOLUME = instruction("VOLUME")


def copy_build_context(target):
    """Copy what .dockerignore lets through."""
    target.mkdir()
    for line in (ROOT / ".dockerignore").read_text().splitlines():
        source = ROOT / line.removeprefix("!")
        if line.startswith("!") and source.is_dir():
            ignore = shutil.ignore_patterns("__pycache__")
            shutil.copytree(source, target / source.name, ignore=ignore)
        elif line.startswith("!"):
            shutil.copy(source, target)
    return target
