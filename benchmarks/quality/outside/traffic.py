"""The same question of SUMO itself, in its mesoscopic mode, on a grid from its netgenerate."""

import re
import subprocess
import tempfile
from functools import cache
from pathlib import Path

import numpy as np

from ..problems.problem import Vector
from .calibrations import Calibration, calibration

_FLOWS, _DETECTORS, _SIDE = 300, 150, 8
_JUDGED = range(10**6, 10**6 + 40)  # seeds that no optimizer sees


@cache
def _folder() -> tempfile.TemporaryDirectory[str]:
    folder = tempfile.TemporaryDirectory()
    grid = "--grid", f"--grid.number={_SIDE}", "--grid.length=300", "--default.lanenumber=2"
    subprocess.run(
        ["netgenerate", *grid, "-o", "net.xml"], cwd=folder.name, capture_output=True, check=True
    )
    return folder


def _roads(ends: Vector) -> list[str]:
    """Across and then up or down, by netgenerate's names."""
    here, roads = ends[0].tolist(), []
    for axis in (0, 1):
        while way := int(np.sign(ends[1, axis] - here[axis])):
            before = f"{chr(65 + here[0])}{here[1]}"
            here[axis] += way
            roads.append(f"{before}{chr(65 + here[0])}{here[1]}")
    return roads


def problem() -> Calibration:
    rng = np.random.default_rng(0)
    places = (np.divmod(rng.choice(_SIDE**2, 2, replace=False), _SIDE) for _ in range(_FLOWS))
    routes = [_roads(np.transpose(each)) for each in places]
    counted = rng.choice(sorted(set().union(*routes)), _DETECTORS, replace=False).tolist()
    demands = rng.gamma(3, 4, _FLOWS).clip(1, 38)  # vehicles in a quarter of an hour
    start = (0.7 * demands * rng.lognormal(0, 0.4, _FLOWS)).clip(0.5, 39)

    def counts(x: Vector, seed: int) -> Vector:
        folder = Path(_folder().name)
        flows = (  # SUMO's own Poisson flows can hang, so the numbers are drawn here
            f'<flow id="{row}" begin="0" end="900" number="{each}">'
            f'<route edges="{" ".join(routes[row])}"/></flow>'
            for row, each in enumerate(np.random.default_rng(seed).poisson(x).tolist())
            if each
        )
        (folder / "flows.xml").write_text(f"<routes>{''.join(flows)}</routes>")
        files = "-n", "net.xml", "-r", "flows.xml", "--edgedata-output", "counts.xml"
        how = "--mesosim", "--step-length=10", "--end=1200", f"--seed={seed}", "-X", "never"
        subprocess.run(["sumo", *files, *how], cwd=folder, capture_output=True, check=True)
        pattern = r'<edge id="(\w+)"[^>]* departed="(\d+)"[^>]* entered="(\d+)"'
        found = re.findall(pattern, (folder / "counts.xml").read_text())
        passed = {road: int(departed) + int(entered) for road, departed, entered in found}
        return np.array([passed.get(road, 0) for road in counted], dtype=float)

    def mean(x: Vector) -> Vector:
        return np.asarray(np.mean([counts(x, seed) for seed in _JUDGED], axis=0))

    measured = cache(lambda: mean(demands))

    def simulate(x: Vector, noise: np.random.Generator) -> Vector:
        return counts(x, int(noise.integers(_JUDGED.start))) - measured()

    def true(x: Vector) -> float:
        return float(np.sum((mean(x) - measured()) ** 2))

    affects = [[place for place, road in enumerate(counted) if road in route] for route in routes]
    ranges = [(0, x, 40) for x in start]
    return calibration("sumo", ranges, simulate, true, 0, mark="meso", affects=affects)
