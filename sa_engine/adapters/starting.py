"""A new run, from settings as a Python user writes them."""

import secrets
from collections.abc import Mapping
from typing import Any

from sa_engine.adapters.forms import Shape, plain, shape_of
from sa_engine.adapters.run import MOST_FAILURES, Run
from sa_engine.engine import Engine
from sa_engine.problem import fields
from sa_engine.problem.constraints import from_scipy
from sa_engine.problem.settings import Settings


def read_settings(given: Mapping[str, Any]) -> tuple[Settings, Shape]:
    said = {key: value for key, value in given.items() if value is not None}
    said.pop("max_failures", None)
    if isinstance(said.get("x0"), Mapping) and "parameters" not in said:
        said["parameters"] = [{"name": name, "start": x} for name, x in said.pop("x0").items()]
    if "constraints" in said:
        said["constraints"] = from_scipy(said["constraints"])
    shape = shape_of(said.get("x0"))
    return Settings.from_dict({"seed": secrets.randbits(31), **plain(said, shape)}), shape


def new_run(given: Mapping[str, Any]) -> Run:
    settings, shape = read_settings(given)
    most = MOST_FAILURES if given.get("max_failures") is None else given["max_failures"]
    return Run(Engine(settings), shape, fields.whole("max_failures", most, 1, 2**63 - 1))
