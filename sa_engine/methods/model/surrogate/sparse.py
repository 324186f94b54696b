"""More readings than an exact Gaussian process can afford, at a cost that is linear in them.

The *active* readings are conditioned on exactly. They are then the inducing points through which
all the others update that posterior, with a pair as a block: the partially independent training
conditional of Quiñonero-Candela and Rasmussen (2005).
"""

import numpy as np
from scipy.linalg import cho_solve, cholesky, lapack, solve_triangular

from sa_engine.arrays import Array, Mask, row_dots
from sa_engine.methods.model.data import Dataset
from sa_engine.methods.model.geometry import displacement
from sa_engine.methods.model.memory import Frame
from sa_engine.methods.model.pipeline import Output
from sa_engine.methods.model.surrogate.likelihood import JITTER, UNKNOWN_LEVEL, Likelihood

_BEST_TRIALS = 3  # more would pass their luck off as noise, or as drift
_NEAREST = _LATEST = 0.25  # of the active readings
_CHUNK = 500  # readings at a time, to bound the memory
_NEGLIGIBLE = 0.05  # the share of a direction's variance that the other readings could remove


def representative(data: Dataset, output: Output, frame: Frame, most: int) -> Mask:
    """Whole trials: the best, the latest, those nearest to the best, and the rest spread evenly."""
    if data.size <= most:
        return np.ones(data.size, dtype=bool)
    trial = np.cumsum(np.diff(data.keys, prepend=np.nan) != 0) - 1
    chosen = np.zeros(trial[-1] + 1, dtype=bool)
    best = frame.centre if output.box is None else data.points[data.values.argmin()]
    gaps = displacement(output.space, data.points, best) / frame.unit
    chosen[trial[np.argsort(data.values)[:_BEST_TRIALS]]] = True
    chosen[trial[-int(_LATEST * most) :]] = True
    chosen[trial[np.argsort(row_dots(gaps, gaps))[: int(_NEAREST * most / 2)]]] = True
    others, taken = np.flatnonzero(~chosen), int(chosen[trial].sum())
    count = len(others) * (most - taken) // (data.size - taken)
    chosen[others[np.linspace(0, len(others) - 1, max(count, 0)).astype(int)]] = True
    return np.asarray(chosen[trial])


class Remainder:
    """What the other readings add to the exact posterior, given its `factor` L and weights.

    With e = L⁻¹·k(X, z), the mean at z gains `weights`·k(X, z), and the covariance loses the
    products of `explaining`·e. `unexplained` is the trace in Titsias's (2009) bound, over the
    noise: it is large once the inducing points are too few for what the readings could show.
    """

    def __init__(
        self, active: Likelihood, factor: Array, alpha: Array, stds: Array, rest: Likelihood
    ) -> None:
        basis = _uncertain_directions(active.signal, factor, stds, len(rest.s))
        means, variances, neighbours = np.zeros((3, len(rest.s)))
        own_sources, sources = active.layout.data.sources, rest.layout.data.sources
        loadings = np.empty((len(rest.s), len(basis)))
        for start in range(0, len(rest.s), _CHUNK):
            rows = slice(start, start + _CHUNK + 1)  # one more, for a pair that the chunk would cut
            s = rest.s[rows]
            between = active.kernel.between(s, active.s).matrix
            alone, beside = active.kernel.along(s, s), active.kernel.along(s[:-1], s[1:])
            if active.discrepancy and sources is not None and own_sources is not None:
                added, which = active.discrepancy.added, sources[rows]
                between += added(between, which[:, None], own_sources)
                alone += added(alone, which, which)
                beside += added(beside, which[:-1], which[1:])
            explained = lapack.dtrtrs(factor, between.T, lower=1)[0].T
            means[rows], loadings[rows] = between @ alpha, explained @ basis.T
            variances[rows] = alone - row_dots(explained, explained)
            neighbours[rows][:-1] = beside - row_dots(explained[:-1], explained[1:])

        least = float((active.gram.matrix @ alpha).min())
        self.noise_stds = rest.noise_stds(np.maximum(means - least, 0))
        misses, layout, first = rest.targets - means, rest.layout, rest.layout.first
        # Where the level drifts, only the active readings say what it is.
        level = UNKNOWN_LEVEL * bool(layout.output.differences or active.drifts)
        own = self.noise_stds**2 + layout.plateaus + level
        own += 1e3 * JITTER * active.kernel.along(rest.s, rest.s)
        total = np.maximum(variances, 0) + own
        surprise = misses**2 / total / layout.output.config.outlying**2
        self.outliers: Array = np.maximum(surprise**2 - 1, 0) * total * layout.robust

        # What the inducing points cannot explain counts as noise, which a pair shares in part.
        unexplained = np.maximum(variances - row_dots(loadings, loadings), 0)
        self.unexplained = float(unexplained @ self.noise_stds**-2)
        own += self.outliers + unexplained
        shared = neighbours[first] - row_dots(loadings[:-1], loadings[1:])[first]
        shared += rest.shared(self.noise_stds) + level
        white = _whitened(np.column_stack((loadings, misses)), own, first, shared)
        products = white.T @ white
        root = cholesky(np.eye(len(basis)) + products[:-1, :-1], lower=True, check_finite=False)
        amounts = cho_solve((root, True), products[:-1, -1]) if len(basis) else np.empty(0)
        self.weights: Array = solve_triangular(factor, amounts @ basis, lower=True, trans="T")
        self.levels: Array = means + loadings @ amounts
        self.residuals: Array = rest.targets - self.levels
        self.explaining: Array = _removed(root) @ basis


def _uncertain_directions(gram: Array, factor: Array, stds: Array, others: int) -> Array:
    """Rows that take e to the covariance of f(z) with independent, standard normal unknowns."""
    explained = lapack.dtrtrs(factor, gram, lower=1)[0]
    sizes = np.sqrt(stds**2 + 1e5 * JITTER * gram.diagonal())
    doubt = (gram - explained.T @ explained) / np.outer(sizes, sizes)
    tolerance = _NEGLIGIBLE * min(len(gram) / others, 1)
    root, order, rank, _ = lapack.dpstrf(doubt, lower=1, tol=tolerance)
    if doubt.diagonal().max() <= tolerance:  # LAPACK takes the first pivot, however small
        return np.empty((0, len(gram)))
    kept = order[:rank] - 1
    rows = (np.tril(factor)[kept] - explained.T[kept]) / sizes[kept, None]
    return np.asarray(solve_triangular(root[:rank, :rank], rows, lower=True))


def _whitened(rows: Array, variances: Array, first: np.ndarray, shared: Array) -> Array:
    """By a covariance that is diagonal but for the pairs that begin at `first`. In place."""
    slopes = shared / variances[first]
    left = variances.copy()
    left[first + 1] = np.maximum(left[first + 1] - slopes * shared, 1e-12 * left[first + 1])
    rows[first + 1] -= slopes[:, None] * rows[first]
    rows /= np.sqrt(left)[:, None]
    return rows


def _removed(root: Array) -> Array:
    """Q, with Qᵀ·Q = I − A⁻¹, from the lower factor of the unknowns' new precision A."""
    if not len(root):
        return root
    inverse = lapack.dtrtri(root, lower=1)[0]
    return np.linalg.cholesky((1 + 1e-10) * np.eye(len(root)) - inverse.T @ inverse).T
