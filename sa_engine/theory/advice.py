"""Which perturbation to use: a ranking on equal budgets, with its reasons and its limits."""

import math
from collections.abc import Mapping
from typing import Any, TypedDict

from sa_engine.problem import fields
from sa_engine.problem.gains import Gains
from sa_engine.theory.conditions import gain_warnings, plain_gains
from sa_engine.theory.estimators import NAMES, estimator, moments
from sa_engine.theory.landscape import Landscape
from sa_engine.theory.prediction import MOST_STEPS, predict

DEFAULT_BUDGET = 10_000


class Choice(TypedDict):
    algorithm: str
    perturbation: str | None
    iterations: int
    mse: float
    bias: float
    variance: float


class Advice(TypedDict):
    ranking: list[Choice]
    explanation: str
    assumptions: list[str]
    warnings: list[str]


def advise(
    landscape: Landscape, gains: Mapping[str, Any], *, budget: int = DEFAULT_BUDGET
) -> Advice:
    """Rank every perturbation, and FDSA, by the MSE predicted after `budget` evaluations."""
    read, budget = plain_gains(gains), fields.whole("budget", budget, 2, MOST_STEPS)
    ranking = []
    for name in NAMES:
        algorithm, perturbation, cost, *_ = estimator(name, landscape.size)
        if steps := budget // cost:
            mse, bias, variance = predict(landscape, gains, name, iterations=steps)
            ranking.append(
                Choice(
                    algorithm=algorithm,
                    perturbation=perturbation,
                    iterations=steps,
                    mse=mse,
                    bias=bias,
                    variance=variance,
                )
            )
    default = ranking[0]
    ranking.sort(key=lambda choice: choice["mse"])
    steps = ranking[0]["iterations"]
    left = math.exp(-landscape.eigenvalues.min() * _total_gain(read, steps))
    return Advice(
        ranking=ranking,
        explanation=_explanation(ranking, default),
        assumptions=_assumptions(landscape, budget, left),
        warnings=gain_warnings(read) + _doubts(landscape, read, ranking[0], left),
    )


def _title(choice: Choice) -> str:
    algorithm, perturbation = choice["algorithm"].upper(), choice["perturbation"]
    return f"{algorithm} with `{perturbation}`" if perturbation else algorithm


def _explanation(ranking: list[Choice], default: Choice) -> str:
    best, worst = ranking[0], ranking[-1]
    if not default["mse"]:
        return "With no noise and no bias, the default leaves no error to improve on. Keep it."
    share = default["bias"] / default["mse"]
    sentences = [
        f"{_title(best)} has the least predicted error, {best['mse']:.3g}, and {_title(worst)} "
        f"the most, {worst['mse']:.3g}.",
    ]
    if best["perturbation"] == "u-shape":
        wider = moments("u-shape", 1).rho2 ** -0.5 - 1
        sentences.append(
            f"`u-shape` wins only because its pairs are wider: `bernoulli` with `c` {wider:.1%} "
            "larger has the same variance and no more bias."
        )
    elif best["algorithm"] == "spsa":
        sentences.append("It passes on little of the third derivatives, at no cost in variance.")
    elif best["algorithm"] == "fdsa":
        sentences.append("It takes fewer steps, but cross third derivatives do not bias it.")
    else:
        sentences.append(
            "RDSA weighs the diagonal third derivatives more than SPSA does, and the cross ones "
            "no more, which here leaves less bias."
        )
    sentences.append(f"Bias is {share:.0%} of the error of the default, {_title(default)}.")
    # The squared bias grows as c⁴ and the variance falls as c², so the best share is a third.
    if share > 0.5:
        sentences.append("A smaller `c` would lower the default's error.")
    elif default["bias"] and share < 0.2:
        sentences.append("A larger `c` would lower the default's error.")
    return " ".join(sentences)


def _assumptions(landscape: Landscape, budget: int, left: float) -> list[str]:
    assumptions = [
        f"Every choice has the same gains and {budget:,} evaluations. The error is the expected "
        "squared distance of the last iterate from the minimum.",
        "The loss is smooth, with one minimum that is clear of any bounds, and is close to a "
        "cubic over the width of a pair.",
        f"The run has forgotten its start. In fact up to {left:.2g} of the starting distance "
        "remains, and its square adds to the error.",
        f"Measurements have independent noise of standard deviation {landscape.noise:g}.",
    ]
    if not (landscape.third_diagonal.any() or landscape.third_cross.any()):
        assumptions.append("The third derivatives are zero, so no choice has any bias.")
    return assumptions


def _doubts(landscape: Landscape, gains: Gains, best: Choice, left: float) -> list[str]:
    """The assumptions that these very numbers contradict."""
    doubts, steps, curvatures = [], best["iterations"], landscape.eigenvalues
    if left > 0.05:
        doubts.append(
            f"Along the flattest direction about {left:.0%} of the starting distance remains, "
            "which the prediction leaves out. Raise `a` or the budget."
        )
    stiffness = curvatures.max() if best["algorithm"] == "fdsa" else curvatures.sum()
    if gains.a_k(steps - 1) * stiffness > 0.4:
        doubts.append(
            "The last steps are large for this curvature, so the real error will be well above "
            "the prediction, or the run will diverge. Lower `a`."
        )
    elif gains.a_k(0) * stiffness > 2:
        doubts.append("The first steps overshoot, and the run may diverge. Raise `A` or lower `a`.")
    return doubts


def _total_gain(gains: Gains, steps: int) -> float:
    """Σ a_k, as an integral."""
    first, power = gains.A + 0.5, 1 - gains.alpha
    span = math.log1p(steps / first)
    return float(gains.a * (first**power * math.expm1(power * span) / power if power else span))
