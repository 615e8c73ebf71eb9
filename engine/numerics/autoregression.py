"""AR(p) filters, and least squares on rows that are filtered and perhaps weighted."""

import numpy as np

from engine.numerics.ar1 import DROP_FIRST_ROW, STATIONARY_START
from engine.numerics.jit import Flag, Floats, Integers, helper_summing, kernel_summing, stoppable
from engine.numerics.outcome import FAILED, Outcome
from engine.numerics.small_linalg import (
    EVERY_COLUMN,
    add_multiple,
    assign,
    inner,
    least_squares,
    residuals_after,
    solve_positive,
)

# Which rows enter the sums that estimate the coefficients.
FORWARD, YULE_WALKER, BACKWARD, INNER, BOTH_WAYS, FROM_ZERO = range(6)


@helper_summing
def step_down(phi: Floats, radius: float, orders: Floats) -> bool:
    """Run Durbin and Levinson's recursion backwards, and say whether every root is inside the radius.

    orders[o] gets the best predictor of order o + 1, for the filter whose roots are phi's divided by
    `radius`. The diagonal holds the partial autocorrelations.
    """
    p = len(phi)
    for i in range(p):
        orders[p - 1, i] = phi[i] / radius ** (i + 1)
    for o in range(p - 1, -1, -1):
        last = orders[o, o]
        if not abs(last) < 1.0:
            return False
        for i in range(o):
            orders[o - 1, i] = (orders[o, i] + last * orders[o, o - 1 - i]) / ((1.0 - last) * (1.0 + last))
    return True


@helper_summing
def bound_roots(phi: Floats, bound: float, orders: Floats) -> bool:
    """Shrink all roots alike until none is beyond the bound. Return True if that was needed."""
    if step_down(phi, bound, orders):
        return False
    inside, outside = 2.0, bound
    for i in range(len(phi)):
        inside += abs(phi[i])
    for _ in range(80):
        middle = 0.5 * (inside + outside)
        inside, outside = (middle, outside) if step_down(phi, middle, orders) else (inside, middle)
    for i in range(len(phi)):
        phi[i] *= (bound / inside) ** (i + 1)
    return True


@helper_summing
def filter_row(source: Floats, phi: Floats, start: int, orders: Floats, out: Floats) -> None:
    """Turn AR errors into innovations. A stationary start needs `orders`; dropped rows become zero."""
    p = len(phi)
    assign(out, source)
    for i in range(p):
        add_multiple(out[i + 1 :], -phi[i], source)
    share = 1.0
    for t in range(p - 1, -1, -1):
        if start == DROP_FIRST_ROW:
            out[t] = 0.0
        elif start == STATIONARY_START:
            share *= (1.0 - orders[t, t]) * (1.0 + orders[t, t])
            error = source[t]
            for i in range(t):
                error -= orders[t - 1, i] * source[t - 1 - i]
            out[t] = error * np.sqrt(share)


@helper_summing
def filter_sample(
    basis: Floats, residuals: Floats, phi: Floats, start: int, orders: Floats, z: Floats
) -> bool:
    if start == STATIONARY_START and not step_down(phi, 1.0, orders):
        return False
    for j in range(len(z)):
        filter_row(basis[j] if j < len(basis) else residuals, phi, start, orders, z[j])
    return True


@kernel_summing
def filtered_fit(
    basis: Floats,
    residuals: Floats,
    phi: Floats,
    start: int,
    weights: Floats,
    first: int,
    df: float,
    shift: Floats,
    covariance: Floats,
    transformed: Floats,
    outcome: Integers,
) -> None:
    """Filter by phi[sample], multiply row t by weights[sample, t], and fit the columns from `first` on.

    `transformed` gets the residuals of that regression.
    """
    (_, k, n), p = basis.shape, phi.shape[1]
    z, work, orders = np.empty((k + 1, n)), np.empty((k, k)), np.empty((p, p))
    for s in range(len(residuals)):
        if outcome[s] >= FAILED:
            continue
        sound = filter_sample(basis[s % len(basis)], residuals[s], phi[s], start, orders, z)
        weight = weights[s % len(weights)]
        for j in range(k + 1):
            for t in range(n):
                z[j, t] *= weight[t]
        if not (sound and least_squares(z, first, df, work, shift[s], covariance[s])):
            outcome[s] = Outcome.BREAKDOWN.value
        assign(transformed[s], z[k])


