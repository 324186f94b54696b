"""Installed outside the checkout, with its declared dependencies and no others, Sidestep works.

Those dependencies are linked in from the tests' own environment, so that no network is needed.
"""

import json
import re
import shutil
import sys
import sysconfig
import tomllib
import venv
from importlib.metadata import distribution
from pathlib import Path

import pytest
from packaging.requirements import Requirement

from tests.deployment.image import copy_build_context
from tests.support.process import ROOT, ServerProcess
from tests.support.tools import require
from tests.support.user import run, user_environment
from tests.support.wire import connect, strict

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())
SCRIPT = """
from client import Client

def loss(x):
    return sum(x * x)

with Client("http://127.0.0.1:8000") as client:
    study = client.study("rig", x0=[1.0] * 5, gains={"a": 0.1, "c": 0.1}, budget=1000, seed=1)
    print(study.optimize(loss).recommendation)
"""


def link(requirements, site_packages, extras=()):
    for requirement in map(Requirement, requirements):
        marker = requirement.marker
        if marker and not any(marker.evaluate({"extra": extra}) for extra in ("", *extras)):
            continue
        package = distribution(requirement.name)
        for entry in {file.parts[0] for file in package.files} - {"..", "__pycache__"}:
            source, target = package.locate_file(entry), site_packages / entry
            if entry.endswith(".dist-info"):  # uv overlooks one that is a link
                shutil.copytree(source, target, dirs_exist_ok=True)
            elif not target.exists():
                target.symlink_to(source)
        link(package.requires or [], site_packages, requirement.extras)


def wheel(source, env):
    run([sys.executable, "-m", "build", "--no-isolation"], source, env)  # by way of an sdist
    [built] = source.glob("dist/*.whl")
    return shutil.move(built, source.parent), []


def git_url(source, env):
    git = [require("git", package="git"), "-c", "user.name=test", "-c", "user.email=test@localhost"]
    shutil.copy(ROOT / ".gitignore", source)
    for arguments in (["init"], ["add", "."], ["commit", "--no-gpg-sign", "--message=Release"]):
        run([*git, *arguments], source, env)
    return f"git+{source.as_uri()}", PROJECT["build-system"]["requires"]


@pytest.fixture(params=[wheel, git_url])
def installed(request, tmp_path):
    """The environment of a user who has installed it, and no longer has the source."""
    source, prefix = copy_build_context(tmp_path / "source"), tmp_path / "venv"
    env = user_environment(tmp_path, programs=prefix / "bin")
    env = {key: value for key, value in env.items() if not key.startswith(("GIT_", "UV_"))}
    package, build_tools = request.param(source, env)
    venv.create(prefix, symlinks=True)
    site_packages = Path(sysconfig.get_path("purelib", "venv", {"base": prefix}))
    link([*PROJECT["project"]["dependencies"], *build_tools], site_packages)
    options = ["--no-config", "--no-cache", "--no-index", "--no-build-isolation"]
    uv = [sys.executable, "-m", "uv", "pip", "install", f"--python={prefix}", *options]
    run([*uv, package], tmp_path, env)
    shutil.rmtree(source)
    assert all((site_packages / name / "py.typed").exists() for name in ("client", "sa_engine"))
    return env


def test_the_server_its_pages_the_sdk_and_the_command_work(installed, tmp_path):
    with (
        ServerProcess(None, command=["sidestep-server"], env=installed) as server,
        connect(server.url) as http,
    ):
        script = SCRIPT.replace("http://127.0.0.1:8000", server.url)
        printed = run(["python", "-c", script], tmp_path, installed)
        tuned = [float(number) for number in printed.strip("[]\n").split()]
        assert tuned == pytest.approx([0] * 5, abs=0.05)

        shown = run(["sidestep", "show", "rig", "--json", "--url", server.url], tmp_path, installed)
        assert json.loads(shown)["recommendation"] == pytest.approx(tuned, abs=1e-8)

        assert "/v1/studies" in strict(http.get("/openapi.json"))["paths"]
        for page in map(http.get, ["/", "/docs"]):
            assets = re.findall(r'(?:src|href)="([^"]+\.(?:js|css))"', page.text)
            assert {http.get(page.url.join(asset)).status_code for asset in assets} == {200}
