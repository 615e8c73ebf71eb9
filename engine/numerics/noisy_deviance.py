"""The exact likelihood of an AR signal observed with known MA noise, both starting at zero.

x = a(L) y has a banded covariance, whose LDL' factors give the innovations. The lanes are points: each is one
sample at one value of the parameters.
"""

import numpy as np

from engine.numerics.dickey_fuller import add_product, set_scaled
from engine.numerics.jit import Floats, Integers, helper, kernel

LANES = 128
# Variances are multiplied together for this many periods, because a logarithm costs more than a period does.
PERIODS_A_LOGARITHM = 16


@helper
def _factor_row(covariances: Floats, t: int, lower: Floats, precision: Floats, work: Floats) -> None:
    """Compute row t of L, and 1 / D_t. work[0] is left holding D_t.

    `lower` and `precision` are ring buffers of the last r + 1 rows, where r is the width of the band.
    """
    ring = len(lower)
    reach, own = min(t, ring - 1), lower[t % ring]
    for h in range(reach, -1, -1):
        entry, earlier = work[h], lower[(t - h) % ring]
        set_scaled(entry, 1.0, covariances[h])
        for k in range(h + 1, reach + 1):
            add_product(entry, -1.0, work[k], earlier[k - h])
        inverse, factor = precision[(t - h) % ring], own[h]
        if h:
            for r in range(len(entry)):
                factor[r] = entry[r] * inverse[r]
        else:
            for r in range(len(entry)):
                inverse[r] = 1.0 / entry[r]


@helper
def _innovation(values: Floats, a: Floats, lower: Floats, t: int, innovations: Floats) -> None:
    """Compute the innovation of a(L) values at time t. `values` and `innovations` are ring buffers."""
    ring = len(values)
    now = innovations[t % ring]
    set_scaled(now, 1.0, values[t % ring])
    for i in range(1, min(t + 1, len(a))):
        add_product(now, 1.0, a[i], values[(t - i) % ring])
    for h in range(1, min(t + 1, ring)):
        add_product(now, -1.0, lower[h], innovations[(t - h) % ring])


@helper
def _concentrated(products: Floats, lane: int) -> float:
    """Return the last series' residual sum of squares after GLS on the others."""
    for p in range(len(products) - 1):
        for i in range(p + 1, len(products)):
            factor = products[i, p, lane] / products[p, p, lane]
            for j in range(p + 1, i + 1):
                products[i, j, lane] -= factor * products[j, p, lane]
    return float(products[-1, -1, lane])


@kernel
def noisy_deviances(
    series: Floats, terms: int, noise: Floats, samples: Integers, ar: Floats, variance: Floats, out: Floats
) -> None:
    """Fill `out` with the deviance of series[samples[point]], with a level and a trend concentrated out.

    The deviance is Σ log v_t + i_t² / v_t, for innovations i_t with variances v_t.

    A point has a(L) = 1 + Σ ar[i, point] L^(i+1) and that signal variance. noise[sample] holds the
    coefficients of c(L), each times the SD of the noise's innovations. `terms` is 0, 1 or 2.
    """
    n, p, lanes = series.shape[1], len(ar), min(LANES, len(out))
    ring, count = p + noise.shape[1], terms + 1
    a, d, band = np.ones((p + 1, lanes)), np.empty((ring, lanes)), np.empty((ring, lanes))
    lower, precision, work = np.empty((ring, ring, lanes)), np.empty((ring, lanes)), np.empty((ring, lanes))
    values, innovations = np.empty((count, ring, lanes)), np.empty((count, ring, lanes))
    products, totals, who = np.empty((count, count, lanes)), np.empty((3, lanes)), np.empty(lanes, np.uint64)
    logs, running, weighted = totals[0], totals[1], totals[2]
    for start in range(0, len(out), lanes):
        for r in range(lanes):
            point = min(start + r, len(out) - 1)
            who[r], logs[r], running[r] = samples[point], 0.0, 1.0
            for h in range(ring):
                d[h, r], band[h, r] = 0.0, 0.0 if h else variance[point]
            for i in range(p + 1):
                a[i, r] = ar[i - 1, point] if i else 1.0
                for j in range(noise.shape[1]):
                    d[i + j, r] += a[i, r] * noise[samples[point], j]
            for i in range(count):
                for j in range(count):
                    products[i, j, r] = 0.0
        for t in range(n):
            slot = t % ring
            for h in range(t + 1 if t < ring else 0):
                add_product(band[h], 1.0, d[t - h], d[t])
            _factor_row(band, t, lower, precision, work)
            for i in range(count):
                now = values[i, slot]
                if i < terms:
                    set_scaled(now, (t + 1.0) / n if i else 1.0, a[0])
                else:
                    for r in range(lanes):
                        now[r] = series[who[r], t]
                _innovation(values[i], a, lower[slot], t, innovations[i])
                own, inverse = innovations[i, slot], precision[slot]
                for r in range(lanes):
                    weighted[r] = own[r] * inverse[r]
                for j in range(i + 1):
                    add_product(products[i, j], 1.0, weighted, innovations[j, slot])
            pivot = work[0]
            for r in range(lanes):
                running[r] *= pivot[r]
            if (t + 1) % PERIODS_A_LOGARITHM == 0 or t == n - 1:
                for r in range(lanes):
                    logs[r], running[r] = logs[r] + np.log(running[r]), 1.0
        for r in range(min(lanes, len(out) - start)):
            total = logs[r] + _concentrated(products, r)
            out[start + r] = total if np.isfinite(total) else np.inf
