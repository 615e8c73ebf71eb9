"""The Dickey-Fuller regression with its lag search, and the sums that the other classical tests need.

Series are [tile, time, lane], and every inner loop runs across the lanes.
"""

import numpy as np

from engine.numerics.jit import Floats, Integers, helper, kernel
from engine.numerics.outcome import FAILED, Outcome

# The rows of the cross-products: these, then each lag of Δy, then Δy, then the two contrasts below.
TREND, CONSTANT, LEVEL = range(3)
# The contrasts pick out y_(t−1)'s coefficient and the lags' sum. Elimination leaves their estimates and
# variances in these rows.
PI, LAG_SUM = -2, -1
# Cross-products hold half the digits of the data, so a pivot that shrinks to this share is rounding error.
VANISHED_BELOW = 1e-12
# The rows of the results.
TAU, SLOPE, GAIN, LAGS, SQUARES = range(5)
# In place of a penalty, this says that each sample's lags are chosen already, and stand in the results.
LAGS_ARE_GIVEN = -1.0


@helper
def add_product(out: Floats, weight: float, a: Floats, b: Floats) -> None:
    for r in range(len(out)):
        out[r] += weight * a[r] * b[r]


@helper
def add_scaled(out: Floats, weight: float, a: Floats) -> None:
    for r in range(len(out)):
        out[r] += weight * a[r]


@helper
def set_scaled(out: Floats, weight: float, a: Floats) -> None:
    for r in range(len(out)):
        out[r] = weight * a[r]


@helper
def _levels_and_changes(y: Floats, terms: int, level: Floats, change: Floats) -> None:
    """Fill `level` and `change` with y and Δy, less y's first value or the line through both its ends.

    The constant and the trend absorb what is taken off, and digits are saved. With neither, y is kept whole.
    """
    n, lanes = y.shape
    for r in range(lanes):
        level[0, r], change[0, r] = 0.0 if terms else y[0, r], 0.0
    drift = change[n]
    for r in range(lanes):
        drift[r] = (y[n - 1, r] - y[0, r]) / (n - 1) if terms == 2 else 0.0
    for t in range(1, n):
        now, before, step, reached, earlier = y[t], y[t - 1], change[t], level[t], level[t - 1]
        for r in range(lanes):
            step[r] = now[r] - before[r] - drift[r]
        for r in range(lanes):
            reached[r] = earlier[r] + step[r]


@helper
def _plain_products(y: Floats, terms: int, work: Floats, m: Floats) -> None:
    """Fill m as `_cross_products` would with no lags, in one pass that stores no series."""
    (n, lanes), own, flat = y.shape, LEVEL + 1, m.reshape(-1)
    for i in range(len(flat)):
        flat[i] = 0.0
    level, drift, count = work[0], work[1], n - 1
    for r in range(lanes):
        level[r], drift[r] = 0.0 if terms else y[0, r], (y[n - 1, r] - y[0, r]) / count if terms == 2 else 0.0
    levels, squares, products, changes = m[LEVEL, CONSTANT], m[LEVEL, LEVEL], m[own, LEVEL], m[own, own]
    for t in range(1, n):
        now, before, time = y[t], y[t - 1], t - 0.5 * n
        if terms == 2:
            add_scaled(m[LEVEL, TREND], time, level)
            for r in range(lanes):
                m[own, TREND, r] += time * (now[r] - before[r] - drift[r])
        for r in range(lanes):
            reached, step = level[r], now[r] - before[r] - drift[r]
            levels[r] += reached
            squares[r] += reached * reached
            products[r] += step * reached
            changes[r] += step * step
            level[r] = reached + step
    for r in range(lanes):
        m[TREND, TREND, r], m[CONSTANT, CONSTANT, r] = count * (count * count - 1.0) / 12.0, count
        m[own, CONSTANT, r], m[PI, LEVEL, r] = level[r], 1.0


