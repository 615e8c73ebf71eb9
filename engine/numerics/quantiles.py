"""A summary of a distribution that stays under 2,000 knots long, however many samples go in.

It keeps some sample values as knots, each with the count of samples below it and up to it. Later samples are
counted against the knots exactly, so error does not build up: only a newly placed knot's earlier counts are
interpolated. Knots are closest in the tails, and a value that many samples share keeps its whole weight.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import special

from engine.numerics.jit import Floats, helper, kernel

VALUE, BELOW, THROUGH = range(3)
NO_KNOTS = np.empty((0, 3))
STEP = np.pi / 384


@helper
def _spacing(share: float) -> float:
    """Return how far apart two knots may lie, at this share of the samples from the nearer end.

    The step is even in arcsin √p, as the Monte Carlo error is, but geometric in the far tails.
    """
    variance = share * (1.0 - share)
    return float(STEP * min(np.sqrt(variance), 8.0 * variance))


@kernel
def _with_candidates(knots: Floats, values: Floats, total: float, scale: float) -> Floats:
    """Return the old knots with updated counts, and in order among them the values that may become knots.

    A fourth column is 1 for an old knot. Most values fall between knots that are close enough already, and
    are only counted.
    """
    out, size, j = np.empty((len(knots) + len(values), 4)), 0, 0
    smaller, i = np.full(len(knots) + 1, len(values)), 0
    while i < len(knots) and j < len(values):  # Without a branch, which could not be predicted.
        smaller[i], is_passed = j, values[j] < knots[i, VALUE]
        i, j = i + 1 - is_passed, j + is_passed
    smaller[i], j = len(values), 0
    for i in range(len(knots) + 1):
        is_inner, reached = 0 < i < len(knots), out[size - 1, THROUGH] if i else 0.0
        end = knots[i, BELOW] + smaller[i] if is_inner else total
        if is_inner and end - reached <= 1.5 * scale * _spacing(min(reached, total - end) / total):
            j = smaller[i]
        while j < smaller[i]:
            x, below = values[j], knots[i - 1, THROUGH] if i else 0.0
            if is_inner:
                share = (x - knots[i - 1, VALUE]) / (knots[i, VALUE] - knots[i - 1, VALUE])
                below += share * (knots[i, BELOW] - below)
            out[size, VALUE], out[size, BELOW], out[size, 3] = x, below + j, 0.0
            while j < len(values) and values[j] == x:
                j += 1
            out[size, THROUGH], size = below + j, size + 1
        if i < len(knots):
            out[size, VALUE], out[size, BELOW], out[size, 3] = knots[i, VALUE], knots[i, BELOW] + j, 1.0
            while j < len(values) and values[j] == knots[i, VALUE]:
                j += 1
            out[size, THROUGH], size = knots[i, THROUGH] + j, size + 1
    return out[:size]


@kernel
def with_samples(knots: Floats, values: Floats) -> Floats:
    """Return the knots after adding these sorted, finite values. Old knots are kept in preference to new."""
    total = max(1.0, (knots[-1, THROUGH] if len(knots) else 0.0) + len(values))
    # Beyond a million samples the steps narrow, to keep interpolation ahead of the Monte Carlo error.
    scale = total * min(1.0, (1e6 / total) ** 0.125)
    found = _with_candidates(knots, values, total, scale)
    kept, size, next_knot = np.empty((len(found), 3)), 0, 0
    for j in range(len(found)):
        keep = j == 0 or j == len(found) - 1
        if not keep:
            while next_knot <= j or (next_knot < len(found) - 1 and not found[next_knot, 3]):
                next_knot += 1
            reached, ahead, end = kept[size - 1, THROUGH], found[j + 1, BELOW], found[next_knot, BELOW]
            width = scale * _spacing(min(reached, total - ahead) / total)
            if found[j, 3]:
                keep = end - reached > 0.5 * width
            else:
                keep = ahead - reached > width and end - reached > 1.5 * width
        if keep:
            for field in range(3):
                kept[size, field] = found[j, field]
            size += 1
    return kept[:size].copy()


def _end_slope(widths: Floats, slopes: Floats) -> float:
    slope = ((2 * widths[0] + widths[1]) * slopes[0] - widths[0] * slopes[1]) / (widths[0] + widths[1])
    return float(max(slope, 0.0)) if slopes[0] else 0.0


def _monotone(x: Floats, y: Floats) -> Callable[[Floats], Floats]:
    """Return Fritsch and Butland's (1984) cubic interpolant of rising points. SciPy's is slow to import."""
    if len(x) < 3:
        return lambda at: np.interp(at, x, y)
    widths = np.diff(x)
    slopes, near, far = np.diff(y) / widths, 2 * widths[1:] + widths[:-1], widths[1:] + 2 * widths[:-1]
    with np.errstate(divide="ignore", over="ignore"):
        inner = (near + far) / (near / slopes[:-1] + far / slopes[1:])
    tangents = np.array([_end_slope(widths, slopes), *inner.tolist(), _end_slope(widths[::-1], slopes[::-1])])

    def value(at: Floats) -> Floats:
        i = np.searchsorted(x[1:-1], at, side="right")
        share = np.clip((at - x[i]) / widths[i], 0, 1)
        left = tangents[i] - slopes[i]
        right = tangents[i + 1] - slopes[i]
        return np.asarray(
            y[i] + share * widths[i] * (slopes[i] + (1 - share) * ((1 - share) * left - share * right))
        )

    return value


class Distribution:
    """Reads quantiles and tail shares from the knots.

    It interpolates by monotone cubics on the normal scale, where distributions are nearly straight.
    """

    def __init__(self, knots: Floats) -> None:
        self._values, self._below, self._through = knots.T
        self.count = float(self._through[-1])

    def _score(self, rank: Floats) -> Floats:
        return np.asarray(special.ndtri(rank / (self.count + 1)))

    @cached_property
    def _value_at(self) -> Callable[[Floats], Floats]:
        ranks = np.column_stack([self._below + 1, self._through]).ravel()
        # A few values that are equal by chance would put a kink in the curve, so they count as one point.
        gaps = np.diff(ranks, prepend=0, append=self.count + 1)[::2]
        is_slight = self._through - self._below - 1 < 0.1 * (gaps[:-1] + gaps[1:] - 2)
        ranks = np.where(is_slight.repeat(2), ((self._below + self._through + 1) / 2).repeat(2), ranks)
        is_new = np.diff(ranks, prepend=0) > 1e-3
        return _monotone(self._score(ranks[is_new]), self._values.repeat(2)[is_new])

    def quantiles(self, probabilities: Floats) -> Floats:
        """Return the quantiles. Probability p lies at rank 1 + p (count − 1), as in NumPy and R."""
        ranks = 1 + np.clip(probabilities, 0, 1) * (self.count - 1)
        return np.asarray(np.clip(self._value_at(self._score(ranks)), self._values[0], self._values[-1]))

    def shares_above(self, values: Floats) -> Floats:
        place = np.searchsorted(self._values, values, side="right")
        least, most = np.append(0, self._through)[place], np.append(self._below, self.count)[place]
        with np.errstate(all="ignore"):
            score = _monotone(self._values, self._score((self._below + self._through + 1) / 2))(values)
        rank = np.clip(np.nan_to_num(special.ndtr(score)) * (self.count + 1), least, most)
        return np.asarray(1 - np.where(values == self._values[place - 1], least, rank) / self.count)
