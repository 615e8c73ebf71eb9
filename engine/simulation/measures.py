"""Performance measures and their Monte Carlo standard errors, from a quantity's row of sums.

They follow Morris, White and Crowther (2019), Statistics in Medicine 38, except that the error
of `sd` uses the fourth moment and so does not assume normal estimates.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from engine.simulation import sums as at


class Sums(NamedTuple):
    row: Sequence[float]
    truth: float
    replications: int


class Measure(NamedTuple):
    title: str
    compute: Callable[[Sums], tuple[float, float]]  # The value and its standard error.
    needs: str = "estimate"  # What a quantity must have: an estimate, an se or a test.
    needs_first_method: bool = False


def _ratio(above: float, below: float) -> float:
    return above / below if below > 0 else math.nan


def _error_of_mean(squares_about_mean: float, count: float) -> float:
    return math.sqrt(_ratio(max(squares_about_mean, 0.0), count * (count - 1)))


def _share(hits: float, count: float) -> tuple[float, float]:
    share = _ratio(hits, count)
    return share, math.sqrt(_ratio(share * (1 - share), count))


def _bias(sums: Sums) -> tuple[float, float]:
    return sums.row[at.MEAN], _error_of_mean(sums.row[at.M2], sums.row[at.COUNT])


def _mean(sums: Sums) -> tuple[float, float]:
    bias, error = _bias(sums)
    return sums.truth + bias, error


def _sd(sums: Sums) -> tuple[float, float]:
    count = sums.row[at.COUNT]
    variance = _ratio(sums.row[at.M2], count - 1)
    if not variance > 0:
        return variance, variance
    spread = (sums.row[at.M4] / count - variance * variance * (count - 3) / (count - 1)) / count
    return math.sqrt(variance), math.sqrt(max(spread, 0.0) / (4 * variance))


def _mse(sums: Sums) -> tuple[float, float]:
    count, bias, m2, m3, m4 = sums.row[: at.M4 + 1]
    squares = m4 + 4 * bias * m3 + 4 * bias * bias * m2 - m2 * m2 / count
    return m2 / count + bias * bias, _error_of_mean(squares, count)


def _relative_mse(sums: Sums) -> tuple[float, float]:
    """A ratio of means over the same samples, with the delta method's error."""
    pairs, a, b, aa, bb, ab = sums.row[at.PAIRS : at.AB + 1]
    ratio = _ratio(a, b)
    return ratio, _ratio(_error_of_mean(aa - 2 * ratio * ab + ratio * ratio * bb, pairs) * pairs, b)


def _mean_se(sums: Sums) -> tuple[float, float]:
    count, total = sums.row[at.COUNT], sums.row[at.SE]
    return total / count, _error_of_mean(sums.row[at.SE_SQUARED] - total * total / count, count)


MEASURES = {
    "mean": Measure("Mean", _mean),
    "bias": Measure("Bias", _bias),
    "sd": Measure("SD", _sd),
    "mse": Measure("MSE", _mse),
    "relative-mse": Measure("Relative MSE", _relative_mse, needs_first_method=True),
    "mean-se": Measure("Mean SE", _mean_se, needs="se"),
    "coverage": Measure("Coverage", lambda s: _share(s.row[at.COVERED], s.row[at.COUNT]), needs="se"),
    "rejection": Measure("Rejection", lambda s: _share(s.row[at.REJECTED], s.row[at.COUNT]), needs="test"),
    "rejection-of-all": Measure(
        "Rejection, of all", lambda s: _share(s.row[at.REJECTED], s.replications), needs="test"
    ),
}
DEFAULT_MEASURES = ("mean", "bias", "sd", "mse", "relative-mse", "mean-se", "coverage", "rejection")
