"""With a map: each residual as a linear function of just the parameters that affect it."""

import numpy as np

from sa_engine.arrays import Array, Mask, row_dots
from sa_engine.methods.model.residuals.kernel import Sample

_RIDGE = 0.01


class MappedTrend:
    """The surrogate takes what this leaves, so a curve, or a link that the map lacks, is learnt."""

    def __init__(self, sample: Sample, targets: Array, links: Mask) -> None:
        """`links` has a row for each parameter, and a column for each residual."""
        distances = row_dots(sample.u, sample.u)
        roots = (1 + distances**2 / 16 + sample.heights**2 / 100) ** -0.5
        terms, weighted = _terms(sample.u) * roots[:, None], targets * roots[:, None]
        products, moments, size = terms.T @ terms, terms.T @ weighted, terms.shape[1]
        self.weights, self._doubt = np.zeros_like(moments), np.zeros((size, size))
        patterns, which = np.unique(np.packbits(links, axis=0), axis=1, return_inverse=True)
        for pattern in range(patterns.shape[1]):
            columns = np.flatnonzero(which.ravel() == pattern)
            rows = np.flatnonzero(np.append(True, links[sample.owners, columns[0]]))
            ridge = _RIDGE * len(rows) / size * np.eye(len(rows))
            inverse = np.linalg.inv(products[np.ix_(rows, rows)] + ridge)
            own = moments[np.ix_(rows, columns)]
            self.weights[np.ix_(rows, columns)] = found = inverse @ own
            misfit = max(float((weighted[:, columns] ** 2).sum() - np.vdot(own, found)), 0.0)
            self._doubt[np.ix_(rows, rows)] += inverse * misfit / len(targets)

    def __call__(self, u: Array) -> Array:
        return np.asarray(_terms(u) @ self.weights)

    def variance(self, u: Array) -> Array:
        """Summed over the residuals."""
        terms = _terms(u)
        return row_dots(terms @ self._doubt, terms)


def _terms(u: Array) -> Array:
    return np.column_stack((np.ones(len(u)), u))
