"""Real experiments, from a folder laid out as Olympus's `src/olympus/datasets` (Häse et al., 2021).

A set of choices alone is a screen, whose readings are looked up. Any other is emulated.
"""

import argparse
import csv
import hashlib
import json
import os
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import NamedTuple

import numpy as np

from ..problems.experiment import Parameter, levels
from ..problems.problem import Vector
from .emulator import RECIPE, Emulator
from .roaming import Roaming

FOLDER = "SIDESTEP_LAB"  # the variable that names it, so that worker processes know it too
_DEVELOPMENT = (
    "buchwald_b",
    "colors_bob",
    "colors_n9",
    "liquid_dce",
    "liquid_water",
    "oer_plate_3496",
    "p3ht",
    "photo_pce10",
    "suzuki",
    "suzuki_ii",
)  # any other set in the folder is held out
_LARGE_SCREEN, _MOST_PARTS = 500, 3


class Dataset(NamedTuple):
    name: str
    parameters: list[Parameter]
    points: Vector
    losses: Vector  # one measurement, negated if it is to be large
    mixture: bool
    digest: str

    @property
    def is_screen(self) -> bool:
        return all(map(levels, self.parameters))


def add_option(parser: argparse.ArgumentParser) -> None:
    def use(folder: str) -> str:
        if not any(Path(folder).glob("dataset_*")):
            raise argparse.ArgumentTypeError(f"{folder!r} has no folder named dataset_*")
        os.environ[FOLDER] = folder
        return folder

    parser.add_argument("--lab", type=use, metavar="FOLDER", help="Olympus's data sets")


def is_given() -> bool:
    return bool(os.environ.get(FOLDER))


def experiment(name: str, measurement: int) -> Roaming:
    data = _read(name, Path(os.environ[FOLDER], f"dataset_{name}"), measurement)
    return _emulated(data._replace(name=name + f"-{measurement + 1}" * (measurement > 0)))


def experiments(set_name: str) -> list[Roaming]:
    return [_emulated(data) for data in _datasets(set_name) if not data.is_screen]


def screens(set_name: str) -> list[Roaming]:
    whole = [data for data in _datasets(set_name) if data.is_screen]
    return [_looked_up(part) for data in whole for part in (data, *_parts(data))]


def _datasets(set_name: str) -> Iterator[Dataset]:
    folder = os.environ.get(FOLDER)
    for path in sorted(Path(folder).glob("dataset_*")) if folder else ():
        name = path.name.removeprefix("dataset_")
        if (name in _DEVELOPMENT) == (set_name == "dev"):
            yield _read(name, path)


def _read(name: str, folder: Path, measurement: int = 0) -> Dataset:
    config = json.loads((folder / "config.json").read_text(encoding="utf-8-sig"))
    stated, text = config["parameters"], (folder / "data.csv").read_text(encoding="utf-8-sig")
    rows = [row for row in csv.reader(text.splitlines()) if any(row)]
    if rows[0] == [str(column + 1) for column in range(len(rows[0]))]:  # some number the columns
        del rows[0]
    parameters: list[Parameter] = []
    columns: list[list[float]] = []
    for column, each in enumerate(stated):
        cells = [row[column] for row in rows]
        if each["type"] == "categorical":
            options = list(dict.fromkeys(cells))
            parameters.append({"name": f"x{column}", "type": "choice", "choices": options})
            columns.append([options.index(cell) for cell in cells])
        else:
            ends = each.get("options") or (each["low"], each["high"])
            bounds = {"min": min(ends), "max": max(ends), "log": False}
            parameters.append({"name": f"x{column}", **bounds})
            columns.append(list(map(float, cells)))
    points = np.array(columns, float).T
    readings = np.array([row[len(stated) + measurement] for row in rows], float)
    if mixture := config["constraints"]["parameters"] == "simplex":
        points /= points.sum(axis=1, keepdims=True)
    sign = -1 if np.ravel(config["default_goal"])[measurement] == "maximize" else 1
    digest = hashlib.sha256((RECIPE + text).encode()).hexdigest()[:8]
    return Dataset(name, parameters, points, sign * readings, mixture, digest)


def _emulated(data: Dataset) -> Roaming:
    def inputs(points: Vector) -> Vector:
        return np.column_stack(
            [
                x[:, None] == np.arange(levels(p))
                if levels(p)
                else 4 * (x - p["min"]) / (p["max"] - p["min"]) - 2
                for p, x in zip(data.parameters, points.T, strict=True)
            ]
        ).astype(float)

    emulator = Emulator(f"{data.name}-{data.digest}", inputs(data.points), data.losses)
    least = data.losses.min()

    def losses(points: Vector) -> Vector:
        """A network may promise the impossible far from the data, so that levels off."""
        above = (emulator(inputs(points)) - least) / emulator.noise
        return np.asarray(least + emulator.noise * np.logaddexp(0, above))

    return Roaming(data.name, data.parameters, losses, emulator.noise, data.digest, data.mixture)


def _looked_up(data: Dataset) -> Roaming:
    """A combination that was not measured reads as the worst."""
    table = np.full([levels(p) for p in data.parameters], data.losses.max())
    table[tuple(data.points.T.astype(int))] = data.losses
    problem = Roaming(
        data.name, data.parameters, lambda x: table[tuple(x.T.astype(int))], 0.0, data.digest
    )
    return replace(problem, known_best=float(table.min()))


def _parts(data: Dataset) -> Iterator[Dataset]:
    """A large screen is also run for each value of its first choice, which is the substrate."""
    if len(data.losses) >= _LARGE_SCREEN and levels(data.parameters[0]) <= _MOST_PARTS:
        for value in range(levels(data.parameters[0])):
            rows = data.points[:, 0] == value
            yield data._replace(
                name=f"{data.name}-{value + 1}",
                parameters=data.parameters[1:],
                points=data.points[rows, 1:],
                losses=data.losses[rows],
            )