@helper_summing
def lagged_sum(u: Floats, i: int, j: int, p: int, rows: int) -> float:
    """Return Σ u_(t−i) u_(t−j) for i ≥ j, over the rows that the formula `rows` takes."""
    n, lag = len(u), i - j
    if rows == YULE_WALKER:
        return inner(u, u[lag:])
    if rows == INNER:
        return inner(u[j : n - i], u[i:])
    if rows == FROM_ZERO:
        return inner(u[: n - i], u[lag:])
    forward = inner(u[p - i : n - i], u[p - j :]) if rows != BACKWARD else 0.0
    return forward + (inner(u[i : n - p + i], u[j:]) if rows != FORWARD else 0.0)


@stoppable
@kernel_summing
def iterate_phi(
    stop: Flag,
    basis: Floats,
    residuals: Floats,
    start: int,
    rows: int,
    bound: float,
    tolerance: float,
    most: int,
    phi: Floats,
    passes: Integers,
    outcome: Integers,
) -> None:
    """From OLS, alternate between AR coefficients from the residuals and least squares on filtered rows."""
    (_, k, n), p = basis.shape, phi.shape[1]
    z, work, covariance, shift = np.empty((k + 1, n)), np.empty((k, k)), np.empty((k, k)), np.empty(k)
    u, sums, latest, orders = np.empty(n), np.empty((p, p)), np.empty(p), np.empty((p, p))
    for s in range(len(residuals)):
        own = basis[s % len(basis)]
        assign(u, residuals[s])
        while outcome[s] < FAILED and not stop[0]:
            for i in range(1, p + 1):
                for j in range(i + 1):
                    total = lagged_sum(u, i, j, p, rows)
                    if j:
                        sums[i - 1, j - 1] = total
                    else:
                        latest[i - 1] = total
            if not solve_positive(sums, latest):
                outcome[s] = Outcome.NO_RHO.value
                break
            outcome[s] = (
                Outcome.ON_BOUND.value if bound_roots(latest, bound, orders) else Outcome.FITTED.value
            )
            change = 0.0
            for i in range(p):
                change, phi[s, i] = max(change, abs(latest[i] - phi[s, i])), latest[i]
            passes[s] += 1
            if most == 1 or (passes[s] > 1 and change < tolerance):
                break
            if passes[s] == most:
                outcome[s] = Outcome.UNSETTLED.value
                break
            sound = filter_sample(own, residuals[s], latest, start, orders, z)
            if not (sound and least_squares(z, int(EVERY_COLUMN), 1.0, work, shift, covariance)):
                outcome[s] = Outcome.BREAKDOWN.value
            residuals_after(own, residuals[s], shift, u)


@kernel_summing
def durbin_rho(basis: Floats, residuals: Floats, rho: Floats, outcome: Integers) -> None:
    """Fill `rho` with Durbin's estimate: the coefficient of y_(t−1) when y_t is regressed on it and on x.

    The regression has both x_t and x_(t−1), with redundant columns dropped. They absorb X b, so the OLS
    residuals can stand in for y.
    """
    _, k, n = basis.shape
    z = np.empty((2 * k + 1, n - 1))
    for s in range(len(residuals)):
        own, e, kept, left = basis[s % len(basis)], residuals[s], 0, 0.0
        for j in range(2 * k + 1):
            column = z[kept]
            assign(column, own[j, 1:] if j < k else own[j - k] if j < 2 * k else e)
            for sweep in range(2 * kept):
                add_multiple(column, -inner(z[sweep % kept], column), z[sweep % kept])
            left = inner(column, column)
            if j < 2 * k and left > 1e-18:
                for t in range(n - 1):
                    column[t] /= np.sqrt(left)
                kept += 1
        rho[s] = inner(z[kept], e[1:]) / left
        if outcome[s] < FAILED and not left > 1e-18 * inner(e, e):
            outcome[s] = Outcome.NO_RHO.value
