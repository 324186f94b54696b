"""Questions about many points, put to one fitted model."""

import numpy as np

from sa_engine.arrays import Array, Mask
from sa_engine.methods.model.landscape import CAUTION, Landscape
from sa_engine.records.survey import Survey, Surveyor


def surveyor(land: Landscape, origin: Array) -> Surveyor:
    loss = land.loss

    @np.errstate(all="ignore")
    def survey(points: Array) -> Survey:
        z = loss.sample.space.to_search(points)
        belief = loss.at(np.vstack((origin, z)))
        apart = belief[1:].gaps()[1]
        allowed, barred = ~_crosses(land, z, 0.0), _crosses(land, z, -CAUTION)
        if loss.sample.relative:  # differences say only how much better than the start
            gain, doubt = (loss.frame.spread * each[1:] for each in belief.gaps())
            errors = loss.overconfidence * np.array((doubt, loss.frame.spread * apart))
            return Survey(gain, errors[0], errors[1], allowed, barred)
        mean, error = belief.mean[1:], np.sqrt(belief.variance()[1:])
        stretch = loss.overconfidence * loss.warp.stretch(mean)
        return Survey(loss.warp.inverse(mean), error * stretch, apart * stretch, allowed, barred)

    return survey


def _crosses(land: Landscape, z: Array, caution: float) -> Mask:
    return np.asarray((land.margins(z, caution) < 0).any(axis=0))
