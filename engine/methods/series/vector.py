"""This is Jeong's restricted estimator for several series: a vector AR signal observed with known MA noise.

    y = z + u,    a(L) z = ε,    u = c(L) w,    so    a(L) y = b(L) e

Polynomials are arrays [lag, row, column] that begin with the identity. ξ holds the rows of each A_i, then
those of each B_j, then the lower triangle of Ω = var e.
"""

import math
from typing import NamedTuple

import numpy as np

from engine.errors import InputError
from engine.numerics.jit import Floats, kernel_summing
from engine.numerics.restricted_arma import HALVINGS, LARGEST_START_ROOT

MOST_PARAMETERS, MOST_NUMBERS = 400, 50_000_000
MOST_STEPS, SETTLED_BELOW = 100, 1e-8


class VectorNoise(NamedTuple):
    covariance: Floats  # The covariance of w, the noise's innovations.
    ma: Floats  # [lag − 1, row, column]


class VectorModel(NamedTuple):
    """This holds the parameters of a vector ARMA model, or their standard errors."""

    ar: Floats  # Φ_i = −A_i, as [lag − 1, row, column].
    ma: Floats
    omega: Floats


class VectorFit(NamedTuple):
    estimate: VectorModel
    se: VectorModel
    signal_covariance: Floats
    # How far a further step would move the signal's coefficients, in their standard errors.
    next_move: float


@kernel_summing
def _divide(b: Floats, x: Floats) -> None:
    """Replace x[time, row, column] by b(L)⁻¹ x, from a zero start."""
    for t in range(len(x)):
        for lag in range(1, min(t + 1, len(b))):
            for i in range(x.shape[1]):
                for j in range(x.shape[1]):
                    weight, now, before = b[lag, i, j], x[t, i], x[t - lag, j]
                    for column in range(len(now)):
                        now[column] -= weight * before[column]


def _lags(x: Floats, count: int) -> Floats:
    """Return the first `count` lags of x, padded with zeros, as [time, lag − 1, series]."""
    return np.stack([np.pad(x, ((lag, 0), (0, 0)))[: len(x)] for lag in range(1, count + 1)], axis=1)


def _regress(y: Floats, x: Floats) -> Floats:
    """Regress y on x, laid out as by `_lags`, and return the coefficients as [lag − 1, equation, series]."""
    flat = x.reshape(len(x), -1)
    coefficients, _, rank, _ = np.linalg.lstsq(flat, y, rcond=1e-10)
    if rank < flat.shape[1]:
        raise InputError("The series and their lags are collinear. Remove a series, or lower the orders.")
    return np.asarray(coefficients.reshape(*x.shape[1:], -1).transpose(0, 2, 1))


def largest_root(ar: Floats) -> float:
    """Return the largest modulus of a root of x_t = Σ ar_i x_(t−i) + …, from its companion matrix."""
    lags, m, _ = ar.shape
    return float(
        np.abs(np.linalg.eigvals(np.vstack([np.hstack(list(ar)), np.eye((lags - 1) * m, lags * m)]))).max()
    )


