"""The points of each kind of trial under automatic gains."""

import math

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.adaptive import audit, stride
from sa_engine.methods.adaptive.agenda import Agenda
from sa_engine.methods.adaptive.frame import Fitted, fit, inward_slope, probe_centre
from sa_engine.methods.adaptive.ladder import RUNGS
from sa_engine.methods.adaptive.memory import Design, Memory, Schedule
from sa_engine.methods.adaptive.robust import EMPTY
from sa_engine.methods.adaptive.sweeps import Hadamard
from sa_engine.methods.placing import axis_pairs
from sa_engine.methods.protocol import Proposal
from sa_engine.problem.perturbations import PERTURBATIONS
from sa_engine.problem.settings import Settings
from sa_engine.problem.space import Space
from sa_engine.records.averaging import tail_mean
from sa_engine.records.state import State

_SCOUT_REACH = 4.0  # radii
_FAR_SCOUT = 0.5  # scales: the least for every other scout, in case the radius has collapsed


class Planner:
    def __init__(self, settings: Settings, space: Space, agenda: Agenda) -> None:
        self._space, self._agenda, self._p = space, agenda, settings.size
        self._all_axes = settings.algorithm == "fdsa"
        self._perturbation = PERTURBATIONS[settings.perturbation or "axis"]
        self._unit = 1 / math.sqrt(self._perturbation.moments(self._p).xi2)
        self._hadamard = Hadamard(self._p) if settings.perturbation == "bernoulli" else None

    def propose(self, state: State, plan: str, cost: int, rng: np.random.Generator) -> Proposal:
        if plan == "pairs":
            return self._pairs(state, rng)
        if plan == "closing":
            return self._closing(state, cost, rng)
        if plan == "star":
            return self._star(state, cost // 2, rng)
        if plan == "stride":
            return self._stride(state, rng)
        if plan == "audit":
            return self._audit(state)
        return self._echo(state.memory) if plan == "echo" else self._ladder(state, plan, rng)

    def _pairs(self, state: State, rng: np.random.Generator) -> Proposal:
        fitted = self._fit(state)
        frame, slope, noise, curvature, moves, sweep, schedule, *rest = state.memory
        if self._all_axes:
            lengths = fitted.shape if fitted.shape.ndim == 1 else frame.axis_amplitudes()
            points, half = axis_pairs(self._space, state.theta, lengths * math.sqrt(self._p), rng)
            offsets = np.diag(half)
        else:
            if self._hadamard:
                sweep, v = self._hadamard.next(sweep, rng)
            else:
                v = self._direction(rng)
            v = v if fitted.squeeze is None else fitted.squeeze.turned(v, rng)
            points, half = self._space.pair(state.theta, fitted.offsets(v), rng)
            offsets = half[None]
        schedule = Schedule(schedule.issued, schedule.since + len(offsets), *schedule[2:])
        memory = Memory(frame, slope, noise, curvature, moves, sweep, schedule, *rest)
        design = Design("pairs", offsets, fitted.boost, frame.radius, moves, memory.survey.finished)
        if self._space.bounded and not self._all_axes:
            design = design._replace(inward=inward_slope(frame, self._space, state.theta, half))
        return Proposal("gradient", points, frame.radius, design, memory)

    def _closing(self, state: State, cost: int, rng: np.random.Generator) -> Proposal:
        proposal = self._pairs(state, rng)
        answer = np.tile(self._space.nearest(tail_mean(state.tail)), (cost - 2, 1))
        points, design = np.vstack((proposal.points, answer)), proposal.design
        return proposal._replace(
            kind="probe", points=points, design=design._replace(plan="closing")
        )

    def _ladder(self, state: State, plan: str, rng: np.random.Generator) -> Proposal:
        memory, fitted, space = state.memory, self._fit(state), self._space
        reach = _SCOUT_REACH if plan == "scout" else 1.0
        if plan == "scout" and memory.schedule.issued % 4 == 0:
            reach = max(reach, _FAR_SCOUT / memory.frame.radius)
        v = self._direction(rng)
        h = reach * fitted.offsets(v if fitted.squeeze is None else fitted.squeeze.turned(v, rng))
        h = np.clip(h, -space.widest / 3, space.widest / 3)
        centre, h = self._probe(state, h, 3.0)
        points = space.place(centre, RUNGS[:, None] * h, rng)
        shifted = plan == "ladder" and bool((centre != state.theta).any())
        if shifted:  # the objective at θ is worth more than a second reading elsewhere
            points[-1] = space.place(state.theta, np.zeros((1, self._p)), rng)[0]
        schedule, radius = memory.schedule, reach * memory.frame.radius
        schedule = schedule._replace(issued=schedule.issued + 1, since=0.0, urgent=False)
        surveys = memory.survey.finished
        design = Design(plan, h[None], fitted.boost, radius, memory.moves, surveys, shifted)
        if shifted:
            design = design._replace(inward=inward_slope(memory.frame, space, state.theta, h))
        return Proposal("probe", points, radius, design, memory._replace(schedule=schedule))

    def _star(self, state: State, pairs: int, rng: np.random.Generator) -> Proposal:
        memory, fitted, space = state.memory, self._fit(state), self._space
        surveyor = self._agenda.surveyor
        survey = surveyor.begin(memory.survey, state.evaluations, self._agenda.horizon(state))
        if survey.kind == "axes":  # they must stay axes; `place` turns them along any equalities
            fitted = fitted._replace(squeeze=None)
        h = fitted.offsets(surveyor.directions(survey, pairs, rng))
        h = np.clip(h, -space.widest, space.widest)
        centre, h = self._probe(state, h, 1.0)
        reach = np.abs(h).max(axis=0)
        points = space.place(centre, np.concatenate((h, -h, np.zeros((1, self._p)))), rng)
        shifted = _share(centre - state.theta, reach) > 0.5
        radius, schedule = memory.frame.radius, memory.schedule
        design = Design("star", h, fitted.boost, radius, memory.moves, survey.finished, shifted)
        memory = memory._replace(
            survey=survey._replace(asked=survey.asked + pairs),
            schedule=schedule._replace(since=schedule.since + pairs / 2),
        )
        return Proposal("probe", points, radius, design, memory)

    def _stride(self, state: State, rng: np.random.Generator) -> Proposal:
        memory, space = state.memory, self._space
        frame, schedule = memory.frame, memory.schedule
        h = stride.offset(state, space)
        points = space.place(state.theta, RUNGS[:, None] * h, rng)
        design = Design("stride", h[None], 1.0, frame.radius, memory.moves, centre=state.theta)
        memory = memory._replace(schedule=schedule._replace(stride=""))
        return Proposal("probe", points, frame.radius, design, memory)

    def _audit(self, state: State) -> Proposal:
        memory, radius = state.memory, state.memory.frame.radius
        points = self._space.nearest(audit.places(state))
        memory = memory._replace(schedule=memory.schedule._replace(stride=""))
        return Proposal("probe", points, radius, Design("audit", EMPTY, 1.0, radius, 0), memory)

    def _echo(self, memory: Memory) -> Proposal:
        echo, space = memory.echo, self._space
        design = Design("echo", EMPTY, 1.0, echo.radius, memory.moves, odd=echo.odd)
        points = space.settable(echo.points)  # the bounds may have changed
        memory = memory._replace(echo=echo._replace(points=EMPTY))
        return Proposal("probe", points, echo.radius, design, memory)

    def _fit(self, state: State) -> Fitted:
        progress = state.evaluations / self._agenda.horizon(state)
        return fit(state.memory.frame, self._space, state.theta, progress)

    def _probe(self, state: State, h: Array, reach: float) -> tuple[Array, Array]:
        """The centre and the offsets of a probe that goes `reach` of them each way."""
        rows = reach * np.atleast_2d(h)
        centre = probe_centre(self._space, state.theta, np.abs(rows).max(axis=0))
        centre, share = self._space.room_for(centre, np.vstack((rows, -rows)))
        return centre, h * share

    def _direction(self, rng: np.random.Generator) -> Array:
        return self._perturbation.draw(rng, (self._p,)) * self._unit


def _share(shift: Array, reach: Array) -> float:
    """How far the bounds push a probe off θ, as a share of its size."""
    moved = reach > 0
    return float(np.sqrt(np.mean((shift[moved] / reach[moved]) ** 2))) if moved.any() else 0.0
