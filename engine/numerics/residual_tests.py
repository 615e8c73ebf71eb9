"""These kernels compute tests of least-squares residuals, one sample at a time and vectorised along time.

`residuals` is [sample, time]. The orthonormal `basis` is [sample, column, time], or has one sample for all.
`earlier[lag − 1, t]` is the row that lies that many periods before row t, or −1 where there is none.
"""

import math

from engine.numerics.jit import Flag, Floats, Integers, helper_summing, kernel_summing, stoppable
from engine.numerics.small_linalg import inner

# A column is redundant if this share of its length is left. All have a length of at most about 1.
REDUNDANT, NEGLIGIBLE = 1e-9, 1e-12


@helper_summing
def _take_in(span: Floats, rank: int) -> int:
    """Make span[rank] orthonormal to the rows above it, and return the new rank.

    A redundant one is dropped.
    """
    column = span[rank]
    whole = left = inner(column, column)
    for _ in range(2):
        before = left
        for i in range(rank):
            share, unit = inner(span[i], column), span[i]
            for t in range(len(column)):
                column[t] -= share * unit[t]
        left = inner(column, column)
        if left > 0.01 * before:  # Little has cancelled, so one pass was enough.
            break
    if not (left > REDUNDANT**2 * whole and whole > NEGLIGIBLE**2):
        return rank
    scale = 1 / math.sqrt(left)
    for t in range(len(column)):
        column[t] *= scale
    return rank + 1


@helper_summing
def _explained(span: Floats, first: int, rank: int, target: Floats) -> float:
    """Return n R² of the target on those rows of the span."""
    total = 0.0
    for i in range(first, rank):
        total += inner(span[i], target) ** 2
    return len(target) * total / inner(target, target)


@stoppable
@kernel_summing
def regress_on_lags(
    stop: Flag, residuals: Floats, basis: Floats, earlier: Integers, span: Floats, out: Floats, df: Integers
) -> None:
    """Compute n R² of e on the regressors and its own lags, an absent lag being zero."""
    k, n = basis.shape[1], residuals.shape[1]
    for r in range(len(residuals)):
        e, rank = residuals[r], k
        scale = 1 / math.sqrt(inner(e, e))
        for j in range(k if r < len(basis) else 0):
            for t in range(n):
                span[j, t] = basis[r, j, t]
        for lag in range(len(earlier)):
            if stop[0]:
                return
            for t in range(n):
                span[rank, t] = scale * e[earlier[lag, t]] if earlier[lag, t] >= 0 else 0.0
            rank = _take_in(span, rank)
        out[r], df[r] = _explained(span, k, rank, e), rank - k


@stoppable
@kernel_summing
def regress_squares(
    stop: Flag, residuals: Floats, basis: Floats, pairs: Integers, span: Floats, out: Floats, df: Integers
) -> None:
    """Compute n R² of e² on a constant and products of regressors. It is NaN where e² does not vary.

    Each of `pairs` names two columns to multiply, or one and −1. The last row of `span` is scratch.
    """
    n, rank, squares = residuals.shape[1], 0, span[-1]
    for r in range(len(residuals)):
        if r < len(basis):
            for t in range(n):
                span[0, t] = 1 / math.sqrt(n)
            rank = len(span[:1])
            for pair in range(len(pairs)):
                if stop[0]:
                    return
                left, right = pairs[pair, 0], pairs[pair, 1]
                for t in range(n):
                    span[rank, t] = basis[r, left, t] * (basis[r, right, t] if right >= 0 else 1.0)
                rank = _take_in(span, rank)
        e = residuals[r]
        scale = n / inner(e, e)
        for t in range(n):
            squares[t] = scale * e[t] * e[t] - 1
        varies = inner(squares, squares) > NEGLIGIBLE**2 * n
        out[r], df[r] = _explained(span, len(span[:1]), rank, squares) if varies else math.nan, rank - 1


@kernel_summing
def weigh_autocorrelations(residuals: Floats, earlier: Integers, weights: Floats, out: Floats) -> None:
    """Compute Σ weights[j] r[j]², where r[j] is the autocorrelation about the mean at lag j + 1."""
    n = residuals.shape[1]
    for r in range(len(residuals)):
        e, mean, squares, total = residuals[r], 0.0, 0.0, 0.0
        for t in range(n):
            mean += e[t] / n
        for t in range(n):
            squares += (e[t] - mean) ** 2
        for lag in range(len(earlier)):
            products = 0.0
            for t in range(n):
                products += (e[t] - mean) * (e[earlier[lag, t]] - mean) if earlier[lag, t] >= 0 else 0.0
            total += weights[lag] * (products / squares) ** 2
        out[r] = total


@kernel_summing
def skewness_and_kurtosis(residuals: Floats, out: Floats) -> None:
    """Compute the third and fourth standardised moments, as out[0] and out[1]."""
    n = residuals.shape[1]
    for r in range(len(residuals)):
        e, mean, second, third, fourth = residuals[r], 0.0, 0.0, 0.0, 0.0
        for t in range(n):
            mean += e[t]
        for t in range(n):
            d = e[t] - mean / n
            second, third, fourth = second + d * d, third + d * d * d, fourth + (d * d) * (d * d)
        out[0, r], out[1, r] = math.sqrt(n) * third / (second * math.sqrt(second)), n * fourth / second**2
