"""This module detects errors that are a random walk plus noise, which AR(1) takes for mildly correlated."""

from typing import NamedTuple

import numpy as np

from engine.analyses.assumptions.innovations import Ar1Fit
from engine.analyses.assumptions.signs import Sign
from engine.numerics.jit import Floats

# The changes of such a series are MA(1). At −1 there is no walk, and near 0 there is no noise.
MA_GRID = np.array([-1, -0.97, -0.94, -0.9, -0.85, -0.8, -0.75, -0.7, -0.6, -0.5, -0.4, -0.3, -0.2, 0])
HARMLESS_MA = -0.25
# A t ratio over FOUND_ABOVE is in doubt if such errors take it below SAFE_ABOVE and SHRUNK_BELOW of itself.
FOUND_ABOVE, SAFE_ABOVE, SHRUNK_BELOW = 1.9, 4.0, 0.85
WANDERING = Sign(
    "autocorrelation",
    "a level that wanders under noise",
    "That fits better than AR(1) errors do, and it can pass for a trend or an effect. See if the result "
    "holds when REML has an MA order of 1 (reml:ma=1).",
)


class NoisyWalk(NamedTuple):
    """This is the fit of random-walk-plus-noise errors to each series of a batch."""

    ma: Floats  # The MA coefficient of the changes. It is NaN where AR(1) errors fit better.
    t_ratios: Floats  # [series, slope]


def fit_noisy_walks(fit: Ar1Fit) -> NoisyWalk:
    """Fit random-walk-plus-noise errors by REML. A sine transform makes their MA(1) changes independent."""
    from scipy import fft  # Slow to import.

    batch, rows, n = fit.batch, fit.batch.rows, fit.batch.n
    sines = fft.dst(np.diff(np.vstack([rows.basis[0, 1:], rows.residuals])), type=1, norm="ortho")
    (x, y), to_slopes, spare = np.split(sines, [batch.slopes]), rows.inverse[0, 1:, 1:], n - batch.k
    deviances, t_ratios = [], []
    for theta in MA_GRID:
        variances = 1 + theta**2 + 2 * theta * np.cos(np.pi * np.arange(1, n) / n)
        covariance, products = np.linalg.inv(x / variances @ x.T), y / variances @ x.T
        squares = y**2 @ (1 / variances) - (products @ covariance * products).sum(axis=1)
        determinants = np.log(variances).sum() - np.log(n) - np.linalg.slogdet(covariance)[1]
        deviances.append(spare * np.log(squares) + determinants)
        slopes = (rows.coordinates[:, 1:] + products @ covariance) @ to_slopes.T
        t_ratios.append(
            slopes / np.sqrt(np.outer(squares / spare, (to_slopes @ covariance * to_slopes).sum(axis=1)))
        )
    best = np.argmin(deviances, axis=0)
    is_better = (np.min(deviances, axis=0) < fit.deviance) & (best > 0) & (MA_GRID[best] < HARMLESS_MA)
    return NoisyWalk(
        np.where(is_better, MA_GRID[best], np.nan), np.array(t_ratios)[best, np.arange(len(best))]
    )


def wandering_level(fit: Ar1Fit) -> dict[int, Sign]:
    """Find the series in which a random walk plus noise fits better than AR(1), and would undo a finding."""
    batch = fit.batch
    if batch.regressors.spacing.has_gaps or batch.lag_of_y or not (batch.first_slope and batch.slopes):
        return {}
    if not ((before := np.abs(fit.t_ratios)) > FOUND_ABOVE).any():
        return {}
    walk = fit_noisy_walks(fit)
    is_undone = (before > FOUND_ABOVE) & (
        np.abs(walk.t_ratios) < np.minimum(SAFE_ABOVE, SHRUNK_BELOW * before)
    )
    return dict.fromkeys(np.flatnonzero(np.isfinite(walk.ma) & is_undone.any(axis=1)).tolist(), WANDERING)
