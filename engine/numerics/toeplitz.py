"""Banded correlation matrices, held as their first row r[0..m]. The matrix itself is never formed."""

import numpy as np

from engine.numerics.jit import Flag, Floats, Integers, helper_summing, kernel_summing, stoppable
from engine.numerics.outcome import FAILED, Outcome
from engine.numerics.small_linalg import (
    EVERY_COLUMN,
    add_multiple,
    assign,
    inner,
    least_squares,
    residuals_after,
)

# This is Alpargu's stopping rule for the iterated estimator, which often cycles.
SLOPES_SETTLE_WITHIN, MOST_FITS = 0.001, 50
HALVINGS = 44


@helper_summing
def autocorrelations(series: Floats, screened: bool, r: Floats) -> None:
    """Fill r with the series' autocorrelations, centring the series in place.

    If `screened`, each one within two of Bartlett's standard errors of zero is set to zero.
    """
    n, mean = len(series), 0.0
    for t in range(n):
        mean += series[t] / n
    for t in range(n):
        series[t] -= mean
    squares, earlier = inner(series, series), 0.0
    r[0] = 1.0
    for lag in range(1, len(r)):
        value = inner(series, series[lag:]) / squares
        r[lag] = 0.0 if screened and not abs(value) > 2.0 * np.sqrt((1.0 + 2.0 * earlier) / n) else value
        earlier += value * value


@helper_summing
def whiten(r: Floats, sign: float, diagonal: float, z: Floats, work: Floats) -> bool:
    """Say whether T, with this diagonal and sign × r beside it, is positive definite. If so, set z = L⁻¹ z.

    Schur's recursion gives each column of T = L L' from the last, in time that grows with the band
    alone. z is [column, time], and may have no columns. `work` has two rows of n + len(r).
    """
    n, width = z.shape[1], len(r)
    while width > 1 and r[width - 1] == 0.0:
        width -= 1
    column, other = work[0, :width], work[1]
    for i in range(n + width):
        other[i] = sign * r[i] if 0 < i < width else 0.0
    assign(column, other)
    column[0] = diagonal
    for t in range(n):
        if not column[0] > 0.0:
            return False
        for j in range(len(z)):
            value = z[j, t]
            add_multiple(z[j, t + 1 :], -value / column[0], column[1:])
            z[j, t] = value / np.sqrt(column[0])
        ahead = other[t + 1 :]
        reflection = ahead[0] / column[0]
        for i in range(width):
            column[i], ahead[i] = column[i] - reflection * ahead[i], ahead[i] - reflection * column[i]
    return True


@helper_summing
def repair(r: Floats, nothing: Floats, work: Floats) -> None:
    """Shrink the correlations r so that their matrix V becomes positive definite.

    V becomes (V + t I) / (1 + t), with t its largest eigenvalue less its smallest, found by bisection.
    """
    reach, spread = 0.0, 0.0
    for lag in range(1, len(r)):
        reach += 2.0 * abs(r[lag])
    for sign in (1.0, -1.0):
        low, high = 0.0, reach
        for _ in range(HALVINGS):
            middle = 0.5 * (low + high)
            low, high = (low, middle) if whiten(r, sign, middle, nothing, work) else (middle, high)
        spread += 0.5 * (low + high)
    for lag in range(1, len(r)):
        r[lag] /= 1.0 + spread


