"""This module makes the one pass over the samples, for an orthonormal basis, OLS residuals and lag moments.

Samples lie in tiles, [tile, time, lane], so that each inner loop runs across the lanes of a tile.
Regressors that all samples share have one tile and one lane.

Let z be a row of [Q e]: the orthonormal basis of X, then the OLS residual. Over neighbouring rows
s, t whose step is of one class, take the matrices

    D = Σ (z_t − z_s)(z_t − z_s)'        L = Σ (z_t z_t' + z_s z_s')

and let E be z z' of the first row plus that of the last. The moments are the lower triangles of

    CONSTANT, LINEAR, QUADRATIC    D, E − D and (L − E) / 2, for steps of one period
    FIRST                          z z' of the first row
    DRIFT                          Σ (z_t z_t' − z_s z_s'), for steps of one period
    CHANGES + 2c, LEVELS + 2c      D and L for the gaps of class c = 1, 2, …

The first three are the Prais-Winsten cross-products as a polynomial in 1 − ρ. In that variable,
unlike in ρ, nothing cancels near a unit root.
"""

import numpy as np

from engine.numerics.jit import Floats, Integers, helper, kernel
from engine.numerics.outcome import Outcome

CONSTANT, LINEAR, QUADRATIC, FIRST, DRIFT = range(5)
CHANGES, LEVELS = 3, 4
# A column is taken to depend on those before it when less than this share of its length is left.
COLLINEAR_BELOW = 1e-10
EXACT_BELOW = 1e-13


def moment_count(step_classes: int) -> int:
    return CHANGES + 2 * step_classes


@helper
def dot(a: Floats, b: Floats, out: Floats) -> None:
    """Compute the inner product out = Σ_t a_t b_t in each lane. `a` may have a single lane."""
    n, lanes = b.shape
    for r in range(lanes):
        out[r] = 0.0
    if a.shape[1] == 1:
        for t in range(n % 4):
            shared = a[t, 0]
            for r in range(lanes):
                out[r] += shared * b[t, r]
        for t in range(n % 4, n, 4):  # Four rows at a time, because storing `out` is what costs.
            a0, a1, a2, a3 = a[t, 0], a[t + 1, 0], a[t + 2, 0], a[t + 3, 0]
            for r in range(lanes):
                out[r] = out[r] + a0 * b[t, r] + a1 * b[t + 1, r] + a2 * b[t + 2, r] + a3 * b[t + 3, r]
    else:
        for t in range(n):
            for r in range(lanes):
                out[r] += a[t, r] * b[t, r]


@helper
def project_out(q: Floats, b: Floats, amount: Floats) -> None:
    """Take from b its part along the unit vector q, and put the size of that part in `amount`."""
    dot(q, b, amount)
    n, lanes = b.shape
    for t in range(n):
        if q.shape[1] == 1:
            shared = q[t, 0]
            for r in range(lanes):
                b[t, r] -= shared * amount[r]
        else:
            for r in range(lanes):
                b[t, r] -= q[t, r] * amount[r]


@helper
def copy(source: Floats, target: Floats) -> None:
    for t in range(source.shape[0]):
        for r in range(source.shape[1]):
            target[t, r] = source[t, r]


@helper
def spread(source: Floats, target: Floats) -> None:
    """Copy rows that may have a single lane into every lane."""
    if source.shape[1] > 1:
        copy(source, target)
        return
    for row in range(target.shape[0]):
        shared = source[row, 0]
        for r in range(target.shape[1]):
            target[row, r] = shared


@helper
def load_tile(of_basis: Floats, of_residuals: Floats, tile: int, out: Floats) -> None:
    """Put a tile's moments together. Go through the tiles in order: a shared basis is loaded once."""
    k = len(out) - 1
    if tile < len(of_basis):
        for i in range(k):
            for j in range(i + 1):
                spread(of_basis[tile, i, j], out[i, j])
    for j in range(k + 1):
        copy(of_residuals[tile, j], out[k, j])