@helper
def _cross_products(level: Floats, change: Floats, terms: int, lags: int, m: Floats) -> None:
    """Fill m with the lower triangle of the cross-products, over the rows that have every lag.

    Only Δy's own products take a pass over time. Each lag's are those of the lag before, corrected at both
    ends.
    """
    first, last, own = lags + 1, len(level) - 1, LEVEL + lags + 1
    count, centre, flat = last - lags, 0.5 * (first + last), m.reshape(-1)
    for i in range(len(flat)):
        flat[i] = 0.0
    for t in range(first, last + 1):
        before, now = level[t - 1], change[t]
        add_product(m[LEVEL, LEVEL], 1.0, before, before)
        add_product(m[own, LEVEL], 1.0, now, before)
        for j in range(lags + 1):
            add_product(m[own, LEVEL + j if j else own], 1.0, now, change[t - j])
        if terms:
            add_scaled(m[LEVEL, CONSTANT], 1.0, before)
        if terms == 2:
            add_scaled(m[LEVEL, TREND], t - centre, before)
            add_scaled(m[own, TREND], t - centre, now)
    for r in range(level.shape[1]):
        m[TREND, TREND, r], m[CONSTANT, CONSTANT, r] = count * (count * count - 1.0) / 12.0, count
        m[own, CONSTANT, r] = level[last, r] - level[lags, r]
        m[PI, LEVEL, r] = 1.0
    for j in range(1, lags + 1):
        row, above = LEVEL + j, LEVEL + j - 1 if j > 1 else own
        gained, lost = change[first - j], change[last + 1 - j]
        for i in range(1, j + 1):
            target = m[row, LEVEL + i]
            set_scaled(target, 1.0, m[above, LEVEL + i - 1] if i > 1 else m[own, above])
            add_product(target, 1.0, gained, change[first - i])
            add_product(target, -1.0, lost, change[last + 1 - i])
        for r in range(len(lost)):
            ends = level[lags, r] * gained[r] - level[last, r] * lost[r]
            m[row, LEVEL, r] = m[above, LEVEL, r] + m[own, above, r] + ends
            ends = (first - centre) * gained[r] - (last + 1 - centre) * lost[r]
            m[row, TREND, r] = m[above, TREND, r] + m[above, CONSTANT, r] + ends
            m[row, CONSTANT, r], m[LAG_SUM, row, r] = m[above, CONSTANT, r] + gained[r] - lost[r], 1.0


@helper
def _keep_chosen(level: Floats, change: Floats, chosen: Floats, row: Floats, m: Floats) -> None:
    """Change each lane's cross-products to those of its chosen lags, over all the rows that those allow."""
    own, lanes = len(m) - 3, len(chosen)
    lags = own - LEVEL - 1
    for t in range(1, lags + 1):
        for r in range(lanes):
            used = 1.0 if t > chosen[r] else 0.0
            row[TREND, r], row[CONSTANT, r] = used * (t - 0.5 * (lags + len(level))), used
            row[LEVEL, r], row[own, r] = used * level[t - 1, r], used * change[t, r]
        for j in range(1, t):
            for r in range(lanes):
                row[LEVEL + j, r] = row[CONSTANT, r] * change[t - j, r]
        for i in range(LEVEL + t):
            add_product(m[own, i], 1.0, row[own], row[i])
            for j in range(i + 1):
                add_product(m[i, j], 1.0, row[i], row[j])
        add_product(m[own, own], 1.0, row[own], row[own])
    for i in range(LEVEL + 1, own):  # A lag that is left out becomes a column that touches no other.
        for j in range(len(m)):
            entry, idle = m[max(i, j), min(i, j)], 1.0 if i == j else 0.0
            for r in range(lanes):
                entry[r] = entry[r] if i - LEVEL <= chosen[r] else idle


@helper
def _eliminate(m: Floats, terms: int, work: Floats, squares: Floats, outcome: Integers) -> None:
    """Sweep the regressors out in order. squares[p] is the residual sum of squares after column p."""
    own, lanes = len(m) - 3, len(outcome)
    inverse, factor = work[PI], work[LAG_SUM]
    for p in range(own + 1):
        set_scaled(work[p], VANISHED_BELOW, m[p, p])
    for p in range(LEVEL - terms, own + 1):
        pivot, fault = m[p, p], Outcome.EXACT_FIT.value if p == own else Outcome.COLLINEAR.value
        for r in range(lanes):
            if outcome[r] < FAILED and not pivot[r] > work[p, r]:
                outcome[r] = fault
        for r in range(lanes):
            inverse[r] = 1.0 / pivot[r]
        for i in range(p + 1, len(m) if p < own else 0):
            entry = m[i, p]
            for r in range(lanes):
                factor[r] = entry[r] * inverse[r]
            for j in range(p + 1, i + 1):
                add_product(m[i, j], -1.0, factor, m[j, p])
        set_scaled(squares[p], 1.0, m[own, own])


