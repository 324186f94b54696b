"""A robust likelihood: a reading that the others contradict gets a variance of its own.

They are taken greedily by their leave-one-out residuals, as in Ament et al. (2024), "Robust
Gaussian processes via relevance pursuit".
"""

import numpy as np
from scipy.linalg import lapack

from sa_engine.arrays import Array
from sa_engine.methods.model.surrogate.likelihood import Layout


def outlier_variances(
    layout: Layout, factor: Array, targets: Array, from_twin: Array
) -> tuple[Array, Array]:
    """What to add to each reading's variance, and the weights of the mean once that is done."""
    config, n = layout.output.config, len(targets)
    variances, removed = np.zeros(n), np.empty((0, n))
    if not layout.robust:
        return variances, lapack.dpotrs(factor, targets, lower=1)[0]
    root = lapack.dtrtri(factor, lower=1)[0]
    alpha, precision = (root @ targets) @ root, np.einsum("ij,ij->j", root, root)
    limit = (config.outlying * (1 + 10 / n)) ** 2
    for _ in range(int(config.most_outliers * n)):
        residuals = alpha / precision
        true = from_twin < np.abs(residuals) / 2  # it has repeated
        surprise = residuals * alpha * ((variances == 0) & ~true)
        worst = int(surprise.argmax())
        if surprise[worst] <= limit:
            break
        # The farther out it lies, the less it pulls.
        variances[worst] = ((surprise[worst] / limit) ** 2 - 1) / precision[worst]
        column = root[:, worst] @ root - removed[:, worst] @ removed
        weight = 1 / (1 / variances[worst] + precision[worst])
        alpha = alpha - column * (weight * alpha[worst])
        precision = np.maximum(precision - weight * column**2, 1e-12 * precision)
        removed = np.vstack((removed, column * np.sqrt(weight)))
    return variances, alpha
