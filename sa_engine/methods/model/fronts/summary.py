"""The front as it is reported, and the compromise on it."""

import math

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.model.fronts.beliefs import Judge
from sa_engine.methods.model.fronts.evolving import Population
from sa_engine.methods.model.fronts.hypervolume import directions, most_voluminous, undominated
from sa_engine.methods.model.geometry import coincide, settable, start_from
from sa_engine.methods.model.memory import Summary
from sa_engine.methods.model.pipeline import Pipeline
from sa_engine.methods.model.summary import working_offset
from sa_engine.methods.protocol import Estimate, Objective
from sa_engine.problem.criteria import compromise, losses
from sa_engine.records.front import Front

_FINE_DIRECTIONS = 600


def reported(pipeline: Pipeline, judge: Judge, population: Population, anchor: Array) -> Front:
    """The rows that add most hypervolume, in order of the first objective."""
    count = len(judge.criteria)
    beliefs, most = population.beliefs, pipeline.config.most_front_rows
    beliefs = beliefs.take(beliefs.shortfalls == beliefs.shortfalls.min())
    reaches = population.reference.reaches(
        population.cautious(beliefs), directions(count, _FINE_DIRECTIONS)
    )
    best = np.unique(reaches.argmax(axis=0))
    # The start is not dropped for being in doubt: it stays until a row is expected to beat it.
    anchor = settable(pipeline.space, anchor[None])
    start = np.flatnonzero(coincide(pipeline.space, anchor, beliefs.z, pipeline.scale))[:1]
    beliefs = beliefs.take(np.union1d(best[most_voluminous(reaches[best], count, most - 1)], start))
    means, errors = judge.estimates(beliefs)
    rows = np.flatnonzero(undominated(losses(tuple(judge.criteria), means)))
    rows = rows[means[rows, 0].argsort()]
    return Front(beliefs.z[rows], means[rows], errors[rows])


def summarised(pipeline: Pipeline, judge: Judge, front: Front, origin: Array) -> Summary:
    count = len(judge.criteria)
    row = int(compromise(losses(tuple(judge.criteria), front.means)).argmin())
    answer, unknown = front.points[row], np.full(front.points.shape[1], np.inf)
    found = [*map(Estimate, front.means[row].tolist(), front.errors[row].tolist())]
    start = start_from(pipeline.space, origin)
    starts = [utility.evidence.estimate(start) for utility in judge.utilities]
    objectives = tuple(
        Objective(before._replace(mean=criterion.sign * before.mean), now)
        for criterion, before, now in zip(judge.criteria, starts, found, strict=False)
    )
    return Summary(
        theta=answer,
        recommendation=answer,
        variances=unknown,
        error=unknown,
        pinned=np.zeros(len(answer)),
        curvatures=unknown,
        offset=working_offset(judge.surrogates[0]),
        noise=math.nan,
        objective=Objective(None, None),
        limits=tuple(None if math.isnan(each.mean) else each for each in found[count:]),
        edge=any(utility.feasibility for utility in judge.utilities),
        front=front,
        objectives=objectives,
    )
