"""This module computes performance measures and their Monte Carlo standard errors, from rows of sums.

They follow Morris, White and Crowther (2019), Statistics in Medicine 38, except that the error
of `sd` uses the fourth moment and so does not assume normal estimates.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np

from engine.numerics.jit import Floats
from engine.numerics.outcome import FAILED, Outcome
from engine.numerics.quantiles import Distribution
from engine.simulation.measures import sums as at

# The quantity that carries the measures of a fit as a whole.
WHOLE_FIT = "fit"
WANTED_POWER = 0.8
UNDEFINED = math.nan, math.nan
BOUNDED = Outcome.ON_BOUND, Outcome.CLIPPED, Outcome.NO_SIGNAL


class Sums(NamedTuple):
    """This holds all that a measure is computed from, for one method and quantity in one cell."""

    row: Sequence[float]
    truth: float
    outcomes: Sequence[int]  # The method's count of samples with each outcome code.
    level: float
    estimates: Distribution | None = None
    tests: Distribution | None = None  # The distribution of the test's statistic.
    null: Distribution | None = None  # That statistic's distribution where the test's null is true.
    # What the error of a simulated critical value adds to that of the share rejected.
    critical_error: float = 0.0
    lows: Distribution | None = None  # The distribution of the intervals' lower ends, less the true value.


class Measure(NamedTuple):
    title: str
    compute: Callable[[Sums], tuple[float, float]]  # The value and its standard error.
    # What a quantity must have: an estimate, a truth, an se, a test, outcomes or iterations.
    needs: frozenset[str]
    distribution: str = ""  # The kind that a run must keep for this measure: "estimate", "test" or "low".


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
    """Return the MSE over the baseline method's on the same samples, with the delta method's error."""
    pairs, a, b, aa, bb, ab = sums.row[at.PAIRS : at.AB + 1]
    ratio = _ratio(a, b)
    return ratio, _ratio(_error_of_mean(aa - 2 * ratio * ab + ratio * ratio * bb, pairs) * pairs, b)


def _rmse(sums: Sums) -> tuple[float, float]:
    mse, error = _mse(sums)
    return math.sqrt(mse), error / (2 * math.sqrt(mse)) if mse else error


def _mean_of(field: int, sums: Sums) -> tuple[float, float]:
    """Return the mean of a summed field, with its error. The next field must be its sum of squares."""
    count, total = sums.row[at.COUNT], sums.row[field]
    return total / count, _error_of_mean(sums.row[field + 1] - total * total / count, count)


def _around(probability: float, count: float) -> tuple[Floats, float]:
    """Return [p − 2 SE, p, p + 2 SE], and the factor that turns a rise between those ends into an SE."""
    error = math.sqrt(probability * (1 - probability) / count)
    points = np.clip(probability + 2 * error * np.array([-1, 0, 1]), 0, 1)
    return points, error / (points[2] - points[0])


def quantile_with_error(distribution: Distribution, probability: float) -> tuple[float, float]:
    points, scale = _around(probability, count := distribution.count)
    low, value, high = distribution.quantiles(points).tolist()
    # With no sample beyond the quantile, nothing says how far off it is.
    return value, (high - low) * scale if count * min(probability, 1 - probability) >= 1 else math.nan


def _quantile(probability: float, sums: Sums) -> tuple[float, float]:
    return UNDEFINED if sums.estimates is None else quantile_with_error(sums.estimates, probability)


def beyond_critical(tests: Distribution, null: Distribution, level: float) -> tuple[float, float]:
    """Return the share of tests beyond the null's critical value, and the error from simulating that."""
    points, scale = _around(1 - level, null.count)
    high, share, low = tests.shares_above(null.quantiles(points)).tolist()
    return share, (high - low) * scale


def _size_adjusted_power(sums: Sums) -> tuple[float, float]:
    if sums.tests is None or sums.null is None:
        return UNDEFINED
    if sums.null is sums.tests:
        return sums.level, 0.0
    power, error = beyond_critical(sums.tests, sums.null, sums.level)
    return power, math.hypot(_share(power * sums.tests.count, sums.tests.count)[1], error)