class _Problem:
    def __init__(self, y: Floats, p: int, noise: VectorNoise) -> None:
        self.y, self.p, self.r, self.noise = y, p, p + len(noise.ma), noise
        self.n, self.m = y.shape
        self._lower, self._count = np.tril_indices(self.m), (p + self.r) * self.m**2

    def pack(self, model: VectorModel) -> Floats:
        return np.concatenate([-model.ar.ravel(), model.ma.ravel(), model.omega[self._lower]])

    def unpack(self, xi: Floats) -> VectorModel:
        matrices, omega = xi[: self._count].reshape(-1, self.m, self.m), np.zeros((self.m, self.m))
        omega[self._lower] = omega.T[self._lower] = xi[self._count :]
        return VectorModel(-matrices[: self.p], matrices[self.p :], omega)

    def _polynomial(self, matrices: Floats) -> Floats:
        return np.concatenate([np.eye(self.m)[None], matrices])

    def innovations(self, model: VectorModel) -> Floats:
        x = self.y - np.einsum("lij,tlj->ti", model.ar, _lags(self.y, self.p))
        _divide(self._polynomial(model.ma), e := x[:, :, None].copy())
        return np.asarray(e[:, :, 0])

    def start(self) -> VectorModel:
        """Return Hannan and Rissanen's estimates, from which the steps start."""
        long = _lags(self.y, max(self.r + 1, int(math.log(self.n))))
        residuals = self.y - np.einsum("lij,tlj->ti", _regress(self.y, long), long)
        both = _regress(self.y, np.concatenate([_lags(self.y, self.p), _lags(residuals, self.r)], axis=1))
        shrink = LARGEST_START_ROOT / max(LARGEST_START_ROOT, largest_root(-both[self.p :]))
        model = VectorModel(
            both[: self.p], both[self.p :] * shrink ** np.arange(1, self.r + 1)[:, None, None], np.eye(1)
        )
        e = self.innovations(model)
        return model._replace(omega=e.T @ e / self.n)

    def excess(self, xi: Floats) -> Floats:
        """Return the autocovariances of b(L) e less those of a(L) u. Lag 0 is var ε; the rest should be 0."""
        model, d = self.unpack(xi), np.zeros((self.r + 1, self.m, self.m))
        for i, a in enumerate(self._polynomial(-model.ar)):
            d[i : i + len(self.noise.ma) + 1] += a @ self._polynomial(self.noise.ma)

        def autocovariances(weights: Floats, covariance: Floats) -> Floats:
            right = covariance @ weights.transpose(0, 2, 1)
            return np.array([(weights[h:] @ right[: self.r + 1 - h]).sum(axis=0) for h in range(self.r + 1)])

        return autocovariances(self._polynomial(model.ma), model.omega) - autocovariances(
            d, self.noise.covariance
        )

    def newton_system(self, xi: Floats) -> tuple[Floats, Floats]:
        """Return the matrix K = [[H, G'], [G, 0]] and its right side (score, f), as in `shin-sarkar`."""
        model, size, count = self.unpack(xi), len(xi), self._count
        e, precision = self.innovations(model), np.linalg.inv(model.omega)
        inputs = np.concatenate([_lags(self.y, self.p), -_lags(e, self.r)], axis=1)
        w = np.einsum("ik,tlj->tilkj", np.eye(self.m), inputs).reshape(self.n, self.m, count).copy()
        _divide(self._polynomial(model.ma), w)
        weighted, steps = (precision @ w).reshape(-1, count), np.eye(size)
        units = precision @ np.array([self.unpack(step).omega for step in steps[count:]])
        # f is at most quadratic in any one element, so central differences are exact.
        gradient = np.array(
            [(self.excess(xi + step) - self.excess(xi - step))[1:].ravel() / 2 for step in steps]
        )
        k = np.zeros((size + gradient.shape[1],) * 2)
        k[:count, :count] = weighted.T @ w.reshape(-1, count)
        k[count:size, count:size] = self.n / 2 * np.einsum("aij,bji->ab", units, units)
        k[:size, size:], k[size:, :size] = gradient, gradient.T
        of_omega = np.einsum("ij,aji->a", precision @ (self.n * model.omega - e.T @ e), units) / 2
        return k, np.concatenate([weighted.T @ e.ravel(), of_omega, self.excess(xi)[1:].ravel()])

    def step(self, xi: Floats) -> Floats:
        move = np.linalg.solve(*self.newton_system(xi))[: len(xi)]
        for trial in (xi - move / 2**halving for halving in range(HALVINGS + 1)):
            model = self.unpack(trial)
            if np.linalg.eigvalsh(model.omega).min() > 0 and largest_root(-model.ma) < 1:
                return np.asarray(trial)
        return xi


def _check_size(n: int, m: int, p: int, q: int) -> None:
    count, remedy = (2 * p + q) * m * m, "Use fewer series, or lower the orders."
    if count > MOST_PARAMETERS or count * n * m > MOST_NUMBERS:
        raise InputError(
            f"The model has {count:,} coefficients. The limits are {MOST_PARAMETERS}, and {MOST_NUMBERS:,} "
            f"for coefficients × series × periods. {remedy}"
        )
    if n < (needed := 3 * m * (2 * p + q + 1)):
        raise InputError(f"This model needs at least {needed:,} periods, and the series have {n:,}. {remedy}")


def fit_vector(y: Floats, p: int, noise: VectorNoise, iterates: bool = False) -> VectorFit:
    """Fit y[time, series] by one Gauss-Newton step from Hannan and Rissanen's start, as in `shin-sarkar`.

    Iterated, the steps lead to the restricted maximum of the likelihood.
    """
    _check_size(len(y), y.shape[1], p, len(noise.ma))
    scale = np.sqrt((np.diff(y, axis=0) ** 2).mean(axis=0))  # It changes no result, and balances K.
    ratios, areas = np.divide.outer(scale, scale), np.outer(scale, scale)
    problem = _Problem(y / scale, p, VectorNoise(noise.covariance / areas, noise.ma / ratios))
    try:
        xi = problem.pack(problem.start())
        for _ in range(MOST_STEPS if iterates else 1):
            xi, before = problem.step(xi), xi
            if np.abs(xi - before).max() < SETTLED_BELOW:
                break
        k, residuals = problem.newton_system(xi)
        inverse = np.linalg.inv(k)[: len(xi)]
    except np.linalg.LinAlgError:
        raise InputError(
            "The model is not identified by these data: its Newton system is singular. Lower the orders, or "
            "check the noise."
        ) from None
    # A coefficient that the restrictions fix has a variance of zero, which rounding may push below it.
    estimate, se = problem.unpack(xi), problem.unpack(np.sqrt(np.diag(inverse).clip(0)))
    moves = np.abs(problem.unpack(inverse @ residuals).ar) / np.abs(se.ar).clip(SETTLED_BELOW)
    return VectorFit(
        VectorModel(estimate.ar * ratios, estimate.ma * ratios, estimate.omega * areas),
        VectorModel(-se.ar * ratios, se.ma * ratios, se.omega * areas),
        problem.excess(xi)[0] * areas,
        float(moves.max()),
    )
