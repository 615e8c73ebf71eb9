"""This module finds the highest maximum of the exact or restricted AR(1) likelihood.

With S the transformed residual sum of squares, the deviance (−2 log L, less a constant) is

    ML      n log S + log |V|
    REML    (n − k) log S + log |V| + log |X*'X*|

With the first row dropped, log |V| is left out too, and the search is Hildreth and Lu's.

The derivative is rational in ρ, so the search needs no logarithms and reaches full precision.
The derivative's signs on a grid bracket each maximum; all are refined, and the highest is kept.
"""

import numpy as np

from engine.numerics.ar1 import STATIONARY_START, across_gap, add_moment, cross_products, eliminate
from engine.numerics.jit import Floats, Integers, helper, kernel
from engine.numerics.moments import CHANGES, FIRST, LEVELS, LINEAR, QUADRATIC, load_tile
from engine.numerics.outcome import FAILED, Outcome

BOUND = 1 - 1e-6
# The grid of ρ has steps of 0.1 in the middle, and closes in geometrically on the bounds.
_HALF = [0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.78, 0.85, 0.9, 0.94, 0.97, 0.99, 0.997, 0.9995, BOUND]
GRID = np.array([*(-value for value in reversed(_HALF)), 0.0, *_HALF])
MOST_STEPS = 200


@helper
def deviance_slope(
    moments: Floats,
    lengths: Integers,
    counts: Integers,
    powers: Floats,
    start: int,
    rho: Floats,
    weights: Floats,
    work: Floats,
    slope: Floats,
) -> None:
    """Fill `slope` with the deviance's derivative in artanh ρ.

    The deviance includes powers[j] × log(pivot j). The pivots are left on the diagonal of work[0].
    """
    m, _, _, lanes = moments.shape
    matrix, lower, change = work[0], work[1], work[2]
    cross_products(moments, lengths, rho, start, weights, matrix)
    eliminate(matrix, lower, lanes)
    for i in range(m):
        for j in range(i + 1):
            for r in range(lanes):
                change[i, j, r] = (
                    2.0 * (rho[r] - 1.0) * moments[i, j, QUADRATIC, r] - moments[i, j, LINEAR, r]
                )
    for r in range(lanes):
        slope[r], weights[0, r] = 0.0, 2.0 * rho[r]
    exact = 1.0 if start == STATIONARY_START else 0.0
    if not exact:
        add_moment(moments, int(FIRST), weights[0], change)
    for c in range(1, len(lengths)):
        for r in range(lanes):
            phi, phi_slope, g, g_slope = across_gap(rho[r], lengths[c])
            weights[0, r] = g_slope * phi + g * phi_slope
            weights[1, r] = (1.0 - phi) * (0.5 * g_slope * (1.0 - phi) - g * phi_slope)
            slope[r] -= exact * counts[c] * g_slope / g
        add_moment(moments, CHANGES + 2 * c, weights[0], change)
        add_moment(moments, LEVELS + 2 * c, weights[1], change)
    for p in range(m - 1):  # The derivative of each step that `eliminate` took.
        for i in range(p + 1, m):
            for j in range(p + 1, i + 1):
                for r in range(lanes):
                    left, right = lower[i, p, r], lower[j, p, r]
                    change[i, j, r] -= (
                        left * (change[j, p, r] - right * change[p, p, r]) + right * change[i, p, r]
                    )
        if powers[p]:
            for r in range(lanes):
                slope[r] += change[p, p, r] * lower[p, p, r]
    power = powers[m - 1]
    for r in range(lanes):
        total = slope[r] + power * change[m - 1, m - 1, r] / matrix[m - 1, m - 1, r]
        slope[r] = total * (1.0 - rho[r]) * (1.0 + rho[r]) + 2.0 * exact * rho[r]


@helper
def log_covariance(lengths: Integers, counts: Integers, rho: float) -> float:
    total = -np.log((1.0 - rho) * (1.0 + rho))
    for c in range(1, len(lengths)):
        total -= counts[c] * np.log(across_gap(rho, lengths[c])[2])
    return float(total)


@helper
def next_bracket(slopes: Floats, lane: int, after: int) -> int:
    """Return the first g > after with a maximum between GRID[g − 1] and GRID[g], or −1 if there is none.

    A maximum on the lower bound gives 0, and one on the upper bound len(GRID).
    """
    points = len(slopes)
    for g in range(after + 1, points + 1):
        if (g == 0 or slopes[g - 1, lane] < 0.0) and (g == points or not slopes[g, lane] < 0.0):
            return g
    return -1


