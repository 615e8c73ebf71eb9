"""Tests of one sample's OLS residuals. Lags are by period, so gaps keep their spacing."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import special

from engine.data.timeline import lagged
from engine.errors import InputError, counted
from engine.methods.diagnostics.durbin_watson import durbin_watson, durbin_watson_p
from engine.numerics.jit import Floats, Integers

MOST_WHITE_NUMBERS = 50_000_000


class Residuals(NamedTuple):
    values: Floats
    basis: Floats  # The orthonormal regressors, [column, time].
    periods: Integers
    lags: int


class Statistic(NamedTuple):
    value: float
    p: float
    df: float = math.nan

    @classmethod
    def chi_squared(cls, value: float, df: int) -> "Statistic":
        return cls(float(value), float(special.chdtrc(df, value)), df)


@dataclass(frozen=True)
class Diagnostic:
    title: str
    null: str
    compute: Callable[[Residuals], Statistic]


def usual_lags(rows: int) -> int:
    """Return how many lags are tested unless the user says."""
    return min(4, max(1, rows // 8))


def autocorrelations(values: Floats, periods: Integers, lags: int) -> Floats:
    """About the mean, at lags 1 … `lags`."""
    centred = values - values.mean()
    products = [centred @ lagged(centred, periods, lag, absent=0.0) for lag in range(1, lags + 1)]
    return np.asarray(np.array(products) / (centred @ centred))


def _span(rows: Floats) -> Floats:
    """An orthonormal basis of rows[column, time], without the redundant ones."""
    lengths = np.linalg.norm(rows, axis=1)
    kept = lengths > 1e-12 * lengths.max()
    _, values, directions = np.linalg.svd(rows[kept] / lengths[kept, None], full_matrices=False)
    return np.asarray(directions[values > 1e-9 * values[0]])


def _variance_test(e: Residuals, explaining: Floats) -> Statistic:
    """n R² from e² on a constant and these columns."""
    n, squares = len(e.values), e.values**2 - (e.values**2).mean()
    span = _span(np.vstack([np.ones(n), explaining]))
    if len(span) == 1:
        raise InputError("It needs a regressor for the variance to follow.")
    if len(span) >= n:
        raise InputError(f"It has as many terms as the {n} rows. Use fewer regressors.")
    if not squares @ squares > 1e-24 * (e.values**4).sum():
        raise InputError("The residuals are all of one size, so there is nothing to test.")
    return Statistic.chi_squared(n * ((span @ squares) ** 2).sum() / (squares @ squares), len(span) - 1)


def _durbin_watson(e: Residuals) -> Statistic:
    if len(e.values) < len(e.basis) + 2 or not (np.diff(e.periods) == 1).any():
        raise InputError("It needs two more rows than coefficients, and some rows that are one period apart.")
    d = durbin_watson(e.values, e.periods)
    return Statistic(d, durbin_watson_p(d, e.basis, e.periods))


def _breusch_godfrey(e: Residuals) -> Statistic:
    n, k = len(e.values), len(e.basis)
    if n <= k + e.lags:
        remedy = f"Use at most {counted(n - k - 1, 'lag')}." if n > k + 1 else "Use fewer regressors."
        raise InputError(
            f"With {counted(e.lags, 'lag')} it needs {k + e.lags + 1} rows, and there are {n}. {remedy}"
        )
    span = _span(
        np.vstack([e.basis, *(lagged(e.values, e.periods, lag, absent=0.0) for lag in range(1, e.lags + 1))])
    )
    if len(span) == k:
        raise InputError("No two rows are within that many periods. Use more lags.")
    return Statistic.chi_squared(n * ((span @ e.values) ** 2).sum() / (e.values @ e.values), len(span) - k)


def _ljung_box(e: Residuals) -> Statistic:
    n = len(e.values)
    pairs = np.array([lagged(np.ones(n), e.periods, lag, absent=0.0).sum() for lag in range(1, e.lags + 1)])
    if not (seen := pairs > 0).any():
        raise InputError("No two rows are within that many periods. Use more lags.")
    r = autocorrelations(e.values, e.periods, e.lags)
    return Statistic.chi_squared(n * (n + 2) * (r[seen] ** 2 / pairs[seen]).sum(), int(seen.sum()))


def _white(e: Residuals) -> Statistic:
    (k, n), (left, right) = e.basis.shape, np.triu_indices(len(e.basis))
    if k > 40 or len(left) * n > MOST_WHITE_NUMBERS:
        raise InputError("There are too many regressors for all their products. Use Breusch-Pagan.")
    return _variance_test(e, np.vstack([e.basis, e.basis[left] * e.basis[right]]))


def _jarque_bera(e: Residuals) -> Statistic:
    z = (e.values - e.values.mean()) / e.values.std()
    return Statistic.chi_squared(len(z) * ((z**3).mean() ** 2 / 6 + ((z**4).mean() - 3) ** 2 / 24), 2)


DIAGNOSTICS = {
    "dw": Diagnostic("Durbin-Watson", "No positive autocorrelation", _durbin_watson),
    "breusch-godfrey": Diagnostic("Breusch-Godfrey", "No autocorrelation", _breusch_godfrey),
    "ljung-box": Diagnostic("Ljung-Box", "No autocorrelation", _ljung_box),
    "breusch-pagan": Diagnostic("Breusch-Pagan", "Constant variance", lambda e: _variance_test(e, e.basis)),
    "white": Diagnostic("White", "Constant variance", _white),
    "jarque-bera": Diagnostic("Jarque-Bera", "Normal errors", _jarque_bera),
}
