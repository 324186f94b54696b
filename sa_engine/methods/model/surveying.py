"""Questions about many points, put to one fitted model."""

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.model.geometry import coincide
from sa_engine.methods.model.objectives import Utility
from sa_engine.methods.protocol import Estimate
from sa_engine.records.survey import Survey, Surveyor


def predicted(utility: Utility, origin: Array, z: Array) -> Estimate:
    """Differences say only how much better than the start a point is."""
    loss = utility.loss
    if loss.output.differences:
        gain, std = loss.at(np.vstack((origin, z))).gaps()
        spread = loss.warp.spread
        return Estimate(gain[1:] * spread, std[1:] * spread * loss.overconfidence)
    mean, error = loss.estimate(z)
    measured = np.vstack((loss.data.points, loss.beyond.points))
    for row in np.flatnonzero(coincide(loss.space, z, measured, loss.output.scale).any(axis=1)):
        mean[row], error[row] = utility.evidence.estimate(z[row])
    return Estimate(mean, error)


def surveyor(utility: Utility, origin: Array) -> Surveyor:
    loss = utility.loss

    @np.errstate(all="ignore")
    def survey(points: Array) -> Survey:
        z = loss.space.to_search(points)
        posterior = loss.at(np.vstack((origin, z)))
        apart = posterior[1:].gaps()[1]
        allowed, barred = utility.verdicts(z)
        if loss.output.differences:
            gain, std = (loss.warp.spread * each[1:] for each in posterior.gaps())
            errors = loss.overconfidence * np.array((std, loss.warp.spread * apart))
            return Survey(gain, errors[0], errors[1], allowed, barred)
        mean, error = posterior.mean[1:], np.sqrt(posterior.variance()[1:])
        stretch = loss.overconfidence * loss.warp.stretch(mean)
        return Survey(loss.warp.inverse(mean), error * stretch, apart * stretch, allowed, barred)

    return survey
