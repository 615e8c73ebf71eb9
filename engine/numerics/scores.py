"""Covariances of OLS that are built from the residuals, in the orthonormal basis."""

import numpy as np

from engine.numerics.jit import Flag, Floats, Integers, kernel_summing, stoppable
from engine.numerics.small_linalg import add_multiple, assign, inner


@stoppable
@kernel_summing
def bartlett_sum(
    stop: Flag, basis: Floats, residuals: Floats, periods: Integers, lags: int, out: Floats
) -> None:
    """Fill out[sample] with the Newey-West sum of the scores e_t q_t, under Bartlett's weights.

    It is Σ_s Σ_t max(0, 1 − |distance| / (lags + 1)) e_s e_t q_s q_t', with distances in periods.
    """
    _, k, n = basis.shape
    scores, smoothed, weights = np.empty((k, n)), np.empty((k, n)), np.empty(n)
    is_even = periods[n - 1] - periods[0] == n - 1
    for s in range(len(residuals)):
        own = basis[s % len(basis)]
        for j in range(k):
            for t in range(n):
                scores[j, t] = own[j, t] * residuals[s, t]
            assign(smoothed[j], scores[j])
        for lag in range(1, min(lags, n - 1) + 1):  # Each pair is taken once, and doubled.
            if stop[0]:
                return
            for t in range(0 if is_even else n - lag):
                weights[t] = max(0.0, 2.0 - 2.0 * (periods[t + lag] - periods[t]) / (lags + 1))
            for j in range(k):
                if is_even:
                    add_multiple(smoothed[j, lag:], 2.0 - 2.0 * lag / (lags + 1), scores[j])
                else:
                    for t in range(n - lag):
                        smoothed[j, t + lag] += weights[t] * scores[j, t]
        for i in range(k):
            for j in range(i + 1):
                out[s, i, j] = out[s, j, i] = 0.5 * (
                    inner(scores[i], smoothed[j]) + inner(scores[j], smoothed[i])
                )
