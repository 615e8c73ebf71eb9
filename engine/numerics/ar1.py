"""Least squares on AR(1)-transformed rows, from the moments of `moments.py` alone: no cost grows with n.

Across a step of d periods, with φ = ρ^d and g = 1 / (1 + ρ² + … + ρ^(2d−2)), the transformed row
is √g (z_t − φ z_s). The first row is √w z_1. With δ = 1 − ρ, their cross-products are

    M(ρ) = CONSTANT + δ LINEAR + δ² QUADRATIC + (w − 1 + ρ²) FIRST
           + Σ_gaps g (φ CHANGES + (1 − φ)² LEVELS / 2)
"""

import numpy as np

from engine.numerics.jit import Floats, Integers, helper, kernel
from engine.numerics.moments import CHANGES, CONSTANT, FIRST, LEVELS, LINEAR, QUADRATIC, load_tile, spread
from engine.numerics.outcome import FAILED, Outcome

# These ways to start give the first row the weight w = 1 − ρ², 0 and 1 respectively.
STATIONARY_START, DROP_FIRST_ROW, ZERO_START = range(3)
# A pivot this far below its diagonal entry is mostly rounding error.
SINGULAR_BELOW = 1e-13


@helper
def across_gap(rho: float, length: int) -> tuple[float, float, float, float]:
    """Return φ, dφ/dρ, g and dg/dρ for a step of `length` periods.

    The sum in g is built by doubling, so it holds at ρ = 1.
    """
    phi, phi_slope, total, total_slope = 1.0, 0.0, 0.0, 0.0
    bit = 1
    while 2 * bit <= length:
        bit *= 2
    while bit:
        total_slope = total_slope * (1.0 + phi * phi) + 2.0 * total * phi * phi_slope
        total *= 1.0 + phi * phi
        phi, phi_slope = phi * phi, 2.0 * phi * phi_slope
        if length & bit:
            total, total_slope = total + phi * phi, total_slope + 2.0 * phi * phi_slope
            phi, phi_slope = phi * rho, phi_slope * rho + phi
        bit //= 2
    return phi, phi_slope, 1.0 / total, -total_slope / (total * total)


@helper
def add_moment(moments: Floats, moment: int, weight: Floats, out: Floats) -> None:
    for i in range(len(out)):
        for j in range(i + 1):
            for r in range(len(weight)):
                out[i, j, r] += weight[r] * moments[i, j, moment, r]


@helper
def cross_products(
    moments: Floats, lengths: Integers, rho: Floats, start: int, weights: Floats, out: Floats
) -> None:
    """Fill `out` with the lower triangle of M(ρ). `weights` is scratch space for two rows."""
    lanes = len(rho)
    for i in range(len(out)):
        for j in range(i + 1):
            for r in range(lanes):
                delta = 1.0 - rho[r]
                slope = moments[i, j, LINEAR, r] + delta * moments[i, j, QUADRATIC, r]
                out[i, j, r] = moments[i, j, CONSTANT, r] + delta * slope
    if start != STATIONARY_START:
        for r in range(lanes):
            weights[0, r] = rho[r] * rho[r] if start == ZERO_START else (rho[r] - 1.0) * (rho[r] + 1.0)
        add_moment(moments, int(FIRST), weights[0], out)  # numba compiles anew for a bare constant.
    for c in range(1, len(lengths)):
        for r in range(lanes):
            phi, _, g, _ = across_gap(rho[r], lengths[c])
            weights[0, r], weights[1, r] = g * phi, 0.5 * g * (1.0 - phi) ** 2
        add_moment(moments, CHANGES + 2 * c, weights[0], out)
        add_moment(moments, LEVELS + 2 * c, weights[1], out)


@helper
def eliminate(matrix: Floats, lower: Floats, lanes: int) -> None:
    """Factor [X y]'[X y] as L D L', from its lower triangle.

    D is left on the diagonal of `matrix`; its last entry is the residual sum of squares.
    `lower` gets L below its diagonal and 1 / D on it.
    """
    m = len(matrix)
    for p in range(m - 1):
        for r in range(lanes):
            lower[p, p, r] = 1.0 / matrix[p, p, r]
        for i in range(p + 1, m):
            for r in range(lanes):
                lower[i, p, r] = matrix[i, p, r] * lower[p, p, r]
            for j in range(p + 1, i + 1):
                for r in range(lanes):
                    matrix[i, j, r] -= lower[i, p, r] * matrix[j, p, r]


@helper
def back_substitute(lower: Floats, solution: Floats, lanes: int) -> None:
    """Fill `solution` with the least-squares coefficients b, from the factor that `eliminate` left.

    Its last entry is −1, so that the residual is −[X y] solution.
    """
    m = len(lower)
    for r in range(lanes):
        solution[m - 1, r] = -1.0
    for p in range(m - 2, -1, -1):
        for r in range(lanes):
            solution[p, r] = lower[m - 1, p, r]
        for i in range(p + 1, m - 1):
            for r in range(lanes):
                solution[p, r] -= lower[i, p, r] * solution[i, r]


