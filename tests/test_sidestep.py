"""`import sidestep`, from a user's own folder."""

import sys

import pytest

import client
import sa_engine
import sidestep
from tests.support.process import ROOT
from tests.support.user import run, user_environment

ATTEMPT = """
import sys
import sidestep
{}
print(sidestep.Optimizer([1.5]).recommendation, "optuna" in sys.modules and sys.modules["optuna"])
try:
    from sidestep import {}
except ImportError as error:
    print(error)
"""


def attempt(folder, name, first=""):
    env = user_environment(folder, PYTHONPATH=str(ROOT))
    return run([sys.executable, "-c", ATTEMPT.format(first, name)], folder, env)


def test_its_names_are_the_packages_own():
    for name in sidestep.__all__:
        assert getattr(sidestep, name) is getattr(
            client if hasattr(client, name) else sa_engine, name
        )
    assert not hasattr(sidestep, "maximize")


@pytest.mark.parametrize(
    ("file", "first"), [("client.py", ""), ("client/__init__.py", "import client")]
)
def test_a_users_own_client_is_named_and_not_run(tmp_path, file, first):
    (tmp_path / file).parent.mkdir(exist_ok=True)
    (tmp_path / file).write_text("print('mine ran')\nClient = None")
    printed = attempt(tmp_path, "Client", first)
    assert "[1.5] False" in printed
    assert f"hidden by {tmp_path / file}. Rename" in printed
    assert ("mine ran" in printed) == bool(first)


def test_a_missing_optuna_is_named(tmp_path):
    assert "pip install optuna" in attempt(
        tmp_path, "OptunaSampler", "sys.modules['optuna'] = None"
    )
