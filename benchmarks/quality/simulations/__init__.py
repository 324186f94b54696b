"""SimOpt's simulation problems that a study can state: those with bounds at the most.

Running one needs simoptlib; listing them and their stored scores does not. To try any optimizer:

    def tuner(settings, measure):  # x0, min, max, type, direction, budget and seed
        ...                        # measure(x, seed) is one replication, in the problem's own sign
        return x

    problem = simulation_set("dev")["SAN-1"]
    problem.score(problem.answer(tuner, seed=0))

Roughly, the seconds of CPU that a run of 1,000 replications takes, with its judging:

    CNTNEWS-1  0.2    FIXEDSAN-1   0.3    IRONORECONT-1  1.5    held out: PARAMESTI-1     0.2
    EXAMPLE-1  0.1    SAN-1        0.4    IRONORE-1      2                SSCONT-1        0.6
    EXAMPLE-2  0.1    DYNAMNEWS-1  0.7    MM1-1          5                DUALSOURCING-1  4
                                                                          AMBULANCE-1     7
                                                                          HOTEL-1         30

ERM-EXAMPLE-1 is left out, since simoptlib does not ship its data.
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
