"""Tables 4, 5 and 7 to 10: the MSE of four perturbations under the same gains."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import scipy  # loads its slow `stats` on first use

from sa_engine.arrays import Array, Json
from sa_engine.experiments.paper import printed
from sa_engine.experiments.paper.plan import (
    SIGNIFICANCE,
    Comparison,
    Job,
    Options,
    Plan,
    Row,
    verdict,
)
from sa_engine.experiments.paper.printed import Estimate, Example
from sa_engine.experiments.runner import child_seed, simulate, squared_distance
from sa_engine.experiments.runs import Runs, interval, standard_error, t_test


def mse_table(number: int, options: Options) -> Plan:
    example = printed.EXAMPLES[number]
    run = partial(
        simulate,
        example.problem,
        gains=example.gains,
        iterations=example.iterations,
        runs=options.runs,
        seed=child_seed(options.seed, number),
    )
    work = example.iterations * (options.runs + 100)  # a step's overhead is worth about 100 runs
    jobs = [Job(partial(run, name), work) for name in printed.PERTURBATIONS]
    return Plan(jobs, partial(_compare, example))


def agreement(errors: Array, stated: Estimate, last_digit: float) -> float:
    """The p-value of Welch's test against a printed MSE, whose interval gives its scatter."""
    gap = max(abs(errors.mean() - stated.mse) - last_digit / 2, 0)
    their_error = (stated.high - stated.low) / 2 / scipy.stats.t.ppf(0.975, printed.RUNS - 1)
    ours = standard_error(errors) * np.sqrt(len(errors)), len(errors)
    theirs = their_error * np.sqrt(printed.RUNS), printed.RUNS
    return float(scipy.stats.ttest_ind_from_stats(gap, *ours, 0, *theirs, equal_var=False).pvalue)


def _compare(example: Example, results: Sequence[Runs]) -> Comparison:
    found = dict(zip(printed.PERTURBATIONS, results, strict=True))
    rows, corrected, data = [], [], {}
    for name, runs in found.items():
        stated, ours = example.results[name], _estimate(runs.errors)
        p_value = agreement(runs.errors, stated, example.last_digit)
        outcome = verdict(p_value >= SIGNIFICANCE)
        rows.append(Row(name, _shown(ours), _shown(stated), outcome))
        data[name] = _json(ours) | {
            "runs": len(runs.errors),
            "printed": _json(stated),
            "p_against_printed": p_value,
            "verdict": outcome,
            "p_against_bernoulli": t_test(runs, found["bernoulli"]),
        }
        if example.true_problem:
            true = _estimate(squared_distance(runs.theta, np.asarray(example.true_problem.optimum)))
            corrected.append(Row(f"{name}, true θ*", _shown(true), "", ""))
            data[name]["true_minimizer"] = _json(true)
    rows.append(_test_row(t_test(found["bernoulli"], found["gaussian"]), example.p_value))
    method = (
        f"MSE and its 95% interval: {len(results[0].errors)} runs of {example.iterations} steps."
    )
    curves = {name: runs.curve for name, runs in found.items()}
    return Comparison(example.title, rows + corrected, [method, example.note], data, curves)


def _test_row(ours: float, stated: float | None) -> Row:
    """Bernoulli against Gaussian: whether we reach the paper's conclusion, at its level of 5%."""
    label, shown = "bernoulli vs gaussian", f"p = {ours:.2g}"
    if stated is None:
        return Row(label, shown, "", "")
    return Row(label, shown, f"p = {stated:.2g}", verdict((ours < 0.05) == (stated < 0.05)))


def _estimate(errors: Array) -> Estimate:
    return Estimate(float(errors.mean()), *interval(errors))


def _json(estimate: Estimate) -> Json:
    return {"mse": estimate.mse, "ci": [estimate.low, estimate.high]}


def _shown(estimate: Estimate) -> str:
    decimals = 2 if estimate.mse > 1 else 5
    return f"{estimate.mse:.{decimals}f} ± {(estimate.high - estimate.low) / 2:.{decimals}f}"
