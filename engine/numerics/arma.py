"""An ARMA process whose coefficients are known, in state-space form.

    state_t = T state_(t−1) + loading × innovation_t,    u_t = state_t[0]

T has the AR coefficients down its first column and ones above its diagonal (Harvey 1989).
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from engine.numerics.jit import Floats, Integers, helper_summing, kernel_summing
from engine.numerics.outcome import FAILED, Outcome
from engine.numerics.small_linalg import EVERY_COLUMN, assign, least_squares

LONGEST_BURN_IN = 1000


@lru_cache(maxsize=4096)
def largest_root(ar: tuple[float, ...]) -> float:
    """Return the largest modulus of the AR roots: exactly 1 for a unit root, and more if it is explosive."""
    if len(ar) < 2:
        return abs(ar[0]) if ar else 0.0
    polynomial, least = np.array([1.0, *(-phi for phi in ar)]), 0.0
    for root in (1.0, -1.0):  # Divide these out first: np.roots finds a repeated root to half the digits.
        while len(polynomial) > 1 and abs(np.polyval(polynomial, root)) < 1e-13 * np.abs(polynomial).sum():
            polynomial, least = np.polydiv(polynomial, [1.0, -root])[0], 1.0
    largest = float(np.abs(np.roots(polynomial)).max(initial=least))
    return 1.0 if abs(largest - 1) < 1e-7 else largest


def integrated(ar: tuple[float, ...], times: int) -> tuple[float, ...]:
    """Return the AR coefficients of the series' running sum, taken `times` times."""
    for _ in range(times):
        ar = tuple(now - before for now, before in zip((*ar, 0.0), (-1.0, *ar), strict=True))
    return ar


class StateSpace(NamedTuple):
    """The arrays of the state-space form above. `phi` is the first column of T."""

    phi: Floats
    loading: Floats
    variance: Floats  # The state's covariance before t = 1, for innovations of variance 1.
    root: Floats  # The symmetric square root of `variance`.


@dataclass(frozen=True)
class Arma:
    """An ARMA process with known coefficients. It starts in its stationary distribution, or else at zero."""

    ar: tuple[float, ...]
    ma: tuple[float, ...] = ()
    starts_at_zero: bool = False

    @property
    def rho(self) -> float | None:
        """The coefficient ρ if the process is AR(1), 0 if it is white noise, and otherwise None."""
        return None if self.ma or len(self.ar) > 1 else float(self.ar[0]) if self.ar else 0.0

    @property
    def burn_in(self) -> int:
        """How many periods to simulate before the sample begins.

        In that time a start drawn from the normal loses all but 1e-4 of its share in the third cumulant.
        """
        root = largest_root(self.ar)
        fading = math.ceil(math.log(1e-4) / (3 * math.log(root))) if 0 < root < 1 else 0
        return 0 if self.starts_at_zero else min(len(self.ma) + len(self.ar) + fading, LONGEST_BURN_IN)

    def autocorrelations(self, lags: int) -> Floats:
        """Return the stationary process's autocorrelations at lags 0 to `lags` − 1."""
        phi, _, variance, _ = state_space(Arma(self.ar, self.ma))
        with_first, covariances = variance[0], np.empty(lags)
        for lag in range(lags):
            covariances[lag] = with_first[0]
            with_first = phi * with_first[0] + np.append(with_first[1:], 0.0)
        return covariances / float(variance[0, 0])


@lru_cache(maxsize=4096)
def state_space(process: Arma) -> StateSpace:
    size = max(len(process.ar), len(process.ma) + 1)
    phi, loading, variance = np.zeros(size), np.zeros(size), np.zeros((size, size))
    phi[: len(process.ar)], loading[: len(process.ma) + 1] = process.ar, [1.0, *process.ma]
    if not process.starts_at_zero:
        transition = np.eye(size, k=1)
        transition[:, 0] = phi
        equations = np.eye(size * size) - np.kron(transition, transition)
        variance[:] = np.linalg.solve(equations, np.outer(loading, loading).ravel()).reshape(size, size)
    # The symmetric root is unique, so every machine draws the same start.
    values, vectors = np.linalg.eigh(variance)
    return StateSpace(phi, loading, variance, vectors * np.sqrt(values.clip(0)) @ vectors.T)


@helper_summing
def kalman_gains(
    phi: Floats, loading: Floats, start: Floats, sd: Floats, periods: Integers, work: Floats, gains: Floats
) -> None:
    """Fill `gains` by running the Kalman filter's variance recursion over the observed periods.

    gains[row] holds what the state learns from that row's prediction error, then 1 / that error's SD.
    """
    size, row = len(phi), 0
    now, before = work[0], work[1]
    for i in range(size):
        for j in range(size):
            before[i, j] = start[i, j] * sd[0] ** 2
    for t in range(periods[-1]):
        for i in range(size):  # `before` has a last row and column of zeros.
            for j in range(size):
                carried = phi[i] * (phi[j] * before[0, 0] + before[0, j + 1]) + phi[j] * before[i + 1, 0]
                now[i, j] = carried + before[i + 1, j + 1] + loading[i] * loading[j] * sd[t] ** 2
        is_observed = t + 1 == periods[row]
        for i in range(size):
            gains[row, i] = now[i, 0] / now[0, 0]
        for i in range(size):
            for j in range(i + 1):
                before[i, j] = now[i, j] - (gains[row, i] * now[j, 0] if is_observed else 0.0)
                before[j, i] = before[i, j]
        gains[row, size] = 1.0 / np.sqrt(now[0, 0])
        row += is_observed


@helper_summing
def innovations(
    series: Floats, phi: Floats, periods: Integers, gains: Floats, state: Floats, out: Floats
) -> None:
    """Fill `out` with the series' standardised prediction errors, using the gains from `kalman_gains`."""
    size, reached = len(phi), 0
    for i in range(size + 1):
        state[i] = 0.0
    for row in range(len(series)):
        for _ in range(periods[row] - reached):
            first = state[0]
            for i in range(size):
                state[i] = phi[i] * first + state[i + 1]
        reached, error = periods[row], series[row] - state[0]
        for i in range(size):
            state[i] += gains[row, i] * error
        out[row] = error * gains[row, size]


@kernel_summing
def exact_gls(
    basis: Floats,
    residuals: Floats,
    phi: Floats,
    loading: Floats,
    start: Floats,
    sd: Floats,
    periods: Integers,
    shift: Floats,
    covariance: Floats,
    outcome: Integers,
) -> None:
    """Fit GLS by the Kalman filter. `periods` count from 1, and innovations have SD sd[sample, period]."""
    (_, k, n), size = basis.shape, len(phi)
    z, white, squares = np.empty((k + 1, n)), np.empty((k, n)), np.empty((k, k))
    gains, state, work = np.empty((n, size + 1)), np.empty(size + 1), np.zeros((2, size + 1, size + 1))
    for s in range(len(residuals)):
        if s < len(sd):
            kalman_gains(phi, loading, start, sd[s], periods, work, gains)
        for j in range(k):
            if s < max(len(sd), len(basis)):
                innovations(basis[s % len(basis), j], phi, periods, gains, state, white[j])
            assign(z[j], white[j])
        if outcome[s] < FAILED:
            innovations(residuals[s], phi, periods, gains, state, z[k])
            if not least_squares(z, int(EVERY_COLUMN), float(n - k), squares, shift[s], covariance[s]):
                outcome[s] = Outcome.BREAKDOWN.value
