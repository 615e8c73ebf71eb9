"""These warnings follow from the regressors, or from how closely they fit, whatever the method."""

import numpy as np

from engine.analyses.common.prepared import Prepared
from engine.analyses.common.series import is_deterministic
from engine.data.seasons import is_seasonal
from engine.errors import listed
from engine.methods.regression.batch import Batch, by_sample
from engine.numerics.jit import Floats

FEWEST_ROWS, MOST_OF_ONE_ROW = 10, 0.6
# Residuals with less than the first share of y's variance are rounding error. Below the second share, they
# are so if they are also about as small as y's last decimal.
EXACT_BELOW, NEARLY_EXACT_BELOW = 1e-10, 1e-5
NEARLY_EXACT = (
    "The regressors fit y almost exactly, so the residuals may be only rounding error, and the tests then "
    "mean nothing. Check whether y was computed from them."
)


def _last_decimal(values: Floats) -> float:
    """Return the unit that all the values are multiples of, such as 0.01, or 0 if they are not rounded."""
    units = (10.0**-decimals for decimals in range(10))
    return next((unit for unit in units if np.abs(values / unit - np.round(values / unit)).max() < 1e-4), 0.0)


@np.errstate(all="ignore")
def nearly_exact_fits(batch: Batch) -> list[bool]:
    """Say of each series whether its residuals are no more than the rounding of a y that was computed."""
    y, residuals = by_sample(batch.y), batch.rows.residuals
    shares = (residuals**2).mean(axis=1) / y.var(axis=1)
    return [
        share < EXACT_BELOW
        or (share < NEARLY_EXACT_BELOW and bool(np.abs(residuals[i]).max() <= 2 * _last_decimal(y[i])))
        for i, share in enumerate(shares.tolist())
    ]


def measured_slopes(batch: Batch) -> list[int]:
    """Return the places of the regressors that are not a trend, a dummy or a season."""
    x = batch.regressors
    return [
        j
        for j in range(batch.first_slope, batch.k)
        if not (is_seasonal(x.names[j]) or is_deterministic(x.values[0, j, :, 0]))
    ]


def dominant_rows(prepared: Prepared) -> list[str]:
    """Warn of slopes that one row decides, unless it is that row's own dummy that does so."""
    model, batch, found = prepared.model, prepared.batch, dict[str, list[str]]()
    basis = batch.rows.basis[0]
    shares, leverage = (batch.rows.inverse[0] @ basis) ** 2, (basis**2).sum(axis=0)
    for j in range(batch.first_slope, batch.k if batch.n >= FEWEST_ROWS else 0):
        row = int(shares[j].argmax())
        if shares[j, row] > MOST_OF_ONE_ROW * shares[j].sum() and leverage[row] < 1 - 1e-8:
            found.setdefault(model.time.labels[row], []).append(model.names[j])
    return [
        f"One row of high leverage, {period}, mostly decides the effect of {listed(names)}. See if the "
        "result holds with its cell blank."
        for period, names in found.items()
    ]
