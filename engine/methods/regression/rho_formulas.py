"""These methods fit GLS at other estimates of ρ: those that Hildreth and Dent compared, and Hildreth-Lu's."""

import numpy as np

from engine.catalogue.estimates import Estimates
from engine.catalogue.traits import Traits
from engine.errors import InputError
from engine.methods import citations
from engine.methods.regression.batch import Batch, Regressors
from engine.methods.regression.estimator import estimator
from engine.methods.regression.feasible_gls import DEFAULT_BOUND, GROUP, ITERATED
from engine.methods.regression.lag_of_y import iterated_gls
from engine.methods.regression.likelihood_maximum import search_rho
from engine.methods.regression.requirements import NO_GAPS, require_no_gaps, require_rows
from engine.methods.regression.transformed import gls_at
from engine.numerics.ar1 import DROP_FIRST_ROW, STATIONARY_START
from engine.numerics.ar1_likelihood import GRID
from engine.numerics.autoregression import durbin_rho
from engine.numerics.jit import Floats, Integers
from engine.numerics.moments import CONSTANT, LINEAR, QUADRATIC
from engine.numerics.outcome import FAILED, Outcome

OTHER_RHO = "Other estimates of ρ"
ONE_STEP = Traits(rho="followed", is_one_step=True)
TABULATED = np.linspace(-0.9, 0.9, 19)


def _gls_at_clipped(batch: Batch, rho: Floats, outcome: Integers) -> Estimates:
    """Return GLS at a clipped ρ. The result still reports ρ as it was estimated."""
    fitted = outcome < FAILED
    outcome = np.where(fitted & (np.abs(rho) > DEFAULT_BOUND), Outcome.CLIPPED, outcome)
    outcome[fitted & ~np.isfinite(rho)] = Outcome.NO_RHO
    clipped = np.clip(np.nan_to_num(rho), -DEFAULT_BOUND, DEFAULT_BOUND)
    return gls_at(batch, clipped, STATIONARY_START, outcome, ar=rho[None])


@estimator("hildreth-lu", traits=ITERATED, title="Hildreth-Lu", group=GROUP, cites=(citations.HILDRETH_LU,))
def hildreth_lu(batch: Batch) -> Estimates:
    """Searches all ρ for the best Cochrane-Orcutt fit, so it cannot stop at a local minimum.

    Takes the ρ within ±0.9999 that minimises the residual sum of squares of the transformed rows
    t = 2 … n, to full precision. Tests use t on n − 1 − k degrees of freedom.
    """
    require_rows(batch, spare=3)
    grid = GRID.clip(-DEFAULT_BOUND, DEFAULT_BOUND)
    rho, _, steps, outcome = search_rho(batch, [0.0] * batch.k + [batch.n - 1.0], grid, DROP_FIRST_ROW)
    return iterated_gls(batch, rho, DROP_FIRST_ROW, outcome, steps)


@estimator(
    "theil-nagar",
    traits=ONE_STEP,
    title="Theil-Nagar",
    group=OTHER_RHO,
    cites=(citations.THEIL_NAGAR, citations.HILDRETH_DENT),
    cannot=NO_GAPS,
)
def theil_nagar(batch: Batch) -> Estimates:
    """Takes ρ from the Durbin-Watson statistic, with a correction that suits smooth regressors.

        ρ = (n² (1 − d/2) + k²) / (n² − k²)

    d is the Durbin-Watson statistic of the OLS residuals. The coefficients are `gls` at ρ clipped
    to ±0.9999; ρ itself is reported unclipped.
    """
    require_rows(batch, spare=2)
    require_no_gaps(batch)
    n, k, d = batch.n, batch.k, batch.projection.moments[1][:, -1, CONSTANT] / batch.residual_squares
    return _gls_at_clipped(batch, (n**2 * (1 - d / 2) + k**2) / (n**2 - k**2), batch.projection.outcome)


