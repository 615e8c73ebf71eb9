"""Every simulated p-value is read from its null distribution here."""

import math
from typing import NamedTuple

import numpy as np

from engine.numerics.quantiles import Distribution


class SimulatedP(NamedTuple):
    p: float = math.nan
    mcse: float = math.nan


def simulated_p(null: Distribution, value: float, tail: str, is_centred: bool = True) -> SimulatedP:
    """Return the share of the null at or beyond a value. The value counts as a sample, so p is never zero.

    In both tails, a statistic that does not centre on zero has its nearer tail doubled.
    """
    size, sides = abs(value), 1
    points = np.array([np.nextafter(value, -np.inf), value, np.nextafter(size, -np.inf), -size])
    at_least, above, far_above, not_far_below = null.shares_above(points).tolist()
    if tail != "both":
        share = at_least if tail == "upper" else 1 - above
    elif is_centred:
        share = far_above + 1 - not_far_below
    else:
        share, sides = min(at_least, 1 - above), 2
    p = (share * null.count + 1) / (null.count + 1)
    return SimulatedP(min(1.0, sides * p), sides * math.sqrt(max(0.0, p * (1 - p)) / null.count))