def _detectable_effect(sums: Sums) -> tuple[float, float]:
    """Return the coefficient that lifts 80% of the intervals above zero, since they rise along with it."""
    low, error = UNDEFINED if sums.lows is None else quantile_with_error(sums.lows, 1 - WANTED_POWER)
    return -low, error


def _above_truth(sums: Sums) -> tuple[float, float]:
    if (own := sums.estimates) is None:
        return UNDEFINED
    return _share(own.shares_above(np.array([sums.truth])).item() * own.count, own.count)


def _rejection(sums: Sums, of_all: bool = False) -> tuple[float, float]:
    count = sum(sums.outcomes) if of_all else sums.row[at.COUNT]
    share, error = _share(sums.row[at.REJECTED], count)
    return share, math.hypot(error, sums.critical_error * sums.row[at.COUNT] / count)


def _share_kept(codes: Sequence[Outcome], sums: Sums) -> tuple[float, float]:
    return _share(sum(sums.outcomes[code] for code in codes), sum(sums.outcomes[:FAILED]))


def _measure(
    title: str, compute: Callable[[Sums], tuple[float, float]], needs: str, kept: str = ""
) -> Measure:
    return Measure(title, compute, frozenset(needs.split()), kept)


MEASURES = {
    "mean": _measure("Mean", _mean, "estimate"),
    "bias": _measure("Bias", _bias, "truth"),
    "sd": _measure("SD", _sd, "estimate"),
    "mse": _measure("MSE", _mse, "truth"),
    "rmse": _measure("RMSE", _rmse, "truth"),
    "relative-mse": _measure("Relative MSE", _relative_mse, "truth"),
    "mean-se": _measure("Mean SE", partial(_mean_of, at.SE), "se"),
    "coverage": _measure("Coverage", lambda s: _share(s.row[at.COVERED], s.row[at.COUNT]), "se truth"),
    "interval-length": _measure("Interval length", partial(_mean_of, at.LENGTH), "se"),
    "rejection": _measure("Rejection", _rejection, "test"),
    "rejection-of-all": _measure("Rejection, of all", partial(_rejection, of_all=True), "test"),
    "size-adjusted-power": _measure("Size-adjusted power", _size_adjusted_power, "test", "test"),
    "detectable-effect": _measure("Effect for 80% power", _detectable_effect, "se test truth", "low"),
    "above-truth": _measure("Share above the truth", _above_truth, "truth", "estimate"),
    "quantiles": _measure("Quantiles", partial(_quantile, 0.5), "estimate", "estimate"),
    "iterations": _measure("Iterations", _bias, "iterations"),
    "on-bound": _measure("On a bound", partial(_share_kept, BOUNDED), "outcomes"),
    "unsettled": _measure("Not settled", partial(_share_kept, (Outcome.UNSETTLED,)), "outcomes"),
    "failed": _measure("Failed", lambda s: _share(sum(s.outcomes[FAILED:]), sum(s.outcomes)), "outcomes"),
}
DEFAULT_MEASURES = ("mean", "bias", "sd", "mse", "relative-mse", "mean-se", "coverage", "rejection")
DEFAULT_PROBABILITIES = (0.01, 0.025, 0.05, 0.1, 0.5, 0.9, 0.95, 0.975, 0.99)


@lru_cache(maxsize=16)
def reported(measures: tuple[str, ...], probabilities: tuple[float, ...]) -> Mapping[str, Measure]:
    """Return the measures by their names in a summary, with `quantiles` split into one per probability."""
    found = {}
    for name in measures:
        if name != "quantiles":
            found[name] = MEASURES[name]
        for p in probabilities if name == "quantiles" else ():
            title = "Median" if p == 0.5 else f"{100 * p:.10g}% quantile"
            found[f"quantile-{p}"] = MEASURES[name]._replace(title=title, compute=partial(_quantile, p))
    return found