@estimator(
    "durbin",
    traits=ONE_STEP,
    title="Durbin",
    group=OTHER_RHO,
    cites=(citations.DURBIN, citations.HILDRETH_DENT),
    cannot=NO_GAPS,
)
def durbin(batch: Batch) -> Estimates:
    """Takes ρ from a regression of y on its own lag, the regressors and their lags.

    ρ is the coefficient of y[t−1] when y[t] is regressed on y[t−1], x[t] and x[t−1], for t = 2 … n.
    Redundant columns, such as the lag of a trend, are dropped. The coefficients are `gls` at ρ
    clipped to ±0.9999; ρ itself is reported unclipped.
    """
    require_rows(batch, spare=2)
    require_no_gaps(batch)
    rho, outcome = np.empty(batch.size), batch.projection.outcome.flatten()
    durbin_rho(batch.rows.basis, batch.rows.residuals, rho, outcome)
    if not batch.is_simulated and outcome[0] == Outcome.NO_RHO:
        raise InputError(
            "Durbin's regression cannot tell the lag of y from the regressors and their lags. "
            "That lag may be a regressor already, or the rows too few. Use another method."
        )
    return _gls_at_clipped(batch, rho.reshape(batch.shape), outcome.reshape(batch.shape))


def mean_of_ml(x: Regressors, values: Floats = TABULATED) -> Floats:
    """Return Hildreth and Dent's φ(ρ), the approximate mean of ML's ρ (equation 33), as [ρ, tile, lane]."""
    below = np.tril(np.nan_to_num(x.moments.transpose(3, 0, 4, 1, 2)))
    constant, linear, quadratic = (below + np.tril(below, -1).swapaxes(-1, -2))[[CONSTANT, LINEAR, QUADRATIC]]
    neighbours, n, means = quadratic + linear / 2, x.n, []
    for rho in values:
        products = constant + (1 - rho) * linear + (1 - rho) ** 2 * quadratic
        products[x.dependent >= 0] = np.eye(x.k)
        v = (1 - rho**2) * np.linalg.inv(products)
        trace_h, trace = (neighbours * v).sum(axis=(-2, -1)), np.trace(v, axis1=-2, axis2=-1)
        means.append(n / (n + 1) * ((n - 1) * rho - trace_h) / (n - trace))
    return np.array(means)


@estimator(
    "adjusted-ml",
    traits=Traits(rho="followed"),
    title="Adjusted ML",
    group=OTHER_RHO,
    cites=(citations.HILDRETH_DENT,),
    cannot=NO_GAPS,
)
def adjusted_ml(batch: Batch) -> Estimates:
    """Removes about two thirds of the bias in ML's ρ, at the price of more variance.

    ρ* solves φ(ρ*) = ML's ρ, where φ approximates the mean of that estimate for these regressors:

        φ(ρ) = n / (n + 1) × ((n − 1) ρ − tr(X'HX V)) / (n − tr(X'X V))

    V = (1 − ρ²)(X*'X*)⁻¹, and H has ½ beside its diagonal. This is the paper's equation 33; its
    computing formula 39 has a slip. φ is tabulated at −0.9, −0.8, … 0.9 and inverted by straight
    lines, extended at the ends. The coefficients are `gls` at ρ* clipped to ±0.9999; ρ* itself is
    reported unclipped.
    """
    require_rows(batch, spare=2)
    require_no_gaps(batch)
    rho, _, _, outcome = search_rho(batch, [0.0] * batch.k + [float(batch.n)], GRID, STATIONARY_START)
    means = np.broadcast_to(batch.regressors.remembered(mean_of_ml), (len(TABULATED), *batch.shape))
    segment = (means[1:-1] <= rho).sum(axis=0)
    low, high = (np.take_along_axis(means, (segment + step)[None], axis=0)[0] for step in (0, 1))
    adjusted = np.where(high > low, TABULATED[segment] + 0.1 * (rho - low) / (high - low), np.nan)
    return _gls_at_clipped(batch, adjusted, np.where(outcome < FAILED, Outcome.FITTED, outcome))
