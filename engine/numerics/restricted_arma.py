"""Jeong's (1996) estimators of a(L) y = b(L) e, where y is an AR signal plus known MA noise.

Samples are fitted singly, with everything zero before the first period. The parameters are xi = (A, B, v):
a(L) = 1 + Σ A_i L^i, b(L) = 1 + Σ B_j L^j and v = var e. `noise` holds the noise's autocovariances.
"""

import numpy as np

from engine.numerics.jit import Floats, Integers, helper_summing, kernel_summing
from engine.numerics.outcome import FAILED, Outcome
from engine.numerics.small_linalg import EVERY_COLUMN, add_multiple, assign, inner, least_squares

NO_STEP, GAUSS_NEWTON, NEWTON = range(3)
LARGEST_START_ROOT = 0.95
HALVINGS = 10
NO_LAG = 0  # Passed as int(NO_LAG), for the reason given at EVERY_COLUMN.
# With F = 1 / b(L), the rows of `filtered`: F y, F F y, e = a(L) F y, F e, F F e and F F F y.
FY, FFY, E, FE, FFE, FFFY = range(6)


@helper_summing
def roots_within(b: Floats, radius: float, work: Floats) -> bool:
    """Say whether every inverse root of 1 + Σ b_j L^j is inside the radius, by the Schur-Cohn recursion."""
    shrink = 1.0
    for j in range(len(b)):
        shrink /= radius
        work[j] = b[j] * shrink
    for last in range(len(b) - 1, -1, -1):
        reflection = work[last]
        if not abs(reflection) < 1.0:
            return False
        for j in range((last + 1) // 2):
            near, far, scale = work[j], work[last - 1 - j], 1.0 - reflection * reflection
            work[j], work[last - 1 - j] = (near - reflection * far) / scale, (far - reflection * near) / scale
    return True


@helper_summing
def _shrink_roots(b: Floats, work: Floats) -> None:
    if roots_within(b, LARGEST_START_ROOT, work):
        return
    low, high = LARGEST_START_ROOT, 1.0
    for j in range(len(b)):
        high += abs(b[j])
    for _ in range(48):
        middle = np.sqrt(low * high)
        low, high = (low, middle) if roots_within(b, middle, work) else (middle, high)
    for j in range(len(b)):
        b[j] *= (LARGEST_START_ROOT / high) ** (j + 1.0)


@helper_summing
def _set_lagged(out: Floats, weight: float, source: Floats, lag: int) -> None:
    for t in range(len(out)):
        out[t] = 0.0
    add_multiple(out[lag:], weight, source)


@helper_summing
def _regress(rows: Floats, work: Floats, coefficients: Floats) -> bool:
    """Regress the last row on the others, leaving the residuals in it. Return False if they are collinear."""
    k = len(coefficients)
    squares = work[: 2 * k * k].reshape(2, k, k)
    return least_squares(rows, int(EVERY_COLUMN), 1.0, squares[0], coefficients, squares[1])


@helper_summing
def hannan_rissanen_start(y: Floats, p: int, order: int, rows: Floats, work: Floats, xi: Floats) -> bool:
    """Estimate A and B from a long autoregression's residuals. Return False if a regression is singular."""
    size, long = len(xi) - 1, rows[len(rows) - order - 1 :]
    for lag in range(order + 1):
        _set_lagged(long[lag - 1], 1.0, y, lag)
    if not _regress(long, work, rows[0, :order]):
        return False
    for i in range(p):
        _set_lagged(rows[i], -1.0, y, i + 1)
    for j in range(size - p):
        _set_lagged(rows[p + j], 1.0, long[order], j + 1)
    assign(rows[size], y)
    return _regress(rows[: size + 1], work, xi[:size])


@helper_summing
def _divide_twice(b: Floats, source: Floats, once: Floats, twice: Floats) -> None:
    """Fill `once` with source / b(L), and `twice` with once / b(L).

    One loop does both, because each recursion alone would keep the processor waiting for its last value.
    """
    for t in range(len(source)):
        first, second = source[t], 0.0
        for j in range(min(t, len(b)) - 1, -1, -1):
            first -= b[j] * once[t - 1 - j]
            second -= b[j] * twice[t - 1 - j]
        once[t], twice[t] = first, first + second


@helper_summing
def filter_series(y: Floats, p: int, xi: Floats, curvature: int, filtered: Floats) -> None:
    """Fill the rows of `filtered`, from FY on, at the parameters xi. Only NEWTON needs FFE and FFFY."""
    b = xi[p : len(xi) - 1]
    _divide_twice(b, y, filtered[FY], filtered[FFY])
    if curvature == NEWTON:
        _divide_twice(b, filtered[FY], filtered[FFY], filtered[FFFY])
    for row in range(E, FFE + 1 if curvature == NEWTON else FFE):
        source = filtered[FFFY if row == FFE else row - E]
        assign(filtered[row], source)
        for i in range(p):
            add_multiple(filtered[row, i + 1 :], xi[i], source)


@helper_summing
def _lagged_inner(a: Floats, a_lag: int, b: Floats, b_lag: int) -> float:
    first, n = min(max(a_lag, b_lag), len(a)), len(a)
    return inner(a[max(first - a_lag, 0) : max(n - a_lag, 0)], b[max(first - b_lag, 0) : max(n - b_lag, 0)])


@helper_summing
def likelihood_terms(filtered: Floats, p: int, xi: Floats, curvature: int, k: Floats) -> None:
    """Write the curvature of −log L into the leading block of k, and its gradient into the last column."""
    size, n, e = len(xi) - 1, filtered.shape[1], filtered[E]
    v, squares = xi[size], inner(e, e)
    for i in range(size):
        w, lag, sign = (filtered[FY], i + 1, 1.0) if i < p else (filtered[FE], i + 1 - p, -1.0)
        k[i, -1] = sign * _lagged_inner(w, lag, e, int(NO_LAG)) / v
        for j in range(i + 1):
            other, back, flip = (filtered[FY], j + 1, 1.0) if j < p else (filtered[FE], j + 1 - p, -1.0)
            total = sign * flip * _lagged_inner(w, lag, other, back)
            if curvature == NEWTON and i >= p:
                weight, second = (-1.0, filtered[FFY]) if j < p else (2.0, filtered[FFE])
                total += weight * _lagged_inner(second, lag + back, e, int(NO_LAG))
            k[i, j] = k[j, i] = total / v
        k[i, size] = k[size, i] = -k[i, -1] / v if curvature == NEWTON else 0.0
    k[size, size] = squares / v**3 - 0.5 * n / v**2 if curvature == NEWTON else 0.5 * n / v**2
    k[size, -1] = 0.5 * n / v - 0.5 * squares / v**2


@helper_summing
def _coefficient(values: Floats, lag: int) -> float:
    return 1.0 if lag == 0 else values[lag - 1] if 0 < lag <= len(values) else 0.0


@helper_summing
def _autocovariance(noise: Floats, lag: int) -> float:
    return noise[abs(lag)] if abs(lag) < len(noise) else 0.0


@helper_summing
def restriction(h: int, p: int, xi: Floats, noise: Floats, gradient: Floats) -> float:
    """Return the autocovariance of b(L) e at lag h, less that of a(L) noise, and fill in its gradient.

    At lag 0 it is var ε, the variance of the signal's innovations.
    """
    size = len(xi) - 1
    a, b, v, of_b, of_noise = xi[:p], xi[p:size], xi[size], 0.0, 0.0
    for j in range(len(b) + 1):
        of_b += _coefficient(b, j) * _coefficient(b, j + h)
        if j:
            gradient[p + j - 1] = v * (_coefficient(b, j + h) + _coefficient(b, j - h))
    for i in range(p + 1):
        both = 0.0
        for j in range(p + 1):
            both += _coefficient(a, j) * (
                _autocovariance(noise, h + i - j) + _autocovariance(noise, h + j - i)
            )
        of_noise += 0.5 * _coefficient(a, i) * both
        if i:
            gradient[i - 1] = -both
    gradient[size] = of_b
    return float(v * of_b - of_noise)


@helper_summing
def solve_in_place(k: Floats) -> bool:
    """Solve k's square block for each column beyond it, in place. Return False if the block is singular.

    The matrix is indefinite, so rows are pivoted.
    """
    size, width = k.shape
    for p in range(size):
        best = p
        for i in range(p + 1, size):
            best = i if abs(k[i, p]) > abs(k[best, p]) else best
        if not 0.0 < abs(k[best, p]) < np.inf:
            return False
        scale = 1.0 / k[best, p]
        for j in range(p, width):
            k[best, j], k[p, j] = k[p, j], k[best, j] * scale
        for i in range(size):
            factor = k[i, p] if i != p else 0.0
            for j in range(p + 1, width):
                k[i, j] -= factor * k[p, j]
    return True


@helper_summing
def _solve_system(filtered: Floats, p: int, xi: Floats, noise: Floats, curvature: int, k: Floats) -> bool:
    """Build and solve the restricted Newton system K = [[H, G'], [G, 0]]. Return False if it is singular.

    The columns of k beyond K become the first columns of K⁻¹, and then the Newton move.
    """
    size, rows = len(xi), len(k)
    for i in range(rows):
        for j in range(k.shape[1]):
            k[i, j] = 1.0 if j == rows + i else 0.0
    likelihood_terms(filtered, p, xi, curvature, k)
    for row in range(size, rows):
        k[row, -1] = restriction(row - size + 1, p, xi, noise, k[row])
        for j in range(size):
            k[j, row] = k[row, j]
    return solve_in_place(k)


@helper_summing
def _step(k: Floats, p: int, xi: Floats, trial: Floats, work: Floats) -> None:
    """Move xi by the longest halving of the move that leaves v positive and b invertible, if there is one."""
    for halving in range(HALVINGS + 1):
        for j in range(len(xi)):
            trial[j] = xi[j] - k[j, -1] / (1 << halving)
        if trial[-1] > 0.0 and roots_within(trial[p : len(xi) - 1], 1.0, work):
            assign(xi, trial)
            return


@kernel_summing
def restricted_fits(
    series: Floats,
    p: int,
    noise: Floats,
    curvature: int,
    estimates: Floats,
    covariance: Floats,
    signal_variance: Floats,
    outcome: Integers,
) -> None:
    """Estimate (A, B, v) for each of series[sample, time], from Hannan and Rissanen's start.

    One restricted step follows, unless `curvature` is NO_STEP. covariance[sample] covers as many leading
    parameters as fit in it.
    """
    n, size, wanted = series.shape[1], estimates.shape[1], covariance.shape[1]
    r = size - 1 - p
    order, equations = max(r + 1, int(np.log(n))), size if curvature == NO_STEP else size + r
    rows, filtered = np.empty((size + order + 1, n)), np.empty((FFFY + 1, n))
    k, work = np.empty((equations, equations + wanted + 1)), np.empty(2 * max(order, size) ** 2)
    y, scaled_noise, trial = np.empty(n), np.empty(len(noise)), np.empty(size)
    for s in range(len(series)):
        xi = estimates[s]
        if not hannan_rissanen_start(series[s], p, order, rows, work, xi):
            outcome[s] = Outcome.COLLINEAR.value
            continue
        _shrink_roots(xi[p : size - 1], work)
        filter_series(series[s], p, xi, curvature, filtered)
        # Rescale so that v is 1, and the system's pivots can be compared.
        unit, xi[-1] = inner(filtered[E], filtered[E]) / n, 1.0
        for j in range(len(noise)):
            scaled_noise[j] = noise[j] / unit
        _set_lagged(y, 1.0 / np.sqrt(unit), series[s], int(NO_LAG))
        flat, scale = filtered.reshape(-1), 1.0 / np.sqrt(unit)
        for i in range(n * (FFE + 1 if curvature == NEWTON else FFE)):
            flat[i] *= scale
        is_solved = _solve_system(filtered, p, xi, scaled_noise, curvature, k)
        if is_solved and curvature != NO_STEP:
            _step(k, p, xi, trial, work)
            filter_series(y, p, xi, curvature, filtered)
            is_solved = _solve_system(filtered, p, xi, scaled_noise, curvature, k)
        signal_variance[s] = unit * restriction(int(NO_LAG), p, xi, scaled_noise, trial)
        xi[-1] *= unit
        for i in range(wanted):
            for j in range(wanted):
                units = (unit if i == size - 1 else 1.0) * (unit if j == size - 1 else 1.0)
                covariance[s, i, j] = k[i, equations + j] * units
        if outcome[s] < FAILED and not is_solved:
            outcome[s] = Outcome.SINGULAR.value
