"""Least squares where ρ is ignored or known."""

import numpy as np

from engine.catalogue import Number, method
from engine.numerics.ar1 import STATIONARY_START, ZERO_START
from engine.problems import InputError
from engine.regression import sources
from engine.regression.batch import Batch
from engine.regression.estimates import Estimates
from engine.regression.transformed import fit_at, log_likelihood, require_rows

GROUP = "Least squares"


@method("ols", title="OLS", group=GROUP, cites=(sources.ALPARGU,), recommended=True)
def ols(batch: Batch) -> Estimates:
    """Ordinary least squares ignores autocorrelation, so its intervals are usually too narrow.

    With residuals e and k coefficients, the constant included:

        b = (X'X)⁻¹ X'y,    Var b = e'e / (n − k) × (X'X)⁻¹

    Tests and intervals use t on n − k degrees of freedom.
    """
    require_rows(batch, spare=1)
    rho, outcome, df = np.zeros(batch.shape), batch.projection.outcome.copy(), batch.n - batch.k
    fit = fit_at(batch, rho, STATIONARY_START, df, outcome)
    return Estimates(fit.estimate, fit.se, df, batch.n, outcome, loglik=log_likelihood(batch, rho, fit))


@method(
    "gls",
    title="GLS",
    group=GROUP,
    cites=(sources.AITKEN, sources.ALPARGU),
    options=(Number("rho", "Known ρ", None, -1, 1, unset="the true errors, in an experiment"),),
    cannot="On data it needs a value of ρ.",
)
def gls(batch: Batch, rho: float | None) -> Estimates:
    """Generalised least squares is exact when ρ is known, which makes it the yardstick in experiments.

    Least squares on transformed rows, for y and every column of X, the constant too:

        z*[1] = √(1 − ρ²) z[1],    z*[t] = z[t] − ρ z[t−1]
        Var b = S / (n − k) × (X*'X*)⁻¹

    S is the residual sum of squares of that regression, and tests use t on n − k degrees of
    freedom. In an experiment whose errors start at zero, the true transform keeps z[1] as it is.
    """
    require_rows(batch, spare=1)
    start = STATIONARY_START
    if rho is None:
        if batch.true_errors is None:
            raise InputError(
                "GLS needs a known ρ. Give one, as in gls:rho=0.5, or let Prais-Winsten estimate it."
            )
        rho = batch.true_errors.rho
        start = ZERO_START if batch.true_errors.starts_at_zero else STATIONARY_START
    known, outcome, df = np.full(batch.shape, rho), batch.projection.outcome.copy(), batch.n - batch.k
    fit = fit_at(batch, known, start, df, outcome)
    return Estimates(fit.estimate, fit.se, df, batch.n, outcome, ar=known[None], ar_is_estimated=False)