@stoppable
@kernel_summing
def banded_fit(
    stop: Flag,
    basis: Floats,
    residuals: Floats,
    inverse: Floats,
    first_slope: int,
    screened: bool,
    most: int,
    correlations: Floats,
    shift: Floats,
    covariance: Floats,
    fits: Integers,
    repaired: Integers,
    squares: Floats,
    outcome: Integers,
) -> None:
    """Fit GLS with the residuals' own autocorrelations, up to `most` times, until the slopes settle."""
    _, k, n = basis.shape
    z, u, work = np.empty((k + 1, n)), np.empty(n), np.empty((k, k))
    schur, slopes = np.empty((2, n + correlations.shape[1])), np.zeros(k)
    for s in range(len(residuals)):
        own, r = basis[s % len(basis)], correlations[s]
        while outcome[s] < FAILED and not stop[0]:
            residuals_after(own, residuals[s], shift[s], u)
            autocorrelations(u, screened, r)
            repaired[s] = not whiten(r, 1.0, 1.0, z[:0], schur)
            if repaired[s]:
                repair(r, z[:0], schur)
            for j in range(k + 1):
                assign(z[j], own[j] if j < k else residuals[s])
            if not (
                whiten(r, 1.0, 1.0, z, schur)
                and least_squares(z, int(EVERY_COLUMN), float(n - k), work, shift[s], covariance[s])
            ):
                outcome[s] = Outcome.BREAKDOWN.value
                break
            change, squares[s] = 0.0, inner(z[k], z[k])
            for j in range(first_slope, k):
                slope = inner(inverse[s % len(inverse), j], shift[s])
                change, slopes[j] = max(change, abs(slope - slopes[j])), slope
            fits[s] += 1
            if most == 1 or (fits[s] > 1 and change <= SLOPES_SETTLE_WITHIN):
                break
            if fits[s] == most:
                outcome[s] = Outcome.UNSETTLED.value
                break


@kernel_summing
def correlation_products(
    basis: Floats, correlations: Floats, is_ar1: bool, middle: Floats, box_df: Floats
) -> None:
    """Fill `middle` with Q'VQ, and `box_df` with Box's degrees of freedom, (tr MV)² / tr MVMV.

    M is I − QQ'. V is banded, or if `is_ar1` it is AR(1) with ρ = correlations[sample, 1].
    """
    _, k, n = basis.shape
    product = np.empty(n)
    for s in range(len(correlations)):
        own, r = basis[s % len(basis)], correlations[s]
        trace, squared, value = float(n), float(n), 1.0
        for lag in range(1, n if is_ar1 else len(r)):
            value = value * r[1] if is_ar1 else r[lag]
            squared += 2.0 * (n - lag) * value * value
            if is_ar1 and abs(value) < 1e-20:
                break
        for j in range(k):
            assign(product, own[j])
            if is_ar1:
                before = after = 0.0
                for t in range(1, n):
                    before, after = r[1] * (before + own[j, t - 1]), r[1] * (after + own[j, n - t])
                    product[t] += before
                    product[n - 1 - t] += after
            else:
                for lag in range(1, len(r)):
                    add_multiple(product[lag:], r[lag], own[j])
                    add_multiple(product, r[lag], own[j, lag:])
            for i in range(k):
                middle[s, j, i] = inner(own[i], product)
            trace -= middle[s, j, j]
            squared += inner(middle[s, j], middle[s, j]) - 2.0 * inner(product, product)
        box_df[s] = trace * trace / squared


@kernel_summing
def effective_size(first: Floats, second: Floats, screened: bool, centred: bool, out: Floats) -> None:
    """Fill `out` with the effective sample size of two series, 1 + tr A tr B / tr AB.

    A and B are their banded correlation matrices. `centred` takes H A H and H B H, where H removes the mean.
    """
    n = first.shape[1]
    series, r, row_sums = np.empty(n), np.empty((2, n // 4 + 1)), np.empty((2, n))
    for s in range(len(out)):
        for which in range(2):
            assign(series, second[s] if which else first[s % len(first)])
            autocorrelations(series, screened, r[which])
            running = 0.0
            for t in range(n):
                running += r[which, t] if t < r.shape[1] else 0.0
                series[t] = running
            for t in range(n):
                row_sums[which, t] = series[t] + series[n - 1 - t] - 1.0
        trace_a = trace_b = trace_ab = float(n)
        for lag in range(1, r.shape[1]):
            trace_ab += 2.0 * (n - lag) * r[0, lag] * r[1, lag]
        if centred:
            mean_a, mean_b = row_sums[0].sum() / n, row_sums[1].sum() / n
            trace_ab += mean_a * mean_b - 2.0 * inner(row_sums[0], row_sums[1]) / n
            trace_a, trace_b = n - mean_a, n - mean_b
        out[s] = 1.0 + trace_a * trace_b / trace_ab