@kernel
def dickey_fuller(y: Floats, terms: int, lags: int, penalty: float, out: Floats, outcome: Integers) -> None:
    """Regress Δy_t on y_(t−1), `terms` of (constant, trend), and `lags` lags of Δy.

    out is [result, tile, lane].

    With a penalty, each sample takes the lags, up to that many, with the least rows × log(RSS) + penalty ×
    lags. One elimination gives every order's RSS, and one more refits the winner. GAIN is 1 − Σ the lags'
    coefficients.
    """
    (tiles, n, lanes), size = y.shape, LEVEL + lags + 4
    level, change, own = np.empty((n, lanes)), np.empty((n + 1, lanes)), size - 3
    m, trial = np.empty((size, size, lanes)), np.empty((size, size, lanes))
    work, squares = np.empty((size, lanes)), np.empty((size, lanes))
    for tile in range(tiles):
        if lags:
            _levels_and_changes(y[tile], terms, level, change)
            _cross_products(level, change, terms, lags, m)
        else:
            _plain_products(y[tile], terms, work, m)
        chosen = out[LAGS, tile]
        for r in range(lanes if penalty != LAGS_ARE_GIVEN else 0):
            chosen[r] = 0.0 if penalty else lags
        if penalty > 0 and lags:
            set_scaled(trial.reshape(-1), 1.0, m.reshape(-1))
            _eliminate(trial, terms, work, squares, outcome[tile])
            for j in range(1, lags + 1):
                handicap = np.exp(penalty * j / (n - 1 - lags))
                for r in range(lanes):
                    if handicap * squares[LEVEL + j, r] < squares[LEVEL, r]:
                        squares[LEVEL, r], chosen[r] = handicap * squares[LEVEL + j, r], j
        if penalty and lags:
            _keep_chosen(level, change, chosen, work, m)
        _eliminate(m, terms, work, squares, outcome[tile])
        for r in range(lanes):
            variance = m[own, own, r] / (n - 2 - terms - 2 * chosen[r])
            out[TAU, tile, r] = -m[PI, own, r] / np.sqrt(-variance * m[PI, PI, r])
            out[SLOPE, tile, r], out[GAIN, tile, r] = -m[PI, own, r], 1.0 + m[LAG_SUM, own, r]
            out[SQUARES, tile, r] = m[own, own, r]


@kernel
def subtract_fit(y: Floats, columns: Floats, weights: Floats, out: Floats) -> None:
    """Take a linear fit from y: out = y − columns' (weights y). Columns and weights are [column, time]."""
    tiles, n, lanes = y.shape
    amounts = np.empty((len(columns), lanes))
    for tile in range(tiles):
        for j in range(len(columns)):
            set_scaled(amounts[j], weights[j, 0], y[tile, 0])
            for t in range(1, n):
                add_scaled(amounts[j], weights[j, t], y[tile, t])
        for t in range(n):
            set_scaled(out[tile, t], 1.0, y[tile, t])
            for j in range(len(columns)):
                add_scaled(out[tile, t], -columns[j, t], amounts[j])


@kernel
def lagged_products(a: Floats, b: Floats, weights: Floats, out: Floats) -> None:
    """Compute a weighted sum of lagged products: out[tile, lane] = Σ_j weights_j Σ_t a_t b_(t−j)."""
    tiles, n, lanes = a.shape
    for tile in range(tiles):
        total = out[tile]
        for r in range(lanes):
            total[r] = 0.0
        for t in range(n):
            for j in range(min(t + 1, len(weights))):
                add_product(total, weights[j], a[tile, t], b[tile, t - j])
