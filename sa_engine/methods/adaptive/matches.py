"""Automatic gains for `difference` feedback, where a trial can only compare two points.

A larger probe is measured in parts: each of its points plays against its centre. When all the
parts are back they read like an ordinary probe whose centre measured zero.
"""

import math

import numpy as np

from sa_engine.methods.adaptive.memory import Assembly, Design, Memory
from sa_engine.methods.adaptive.method import Adaptive
from sa_engine.methods.adaptive.trials import Kind
from sa_engine.methods.protocol import Objective, Proposal, Update
from sa_engine.records.state import State, Trial

_PART = "part"


class Matches(Adaptive):
    def cost(self, state: State, out: int, spare: float) -> int | None:
        return None if not _unasked(state.memory) and self.must_wait(state, out) else 2

    def next(self, state: State, spare: float) -> tuple[Kind, int]:
        left = (self.settings.budget or math.inf) - state.evaluations
        return super().next(state, 2 if state.memory.assembly else max(left / 2, 2))

    def propose(self, state: State, cost: int, rng: np.random.Generator) -> Proposal:
        memory, assembly = state.memory, _unasked(state.memory)
        if assembly is None:
            kind, points, c, design, memory, _ = whole = super().propose(state, cost, rng)
            if len(points) == 2:
                return whole
            probe = Trial(state.serial, kind, state.k, 0, len(points), points, c, design)
            assembly = Assembly(probe, np.full(2 * ((len(points) - 1) // 2), np.nan))
        probe, readings, asked = assembly
        points = self.space.settable(probe.points[[asked, len(readings)]])  # bounds may change
        memory = memory._replace(assembly=assembly._replace(asked=asked + 1))
        design = Design(_PART, 0, epoch=probe.serial, first=asked)
        return Proposal("probe", points, probe.c, design, memory)

    def issued(self, trial: Trial) -> bool:
        return super().issued(trial) or getattr(trial.design, "plan", None) == _PART

    def read(self, state: State, update: Update, trial: Trial, y: list[float]) -> Update:
        if trial.design.plan != _PART:
            return super().read(state, update, trial, [y[0], 0.0])
        if (assembly := _assembly_of(update.memory, trial)) is None:
            return update
        probe, readings = assembly.probe, assembly.readings.copy()
        readings[trial.design.first] = y[0]
        waiting = assembly._replace(readings=readings) if np.isnan(readings).any() else None
        update = update._replace(memory=update.memory._replace(assembly=waiting))
        y = readings.tolist() + [0.0] * (len(probe.points) - len(readings))
        return update if waiting else super().read(state, update, probe, y)._replace(level=None)

    def dropped(self, state: State, trial: Trial, *, failed: bool) -> Memory:
        memory: Memory = state.memory
        if assembly := _assembly_of(memory, trial):
            state, trial = state._replace(memory=memory._replace(assembly=None)), assembly.probe
        if trial.design.plan == _PART:
            return memory
        return super().dropped(state, trial, failed=failed)

    def objective(self, state: State) -> Objective:
        return Objective(None, None)


def _unasked(memory: Memory) -> Assembly | None:
    assembly = memory.assembly
    return assembly if assembly and assembly.asked < len(assembly.readings) else None


def _assembly_of(memory: Memory, trial: Trial) -> Assembly | None:
    """The probe that this trial is a part of, unless it has been abandoned."""
    assembly, design = memory.assembly, trial.design
    belongs = assembly and (design.plan, design.epoch) == (_PART, assembly.probe.serial)
    return assembly if belongs else None
