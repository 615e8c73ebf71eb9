"""This turns one series of residuals into innovations, for plots and checks."""

from collections.abc import Callable

import numpy as np

from engine.numerics.ar1 import DROP_FIRST_ROW, STATIONARY_START
from engine.numerics.jit import Floats, Integers


def _ar1(u: Floats, periods: Integers, rho: float, start: int) -> Floats:
    steps = np.diff(periods)
    spread = np.sqrt((1 - rho ** (2 * steps)) / (1 - rho**2)) if abs(rho) < 1 else np.sqrt(steps)
    first = np.sqrt(1 - rho**2) if start == STATIONARY_START else np.nan if start == DROP_FIRST_ROW else 1.0
    return np.concatenate([[first * u[0]], (u[1:] - rho**steps * u[:-1]) / spread])


def _stationary(u: Floats, ar: Floats, ma: Floats) -> Floats:
    """Return the Kalman filter's prediction errors, scaled to the innovations' variance."""
    from scipy import linalg

    size = max(len(ar), len(ma) + 1)
    transition, loading = np.eye(size, k=1), np.zeros(size)
    transition[: len(ar), 0], loading[: len(ma) + 1] = ar, [1, *ma]
    noise, state, out = np.outer(loading, loading), np.zeros(size), np.empty(len(u))
    kron = np.eye(size * size) - np.kron(transition, transition)
    variance = linalg.lstsq(kron, noise.ravel(), cond=1e-300)[0].reshape(size, size)
    for t, value in enumerate(u):
        error, gain = value - state[0], variance[0] / variance[0, 0]
        out[t] = error / np.sqrt(max(variance[0, 0], 1.0))
        state = transition @ (state + gain * error)
        if variance[0, 0] > 1 + 1e-12 or t < size:
            variance = transition @ (variance - np.outer(gain, variance[0])) @ transition.T + noise
    return out


def whitener(
    periods: Integers, ar: Floats, start: int, ma: Floats | None = None
) -> Callable[[Floats], Floats]:
    """Return a function that whitens the residuals of a batch of one. A row that is dropped becomes NaN."""

    def whiten(u: Floats) -> Floats:
        phi, theta = ar.ravel(), np.empty(0) if ma is None else ma.ravel()
        if len(phi) == 1 and not len(theta):
            return _ar1(u, periods, float(phi[0]), start)
        if start == STATIONARY_START:
            return _stationary(u, phi, theta)
        filtered: Floats = np.convolve(u, [1, *-phi])[: len(u)]
        filtered[: len(phi) * (start == DROP_FIRST_ROW)] = np.nan
        return filtered

    return whiten
