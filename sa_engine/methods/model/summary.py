"""What a fitted model has to say, in the readings' own units."""

import math
from collections.abc import Sequence

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.model.evidence import recommend
from sa_engine.methods.model.features import displacement
from sa_engine.methods.model.landscape import Landscape
from sa_engine.methods.model.memory import Memory, Summary
from sa_engine.methods.model.optimum import Optimum
from sa_engine.methods.model.posterior import Belief, Posterior
from sa_engine.methods.model.uncertainty import at_start, optimum_error
from sa_engine.methods.protocol import Estimate, Objective


def summarised(
    land: Landscape, optimum: Optimum, memory: Memory, signs: Sequence[float]
) -> Summary:
    loss, space = land.loss, land.loss.sample.space
    theta, _, _, reach, axes, curvatures, scatter, _ = optimum
    answer = recommend(land, space, theta, memory.anchor)
    objective = Objective(None, None)
    if not loss.sample.relative:
        objective = Objective(at_start(loss, memory.origin, memory.table), _estimate(loss, answer))
    limits = [_estimate(metric, answer) for metric in land.metrics]

    offset = _working_offset(loss)
    pair = loss.at(space.project(np.array((theta + offset, theta - offset, theta, theta))))
    variances, shared = loss.pair_noise(pair)
    stretch = float(loss.warp.stretch(pair.mean[2]))
    odd_noise = math.sqrt(max(variances[0] + variances[1] - 2 * shared[0], 0)) / 2 * stretch
    noise = float(loss.noise(pair)[2]) * stretch

    usual = curvatures.mean() if len(curvatures) else 1.0
    hessian = (axes * (curvatures - usual)) @ axes.T + usual * np.eye(len(theta))
    error = optimum_error(land, optimum)
    pinned = (space.choices == 0) & ((error < reach) | np.isfinite(space.widest))
    return Summary(
        theta=theta,
        recommendation=answer,
        covariance=scatter @ scatter.T * np.outer(reach, reach),
        error=error,
        pinned=pinned.astype(float),
        hessian=hessian * stretch / np.outer(reach, reach),
        offset=offset,
        noise=noise,
        odd_noise=odd_noise,
        objective=objective,
        limits=tuple(e._replace(mean=s * e.mean) for s, e in zip(signs, limits, strict=True)),
        edge=land.edge is not None,
    )


def _estimate(model: Posterior, z: Array) -> Estimate:
    mean, error = model.estimate(z[None])
    return Estimate(float(mean[0]), float(error[0]))


def _working_offset(loss: Posterior) -> Array:
    """The half-separation of the later pairs, for each parameter."""
    sample = loss.sample
    first = sample.pairs()
    first = first[len(first) // 2 :]
    gaps = displacement(sample.space, sample.points[first], sample.points[first + 1])
    sizes = np.sqrt((gaps**2).sum(axis=0) / max(1, len(first))) / 2
    return np.where(sizes > 0, sizes, loss.frame.unit / 2)


def forecasts(pairs: Belief) -> list[Estimate]:
    """What each pair should read, noise included."""
    model = pairs.posterior
    deviations = model.overconfidence * np.sqrt(pairs.variance() + model.noise(pairs) ** 2)
    means = model.warp.inverse(pairs.mean)
    deviations = (model.warp.inverse(pairs.mean + 3 * deviations) - means) / 3
    return list(map(Estimate, means.reshape(-1, 2), deviations.reshape(-1, 2)))