@helper
def pair_moments(a: Floats, b: Floats, inner: Floats, classes: Integers, out: Floats) -> None:
    """Fill `out` with every moment of two columns, given their inner product. `a` may have a single lane."""
    n, lanes = b.shape
    stride = 0 if a.shape[1] == 1 else 1
    for moment in range(len(out)):
        for r in range(lanes):
            out[moment, r] = 0.0
    for t in range(1, n):
        changes = CHANGES + 2 * classes[t] if classes[t] else CONSTANT
        if stride:
            for r in range(lanes):
                out[changes, r] += (a[t, r] - a[t - 1, r]) * (b[t, r] - b[t - 1, r])
        elif a[t, 0] != a[t - 1, 0]:
            shared = a[t, 0] - a[t - 1, 0]
            for r in range(lanes):
                out[changes, r] += shared * (b[t, r] - b[t - 1, r])
        if classes[t]:
            for r in range(lanes):
                now, before = a[t, r * stride] * b[t, r], a[t - 1, r * stride] * b[t - 1, r]
                out[changes + 1, r] += now + before
                out[QUADRATIC, r] -= 0.5 * (now + before)
                out[DRIFT, r] -= now - before
    # Over all steps L and the drift telescope, so only the gaps had to be summed.
    for r in range(lanes):
        first, last = a[0, r * stride] * b[0, r], a[n - 1, r * stride] * b[n - 1, r]
        out[LINEAR, r] = first + last - out[CONSTANT, r]
        out[QUADRATIC, r] += inner[r] - first - last
        out[FIRST, r] = first
        out[DRIFT, r] += last - first


@kernel
def orthonormalise(
    x: Floats, classes: Integers, basis: Floats, inverse: Floats, moments: Floats, dependent: Integers
) -> None:
    """Factor X = Q R by Gram-Schmidt, done twice to keep Q orthogonal to rounding error.

    x, basis: [tile, column, time, lane]. inverse: R⁻¹, given as zeros, [tile, row, column, lane].
    moments: of Q, [tile, row, column, moment, lane]. dependent: given as −1, becomes the first
    column that depends on those before it.
    """
    tiles, k, n, lanes = x.shape
    amount, before, after = np.empty(lanes), np.empty(lanes), np.empty(lanes)
    for tile in range(tiles):
        for j in range(k):
            column = basis[tile, j]
            copy(x[tile, j], column)
            dot(column, column, before)
            for r in range(lanes):
                inverse[tile, j, j, r] = 1.0
            for sweep in range(2 * j):
                i = sweep % j
                project_out(basis[tile, i], column, amount)
                for row in range(i + 1):
                    for r in range(lanes):
                        inverse[tile, row, j, r] -= amount[r] * inverse[tile, row, i, r]
            dot(column, column, after)
            for r in range(lanes):
                if dependent[tile, r] < 0 and not after[r] > COLLINEAR_BELOW**2 * before[r]:
                    dependent[tile, r] = j
                amount[r] = 1.0 / np.sqrt(after[r])
            for t in range(n):
                for r in range(lanes):
                    column[t, r] *= amount[r]
            for i in range(j + 1):
                for r in range(lanes):
                    inverse[tile, i, j, r] *= amount[r]
                    after[r] = 1.0 if i == j else 0.0
                pair_moments(basis[tile, i], column, after, classes, moments[tile, j, i])


@kernel
def project(
    y: Floats,
    classes: Integers,
    basis: Floats,
    dependent: Integers,
    coordinates: Floats,
    residuals: Floats,
    moments: Floats,
    outcome: Integers,
) -> None:
    """Split y into Q c and its OLS residuals e, and take the last row of the moments of [Q e].

    `residuals` with one tile is scratch space; with as many as y, it keeps them all. It may be y.
    """
    tiles, _, lanes = y.shape
    k = basis.shape[1]
    squares, zeros = np.empty(lanes), np.zeros(lanes)
    stride = 0 if basis.shape[3] == 1 else 1
    for tile in range(tiles):
        own = tile % len(basis)
        e = residuals[tile % len(residuals)]
        if e.ctypes.data != y[tile].ctypes.data:
            copy(y[tile], e)
        for j in range(k):
            project_out(basis[own, j], e, coordinates[tile, j])
        dot(e, e, squares)
        for j in range(k):
            pair_moments(basis[own, j], e, zeros, classes, moments[tile, j])
        pair_moments(e, e, squares, classes, moments[tile, k])
        for r in range(lanes):
            total = squares[r]
            for j in range(k):
                total += coordinates[tile, j, r] ** 2
            if dependent[own, r * stride] >= 0:
                outcome[tile, r] = Outcome.COLLINEAR.value
            elif not total < np.inf:
                outcome[tile, r] = Outcome.BREAKDOWN.value
            elif squares[r] <= EXACT_BELOW**2 * total:
                outcome[tile, r] = Outcome.EXACT_FIT.value
            else:
                outcome[tile, r] = Outcome.FITTED.value
