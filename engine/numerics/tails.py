"""Sums of Student's t tails, for many samples and a geometric sequence of critical values at once."""

from functools import lru_cache

import numpy as np
from scipy import special

from engine.numerics.jit import Floats, Integers, kernel

# Critical values are STEP apart in logs. A ratio is rounded to 1 / PHASES of that, within ± REACH steps.
STEP, PHASES, REACH = 0.15, 8, 50
# A shift is rounded to a grid of SHIFTS steps up to LARGEST_SHIFT, evenly spaced in the square root.
SHIFTS, LARGEST_SHIFT = 96, 16.0
# A sample whose weight is below this is counted only now and then, with more weight.
THINNED_BELOW = 4.0


@lru_cache(maxsize=8)
def tail_lookup(df: int, first: float, count: int) -> Floats:
    """Return a table of two-sided tail probabilities of a shifted Student's t, as [shift, phase, place].

    Each entry is P(|t + shift| > exp(first + STEP × (place − REACH + phase / PHASES))).
    """
    places = np.arange(count + 2 * REACH) - REACH + np.arange(PHASES)[:, None] / PHASES
    x = np.exp(first + STEP * places)
    shifts = LARGEST_SHIFT * np.linspace(0, 1, SHIFTS + 1)[:, None, None] ** 2
    grid = np.linspace(-4, 16, 4000)  # Of arsinh x, in which the tail's log is nearly straight.
    logs = np.log(special.stdtr(df, -np.sinh(grid)) + 1e-30)
    return np.asarray(sum(np.exp(np.interp(np.arcsinh(x + d), grid, logs)) for d in (shifts, -shifts)))


@kernel
def add_tails(
    lookup: Floats,
    bins: Integers,
    weight: Floats,
    squares: Floats,
    unit: Floats,
    se: Floats,
    shift: Floats,
    table: Floats,
    mass: Floats,
) -> None:
    """Add to `table` each sample's weighted chance of rejection at every critical value c.

    table[term, g, bin, c] += weight × P(|s t + shift| > c × se), where s = unit[g, term] × √squares.

    mass[g, bin] sums the weights. The rest are [tile, g, term, lane], less the axes that they do not vary
    along. A sample whose bin is negative is left out.
    """
    tiles, points, terms, lanes = shift.shape
    for g in range(points):
        due = 0.5
        for sample in range(tiles * lanes):
            tile, r = divmod(sample, lanes)
            if bins[tile, r] < 0:
                continue
            chance = min(1.0, np.sqrt(weight[tile, g, r] / THINNED_BELOW))
            due += chance
            if due < 1.0:
                continue
            due, own, root = due - 1.0, weight[tile, g, r] / chance, np.sqrt(squares[tile, g, r])
            mass[g, bins[tile, r]] += own
            for term in range(terms):
                d = abs(shift[tile, g, term, r])
                s = max(unit[g, term] * root, d / LARGEST_SHIFT)
                fine = PHASES * min(max(np.log(se[term, tile, r] / s) / STEP + REACH, 0.0), 2.0 * REACH)
                place, phase = divmod(int(fine + 0.5), PHASES)
                tails = lookup[int(SHIFTS * np.sqrt(d / (s * LARGEST_SHIFT)) + 0.5), phase, place:]
                row = table[term, g, bins[tile, r]]
                for c in range(len(row)):
                    row[c] += own * tails[c]
