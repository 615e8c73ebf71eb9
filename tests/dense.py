"""The textbook formulas on full n × n matrices. Nothing here uses the product's code."""

import numpy as np
from scipy import linalg, optimize, signal


def ar1_covariance(rho, periods):
    return rho ** np.abs(np.subtract.outer(periods, periods)) / (1 - rho**2)


def whitener(rho, periods, first_row="stationary"):
    rows = np.linalg.inv(np.linalg.cholesky(ar1_covariance(rho, periods)))
    if first_row == "as is":
        rows[0, 0] = 1
    return rows[1:] if first_row == "dropped" else rows


def least_squares(y, x):
    """Estimates, standard errors and the residual sum of squares."""
    estimate = np.linalg.lstsq(x, y, rcond=None)[0]
    squares = ((y - x @ estimate) ** 2).sum()
    return estimate, np.sqrt(squares / (len(y) - x.shape[1]) * (np.linalg.pinv(x) ** 2).sum(axis=1)), squares


def log_likelihood(y, x, covariance, restricted):
    rows = np.linalg.inv(np.linalg.cholesky(covariance))
    df = len(y) - x.shape[1] * restricted
    deviance = df * (np.log(2 * np.pi * least_squares(rows @ y, rows @ x)[2] / df) + 1)
    deviance += np.linalg.slogdet(covariance)[1] + restricted * np.linalg.slogdet((rows @ x).T @ rows @ x)[1]
    return -deviance / 2


def best_rho(y, x, periods, restricted, points=200):
    """ρ and the log-likelihood there, from a fine grid and a search around its best point."""

    def loss(z):
        return -log_likelihood(y, x, ar1_covariance(np.tanh(z), periods), restricted)

    grid = np.arctanh(1 - 1e-6) * np.sinh(np.linspace(-3, 3, points)) / np.sinh(3)
    best = np.argmin([loss(z) for z in grid])
    bounds = grid[max(best - 1, 0)], grid[min(best + 1, points - 1)]
    found = optimize.minimize_scalar(loss, bounds=bounds, method="bounded", options={"xatol": 1e-10})
    return np.tanh(found.x), -found.fun


def rho_from(u, formula):
    squares = u**2
    below = {
        "regress": squares[:-1].sum(),
        "r1": squares.sum(),
        "w": squares[1:].sum(),
        "inner": squares[1:-1].sum(),
        "bounded": squares.sum() - (squares[0] + squares[-1]) / 2,
    }
    return u[1:] @ u[:-1] / below[formula]


def feasible_gls(y, x, rho_of, first_row, passes, periods=None):
    periods, estimate = np.arange(len(y)) if periods is None else periods, least_squares(y, x)[0]
    for _ in range(passes):
        rho = np.clip(rho_of(y - x @ estimate), -0.9999, 0.9999)
        rows = whitener(rho, periods, first_row)
        estimate, se, _ = least_squares(rows @ y, rows @ x)
    return rho, estimate, se


def arma_covariance(ar, ma, n):
    """From the weights of the moving-average form, summed until they vanish."""
    weights = signal.lfilter([1, *ma], [1, *(-np.asarray(ar))], np.arange(20_000) == 0)
    return linalg.toeplitz([weights[lag:] @ weights[: len(weights) - lag] for lag in range(n)])


def gls(y, x, covariance):
    rows = np.linalg.inv(np.linalg.cholesky(covariance))
    return least_squares(rows @ y, rows @ x)


def banded_correlations(series, screened):
    n, z = len(series), series - series.mean()
    r = np.array([z[lag:] @ z[:-lag] / (z @ z) for lag in range(1, n // 4 + 1)])
    if screened:
        r = r * (np.abs(r) > 2 * np.sqrt((1 + 2 * (np.cumsum(r**2) - r**2)) / n))
    return linalg.toeplitz([1, *r, *np.zeros(n - 1 - len(r))])


def banded_gls(y, x, screened, most):
    """The estimates, their standard errors, the last matrix, and how many matrices were repaired."""
    estimate, repairs = least_squares(y, x)[0], 0
    for count in range(most):
        matrix, earlier = banded_correlations(y - x @ estimate, screened), estimate
        if (roots := np.linalg.eigvalsh(matrix))[0] <= 0:
            matrix, repairs = (matrix + np.ptp(roots) * np.eye(len(y))) / (1 + np.ptp(roots)), repairs + 1
        estimate, se, _ = gls(y, x, matrix)
        if count and np.abs(estimate - earlier)[1:].max() <= 0.001:
            break
    return estimate, se, matrix, repairs
