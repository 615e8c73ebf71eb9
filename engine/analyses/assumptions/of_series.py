"""This module warns where a series differs from those on which a unit-root test's p-value is simulated."""

from dataclasses import replace

import numpy as np
from scipy import special

from engine.analyses.assumptions.cycles import CycleRemedies
from engine.analyses.assumptions.false_positives import TOO_OFTEN, ar1_tiles, rough_rate
from engine.analyses.assumptions.innovations import Ar1Fit
from engine.analyses.assumptions.model_checks import is_of_model, signs_in
from engine.analyses.assumptions.noisy_walk import fit_noisy_walks
from engine.analyses.assumptions.regressors import NEARLY_EXACT, nearly_exact_fits
from engine.analyses.assumptions.signs import LEVEL
from engine.analyses.common.prepared import prepare
from engine.analyses.common.series import OF_FORMULA, changes_in, follows_a_formula
from engine.catalogue.method import ConfiguredMethod
from engine.catalogue.result import Result
from engine.critical_values.series_nulls import at_simulated_length, has_stationary_null
from engine.data.model import Model
from engine.errors import InputError
from engine.methods.series.batch import SeriesBatch
from engine.numerics.jit import Floats
from engine.numerics.outcome import FAILED
from engine.report.table import fixed

ADJUST = "Test a seasonally adjusted series."
FEWEST_CHECKED, TILES, HIGHEST_STATIONARY = 12, 16, 0.95
# Below this share of periods with a change, a series is a few steps and not a walk.
FEW_CHANGES = 0.25


def _slowest_fading(fit: Ar1Fit) -> float:
    """Return ρ, or the larger root of AR(2) errors where the second lag plainly adds to the persistence."""
    e = fit.batch.rows.residuals[0]
    first, second = np.linalg.lstsq(np.column_stack([e[1:-1], e[:-2]]), e[2:])[0]
    if second > 2 / np.sqrt(len(e)):
        return max(fit.rho.item(), float(first + np.sqrt(first**2 + 4 * second)) / 2)
    return float(fit.rho.item())


def _shift_in_variance(innovations: Floats) -> tuple[int, float] | None:
    """Return the row at which the innovations' size shifts, and its ratio after to before, if it does."""
    sizes, n = np.abs(innovations), len(innovations)
    drift = np.abs(np.cumsum(sizes - sizes.mean())[:-1]) / (sizes.std() * np.sqrt(n))
    row = int(drift.argmax()) + 1
    ratio = float(sizes[row:].mean() / sizes[:row].mean())
    # The correction of Stephens (1970) makes Kolmogorov's limit hold in a short series.
    is_shown = (
        special.kolmogorov(drift.max() * (1 + 0.12 / np.sqrt(n) + 0.11 / n) + 0.4 / np.sqrt(n)) < 2 * LEVEL
    )
    return (row, ratio) if is_shown and not 2 / 3 < ratio < 3 / 2 else None


def _too_persistent(test: ConfiguredMethod, found: Result, n: int, rho: float, critical: float) -> list[str]:
    """Warn if a test of stationarity too often rejects stationary series as autocorrelated as this one."""
    test, length = at_simulated_length(test, found, n)
    rho = min(rho, HIGHEST_STATIONARY)
    series = ar1_tiles(np.arange(length), rho, TILES)
    rate = float(np.mean(test.run(SeriesBatch(series, lambda _: [])).values["tau"] > critical))
    if rate <= TOO_OFTEN:
        return []
    return [
        f"It also rejects about {rough_rate(rate)} of stationary series whose autocorrelation is "
        f"{fixed(rho, 2)}, and this one is at least as persistent. "
        "So its rejection alone does not show a unit root."
    ]


def _as_regression(test: ConfiguredMethod, model: Model) -> Model:
    if test.settings.get("trend") != "ct":
        return model
    return replace(
        model, names=(*model.names, "trend"), x=np.column_stack([model.x, np.arange(len(model.y))])
    )


@np.errstate(all="ignore")
def series_warnings(
    test: ConfiguredMethod, model: Model, found: Result, p: float, critical: float
) -> list[str]:
    """Return what would make this test's p-value wrong. `critical` is its 5% point."""
    n = len(model.y)
    if np.count_nonzero(np.diff(model.y)) < FEW_CHANGES * (n - 1):
        return [
            f"The series has {changes_in(model)}. The p-value is for one that moves all the time, and is not "
            "promised here."
        ]
    if follows_a_formula(model.y):
        return [f"The series {OF_FORMULA}"]
    try:
        batch = prepare(_as_regression(test, model)).batch
    except InputError:
        return []
    if batch.projection.outcome.item() >= FAILED or nearly_exact_fits(batch)[0]:
        return [NEARLY_EXACT]
    if n < FEWEST_CHECKED or not (fit := Ar1Fit.of(batch)) or not fit.is_fitted[0]:
        return []
    signs = list(filter(is_of_model, signs_in(batch, model.time, CycleRemedies(ADJUST, ADJUST))[0]))
    warnings = [
        f"The series has {sign.noun} {sign.detail}, which can decide the test. Check that value, and test "
        "the periods before and after it apart."
        if sign.kind == "outlier"
        else f"The series seems to have {sign.noun}, and the p-value is not promised then. {ADJUST}"
        for sign in signs
    ]
    if not signs and (shift := _shift_in_variance(fit.innovations[0])):
        remedy = "Logs often steady them." if model.y.min() > 0 else "Test the two parts apart."
        warnings.append(
            f"The series' movements become {'larger' if shift[1] > 1 else 'smaller'} at about "
            f"{model.time.labels[shift[0]]}, and the p-value is not promised then. {remedy}"
        )
    if p >= 0.1 or test.traits.is_told_noise:  # What follows only ever makes a test reject too often.
        return warnings
    if has_stationary_null(test):
        return warnings + _too_persistent(test, found, n, _slowest_fading(fit), critical)
    if not signs and (theta := fit_noisy_walks(fit).ma.item()) < 0:
        warnings.append(
            f"A random walk plus noise fits too: the changes have an MA coefficient of {fixed(theta, 2)}. "
            "This test rejects such series far too often, though they have a unit root. See if the result "
            "holds with more lags."
        )
    return warnings
