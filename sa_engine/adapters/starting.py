"""A new run, from settings as a Python user writes them."""

import secrets
from collections.abc import Mapping
from typing import Any

from sa_engine.adapters.forms import Shape, plain, shape_of
from sa_engine.adapters.run import Run
from sa_engine.engine import Engine
from sa_engine.errors import SettingsError
from sa_engine.problem.constraints import from_scipy
from sa_engine.problem.settings import Settings
from sidestep_common.arrays import in_settings
from sidestep_common.settings import LONGEST_LEASE


def read_settings(given: Mapping[str, Any]) -> tuple[Settings, Shape]:
    said = {key: value for key, value in given.items() if value is not None}
    said.setdefault("lease_seconds", LONGEST_LEASE)  # whoever asks here is not going away
    if isinstance(said.get("x0"), Mapping) and "parameters" not in said:
        said["parameters"] = [{"name": name, "start": x} for name, x in said.pop("x0").items()]
    said = in_settings(said, SettingsError)
    if "constraints" in said:
        said["constraints"] = from_scipy(said["constraints"])
    shape = shape_of(said.get("x0"))
    return Settings.from_dict({"seed": secrets.randbits(31), **plain(said, shape)}), shape


def new_run(given: Mapping[str, Any]) -> Run:
    settings, shape = read_settings(given)
    return Run(Engine(settings), shape)
