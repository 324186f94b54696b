"""All 25 of SimOpt's problems. The .toml files say how long each takes to run.

Running one needs simoptlib; listing them and their stored scores does not. To try any optimizer:

    def tuner(settings, measure):  # x0, min, max, type, direction, budget and seed
        ...                        # measure(x, seed) is one replication, in the problem's own sign
        return x

    problem = simulation_set("dev")["SAN-1"]
    problem.score(problem.answer(tuner, seed=0))

With `limits` in the settings, a replication is the objective followed by a value for each.
"""

import tomllib
from functools import cache
from pathlib import Path

from .simulation import Simulation


@cache
def simulation_set(name: str) -> dict[str, Simulation]:
    """The problems of "dev", "held-out" or "all", by name."""
    if name == "all":
        return simulation_set("dev") | simulation_set("held-out")
    entries = tomllib.loads(Path(__file__).with_name(f"{name}.toml").read_text(encoding="utf-8"))
    return {problem: Simulation(problem, **facts) for problem, facts in entries.items()}


__all__ = ["Simulation", "simulation_set"]
