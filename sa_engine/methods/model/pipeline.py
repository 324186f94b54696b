"""From a study's settings to its components. Nothing else asks which features are on."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sa_engine.arrays import Array, Mask
from sa_engine.methods.model import config as configs
from sa_engine.methods.model.box import Box
from sa_engine.methods.model.config import Config
from sa_engine.methods.model.memory import Memory
from sa_engine.methods.model.placement import Placement, Walk
from sa_engine.problem.criteria import Criterion
from sa_engine.problem.limits import Limit
from sa_engine.problem.perturbations import PERTURBATIONS, Perturbation
from sa_engine.problem.residuals import Affects
from sa_engine.problem.scale import infer_scale
from sa_engine.problem.settings import Settings
from sa_engine.problem.sources import Sources
from sa_engine.problem.space import Space

_MOST_LISTED = 20_000  # points; a larger space is never used up


class Output(NamedTuple):
    """How one measured quantity is modelled."""

    config: Config
    space: Space
    scale: Array
    differences: bool = False  # whether only the differences within pairs mean anything
    robust: bool = True  # whether wild readings may be set aside; a limit is on the plain mean
    box: Box | None = None  # for a surrogate of the whole box, not of the best point's surroundings
    sources: Sources | None = None  # where there is more than one
    exact: bool = False  # whether the user has promised that a point always reads the same
    imposed: bool = False  # whether the space is that of one context


class Pipeline(NamedTuple):
    config: Config
    space: Space
    scale: Array
    loss: Output
    metric: Output
    limits: tuple[Limit, ...]
    explorer: Output | None  # the loss again, over the whole box; None where the search is local
    placement: Placement
    perturbation: Perturbation
    revisits: bool  # whether a pair may be sent back to a point, such as the start
    restarts: bool  # whether a finished basin leads to a search of another
    recurs: bool  # whether readings at different times and places are alike enough for a recursion
    budget: float
    goal: float  # the loss at which the study stops
    residuals: bool  # whether the loss is the sum of their squares, and they are modelled
    affects: Affects | None
    box: Box
    roams: Mask  # the parameters that may be tried anywhere within their bounds
    sources: Sources
    context: NDArray[np.intp]  # the rows of the parameters that an ask gives
    criteria: tuple[tuple[Criterion, int], ...]  # of a front, each with its column of the metrics
    exact: bool
    every_point: Array | None  # with `exact`, where they are few; in search coordinates
    whole: "Pipeline | None" = None  # before a context was imposed

    def pairs_a_fit(self, memory: Memory) -> int:
        """With more readings, parameters or workers, a fit costs more, and a pair changes less."""
        config, first = self.config, memory.restart.serial if memory.restart else -math.inf
        averages = memory.recursion and memory.recursion.lasts and not memory.restart
        each = config.readings_a_step if averages else config.readings_a_pair
        pairs = max(
            int((memory.table.keys >= first).sum()) // each,
            len(memory.origin) // config.parameters_a_pair,
            len(memory.in_flight) // config.pending_a_pair,
        )
        return min(max(1, pairs), config.most_unasked_pairs)


def build(settings: Settings, space: Space) -> Pipeline:
    config = configs.for_size(configs.DEFAULT, settings.size)
    if settings.tracking:
        config = configs.for_tracking(config, settings.size)
    if walks := bool(np.isfinite(space.max_move).any()):
        config = replace(config, most_pairs=1, most_unasked_pairs=1)
    context, sources = np.flatnonzero(settings.parameters.context), settings.sources
    comparable = not (settings.has_front or len(context) or sources.count > 1)
    config = configs.for_goals(config, comparable=comparable, repeatable=not len(context))
    scale, jumps = _scale(settings, config), not (walks or settings.tracking)
    box, leaves = Box(space, scale, config), jumps and not settings.local
    roams = box.closed & ~settings.parameters.context & leaves
    if not roams.any():
        config = configs.for_open_space(config)
    loss = Output(config, space, scale, differences=settings.feedback == "difference")
    loss = loss._replace(sources=sources if sources.count > 1 else None, exact=settings.exact)
    whole = replace(config, priors={**config.priors, **config.global_priors}, window=math.inf)
    residuals = settings.feedback == "residuals"
    explores = not residuals and roams.any()
    continuous = (space.free & (space.narrowest(space.start) == 0)).any()
    criteria = settings.objectives if settings.has_front else ()
    every_point = space.every_point(_MOST_LISTED) if settings.exact else None
    return Pipeline(
        config=config,
        space=space,
        scale=scale,
        loss=loss,
        metric=loss._replace(differences=False, robust=False),
        limits=settings.limits,
        explorer=loss._replace(config=whole, box=box) if explores else None,
        placement=Walk(space) if walks else Placement(space),
        perturbation=PERTURBATIONS[str(settings.perturbation)],
        revisits=jumps and not len(context),
        restarts=bool(leaves and continuous and comparable and not residuals),
        recurs=jumps and not (len(context) or loss.sources),
        budget=settings.budget or math.inf,
        goal=-math.inf if settings.stop_at is None else settings.sign * settings.stop_at,
        residuals=residuals,
        affects=settings.affects,
        box=box,
        roams=roams,
        sources=sources,
        context=context,
        criteria=tuple((each, settings.metric_names.index(each.name)) for each in criteria),
        exact=settings.exact,
        every_point=None if every_point is None else space.to_search(every_point),
    )


def in_context(pipeline: Pipeline, space: Space) -> Pipeline:
    """For the space that is left once the context is known. The surrogates are still of all."""
    box = Box(space, pipeline.scale, pipeline.config)
    return pipeline._replace(
        space=space,
        loss=pipeline.loss._replace(space=space, imposed=True),
        metric=pipeline.metric._replace(space=space),
        explorer=pipeline.explorer
        and pipeline.explorer._replace(space=space, box=box, imposed=True),
        placement=type(pipeline.placement)(space),
        box=box,
        whole=pipeline,
    )


def for_criterion(pipeline: Pipeline, index: int) -> Pipeline:
    """For the surrogates of one objective. A target has two bad sides, so neither is tamed."""
    robust = pipeline.criteria[index][0].target is None
    return pipeline._replace(
        loss=pipeline.loss._replace(robust=robust),
        explorer=pipeline.explorer and pipeline.explorer._replace(robust=robust),
        limits=() if index else pipeline.limits,
        whole=pipeline.whole and for_criterion(pipeline.whole, index),
    )


def for_restart(pipeline: Pipeline, size: float) -> Pipeline:
    """A local search with no end, whose scales are `size` times the study's."""
    scale = np.maximum(size * pipeline.scale, 2 * pipeline.space.narrowest(pipeline.space.start))
    loss, metric = (each._replace(scale=scale) for each in (pipeline.loss, pipeline.metric))
    local = pipeline._replace(
        explorer=None, revisits=False, restarts=False, budget=math.inf, goal=-math.inf
    )
    return local._replace(scale=scale, loss=loss, metric=metric, recurs=False)


def _scale(settings: Settings, config: Config) -> Array:
    # What is fixed may have varied before.
    loose = replace(settings.parameters, fixed=np.zeros(settings.size, dtype=bool))
    space = Space(loose)
    # With no bounds to go by, the scale is a guess from the start: begin well inside it.
    guessed = np.isnan(loose.scale) & np.isinf(space.widest) & ~loose.log
    return np.asarray(np.where(guessed, config.open_scale, 1.0) * infer_scale(loose, space))
