"""The usual trial: a pair θ ± h.

A Bernoulli direction is a row of a Hadamard matrix with random signs on its columns, so alone it is
an ordinary draw. A whole *sweep* of rows is orthogonal, which cancels the noise that each
parameter's gradient adds to the others' estimates.
"""

import math
from functools import cached_property

import numpy as np

from sa_engine.arrays import Array
from sa_engine.methods.adaptive.memory import Design, Sweep
from sa_engine.methods.adaptive.trials import Kind
from sa_engine.methods.protocol import Proposal, Update
from sa_engine.records.state import State, Trial


class Pairs(Kind):
    name = "pairs"

    def due(self, state: State, horizon: float) -> int:
        return self.settings.trial_cost

    def plan(self, state: State, cost: int, rng: np.random.Generator) -> Proposal:
        memory, theta = state.memory, state.theta
        if self.settings.algorithm == "fdsa":
            offsets = self.offsets(state, np.eye(self.p) * math.sqrt(self.p))
            centres = np.broadcast_to(self.region.centre(theta, offsets), offsets.shape)
            sides, _ = self.space.pair(centres, offsets, rng)
            points = sides.swapaxes(0, 1).reshape(-1, self.p)
        else:
            sweep, v = self._next(memory.sweep, rng)
            memory, half = memory._replace(sweep=sweep), self.offsets(state, v)
            points, _ = self.space.pair(self.region.centre(theta, half), half, rng)
        design = Design(self.name, memory.walk.moves)
        return Proposal("gradient", points, memory.local.frame.radius, design, memory)

    def read(self, state: State, update: Update, trial: Trial, y: list[float]) -> Update:
        return self.stepper.step(state, update, trial, y)

    @cached_property
    def _squares(self) -> Array:
        """Paley's matrix has for its rows the rotations of the squares modulo a prime 4n − 1."""
        q = max(3, self.p - 1)
        while q % 4 != 3 or any(q % d == 0 for d in range(3, math.isqrt(q) + 1, 2)):
            q += 1
        return np.tile(np.where(np.isin(range(q), np.arange(1, q) ** 2 % q), 1.0, -1.0), 2)

    def _next(self, sweep: Sweep, rng: np.random.Generator) -> tuple[Sweep, Array]:
        if self.settings.perturbation != "bernoulli":
            return sweep, self.direction(rng)
        signs, rows = sweep
        if not rows:  # the first row and the first column are all ones
            return Sweep(signs := self.direction(rng), len(self._squares) // 2), signs
        v = signs * self._squares[rows - 1 : rows - 1 + self.p]
        v[0] = signs[0]
        return Sweep(signs, rows - 1), v
