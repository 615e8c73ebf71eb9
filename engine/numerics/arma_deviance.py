"""This module computes one sample's exact ARMA likelihood at many parameter values at once, one per lane.

Write the errors as u = θ(L) v, with v a stationary AR(p). Given v's q values before the sample, u
determines v, and Durbin and Levinson's predictors turn v into innovations. So those q values enter
as q more regressors that are integrated out. The cost is linear in n, and holds at an MA unit root.

With no MA part, all rows after the first p are summarised once by moments, and n drops out.

A point has one coordinate x for each partial autocorrelation, of the AR part and then of the MA
part: r = BOUND × 2x / (1 + x²). Any point is then stationary and invertible, and a maximum on
the bound is an ordinary smooth one, at x = ±1.
"""

from typing import NamedTuple

import numpy as np

from engine.numerics.ar1 import eliminate
from engine.numerics.ar1_likelihood import BOUND
from engine.numerics.jit import Flag, Floats, Integers, helper, stop_flag
from engine.numerics.small_linalg import inner

LANES = 64


class Workspace(NamedTuple):
    """The orders, the loaded sample and the scratch arrays that the ARMA likelihood's kernels share."""

    p: int
    q: int
    powers: Floats  # The power of each pivot in the deviance.
    z: Floats  # [column, time]: the basis, then the OLS residuals.
    changes: Floats
    moments: Floats  # [column, column, pair of terms]
    predictors: Floats  # [AR or MA, order − 1, lag − 1, lane]
    shares: Floats  # [row, lane]: the innovations' variance over that row's prediction variance.
    weights: Floats
    history: Floats  # [column, slot, lane]: the latest values of v.
    innovations: Floats
    matrix: Floats
    lower: Floats
    tried: Integers  # How many points have been tried, for another thread to show.
    stop: Flag  # Once it is set the kernels hurry to their end, and their results mean nothing.

    @classmethod
    def make(cls, n: int, k: int, p: int, q: int, restricted: bool) -> "Workspace":
        m, longest, pairs = k + 1, max(p, q), (p + 1) * (p + 2) // 2
        powers = np.array([1.0] * q + [float(restricted)] * k + [n - k * restricted])
        per_lane = [(2, longest, longest), (p + 1,), (p + 1 + pairs,), (q + m, longest + 1), (q + m,)]
        shapes = [
            (m, n),
            (m, n),
            (m, m, pairs),
            *((*shape, LANES) for shape in [*per_lane, *[(q + m, q + m)] * 2]),
        ]
        return cls._make([p, q, powers, *map(np.zeros, shapes), np.zeros(1, np.int64), stop_flag()])


@helper
def load_sample(basis: Floats, residuals: Floats, w: Workspace) -> None:
    """Copy a sample into the workspace and, if there is no MA part, take its moments.

    The moments are of z_(t−1) and Δz_t … Δz_(t−p+1), because in these nothing cancels at a unit root.
    """
    z, changes, moments, p = w.z, w.changes, w.moments, w.p
    m, n = z.shape
    for i in range(m):
        for t in range(n):
            z[i, t] = basis[i, t] if i < m - 1 else residuals[t]
        for t in range(1, n):
            changes[i, t] = z[i, t] - z[i, t - 1]
    for i in range(0 if w.q else m):
        for j in range(i + 1):
            pair = 0
            for a in range(p + 1):
                for b in range(a + 1):
                    total = 0.0
                    for turn in range(1 if a == b else 2):
                        one, two = (j, i) if turn else (i, j)
                        left = changes[one, p - a : n - a] if a < p else z[one, p - 1 : n - 1]
                        right = changes[two, p - b : n - b] if b < p else z[two, p - 1 : n - 1]
                        total += inner(left, right)
                    moments[i, j, pair] = total
                    pair += 1


@helper
def set_predictors(points: Floats, offset: int, lanes: int, w: Workspace) -> None:
    predictors, shares, p = w.predictors, w.shares, w.p
    for i in range(len(points)):
        part, o = (0, i) if i < p else (1, i - p)
        x = points[i, offset:]
        for r in range(lanes):
            predictors[part, o, o, r] = BOUND * 2.0 * x[r] / (1.0 + x[r] * x[r])
        for lag in range(o):
            for r in range(lanes):
                last = predictors[part, o, o, r]
                predictors[part, o, lag, r] = (
                    predictors[part, o - 1, lag, r] - last * predictors[part, o - 1, o - 1 - lag, r]
                )
    for r in range(lanes):
        shares[p, r] = 1.0
    for t in range(p - 1, -1, -1):
        for r in range(lanes):
            shares[t, r] = shares[t + 1, r] * (1.0 - predictors[0, t, t, r]) * (1.0 + predictors[0, t, t, r])


