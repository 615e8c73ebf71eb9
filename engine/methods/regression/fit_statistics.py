"""This computes Durbin-Watson, R² and s² of a method's residuals y − X b, from the moments alone."""

import numpy as np

from engine.catalogue.estimates import Estimates
from engine.methods.regression.batch import Batch
from engine.numerics.jit import Floats
from engine.numerics.moments import CONSTANT


def _distance_from_ols(batch: Batch, fit: Estimates) -> Floats:
    """Return the estimates less OLS's, in the orthonormal basis Q, as [coefficient, tile, lane].

    The method's residuals are OLS's less Q times this.
    """
    inverse, point = batch.regressors.inverse, np.array(fit.estimate)
    for j in reversed(range(batch.k)):
        point[j] /= inverse[:, j, j]
        point[:j] -= np.moveaxis(inverse[:, :j, j], 1, 0) * point[j]
    return point - np.moveaxis(batch.projection.coordinates, 1, 0)


def fit_statistics(batch: Batch, fit: Estimates) -> dict[str, Floats]:
    """Return dw, r2 and s2 of a method that estimates every coefficient."""
    coordinates, (of_basis, of_residuals), _ = batch.projection
    shift, changes = _distance_from_ols(batch, fit), of_residuals[:, -1, CONSTANT].copy()
    for i in range(batch.k):
        changes -= 2 * shift[i] * of_residuals[:, i, CONSTANT]
        for j in range(i + 1):
            changes += (2 - (i == j)) * shift[i] * shift[j] * of_basis[:, i, j, CONSTANT]
    squares = batch.residual_squares + (shift**2).sum(axis=0)
    about_mean = batch.residual_squares + (coordinates[:, 1:] ** 2).sum(axis=1)
    return {"dw": changes / squares, "r2": 1 - squares / about_mean, "s2": squares / (batch.n - batch.k)}
