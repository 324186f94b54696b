"""Tables 1 to 3, which need no optimizer."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
import scipy  # loads its slow `stats` on first use

from sa_engine import theory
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
from sa_engine.experiments.problems import skewed_quartic

_DRAWS = 1_000_000
_SYMBOLS = {"xi2": "ξ²", "rho2": "ρ²", "phi": "φ", "upsilon": "υ"}
_Numbers = Mapping[str, Mapping[str, float]]


def moments_table(options: Options) -> Plan:
    ours = {name: theory.moments(name, printed.SIZE)._asdict() for name in printed.MOMENTS}
    title = f"Moments of the directions, at p = {printed.SIZE}"
    return Plan([], lambda _: _to_two_decimals(title, ours, printed.MOMENTS, []))


def weights_table(options: Options) -> Plan:
    # The weights are the same for every loss, so read them off the limit law of one.
    quartic = skewed_quartic()
    landscape = theory.Landscape.from_function(quartic.loss, quartic.optimum, noise=quartic.noise)
    limit = theory.Asymptotics(landscape, printed.BEST_GAINS["bernoulli"] | printed.QUARTIC_DECAY)
    ours = {}
    for name in printed.MSE_WEIGHTS:
        bias, variance = np.sum(limit.mean(name) ** 2), np.trace(limit.covariance(name))
        ours[name] = {"Q1": bias / limit.Q1, "Q2": bias / limit.Q2, "D": variance / limit.D}
    title = f"Weights in the asymptotic MSE, at p = {printed.SIZE}"
    note = "The bias enters squared, so the spherical weight is (p/(p+2))², not p/(p+2)."
    return Plan([], lambda _: _to_two_decimals(title, ours, printed.MSE_WEIGHTS, [note]))


def _to_two_decimals(title: str, ours: _Numbers, theirs: _Numbers, notes: list[str]) -> Comparison:
    comparison = Comparison(title, [], notes, {name: {} for name in theirs})
    for name, values in theirs.items():
        for key, stated in values.items():
            value = float(ours[name][key])
            outcome = verdict(abs(value - stated) <= 0.005)
            label = f"{name} {_SYMBOLS.get(key, key)}"
            comparison.rows.append(Row(label, f"{value:.5g}", f"{stated:.5g}", outcome))
            comparison.data[name][key] = {"value": value, "printed": stated, "verdict": outcome}
    return comparison


def odds_table(options: Options) -> Plan:
    simulate = partial(theory.gaussian_win_probability, draws=_DRAWS, seed=options.seed)
    sizes = range(1, len(printed.GAUSSIAN_WINS) + 1)
    return Plan([Job(partial(simulate, p), 20_000 * p) for p in sizes], _compare_odds)


def _compare_odds(chances: Sequence[float]) -> Comparison:
    note = f"From {_DRAWS:,} draws. The bound is Chebyshev's, 21/(21 + 20p)."
    comparison = Comparison("P(z ≤ 0): Gaussian is no worse than Bernoulli", [], [note], {})
    for p, (chance, theirs) in enumerate(zip(chances, printed.GAUSSIAN_WINS, strict=True), 1):
        ours, stated, bound = (
            round(chance * _DRAWS),
            theirs / printed.DRAWS,
            theory.chebyshev_bound(p),
        )
        counts = np.array([[ours, _DRAWS - ours], [theirs, printed.DRAWS - theirs]])
        outcome = verdict(bool(scipy.stats.fisher_exact(counts).pvalue >= SIGNIFICANCE))
        shown = f"{chance:.6f} (bound {bound:.3f})"
        comparison.rows.append(Row(f"p = {p}", shown, f"{stated:.5f}", outcome))
        comparison.data[str(p)] = {
            "probability": chance,
            "bound": bound,
            "printed": stated,
            "verdict": outcome,
        }
    return comparison
