"""Alternating between ρ from the residuals and least squares at that ρ."""

import numpy as np

from engine.numerics.ar1 import back_substitute, combine, eliminate, weigh
from engine.numerics.jit import Floats, Integers, kernel
from engine.numerics.moments import CHANGES, DRIFT, FIRST, LAST, LEVELS
from engine.numerics.outcome import FAILED, Outcome


@kernel
def iterate_rho(
    moments: Floats,
    lengths: Integers,
    start: int,
    drift: float,
    ends: float,
    bound: float,
    tolerance: float,
    most: int,
    rho: Floats,
    passes: Integers,
    outcome: Integers,
) -> None:
    """From OLS, repeat ρ = Σ u_t u_(t−1) / (LEVELS + drift × DRIFT + ends × (FIRST + LAST)) × 2.

    A sample is frozen once its ρ moves by less than the tolerance, so its neighbours cannot
    affect it. With `most` = 1 this is the two-step estimate.
    """
    tiles, m, _, count, lanes = moments.shape
    weights, solution = np.empty((count, lanes)), np.empty((m, lanes))
    matrix, lower = np.empty((m, m, lanes)), np.empty((m, m, lanes))
    above, below = np.empty((m, m, lanes)), np.empty((m, m, lanes))
    numerator, denominator = np.empty(lanes), np.empty(lanes)
    moving = np.empty(lanes, np.int64)
    for tile in range(tiles):
        own, now, taken = moments[tile], rho[tile], passes[tile]
        for i in range(m):
            for j in range(i + 1):
                twice = 1.0 if i == j else 2.0
                for r in range(lanes):
                    levels, outer = own[i, j, LEVELS, r], own[i, j, FIRST, r] + own[i, j, LAST, r]
                    above[i, j, r] = twice * (levels - own[i, j, CHANGES, r])
                    below[i, j, r] = twice * (levels + drift * own[i, j, DRIFT, r] + ends * outer)
        for r in range(lanes):
            numerator[r], denominator[r] = above[m - 1, m - 1, r], below[m - 1, m - 1, r]
            now[r], taken[r], moving[r] = np.inf, 0, outcome[tile, r] < FAILED
        for step in range(most):
            left = 0
            for r in range(lanes):
                ratio = numerator[r] / denominator[r] if denominator[r] > 0.0 else np.nan
                clipped = bound if ratio > bound else -bound if ratio < -bound else ratio
                change = abs(clipped - now[r])
                now[r] = clipped if moving[r] else now[r]
                taken[r] += moving[r]
                moving[r] &= change >= tolerance
                left += moving[r]
            if left == 0 or step == most - 1:
                break
            weigh(now, start, lengths, weights)
            combine(own, weights, matrix)
            eliminate(matrix, lower)
            back_substitute(lower, solution)
            for r in range(lanes):
                numerator[r], denominator[r] = 0.0, 0.0
            for i in range(m):
                for j in range(i + 1):
                    for r in range(lanes):
                        product = solution[i, r] * solution[j, r]
                        numerator[r] += above[i, j, r] * product
                        denominator[r] += below[i, j, r] * product
        for r in range(lanes):
            if outcome[tile, r] >= FAILED:
                now[r] = 0.0
            elif np.isnan(now[r]):
                now[r], outcome[tile, r] = 0.0, Outcome.NO_RHO.value
            elif moving[r] and most > 1:
                outcome[tile, r] = Outcome.UNSETTLED.value
            elif abs(now[r]) >= bound:
                outcome[tile, r] = Outcome.ON_BOUND.value