@helper
def add_rows(rows: int, lanes: int, w: Workspace) -> None:
    """Add the first rows' innovations to the cross-products. The first q rows and columns are presample."""
    z = w.z
    predictors = w.predictors
    shares = w.shares
    history = w.history
    innovations = w.innovations
    matrix = w.matrix
    p, q, slots = w.p, w.q, history.shape[1]
    now, stop = -1, w.stop
    for t in range(rows):
        if stop[0]:
            return
        order, now = min(t, p), now + 1 if now + 1 < slots else 0
        for c in range(len(history)):
            value = 1.0 * (c == t) if t < q else z[c - q, t - q] if c >= q else 0.0
            for r in range(lanes):
                innovations[c, r] = value
            for lag in range(q if t >= q else 0):
                slot = now - 1 - lag  # A negative slot wraps round.
                for r in range(lanes):
                    innovations[c, r] += predictors[1, q - 1, lag, r] * history[c, slot, r]
            for r in range(lanes):  # A dying impulse would turn denormal, and slow everything.
                history[c, now, r] = innovations[c, r] if abs(innovations[c, r]) > 1e-120 else 0.0
            for lag in range(order):
                slot = now - 1 - lag
                for r in range(lanes):
                    innovations[c, r] -= predictors[0, order - 1, lag, r] * history[c, slot, r]
            for j in range(c + 1):
                for r in range(lanes):
                    matrix[c, j, r] += shares[order, r] * innovations[c, r] * innovations[j, r]


@helper
def add_moments(lanes: int, w: Workspace) -> None:
    """Add the rows after the first p to the cross-products of a pure AR model, from their moments.

    The innovation is Δz_t + Σ_a (φ_(a+1) + … + φ_p) Δz_(t−a) + (1 − Σ φ) z_(t−1).
    """
    predictors, weights, moments, matrix, p = w.predictors, w.weights, w.moments, w.matrix, w.p
    for r in range(lanes):
        weights[0, r], weights[p, r] = 1.0, 1.0
    for a in range(p - 1, -1, -1):
        carry = 1.0 if a < p - 1 else 0.0
        for r in range(lanes if a else 0):
            weights[a, r] = predictors[0, p - 1, a, r] + carry * weights[a + 1, r]
        for r in range(lanes):
            weights[p, r] *= 1.0 - predictors[0, a, a, r]
    row = p + 1
    for a in range(p + 1):
        for b in range(a + 1):
            for r in range(lanes):
                weights[row, r] = weights[a, r] * weights[b, r]
            row += 1
    for i in range(len(moments)):
        for j in range(i + 1):
            for pair in range(moments.shape[2]):
                moment = moments[i, j, pair]
                if moment != 0.0:
                    row = p + 1 + pair
                    for r in range(lanes):
                        matrix[i, j, r] += moment * weights[row, r]


@helper
def deviances(points: Floats, count: int, w: Workspace, out: Floats) -> None:
    """Fill `out` with −2 log L, less a constant, at points[coordinate, :count].

    The workspace keeps the L D L' factors of the last points that were tried.
    """
    matrix, shares, powers, product = w.matrix, w.shares, w.powers, w.innovations[0]
    last = len(matrix) - 1
    for offset in range(0, count, LANES):
        if w.stop[0]:
            return
        lanes = min(LANES, count - offset)
        w.tried[0] += lanes
        set_predictors(points, offset, lanes, w)
        for i in range(last + 1):
            for j in range(i + 1):
                for r in range(lanes):
                    matrix[i, j, r] = 0.0
        add_rows(w.z.shape[1] + w.q if w.q else w.p, lanes, w)
        if not w.q:
            add_moments(lanes, w)
        eliminate(matrix, w.lower, lanes)
        own = out[offset:]
        for r in range(lanes):
            own[r], product[r] = powers[last] * np.log(matrix[last, last, r]), 1.0
        # One logarithm serves several factors, but not so many that they overflow.
        for j in range(last + w.p):
            if j >= last:
                for r in range(lanes):
                    product[r] /= shares[j - last, r]
            elif powers[j]:
                for r in range(lanes):
                    product[r] *= matrix[j, j, r] if matrix[j, j, r] > 0.0 else np.nan
            if j % 8 == 7 or j == last + w.p - 1:
                for r in range(lanes):
                    own[r], product[r] = own[r] + np.log(product[r]), 1.0
        for r in range(lanes):
            own[r] = own[r] if abs(own[r]) < np.inf else np.inf
