"""Exact and restricted maximum likelihood."""

import math

import numpy as np

from engine.catalogue import Choice, Number, method
from engine.numerics.ar1 import STATIONARY_START
from engine.numerics.ar1_likelihood import GRID, maximise_likelihood
from engine.regression import sources
from engine.regression.batch import Batch
from engine.regression.estimates import Estimates
from engine.regression.transformed import fit_at, log_likelihood, require_rows

GROUP = "Likelihood"
ORDERS = (Number("ar", "AR order", 1, 1, 1, whole=True), Number("ma", "MA order", 0, 0, 0, whole=True))


def likelihood_fit(batch: Batch, restricted: bool, asymptotic: bool = False) -> Estimates:
    require_rows(batch, spare=2)
    n, k, spacing, (_, moments, outcome) = batch.n, batch.k, batch.regressors.spacing, batch.projection
    powers = np.array([1.0] * k + [n - k] if restricted else [0.0] * k + [n])
    rho, rival = np.empty(batch.shape), np.empty((2, *batch.shape))
    steps, outcome = np.empty(batch.shape, np.int64), outcome.copy()
    maximise_likelihood(
        *moments, spacing.lengths, spacing.counts, powers, GRID, batch.tolerance, rho, rival, steps, outcome
    )
    fit = fit_at(batch, rho, STATIONARY_START, n if asymptotic else n - k, outcome)
    return Estimates(
        fit.estimate,
        fit.se,
        math.inf if asymptotic else n - k,
        n,
        outcome,
        ar=rho[None],
        iterations=steps,
        loglik=log_likelihood(batch, rho, fit, restricted),
        loglik_is_restricted=restricted,
        rival=rival,
    )


@method(
    "ml",
    title="ML",
    group=GROUP,
    cites=(sources.BEACH_MACKINNON, sources.HILDRETH_DENT, sources.ALPARGU),
    options=(*ORDERS, Choice("test", "Test", {"t": "t test", "z": "z test"})),
)
def ml(batch: Batch, ar: int, ma: int, test: str) -> Estimates:
    """Exact maximum likelihood estimates ρ with the coefficients; in short series its ρ is too low.

    The errors are Gaussian and stationary, with covariance σ² V. With b the GLS estimate and
    S = (y − X b)' V⁻¹ (y − X b), it takes the highest maximum over |ρ| ≤ 1 − 10⁻⁶ of

        log L = −n/2 × (log(2π S / n) + 1) − ½ log |V|

    `test=t` has Var b = S / (n − k) × (X'V⁻¹X)⁻¹ and t on n − k degrees of freedom, as R's
    `nlme::gls` does. `test=z` divides by n and uses the normal distribution. Both treat ρ as known;
    the `arima` of gretl and R does not, so its standard errors differ.
    """
    return likelihood_fit(batch, restricted=False, asymptotic=test == "z")


@method(
    "reml",
    title="REML",
    group=GROUP,
    cites=(sources.PATTERSON_THOMPSON, sources.ALPARGU),
    options=(*ORDERS, Choice("df", "Degrees of freedom", {"residual": "Residual, n − k"})),
    recommended=True,
)
def reml(batch: Batch, ar: int, ma: int, df: str) -> Estimates:
    """Restricted maximum likelihood has the least biased ρ of the usual methods, so its tests hold up best.

    With V and S as for `ml`, it takes the highest maximum over |ρ| ≤ 1 − 10⁻⁶ of

        log L = −(n − k)/2 × (log(2π S / (n − k)) + 1) − ½ log |V| − ½ log |X'V⁻¹X|

    Var b = S / (n − k) × (X'V⁻¹X)⁻¹, with t on n − k degrees of freedom, as in R's `nlme::gls`.
    This log-likelihood depends on the units of X: do not compare it between sets of regressors.
    """
    return likelihood_fit(batch, restricted=True)
