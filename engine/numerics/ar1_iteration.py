"""This module estimates ρ by alternating between ρ from the residuals and least squares at that ρ."""

import numpy as np

from engine.numerics.ar1 import back_substitute, cross_products, eliminate
from engine.numerics.jit import Floats, Integers, kernel
from engine.numerics.moments import CONSTANT, DRIFT, LINEAR, QUADRATIC, load_tile
from engine.numerics.outcome import FAILED, Outcome

# Lanes are given up in groups of this many, so that what is left still fills whole vectors.
GROUP = 32


@kernel
def iterate_rho(
    of_basis: Floats,
    of_residuals: Floats,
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
    """Estimate each sample's ρ by iteration, starting from the OLS residuals.

    Each pass sets ρ = 2 Σ u_t u_(t−1) / (L + drift × DRIFT + ends × E), in the terms of `moments.py`.

    A sample is frozen once its ρ moves by less than the tolerance, so its neighbours cannot
    affect it. The slow ones are gathered into the first lanes, and the other lanes are dropped.
    With `most` = 1 this is the two-step estimate.
    """
    tiles, m, count, lanes = of_residuals.shape
    own, above, below = np.empty((m, m, count, lanes)), np.empty((m, m, lanes)), np.empty((m, m, lanes))
    weights, solution = np.empty((2, lanes)), np.empty((m, lanes))
    matrix, lower = np.empty((m, m, lanes)), np.empty((m, m, lanes))
    numerator, denominator, now = np.empty(lanes), np.empty(lanes), np.empty(lanes)
    moving, taken, sample = np.empty(lanes, np.int64), np.empty(lanes, np.int64), np.empty(lanes, np.int64)
    for tile in range(tiles):
        load_tile(of_basis, of_residuals, tile, own)
        fresh = 0 if tile < len(of_basis) else m - 1  # Rows before this one are the same in every sample.
        for i in range(fresh, m):
            for j in range(i + 1):
                twice = 1.0 if i == j else 2.0
                for r in range(lanes):
                    outer = own[i, j, LINEAR, r] + own[i, j, CONSTANT, r]
                    levels = 2.0 * own[i, j, QUADRATIC, r] + outer
                    above[i, j, r] = twice * (levels - own[i, j, CONSTANT, r])
                    below[i, j, r] = twice * (levels + drift * own[i, j, DRIFT, r] + ends * outer)
        for r in range(lanes):
            numerator[r], denominator[r] = above[m - 1, m - 1, r], below[m - 1, m - 1, r]
            now[r], taken[r], sample[r], moving[r] = np.inf, 0, r, outcome[tile, r] < FAILED
        width = lanes
        for step in range(most):
            left = 0
            for r in range(width):
                ratio = numerator[r] / denominator[r] if denominator[r] > 0.0 else np.nan
                clipped = bound if ratio > bound else -bound if ratio < -bound else ratio
                change = abs(clipped - now[r])
                now[r] = clipped if moving[r] else now[r]
                taken[r] += moving[r]
                moving[r] &= change >= tolerance
                left += moving[r]
            needed = 0 if step == most - 1 else left if left <= 4 else -(-left // GROUP) * GROUP
            if 2 * needed <= width:
                for r in range(width):
                    rho[tile, sample[r]], passes[tile, sample[r]] = now[r], taken[r]
                    if moving[r] and step == most - 1 and most > 1:
                        outcome[tile, sample[r]] = Outcome.UNSETTLED.value
                if needed == 0:
                    break
                free = 0
                for r in range(needed, width):
                    if moving[r]:
                        while moving[free]:
                            free += 1
                        now[free], taken[free], sample[free], moving[free] = now[r], taken[r], sample[r], 1
                        for i in range(fresh, m):
                            for j in range(i + 1):
                                above[i, j, free], below[i, j, free] = above[i, j, r], below[i, j, r]
                                for moment in range(count):
                                    own[i, j, moment, free] = own[i, j, moment, r]
                width = needed
            cross_products(own, lengths, now[:width], start, weights, matrix)
            eliminate(matrix, lower, width)
            back_substitute(lower, solution, width)
            for r in range(width):
                numerator[r], denominator[r] = 0.0, 0.0
            for i in range(m):
                for j in range(i + 1):
                    for r in range(width):
                        product = solution[i, r] * solution[j, r]
                        numerator[r] += above[i, j, r] * product
                        denominator[r] += below[i, j, r] * product
        for r in range(lanes):
            if outcome[tile, r] >= FAILED:
                rho[tile, r] = 0.0
            elif np.isnan(rho[tile, r]):
                rho[tile, r], outcome[tile, r] = 0.0, Outcome.NO_RHO.value
            elif abs(rho[tile, r]) >= bound and outcome[tile, r] == Outcome.FITTED.value:
                outcome[tile, r] = Outcome.ON_BOUND.value
