"""How often a calibration's 95% intervals hold the parameters that the data were made from."""

import argparse

import numpy as np

from benchmarks.quality.outside.simulators import mean_curve, truth_of
from benchmarks.quality.tables import table
from tests.support.driver import Run

_SIMULATORS = "epidemic", "queues", "predators", "compartments"
_ERROR = 0.05  # of each measurement, and that share of a tenth of the curve's top besides
_Z = 1.96


def hits(name: str, seed: int, budget: int) -> tuple[list[bool], int, bool]:
    """For each interval that is given; how many are not; and for the misfit's."""
    (simulator, ranges), rng = truth_of(name), np.random.default_rng([seed, 0xCA1])
    low, start, truth, high = ranges.T
    curve = mean_curve(simulator, truth)
    errors = _ERROR * (curve + curve.max() / 10)
    measured = rng.normal(curve, errors)
    box = {"x0": start.tolist(), "min": low.tolist(), "max": high.tolist(), "budget": budget}

    def residuals(x: np.ndarray) -> np.ndarray:
        return np.asarray((simulator(x, rng, 1)[0] - measured) / errors)

    run = Run(residuals, feedback="residuals", seed=seed, **box).go()
    run.state = run.engine.settled(run.state)
    below, above, _ = run.engine.interval_ends(run.state, 0.95)
    given, found = ~np.isnan(below), run.engine.objective(run.state)
    misfit = np.sum(((mean_curve(simulator, run.x) - measured) / errors) ** 2)
    holds = abs(found["current"] - misfit) <= _Z * found["standard_error"]
    return ((below <= truth) & (truth <= above))[given].tolist(), int((~given).sum()), holds


def main() -> None:
    parser = argparse.ArgumentParser(
        "python -m benchmarks.calibration_intervals", description=__doc__
    )
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--budget", type=int, default=100)
    options, rows = parser.parse_args(), [["simulator", "parameters", "given", "misfit"]]
    for name in _SIMULATORS:
        held, refused, misfits = zip(
            *(hits(name, i, options.budget) for i in range(options.seeds)), strict=True
        )
        every = np.concatenate(held)
        shares = every.mean(), len(every) / (len(every) + sum(refused)), np.mean(misfits)
        rows.append([name, f"{shares[0]:.0%} of {len(every)}", *(f"{x:.0%}" for x in shares[1:])])
    print(table(rows))


if __name__ == "__main__":
    main()
