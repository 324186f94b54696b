"""One fit, from the table to the next pairs: of the whole study, or of a restart within it.

Once a basin is finished, the trust region is run afresh from another point, on that run's readings
alone, as in TuRBO (Eriksson et al., 2019). The study's own surrogates take in those readings when
the restart ends, and the best of all stays the answer.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress

import numpy as np

from sa_engine.methods.model import spending
from sa_engine.methods.model.fronts.model import FrontModel
from sa_engine.methods.model.fronts.planning import FrontPlanner
from sa_engine.methods.model.geometry import displacement, settable
from sa_engine.methods.model.memory import Fit, Memory, Restart, Summary
from sa_engine.methods.model.model import Model
from sa_engine.methods.model.opening import opening_pairs
from sa_engine.methods.model.pipeline import Pipeline, for_restart
from sa_engine.methods.model.planning import Planner
from sa_engine.methods.model.residuals.model import ResidualModel
from sa_engine.methods.model.residuals.planning import ResidualPlanner
from sa_engine.methods.model.rungs import best_model
from sa_engine.methods.model.threads import one_blas_thread
from sa_engine.records.state import State

_NUMERICAL_TROUBLE = (ArithmeticError, np.linalg.LinAlgError)
_LEAST_KICK = 0.1  # scales

AnyModel = Model | ResidualModel | FrontModel


@contextmanager
def modelled(pipeline: Pipeline, memory: Memory) -> Iterator[AnyModel]:
    kind = ResidualModel if pipeline.residuals else FrontModel if pipeline.criteria else best_model
    with one_blas_thread(), np.errstate(all="ignore"):
        yield kind(pipeline, memory)


def fitted(pipeline: Pipeline, state: State, count: int, rng: np.random.Generator) -> Fit:
    """It plans at least `count` pairs."""
    memory: Memory = state.memory
    goes_on = memory.restart and _has_time(pipeline, state, 0)
    if goes_on and (fit := _restarted(pipeline, state, count, rng)):
        return fit
    fit = _planned(pipeline, state, count, rng)
    if (
        fit.summary
        and _may_restart(pipeline, state)
        and _is_finished(pipeline, memory, fit.summary)
    ):
        restart = _new_restart(pipeline, state, fit.summary, rng)
        memory = memory._replace(frames=fit.frames, summary=fit.summary, restart=restart)
        memory = memory._replace(recursion=fit.recursion, resumes=fit.resumes)
        return _restarted(pipeline, state._replace(memory=memory), count, rng) or fit
    return fit


def _planned(pipeline: Pipeline, state: State, asked: int, rng: np.random.Generator) -> Fit:
    memory: Memory = state.memory
    count = max(asked, pipeline.pairs_a_fit(memory))
    fit = _unchanged(memory)
    with suppress(*_NUMERICAL_TROUBLE), modelled(pipeline, memory) as model:
        if (planner := _planner(pipeline, model, state, rng)) is None:
            fit = fit._replace(frames=None, summary=None, recursion=None)
        elif np.isfinite(planner.summary.theta + planner.summary.recommendation).all():
            fit = fit._replace(frames=model.frames, summary=planner.summary)
            if isinstance(planner, Planner):
                steering = planner.steering
                fit = fit._replace(recursion=steering.recursion, resumes=steering.resumes)
            pairs = planner.plan(count)  # constraints on a grid may leave a pair one point
            fit = fit._replace(plan=tuple(p for p in pairs if not np.array_equal(*p.points)))
    return fit._replace(plan=opening_pairs(pipeline, memory, state.theta, fit.plan, count, rng))


def _planner(
    pipeline: Pipeline, model: AnyModel, state: State, rng: np.random.Generator
) -> Planner | ResidualPlanner | FrontPlanner | None:
    if not model.is_enough:
        return None
    if isinstance(model, ResidualModel):
        return ResidualPlanner(pipeline, model, state.memory, rng)
    # The budget, in full evaluations.
    price = float(spending.prices(pipeline.sources, state.memory.table)[0])
    pipeline = model.pipeline._replace(budget=pipeline.budget / price)
    spent = (state.evaluations - state.saved) / price
    if isinstance(model, FrontModel):
        return FrontPlanner(pipeline, model, state.memory, spent, rng)
    return Planner(pipeline, model, state.memory, spent, rng)


def _has_time(pipeline: Pipeline, state: State, needed: int) -> bool:
    """For a restart to take so many more evaluations."""
    config, memory = pipeline.config, state.memory
    # The best basin is closed in on afterwards, which takes as long as a search.
    search = config.restart_readings * len(state.theta)
    end = min(config.last_exploration * pipeline.budget, pipeline.budget - search)
    return pipeline.restarts and not memory.table.streak() and end - _committed(state) > needed


def _may_restart(pipeline: Pipeline, state: State) -> bool:
    config, spent, p = pipeline.config, _committed(state), len(state.theta)
    has_share = 2 * state.memory.explored < config.most_restarted * spent
    is_due = has_share and spent > config.first_restart * p
    return is_due and _has_time(pipeline, state, config.restart_readings * p)


def _committed(state: State) -> int:
    return state.evaluations + 2 * len(state.memory.in_flight)


def _is_finished(pipeline: Pipeline, memory: Memory, summary: Summary) -> bool:
    """Whether what the basin has left to give is a trifle, beside the gain so far."""
    config, current = pipeline.config, summary.objective.current
    usual = np.median(memory.table.values[memory.table.measured][: config.first_explored])
    return bool(current and summary.excess <= config.finished * (usual - current.mean))


def _new_restart(
    pipeline: Pipeline, state: State, summary: Summary, rng: np.random.Generator
) -> Restart:
    """Anywhere, or a kick of any size away from the best point, as in iterated local search."""
    box, space, best = pipeline.box, pipeline.space, summary.theta
    [point] = box.draw(best, 1, rng) if rng.random() < 0.5 else box.around(best[None], best, rng)
    if summary.edge:  # only where a trial has worked
        table = state.memory.table
        worked = space.project(space.to_search(table.points[table.measured]))
        point = worked[(displacement(space, worked, point) ** 2 @ pipeline.scale**-2).argmin()]
    kick = np.linalg.norm(displacement(space, point, best) / pipeline.scale)
    size = float(np.clip(kick, _LEAST_KICK, 1)) * pipeline.config.restart_scale
    return Restart(state.serial, settable(space, point), size)


def _restarted(
    pipeline: Pipeline, state: State, count: int, rng: np.random.Generator
) -> Fit | None:
    """None once the restart has won, or can no longer win."""
    memory: Memory = state.memory
    restart, config = memory.restart, pipeline.config
    assert restart is not None
    own, best = memory.of_restart(), memory.summary and memory.summary.objective.current
    if not best:
        return None
    theta = restart.summary.theta if restart.summary else restart.origin
    inner = state._replace(theta=theta, memory=own)
    fit = _planned(for_restart(pipeline, restart.size), inner, count, rng)
    if fit.summary and (found := fit.summary.objective.current):
        readings = own.table.readings / len(theta)
        hopeless = found.mean - best.mean > config.restart_hope * fit.summary.excess
        ended = hopeless or _is_finished(pipeline, memory, fit.summary)
        if found.mean < best.mean - config.evidence * found.standard_error:
            return None
        if readings > config.restart_readings or (ended and readings > config.restart_trial):
            return None
    plan = tuple(pair._replace(purpose="explore", forecast=None) for pair in fit.plan)
    restart = restart._replace(frames=fit.frames, summary=fit.summary)
    return _unchanged(memory)._replace(plan=plan, restart=restart)


def _unchanged(memory: Memory) -> Fit:
    fit = Fit(memory.edition, memory.changes, memory.frames, memory.summary, ())
    return fit._replace(recursion=memory.recursion, resumes=memory.resumes)
