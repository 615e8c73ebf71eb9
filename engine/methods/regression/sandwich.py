"""This gives OLS a variance built from its residuals, and warns of designs on which such a variance fails."""

import math
from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from engine.catalogue.estimates import Estimates
from engine.errors import listed
from engine.methods.regression import rowwise
from engine.methods.regression.batch import Batch
from engine.numerics.jit import Floats, Integers
from engine.numerics.outcome import Outcome

# A variance under this share of the usual one is rounding error.
VANISHED_BELOW = 1e-13
# Under this share of the true variance, a 5% test rejects over 15% of the time.
TOO_SMALL_BELOW = 0.5
NO_OVERALL_TEST = (
    "There is no overall test, because the slopes' variance is singular: some rows are fitted exactly, and "
    "leave no residual to measure it by. REML has such a test."
)


class Sandwich(NamedTuple):
    """This says how a method turns residuals[sample, time] into a covariance in the orthonormal basis."""

    covariance_from: Callable[[Floats], Floats]
    reach: float  # About how many rows it sums over at once. It is 0 where leverage is corrected for.
    own_weights: Floats | float = 1.0  # The weight that it gives to each row's own square.
    rank: float = math.inf  # The highest rank that the covariance can have.


def _leverage_cautions(batch: Batch, sandwich: Sandwich) -> list[str]:
    """Name the coefficients whose variance would average far too little even with independent errors."""
    basis, inverse = batch.rows.basis[0], batch.rows.inverse[0]
    leverage = (basis**2).sum(axis=0)
    if leverage.max() * sandwich.reach < 0.4:
        return []
    # Residuals lack the errors' part along each regressor, so those parts are what the variance loses.
    weights, lost = (inverse @ basis) ** 2, sandwich.covariance_from(basis).sum(axis=0)
    shares = (weights * sandwich.own_weights).sum(axis=1) - np.einsum("ji,il,jl->j", inverse, lost, inverse)
    shares /= weights.sum(axis=1)
    short = [j for j in range(batch.first_slope, batch.k) if shares[j] < TOO_SMALL_BELOW]
    if not short:
        return []
    names = listed(batch.regressors.names[j] for j in short)
    cause = "few rows of high leverage, whose residuals the fit pulls towards zero"
    if all(weights[j, leverage > 1 - 1e-8].sum() > 0.5 * weights[j].sum() for j in short):
        cause = "a single row of leverage 1, which is fitted exactly and leaves no residual"
    least = math.sqrt(max(shares[short].min(), 0))
    return [
        f"Its standard errors and p-values are far too small for {names}, and so is the p-value of any "
        f"overall test. Such a coefficient rests on {cause}. Even with independent errors, a standard error "
        f"here is about {least:.0%} of the true one. Use REML, which takes the variance from all the rows."
    ]


def _without_vanished(batch: Batch, result: Estimates) -> Estimates:
    """Leave out each standard error that only rounding keeps from zero, and keep the others."""
    usual = (batch.regressors.inverse**2).sum(axis=2).swapaxes(0, 1) * batch.residual_squares / batch.n
    has_vanished = ~(result.se**2 > VANISHED_BELOW * usual) & np.isfinite(usual)
    is_mended = (result.outcome == Outcome.BREAKDOWN) & has_vanished.any(axis=0)
    names = [name for name, own in zip(batch.regressors.names, has_vanished, strict=True) if own.any()]
    caution = (
        f"There is no standard error for {listed(names)}: the rows that decide such a coefficient are fitted "
        "exactly, as where y stays constant."
    )
    return replace(
        result,
        se=np.where(has_vanished, np.nan, result.se),
        outcome=np.where(is_mended, Outcome.FITTED, result.outcome),
        cautions=lambda: [*([caution] if names else []), *result.cautions()],
    )


def sandwich_estimates(
    batch: Batch, sandwich: Sandwich, df: int, note: str = "", outcome: Integers | None = None
) -> Estimates:
    """Return OLS's estimates with the sandwich's standard errors, on `df` degrees of freedom."""
    fit = rowwise.BasisFit.at_ols(batch, outcome)
    fit.covariance[:] = sandwich.covariance_from(batch.rows.residuals)
    tests = rowwise.overall_tests(batch, batch.rows.coordinates, fit.covariance, df, VANISHED_BELOW)

    def cautions() -> list[str]:
        is_expected = 1 < batch.slopes <= sandwich.rank
        return [NO_OVERALL_TEST] if is_expected and np.isnan(tests["overall"]().statistic).any() else []

    result = rowwise.estimates(
        batch,
        fit,
        df,
        tests=tests,
        notes=lambda: [note] if note else [],
        cautions=cautions,
        design_cautions=lambda: _leverage_cautions(batch, sandwich),
    )
    return result if batch.is_simulated else _without_vanished(batch, result)