@helper
def narrow(bracket: Floats, trial: Floats, slope: Floats, tolerance: float, moving: Integers) -> int:
    """Take one step of regula falsi with Anderson and Björck's scaling. Return how many lanes still move.

    bracket holds the far end, its slope, the latest point and its slope; `trial` moves on from there.
    """
    left = 0
    for r in range(len(trial)):
        far, far_slope, near, near_slope = bracket[0, r], bracket[1, r], bracket[2, r], bracket[3, r]
        here, here_slope = trial[r], slope[r]
        crossed = (here_slope < 0.0) != (near_slope < 0.0)
        scale = 1.0 - here_slope / near_slope
        far = near if crossed else far
        far_slope = near_slope if crossed else far_slope * (scale if scale > 0.1 else 0.1)
        close = tolerance * (1.0 - here * here) + 1e-15
        step = (far - here) * here_slope / (here_slope - far_slope)
        going = moving[r] & (abs(far - here) > close) & (abs(here_slope) > 0.0)
        # A step too short to tell is lengthened, so that it crosses the root and closes the bracket.
        if going and abs(step) < 0.5 * close:
            step = 0.5 * close if far > here else -0.5 * close
        trial[r] = here + step if moving[r] & (abs(step) <= 2.0) else here
        bracket[0, r], bracket[1, r], bracket[2, r], bracket[3, r] = far, far_slope, here, here_slope
        moving[r] = going
        left += going
    return left


@kernel
def maximise_likelihood(
    of_basis: Floats,
    of_residuals: Floats,
    lengths: Integers,
    counts: Integers,
    powers: Floats,
    start: int,
    grid: Floats,
    tolerance: float,
    rho: Floats,
    rival: Floats,
    steps: Integers,
    outcome: Integers,
) -> None:
    """Fill `rho` with each sample's ρ at the highest maximum of the likelihood.

    rival[0] gets ρ at the second highest maximum, and rival[1] how far its log-likelihood falls short.
    """
    tiles, m, count, lanes = of_residuals.shape
    points, own = len(grid), np.empty((m, m, count, lanes))
    weights, work = np.empty((2, lanes)), np.empty((3, m, m, lanes))
    slopes, bracket = np.empty((points, lanes)), np.empty((4, lanes))
    trial, slope, best = np.empty(lanes), np.empty(lanes), np.empty(lanes)
    place, peaks, moving = np.empty(lanes, np.int64), np.empty(lanes, np.int64), np.empty(lanes, np.int64)
    for tile in range(tiles):
        load_tile(of_basis, of_residuals, tile, own)
        for r in range(lanes):
            place[r], peaks[r], best[r], steps[tile, r] = -1, 1, np.inf, 0
            rho[tile, r], rival[0, tile, r], rival[1, tile, r] = np.nan, np.nan, np.inf
        for g in range(points):
            for r in range(lanes):
                trial[r] = grid[g]
            deviance_slope(own, lengths, counts, powers, start, trial, weights, work, slopes[g])
        for g in range(1, points):  # Each minimum of the likelihood separates two maxima.
            for r in range(lanes):
                peaks[r] += (slopes[g, r] < 0.0) & ~(slopes[g - 1, r] < 0.0)
        rounds = 0
        for r in range(lanes):
            peaks[r] *= outcome[tile, r] < FAILED
            rounds = max(rounds, peaks[r])
        for peak in range(rounds):
            for r in range(lanes):
                moving[r] = 0
                if peak < peaks[r]:
                    g = place[r] = next_bracket(slopes, r, place[r])
                    low, high = max(g - 1, 0), min(g, points - 1)
                    falling, rising = slopes[low, r], slopes[high, r]
                    bracket[0, r], bracket[1, r] = grid[low], falling
                    bracket[2, r], bracket[3, r] = grid[high], rising
                    trial[r] = grid[low]
                    if low < high:
                        trial[r] += (grid[high] - grid[low]) * falling / (falling - rising)
                        moving[r] = 1
            for _ in range(MOST_STEPS):
                deviance_slope(own, lengths, counts, powers, start, trial, weights, work, slope)
                for r in range(lanes):
                    steps[tile, r] += moving[r]
                if narrow(bracket, trial, slope, tolerance, moving) == 0:
                    break
            if rounds > 1:
                deviance_slope(own, lengths, counts, powers, start, trial, weights, work, slope)
            for r in range(lanes):
                if peak >= peaks[r]:
                    continue
                if moving[r]:
                    outcome[tile, r] = Outcome.UNSETTLED.value
                height = 0.0
                if peaks[r] > 1:
                    height = log_covariance(lengths, counts, trial[r]) if start == STATIONARY_START else 0.0
                    for j in range(m):
                        height += powers[j] * np.log(work[0, j, j, r])
                if height < best[r]:
                    rival[0, tile, r], rival[1, tile, r] = rho[tile, r], 0.5 * (best[r] - height)
                    rho[tile, r], best[r] = trial[r], height
                elif 0.5 * (height - best[r]) < rival[1, tile, r]:
                    rival[0, tile, r], rival[1, tile, r] = trial[r], 0.5 * (height - best[r])
        for r in range(lanes):
            if np.isnan(rho[tile, r]):
                rho[tile, r] = 0.0
                if outcome[tile, r] < FAILED:
                    outcome[tile, r] = Outcome.NO_RHO.value
            elif abs(rho[tile, r]) >= grid[points - 1]:
                outcome[tile, r] = Outcome.ON_BOUND.value
