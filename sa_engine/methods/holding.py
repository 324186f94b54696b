"""Fixed parameters, for a method that perturbs all that it is given: it is given the others."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from sa_engine.arrays import Array, Json
from sa_engine.methods.protocol import Method, Objective, Proposal, Update
from sa_engine.problem.settings import Settings
from sa_engine.problem.space import Space
from sa_engine.records.names import stored
from sa_engine.records.state import Result, State, Trial


@stored("holding.design")
class Held(NamedTuple):
    design: Any  # the inner method's, which means nothing once other parameters are fixed
    fixed: Array  # their rows


class Holding(Method):
    """It runs exactly as a study without the fixed parameters would."""

    def __init__(self, settings: Settings, space: Space, inner: Method) -> None:
        super().__init__(settings, space)
        self._inner, self.name, self.tail_from = inner, inner.name, inner.tail_from
        self._free, self._fixed = np.flatnonzero(space.free), np.flatnonzero(~space.free)
        self.scale = self._wide(inner.scale, 1.0)
        assert inner.can.state_gains  # it is for the recursions
        self._gains = inner.can.state_gains

    def _wide(self, values: Array, fill: Array | float) -> Array:
        wide = np.empty((*values.shape[:-1], self.settings.size))
        wide[...], wide[..., self._free] = fill, values
        return wide

    def _narrow(self, state: State) -> State:
        return _mapped(state, lambda values: values.take(self._free, -1))

    def _own(self, trial: Trial) -> Trial:
        return trial._replace(points=trial.points.take(self._free, -1), design=trial.design.design)

    def start(self, theta: Array) -> Any:
        return self._inner.start(theta[..., self._free])

    def cost(self, state: State, out: int, spare: float) -> int | None:
        return self._inner.cost(self._narrow(state), out, spare)

    def propose(self, state: State, cost: int, rng: np.random.Generator) -> Proposal:
        kind, points, c, design, memory, _ = self._inner.propose(self._narrow(state), cost, rng)
        points = self._wide(points, self.settings.parameters.start)
        return Proposal(
            kind, points, self._gain(c), Held(design, self._fixed.astype(float)), memory
        )

    def issued(self, trial: Trial) -> bool:
        same = isinstance(trial.design, Held) and np.array_equal(trial.design.fixed, self._fixed)
        return same and self._inner.issued(self._own(trial))

    def redesigned(self, trial: Trial, points: Array) -> Any:
        design = self._inner.redesigned(self._own(trial), points[..., self._free])
        return trial.design._replace(design=design)

    def update(self, state: State, results: Sequence[Result]) -> Update:
        gradients = self.settings.algorithm == "robbins-monro"
        own = [(self._own(trial), y[..., self._free] if gradients else y) for trial, y in results]
        update = self._inner.update(self._narrow(state), own)
        return update._replace(theta=self._wide(update.theta, self.space.start))

    def failed(self, state: State, trial: Trial) -> Any:
        return self._inner.failed(self._narrow(state), self._own(trial))

    def withdrawn(self, state: State, trial: Trial) -> Any:
        return self._inner.withdrawn(self._narrow(state), self._own(trial))

    def amended(self, state: State, *, moved: bool) -> Any:
        return self._inner.amended(self._narrow(state), moved=moved)

    def rearranged(self, state: State, offsets: Array) -> Any:
        return self._inner.rearranged(self._narrow(state), offsets[self._free])

    def recommend(self, state: State) -> Array:
        return self._wide(self._inner.recommend(self._narrow(state)), self.space.start)

    def objective(self, state: State) -> Objective:
        return self._inner.objective(self._narrow(state))

    def optimum_error(self, state: State) -> Array | None:
        able = self._inner.can.locate_optimum
        error = able.optimum_error(self._narrow(state)) if able else None
        return None if error is None else self._wide(error, 0.0)

    def gains_at(self, state: State) -> tuple[float | Array, float | Array]:
        a, c = self._gains.gains_at(self._narrow(state))
        return self._gain(a), self._gain(c)

    def _gain(self, gain: float | Array) -> float | Array:
        return self._wide(gain, 0.0) if isinstance(gain, np.ndarray) else gain

    def explicit_gains(self, state: State) -> Json | None:
        if self.settings.gains is not None:
            return self.settings.gains.to_dict()
        gains = self._gains.explicit_gains(self._narrow(state))
        return gains and {
            key: self._wide(np.array(each), min(each)).tolist() if isinstance(each, list) else each
            for key, each in gains.items()
        }

    def estimates(self, state: State) -> tuple[float | None, float | None]:
        able = self._inner.can.measure_loss
        return able.estimates(self._narrow(state)) if able else (None, None)

    def pull(self, state: State) -> float | None:
        able = self._inner.can.explain_scatter
        return able.pull(self._narrow(state)) if able else None

    def bias(self, state: State) -> Array:
        able = self._inner.can.explain_scatter
        return self._wide(able.bias(self._narrow(state)), 0.0) if able else 0 * self.scale

    def flat(self, state: State) -> list[int] | None:
        able = self._inner.can.explain_scatter
        rows = able.flat(self._narrow(state)) if able else None
        return rows and self._free[rows].tolist()

    def warnings(self, state: State) -> list[str]:
        return self._inner.warnings(self._narrow(state))


def _mapped(state: State, change: Callable[[Array], Array]) -> State:
    tail = state.tail
    tail = tail._replace(means=change(tail.means), open_mean=change(tail.open_mean))
    return state._replace(theta=change(state.theta), tail=tail)