@kernel
def gls(
    of_basis: Floats,
    of_residuals: Floats,
    coordinates: Floats,
    inverse: Floats,
    lengths: Integers,
    rho: Floats,
    start: int,
    divisor: float,
    first_slope: int,
    estimate: Floats,
    se: Floats,
    pivots: Floats,
    wald: Floats,
    outcome: Integers,
) -> None:
    """Fit GLS at each sample's ρ, giving coefficients, standard errors and a Wald statistic.

    β = R⁻¹ (c + b), and its standard errors are the roots of the diagonal of S / divisor × (X*'X*)⁻¹.

    estimate, se and pivots are [row, tile, lane]. The last pivot is S, and the product of the
    others is det(Q*'Q*). `wald` tests that the coefficients from `first_slope` on are all zero.
    """
    tiles, m, count, lanes = of_residuals.shape
    k, own = m - 1, np.empty((m, m, count, lanes))
    weights, solution = np.empty((2, lanes)), np.empty((m, lanes))
    matrix, lower = np.empty((m, m, lanes)), np.empty((m, m, lanes))
    row, diagonal = np.empty((k, lanes)), np.empty((m, lanes))
    value, variance, sound = np.empty(lanes), np.empty(lanes), np.empty(lanes)
    for tile in range(tiles):
        load_tile(of_basis, of_residuals, tile, own)
        cross_products(own, lengths, rho[tile], start, weights, matrix)
        for j in range(m):
            for r in range(lanes):
                diagonal[j, r] = abs(matrix[j, j, r])
        eliminate(matrix, lower, lanes)
        back_substitute(lower, solution, lanes)
        for r in range(lanes):
            sound[r] = 1.0
        for j in range(m):
            for r in range(lanes):
                pivots[j, tile, r] = matrix[j, j, r]
                sound[r] *= matrix[j, j, r] > SINGULAR_BELOW * diagonal[j, r]
        for j in range(k):
            spread(inverse[tile % len(inverse), j], row)
            for r in range(lanes):
                value[r], variance[r] = 0.0, 0.0
            for p in range(j, k):
                for r in range(lanes):
                    value[r] += row[p, r] * (coordinates[tile, p, r] + solution[p, r])
            for p in range(j, k):  # Solve L v = row; the variance is Σ v² / D.
                for r in range(lanes):
                    variance[r] += row[p, r] ** 2 * lower[p, p, r]
                for i in range(p + 1, k):
                    for r in range(lanes):
                        row[i, r] -= lower[i, p, r] * row[p, r]
            for r in range(lanes):
                estimate[j, tile, r] = value[r]
                se[j, tile, r] = np.sqrt(variance[r] * matrix[k, k, r] / divisor)
                sound[r] *= abs(value[r]) + se[j, tile, r] < np.inf
        for r in range(lanes):
            wald[tile, r] = 0.0
        for p in range(first_slope, k):  # Σ D (L'θ)², where θ = c + b and L'b is the last row of L.
            for r in range(lanes):
                value[r] = coordinates[tile, p, r] + lower[k, p, r]
            for i in range(p + 1, k):
                for r in range(lanes):
                    value[r] += lower[i, p, r] * coordinates[tile, i, r]
            for r in range(lanes):
                wald[tile, r] += value[r] ** 2 * matrix[p, p, r] * divisor / matrix[k, k, r]
        for r in range(lanes):
            if outcome[tile, r] < FAILED and not sound[r]:
                outcome[tile, r] = Outcome.BREAKDOWN.value


@kernel
def transformed_products(
    of_basis: Floats, of_residuals: Floats, lengths: Integers, rho: Floats, start: int, out: Floats
) -> None:
    """Fill out[tile, row, column, lane] with the lower triangle of M(ρ), at each sample's ρ."""
    tiles, m, count, lanes = of_residuals.shape
    own, weights = np.empty((m, m, count, lanes)), np.empty((2, lanes))
    for tile in range(tiles):
        load_tile(of_basis, of_residuals, tile, own)
        cross_products(own, lengths, rho[tile], start, weights, out[tile])


def log_determinant(rho: Floats, lengths: Integers, counts: Integers) -> Floats:
    """Return log |V|, where V is the covariance of stationary AR(1) errors with innovations of variance 1."""
    log_spread = np.log((1 - rho) * (1 + rho))
    total: Floats = -log_spread
    for length, count in zip(lengths[1:], counts[1:], strict=True):
        total = total + count * (np.log(-np.expm1(2 * length * np.log(np.abs(rho)))) - log_spread)
    return total
