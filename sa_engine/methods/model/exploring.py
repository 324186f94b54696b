"""Pairs for the whole box. Any two points are a symmetric pair, about their midpoint."""

import numpy as np

from sa_engine.arrays import Array, Mask
from sa_engine.methods.model.acquisition import ExpectedImprovement, SourcedImprovement
from sa_engine.methods.model.box import Box
from sa_engine.methods.model.data import Rows
from sa_engine.methods.model.geometry import coincide, settable
from sa_engine.methods.model.objectives import Utility
from sa_engine.methods.model.surrogate.gp import GaussianProcess, Posterior

_LEADERS, _PARENTS, _CHILDREN, _FINALISTS = 4, 6, 90, 8
_DRAWS = 100


class Explorer:
    """Maximises expected improvement over a cloud of points, which breeds from its best."""

    def __init__(
        self,
        gp: GaussianProcess,
        box: Box,
        utility: Utility,
        theta: Array,
        rng: np.random.Generator,
    ) -> None:
        self.gp, self._utility, self._rng, self._box = gp, utility, rng, box
        self._config = gp.output.config
        places = gp.space.project(gp.active_points)
        ranked = places[(gp.mean(places) + utility.penalty(places)).argsort()]
        self.incumbent, self._taken = ranked[0], gp.data.points
        kind = SourcedImprovement if gp.output.sources else ExpectedImprovement
        self._acquisition = kind(gp.at(ranked[:1]), self._config.optimism)
        count = self._config.box_cloud
        leaders = ranked[rng.integers(min(_LEADERS, len(ranked)), size=count // 2)]
        leaders[-1] = theta  # among many parameters, no cloud would come upon it
        anywhere = self._box.draw(self.incumbent, count, rng)
        self._cloud = self._assessed(
            np.vstack((anywhere, self._around(leaders[:-1]), leaders[-1:]))
        )

    def _around(self, points: Array) -> Array:
        return self._box.around(points, self.incumbent, self._rng)

    def _assessed(self, z: Array) -> tuple[Posterior, Array]:
        """With each point's chance of being of use."""
        return self.gp.at(z), self._utility.chance_allowed(z)

    def _values(self, cloud: tuple[Posterior, Array]) -> Array:
        return self._acquisition.values(cloud[0]) * cloud[1]

    def _is_far(self, at: Posterior) -> Mask:
        here, choices = self.gp.features(self.incumbent[None]), self.gp.space.choices > 0
        other = (at.z != self.incumbent)[:, choices].any(axis=1)
        lengths = np.linalg.norm(at.s - here, axis=1) / np.exp(self.gp.hyper.log_matern_length)
        return np.asarray(other | (lengths > self._config.neighbourhood))

    def choose_source(self, offered: Rows, bargains: Array) -> int:
        """For the next points: the one whose best point promises the most for its cost."""
        acquisition, promises = self._acquisition, []
        assert isinstance(acquisition, SourcedImprovement)
        for acquisition.source in offered.tolist():
            promises.append(self._values(self._cloud).max() if len(offered) > 1 else 1.0)
        acquisition.source = int(offered[np.nan_to_num(promises * bargains).argmax()])
        return acquisition.source

    def condition_on_pending(self, z: Array, sources: Rows | None = None) -> None:
        if len(z):
            self._acquisition.condition_on_pending(z, self._utility.chance_allowed(z), sources)
            self._taken = np.vstack((self._taken, z))

    def is_worthwhile(self) -> bool:
        """Whether a point away from the incumbent promises enough."""
        values, far = self._values(self._cloud), self._is_far(self._cloud[0])
        best, usual = self.gp.warp.inverse(np.quantile(self.gp.levels, (0, 0.8)))
        promised = values[far].max(initial=0) * self.gp.warp.spread
        return bool(promised > self._config.worth_exploring * (usual - best))

    def untried(self, z: Array) -> Mask:
        """Whether each has a choice's value that no point so far has, or a neglected branch."""
        space = self.gp.space
        exists, existed = space.active(z), space.active(self._taken)
        new = [
            exists[:, row] & ~np.isin(z[:, row], self._taken[existed[:, row], row])
            for row in np.flatnonzero(space.choices).tolist()
        ]
        if space.conditional:
            new.append(self._in_neglected_branch(z, exists, existed))
        return np.asarray(np.any(new, axis=0) if new else np.zeros(len(z), dtype=bool))

    def _in_neglected_branch(self, z: Array, exists: Mask, existed: Mask) -> Mask:
        """A branch that reads badly at first may be the best once its own numbers are tuned."""
        space, config = self.gp.space, self._config
        wanted = config.branch_readings + config.branch_share * len(existed)
        seldom = existed.sum(axis=0) < min(wanted, config.most_branch_readings)
        seldom &= space.free & (space.choices == 0) & ~existed.all(axis=0)
        if (found := exists[:, seldom].any(axis=1)).any():
            found &= ~coincide(space, z, self._taken, self.gp.output.scale).any(axis=1)
        return np.asarray(found)

    @property
    def has_untried(self) -> bool:
        return bool(self.untried(self._cloud[0].z).any())

    def next_point(self, unlike: Array, *, refine: bool, untried: bool) -> Array:
        """It is pending from then on. It is none of `unlike`, if the space has any other."""
        space, cloud = self.gp.space, self._cloud

        def best(cloud: tuple[Posterior, Array], count: int) -> Array:
            z, values = cloud[0].z, self._values(cloud)
            taken = coincide(space, z, unlike, self.gp.output.scale).any(axis=1)
            return z[np.lexsort((-values, ~self.untried(z) & untried, taken))[:count]]

        for _ in range(self._config.box_refinements * refine):
            parents = best(cloud, _PARENTS)
            children = self._around(np.resize(parents, (_CHILDREN, parents.shape[1])))
            cloud = self._assessed(np.vstack((parents, children)))
        if space.constrained and space.grid is not None:
            cloud = self._assessed(settable(space, best(cloud, _FINALISTS)))
        point = best(cloud, 1)
        self.condition_on_pending(point)
        return np.asarray(point[0])

    def unexplored(self) -> float:
        """By how much the best point away from the incumbent may be hoped to beat it."""
        if self.has_untried:
            return np.inf
        gp, (cloud, chances) = self.gp, self._cloud
        far = cloud.z[self._is_far(cloud) & (self._rng.random(len(chances)) < chances)]
        there = gp.at(np.vstack((self.incumbent, far)))
        luck = there.sample(_DRAWS, self._rng) - there.mean[:, None]
        draws = gp.warp.inverse(there.mean[:, None] + self._config.optimism * luck)
        return float(np.mean(draws[0] - draws.min(axis=0)))
