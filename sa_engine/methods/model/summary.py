"""What a fitted model has to say, in the readings' own units."""

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.model.geometry import displacement, start_from
from sa_engine.methods.model.memory import Summary
from sa_engine.methods.model.objectives import Utility
from sa_engine.methods.model.optimum import Optimum
from sa_engine.methods.model.screening import Screened
from sa_engine.methods.model.surrogate.gp import GaussianProcess
from sa_engine.methods.model.uncertainty import optimum_error, without_effect
from sa_engine.methods.protocol import Estimate, Objective


def summarised(
    utility: Utility, optimum: Optimum, answer: Array, origin: Array, readings: Screened
) -> Summary:
    loss, space = utility.loss, utility.loss.space
    (theta, _, _, radius, _), axes, curvatures, scatter, *_ = optimum
    objective = Objective(None, None)
    if not loss.output.differences:
        start = start_from(space, origin)
        objective = Objective(*map(utility.evidence.estimate, (start, answer)))

    there, own = loss.at(theta[None]), utility.evidence.at(answer[None]).counts[0]
    stretch = float(loss.warp.stretch(there.mean[0]))
    usual = curvatures.mean() if len(curvatures) else 1.0
    error = optimum_error(utility, optimum)
    gain = float(np.subtract(*loss.mean(np.array((origin, theta)))))
    unseen, idle = without_effect(utility, theta, gain)
    pinned = (space.choices == 0) & ~unseen & ((error < radius) | np.isfinite(space.widest))
    return Summary(
        theta=theta,
        recommendation=answer,
        variances=(scatter**2).sum(axis=1) * radius**2,
        error=error,
        pinned=pinned.astype(float),
        curvatures=(axes**2 @ (curvatures - usual) + usual) * stretch / radius**2,
        offset=working_offset(loss),
        noise=float(loss.noise_std(there)[0]) * stretch,
        objective=objective,
        limits=utility.estimates(answer),
        edge=utility.feasibility is not None,
        idle=tuple(np.flatnonzero(idle).tolist()),
        unconfirmed=(
            *readings.unconfirmed.values.tolist(),
            *utility.evidence.lucky()[0].values.tolist(),
        ),
        refuted=tuple(readings.refuted.values.tolist()),
        excess=optimum.excess * stretch,
        confirmed=bool(own >= (1 if loss.exact else loss.output.config.readings_to_stop)),
    )


def working_offset(loss: GaussianProcess) -> Array:
    """The half-separation of the later pairs, for each parameter."""
    data = loss.data
    first = data.pairs()
    first = first[len(first) // 2 :]
    gaps = displacement(loss.space, data.points[first], data.points[first + 1])
    sizes = np.sqrt((gaps**2).sum(axis=0) / max(1, len(first))) / 2
    return np.where(sizes > 0, sizes, loss.frame.unit / 2)


def forecasts(gp: GaussianProcess, pairs: list[Array]) -> list[Estimate | None]:
    """What each pair should read, noise included; None far beyond the readings so far."""
    if not pairs:
        return []
    posterior = gp.at(np.concatenate(pairs))
    stds = gp.overconfidence * np.sqrt(posterior.variance() + gp.noise_std(posterior) ** 2)
    ends = np.array((posterior.mean, posterior.mean + 3 * stds))
    means, uppers = gp.warp.inverse(ends).reshape(2, -1, 2)
    low, high = gp.data.values.min(), gp.data.values.max()
    far = (np.abs(means - (low + high) / 2) > 2 * (high - low)).any(axis=1)
    return [
        None if is_far else Estimate(mean, (upper - mean) / 3)
        for mean, upper, is_far in zip(means, uppers, far, strict=True)
    ]
