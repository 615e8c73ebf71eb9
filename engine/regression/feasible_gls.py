"""GLS at a ρ taken from the residuals. The three methods differ in what they do with the first row."""

import numpy as np

from engine.catalogue import Choice, Number, method
from engine.numerics.ar1 import DROP_FIRST_ROW, STATIONARY_START, ZERO_START
from engine.numerics.ar1_iteration import iterate_rho
from engine.problems import InputError
from engine.regression import sources
from engine.regression.batch import Batch
from engine.regression.estimates import Estimates
from engine.regression.transformed import fit_at, require_rows

GROUP = "Feasible GLS"
DEFAULT_BOUND = 0.9999
# Data are iterated to more digits than an experiment's samples, which takes more passes.
MOST_PASSES, MOST_SIMULATED_PASSES = 10_000, 1000
NEEDS_NEIGHBOURS = "It needs some rows that are one period apart."

# How each formula's denominator departs from `bounded`: in the drift, and in the two end rows.
DENOMINATORS = {
    "regress": (-1.0, 0.0),
    "r1": (0.0, 1.0),
    "w": (1.0, 0.0),
    "inner": (0.0, -1.0),
    "bounded": (0.0, 0.0),
}
ORDER = Number("ar", "AR order", 1, 1, 1, whole=True)
OPTIONS = (
    Choice(
        "rho",
        "Formula for ρ",
        {
            "regress": "Regression on the lag",
            "r1": "Autocorrelation",
            "w": "Regression on the lead",
            "inner": "Without the end rows",
            "bounded": "Half the end rows",
        },
    ),
    Choice("iterate", "Steps", {"yes": "Iterated", "no": "Two-step"}),
    ORDER,
    Number("bound", "Bound on ρ", DEFAULT_BOUND, 0, 1),
)


def feasible_gls(batch: Batch, start: int, formula: str, iterated: bool, bound: float) -> Estimates:
    nobs = batch.n - (start == DROP_FIRST_ROW)
    require_rows(batch, spare=2)
    spacing, (_, moments, outcome) = batch.regressors.spacing, batch.projection
    if not spacing.counts[0]:
        raise InputError(
            "No two rows are one period apart, so this method cannot estimate ρ. Use ML or REML."
        )
    rho, passes, outcome = np.empty(batch.shape), np.empty(batch.shape, np.int64), outcome.copy()
    drift, ends = DENOMINATORS[formula]
    most = 1 if not iterated else MOST_SIMULATED_PASSES if batch.is_simulated else MOST_PASSES
    iterate_rho(
        *moments, spacing.lengths, start, drift, ends, bound, batch.tolerance, most, rho, passes, outcome
    )
    fit = fit_at(batch, rho, start, nobs - batch.k, outcome)
    return Estimates(fit.estimate, fit.se, nobs - batch.k, nobs, outcome, ar=rho[None], iterations=passes)


@method(
    "prais-winsten",
    title="Prais-Winsten",
    group=GROUP,
    cites=(sources.PRAIS_WINSTEN, sources.SIEBRASSE, sources.ALPARGU),
    options=OPTIONS,
    cannot=NEEDS_NEIGHBOURS,
    recommended=True,
)
def prais_winsten(batch: Batch, rho: str, iterate: str, ar: int, bound: float) -> Estimates:
    """Estimates ρ from the residuals and corrects for it, keeping every row.

    Start from OLS. Take ρ from the untransformed residuals u, clip it to ± `bound`, and fit `gls`
    at that ρ. Stop there with `iterate=no`; otherwise repeat until ρ settles.

        ρ = Σ u[t] u[t−1] / D

    | `rho` | D is the sum of u[t]² over |
    |---|---|
    | `regress` | t = 1 … n − 1, as in gretl |
    | `r1` | t = 1 … n |
    | `w` | t = 2 … n |
    | `inner` | t = 2 … n − 1, as in Siebrasse and Alpargu |
    | `bounded` | t = 1 … n, with the first and last halved (Siebrasse's 2.40) |

    Standard errors treat ρ as known, and tests use t on n − k degrees of freedom.
    """
    return feasible_gls(batch, STATIONARY_START, rho, iterate == "yes", bound)


@method(
    "cochrane-orcutt",
    title="Cochrane-Orcutt",
    group=GROUP,
    cites=(sources.COCHRANE_ORCUTT, sources.SIEBRASSE),
    options=OPTIONS,
    cannot=NEEDS_NEIGHBOURS,
)
def cochrane_orcutt(batch: Batch, rho: str, iterate: str, ar: int, bound: float) -> Estimates:
    """Corrects for ρ but drops the first row, which costs much precision when a regressor trends.

    As `prais-winsten`, on the n − 1 transformed rows t = 2 … n. Tests use t on n − 1 − k degrees
    of freedom. The constant is that of the original equation.
    """
    return feasible_gls(batch, DROP_FIRST_ROW, rho, iterate == "yes", bound)


@method(
    "nonstationary-start",
    title="Nonstationary start",
    group=GROUP,
    cites=(sources.SIEBRASSE,),
    options=(ORDER,),
    cannot=NEEDS_NEIGHBOURS,
)
def nonstationary_start(batch: Batch, ar: int) -> Estimates:
    """Corrects for ρ on the view that the errors began with the sample, so the first row stays as it is.

    Minimises u[1]² + Σ (u[t] − ρ u[t−1])², by alternating least squares for ρ (the `regress`
    formula, clipped to ±0.9999) and for the coefficients. Tests use t on n − k degrees of freedom.
    """
    return feasible_gls(batch, ZERO_START, "regress", True, DEFAULT_BOUND)
