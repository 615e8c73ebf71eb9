"""Least squares on AR(1)-transformed rows: the last step of every AR(1) method."""

from typing import NamedTuple

import numpy as np

from engine.numerics import ar1
from engine.numerics.jit import Floats, Integers
from engine.problems import InputError, counted
from engine.regression.batch import Batch


class TransformedFit(NamedTuple):
    estimate: Floats
    se: Floats
    pivots: Floats


def require_rows(batch: Batch, spare: int) -> None:
    """Refuse a sample with fewer than `spare` rows beyond one for each coefficient."""
    if batch.n < batch.k + spare:
        raise InputError(
            f"With {counted(batch.k, 'coefficient')} this method needs at least {batch.k + spare} rows, "
            f"and there are {batch.n}. Use more rows or fewer regressors."
        )


def fit_at(batch: Batch, rho: Floats, start: int, divisor: float, outcome: Integers) -> TransformedFit:
    """GLS at each sample's ρ, with variance S / divisor. A breakdown is marked in `outcome`."""
    x, (coordinates, moments, _) = batch.regressors, batch.projection
    fit = TransformedFit(*(np.empty((rows, *batch.shape)) for rows in (x.k, x.k, x.k + 1)))
    ar1.gls(*moments, coordinates, x.inverse, x.spacing.lengths, rho, start, float(divisor), *fit, outcome)
    return fit


def log_likelihood(batch: Batch, rho: Floats, fit: TransformedFit, restricted: bool = False) -> Floats | None:
    """Of stationary Gaussian AR(1) errors, with the constants of R's `nlme::gls`."""
    if batch.is_simulated:
        return None
    x = batch.regressors
    df = x.n - x.k if restricted else x.n
    with np.errstate(divide="ignore", invalid="ignore"):  # Failed samples hold anything.
        deviance: Floats = df * (np.log(2 * np.pi * fit.pivots[-1] / df) + 1)
        deviance += ar1.log_determinant(rho, x.spacing.lengths, x.spacing.counts)
        if restricted:
            deviance += np.log(fit.pivots[:-1]).sum(axis=0) + x.log_determinant
    return -deviance / 2
