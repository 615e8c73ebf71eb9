"""This module decides how many decimals the figures of one unit get, and which need an exponent."""

import math
from collections.abc import Sequence
from typing import NamedTuple

# Between these, a number can be written without an exponent.
SMALLEST_PLAIN, LARGEST_PLAIN = 1e-5, 1e10
# A small entry raises the decimals of larger ones no further than these.
MOST_DECIMALS, MOST_FOR_PERCENTAGES = 5, 3


class Precision(NamedTuple):
    """How to write a set of figures that share a unit."""

    decimals: int
    smallest: float  # A nonzero entry below this gets an exponent.
    small_rows: frozenset[int] = frozenset()  # In these rows every entry gets an exponent, to read alike.


def decimals_to_show(size: float) -> int:
    """Return the decimals that show three significant digits of a number of this size."""
    return max(0, 2 - math.floor(math.log10(size)))


def precision_of(rows: Sequence[Sequence[float]], is_percentage: bool = False) -> Precision:
    """Choose decimals enough for three significant digits in the smallest ordinary entry.

    An entry is not ordinary if it would show under two digits with the most decimals that the largest
    entry can bear.
    """
    rows = [[value for value in row if 0 < abs(value) < LARGEST_PLAIN] for row in rows]
    largest = max((abs(value) for row in rows for value in row), default=0.0)
    if largest < SMALLEST_PLAIN:
        return Precision(3, SMALLEST_PLAIN)
    most = max(MOST_FOR_PERCENTAGES if is_percentage else MOST_DECIMALS, decimals_to_show(largest) + 1)
    smallest = max(SMALLEST_PLAIN, 10.0 ** (1 - most))
    sizes, small_rows = [largest], set()
    for i, row in enumerate(rows):
        ordinary = [value for value in row if abs(value) >= smallest]
        if len(ordinary) < len(row) and max(map(abs, row)) < min(10 * smallest, largest):
            small_rows.add(i)
            continue
        sizes += map(abs, ordinary)
        # A tiny standard error gets an exponent, but the ends of its interval must still differ.
        if len(ordinary) < len(row) and ordinary and max(ordinary) > min(ordinary):
            sizes.append(max(ordinary) - min(ordinary))
    return Precision(min(most, decimals_to_show(min(sizes))), smallest, frozenset(small_rows))
