"""Automatic gains for `difference` feedback, where a trial can only compare two points.

A probe is measured in parts: each of its points plays against its centre. When all the parts are
back they read like an ordinary probe whose centre measured zero.
"""

import math

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.adaptive.memory import Assembly, Design, Memory, Part
from sa_engine.methods.adaptive.tuner import Tuner
from sa_engine.methods.protocol import Proposal, Update
from sa_engine.records.state import State, Trial


class MatchTuner(Tuner):
    def cost(self, state: State, out: int, spare: float) -> int | None:
        if not _has_parts_left(state.memory) and self.agenda.must_wait(state, out):
            return None
        return 2

    def propose(self, state: State, cost: int, rng: np.random.Generator) -> Proposal:
        memory: Memory = state.memory
        if memory.assembly is not None and not self._settable(memory.assembly.points):
            memory = self._abandoned(state, memory.assembly)  # the bounds have changed
            state = state._replace(memory=memory)
        if memory.assembly is None:
            memory = self._begin_probe(state, rng)
        assembly = memory.assembly
        if assembly is None or not _has_parts_left(memory):
            return self.planner.propose(state, "pairs", 2, rng)
        points = self.space.settable(assembly.points[[assembly.asked, len(assembly.readings)]])
        memory = memory._replace(assembly=assembly._replace(asked=assembly.asked + 1))
        part = Part(assembly.number, assembly.asked)
        return Proposal("probe", points, assembly.design.radius, part, memory)

    def _begin_probe(self, state: State, rng: np.random.Generator) -> Memory:
        memory: Memory = state.memory
        spare = (self.settings.budget or math.inf) - state.evaluations
        plan, cost = self.agenda.next(state, spare / 2)
        # In parts a survey costs double, which only clear readings repay.
        if plan == "pairs" or (plan == "star" and memory.curvature.mean < 2 * memory.noise.reading):
            return memory
        probe = self.planner.propose(state, plan, cost, rng)
        planned: Memory = probe.memory
        unread = np.full(2 * ((cost - 1) // 2), np.nan)  # the points before the centre
        return planned._replace(
            assembly=Assembly(state.serial, probe.design, probe.points, unread, 0)
        )

    def issued(self, trial: Trial) -> bool:
        return isinstance(trial.design, Design | Part)

    def failed(self, state: State, trial: Trial) -> Memory:
        memory: Memory = state.memory
        assembly = _assembly_of(memory, trial)
        if isinstance(trial.design, Design):
            return super().failed(state, trial)
        if assembly is None:
            return memory
        return self._abandoned(state, assembly)

    def _abandoned(self, state: State, assembly: Assembly) -> Memory:
        return self.probes.abandon(state, state.memory._replace(assembly=None), assembly.design)

    def _settable(self, points: Array) -> bool:
        return not self.space.bounded or np.allclose(self.space.settable(points), points, 1e-12, 0)

    def _use(self, state: State, update: Update, trial: Trial, y: list[float]) -> Update:
        if isinstance(trial.design, Design):
            return self.walker.step(state, update, trial.design, [y[0] / 2])
        memory, assembly = update.memory, _assembly_of(update.memory, trial)
        if assembly is None:
            return update
        readings = assembly.readings.copy()
        readings[trial.design.point] = y[0]
        if np.isnan(readings).any():
            assembly = assembly._replace(readings=readings)
            return update._replace(memory=memory._replace(assembly=assembly))
        values = readings.tolist() + [0.0] * (len(assembly.points) - len(readings))
        update = update._replace(memory=memory._replace(assembly=None))
        return self.probes.read(state, update, assembly.design, values)._replace(level=None)


def _has_parts_left(memory: Memory) -> bool:
    return memory.assembly is not None and memory.assembly.asked < len(memory.assembly.readings)


def _assembly_of(memory: Memory, trial: Trial) -> Assembly | None:
    """The probe that this trial is a part of, unless it has been abandoned."""
    assembly, part = memory.assembly, trial.design
    if assembly is not None and isinstance(part, Part) and part.assembly == assembly.number:
        return assembly
    return None
