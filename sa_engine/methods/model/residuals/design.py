"""The points that teach the most about the residuals where the next steps may lead.

Acquisition: the reduction in their variance at sampled places (Cohn, 1996), chosen greedily.
"""

import math

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.model.geometry import coincide, mutated, settable
from sa_engine.methods.model.objectives import Outcomes
from sa_engine.methods.model.pipeline import Pipeline
from sa_engine.methods.model.residuals.surrogate import Residuals

_LEAST_CHANGE = 0.01  # of the better readings


def designed(
    pipeline: Pipeline,
    surrogate: Residuals,
    outcomes: Outcomes,
    way: Array,
    box: tuple[Array, Array],
    given: Array,
    count: int,
    rng: np.random.Generator,
) -> Array:
    """`count` points to follow the `given`. `way` holds θ, and then the most hopeful minimizer."""
    config, space, (theta, hoped) = pipeline.config, pipeline.space, way
    widest = (box[1] - box[0]) / 2
    shape = _shape(surrogate, theta, widest)
    least = np.maximum(np.abs(hoped - theta) / 4, space.narrowest(theta))

    def around(number: int, smallest: float, largest: float) -> Array:
        sizes = np.exp(rng.uniform(math.log(smallest), math.log(largest), (number, 1)))
        first, second = (pipeline.perturbation.draw(rng, (number, len(theta))) for _ in range(2))
        offsets = (sizes * (first @ shape + second * least)).clip(-widest, widest)
        centres = theta + rng.random((number, 1)) ** 2 * (hoped - theta)
        z = np.where(space.choices, theta, centres + space.along(theta, offsets))
        return settable(space, np.clip(mutated(space, z, 0.7, rng), *box))

    questions = np.vstack(
        (theta, hoped, around(config.residual_questions, 0.3, config.widest_question))
    )
    candidates = around(config.candidates + 2 * count, 0.1, config.widest_design)
    z = np.vstack((given, questions, candidates))
    found = surrogate.at(z)
    covariance = surrogate.covariance(found, found)
    noise = surrogate.noise(found.misfit + found.variance, with_misfit=True) / surrogate.size
    noise += 1e-11 * surrogate.kernel.variance(found.s)
    asked = len(given) + np.arange(len(questions))
    weights = np.r_[config.residual_questions / 4, 1.0, np.ones(len(questions) - 2)]
    usable = outcomes.chance_of_working(z)
    usable[: len(given)] = 0
    if surrogate.data.exact:
        usable *= ~coincide(
            space, z, np.vstack((given, surrogate.data.points)), pipeline.scale
        ).any(1)

    variances, between = covariance.diagonal().copy(), covariance[asked]
    learnt, chosen = np.zeros((len(given) + count, len(z))), list[int]()
    for turn in range(len(learnt)):
        row, total = turn, np.maximum(variances, 0) + noise
        if turn >= len(given):
            row = int(np.nan_to_num(usable * (weights @ between**2) / total).argmax())
            chosen.append(row)
        usable[coincide(space, z[[row]], z, pipeline.scale)[0] & (turn >= len(given) - 1)] = 0
        learnt[turn] = (covariance[row] - learnt[:turn, row] @ learnt[:turn]) / math.sqrt(
            total[row]
        )
        variances -= learnt[turn] ** 2
        between -= np.outer(learnt[turn, asked], learnt[turn])
    return z[chosen]


def _shape(surrogate: Residuals, theta: Array, widest: Array) -> Array:
    """Takes a direction to an offset that changes the residuals by about as much as one reads."""
    there, slopes = surrogate.at(theta[None]), surrogate.jacobian(theta) * widest
    size = float((there.misfit + there.variance + surrogate.noise(there.misfit))[0]) / len(theta)
    size = max(size, _LEAST_CHANGE * surrogate.usual / len(theta))
    doubts = surrogate.size * surrogate.slope_covariance(theta) * np.outer(widest, widest)
    curvatures, axes = np.linalg.eigh(slopes.T @ slopes + doubts)
    lengths = np.sqrt(size / (np.maximum(curvatures, 0) + size + 1e-300))
    return np.asarray((axes * lengths) @ axes.T * widest)
