"""Automatic gains for `difference` feedback, where a trial can only compare two points.

A larger probe is measured in parts: each of its points plays against its centre. When all the
parts are back they read like an ordinary probe whose centre measured zero.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.adaptive.memory import Assembly, Design, Memory
from sa_engine.methods.adaptive.method import Adaptive
from sa_engine.methods.adaptive.trials import Kind
from sa_engine.methods.protocol import Proposal, Update
from sa_engine.records.names import stored
from sa_engine.records.state import State, Trial


@stored("adaptive.part", format_1="Part")
class Part(NamedTuple):
    """The design of one trial of an assembly."""

    assembly: int
    point: int


class Matches(Adaptive):
    def cost(self, state: State, out: int, spare: float) -> int | None:
        return None if not _has_parts_left(state.memory) and self.must_wait(state, out) else 2

    def next(self, state: State, spare: float) -> tuple[Kind, int]:
        local = state.memory.local
        spare = ((self.settings.budget or math.inf) - state.evaluations) / 2
        kind, cost = super().next(state, 2 if state.memory.assembly else max(spare, 2))
        # In parts a survey costs double, which only clear readings repay.
        faint = kind.name == "curvature" and local.curvature.mean < 2 * local.noise.reading
        return (self.pairs, 2) if faint else (kind, cost)

    def propose(self, state: State, cost: int, rng: np.random.Generator) -> Proposal:
        memory: Memory = state.memory
        if not _has_parts_left(memory):
            whole = super().propose(state, cost, rng)
            if len(whole.points) == 2:
                return whole
            unread = np.full(2 * ((len(whole.points) - 1) // 2), np.nan)  # all before the centre
            memory = whole.memory._replace(
                assembly=Assembly(state.serial, whole.design, whole.points, unread, 0)
            )
        assembly = memory.assembly
        assert assembly is not None
        points = assembly.points[[assembly.asked, len(assembly.readings)]]
        memory = memory._replace(assembly=assembly._replace(asked=assembly.asked + 1))
        return Proposal(
            "probe", points, assembly.design.radius, Part(assembly.number, assembly.asked), memory
        )

    def amended(self, state: State, *, moved: bool) -> Memory:
        memory, assembly = super().amended(state, moved=moved), state.memory.assembly
        if assembly is None or np.allclose(
            self.space.settable(assembly.points), assembly.points, 1e-12, 0
        ):
            return memory
        return self._abandoned(state, memory, assembly.design, failed=False)

    def issued(self, trial: Trial) -> bool:
        return isinstance(trial.design, Part) or super().issued(trial)

    def redesigned(self, trial: Trial, points: Array) -> Any:
        return trial.design if isinstance(trial.design, Part) else super().redesigned(trial, points)

    def dropped(self, state: State, trial: Trial, *, failed: bool) -> Memory:
        memory: Memory = state.memory
        if not isinstance(trial.design, Part):
            return super().dropped(state, trial, failed=failed)
        if (assembly := _assembly_of(memory, trial)) is None:
            return memory
        return self._abandoned(state, memory, assembly.design, failed=failed)

    def _abandoned(self, state: State, memory: Memory, design: Design, *, failed: bool) -> Memory:
        memory = memory._replace(assembly=None)
        return self.by_plan[design.plan].dropped(state, memory, design, failed=failed)

    def read(self, state: State, update: Update, trial: Trial, y: list[float]) -> Update:
        if not isinstance(trial.design, Part):
            return self.by_plan[trial.design.plan].read(state, update, trial.design, [y[0], 0.0])
        memory, assembly = update.memory, _assembly_of(update.memory, trial)
        if assembly is None:
            return update
        readings = assembly.readings.copy()
        readings[trial.design.point] = y[0]
        if np.isnan(readings).any():
            return update._replace(
                memory=memory._replace(assembly=assembly._replace(readings=readings))
            )
        values = readings.tolist() + [0.0] * (len(assembly.points) - len(readings))
        update = update._replace(memory=memory._replace(assembly=None))
        kind = self.by_plan[assembly.design.plan]
        return kind.read(state, update, assembly.design, values)._replace(level=None)


def _has_parts_left(memory: Memory) -> bool:
    return memory.assembly is not None and memory.assembly.asked < len(memory.assembly.readings)


def _assembly_of(memory: Memory, trial: Trial) -> Assembly | None:
    """The probe that this trial is a part of, unless it has been abandoned."""
    assembly = memory.assembly
    return assembly if assembly and assembly.number == trial.design.assembly else None
