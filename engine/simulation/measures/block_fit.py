"""An experiment takes each quantity's value and test, in every sample of a block, from a method's result."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.catalogue.estimates import Estimates, PValues
from engine.catalogue.method import ConfiguredMethod
from engine.catalogue.result import Result
from engine.catalogue.statistic import Statistic
from engine.numerics.jit import Floats


class Quantities(NamedTuple):
    """These are the statistics of one method that an experiment uses, by their quantity in a summary."""

    recorded: Mapping[str, Statistic]
    tested: Mapping[str, Statistic]
    headline: Sequence[str]  # These have rows even where every sample failed.

    @property
    def needs_critical_values(self) -> bool:
        return any(one.is_simulated for one in self.tested.values())


def quantities_of(method: ConfiguredMethod, terms: Sequence[str], listed: Sequence[str]) -> Quantities:
    """Return the statistics that an experiment uses of a method, including the optional ones in `listed`.

    The order of what is recorded is part of a stored run.
    """
    declared = method.statistics(terms)
    optional = [one for one in declared if one.is_optional and one.family in listed]
    if len(terms) > 1:  # Such a test refits the model, which is not worth it for the constant.
        optional = [one for one in optional if not (one.term == terms[0] and one.null)]
    optional.sort(key=lambda one: -1 if one.term else listed.index(one.family))
    recorded = {one.name: one for one in (*(one for one in declared if not one.is_optional), *optional)}
    tested = {one.tested_as: one for one in declared if one.tested_as and len(terms) > one.fewest_slopes}
    tested |= {name: one for name, one in recorded.items() if one.null and one.tail}
    return Quantities(recorded, tested, terms if method.method.is_estimator else [declared[0].name])


class AgainstPoint(NamedTuple):
    """This is a test that has no p-value of its own, only a critical value, which may not be known yet."""

    turned: Floats  # The statistic. It and `critical` are transformed so that large values reject.
    critical: float

    def p_values(self) -> Floats:
        return np.full_like(self.turned, np.nan)

    def rejects(self, level: float) -> NDArray[np.bool_]:
        return self.turned > self.critical

    def evidence(self) -> Floats:
        return self.turned


class BlockFit(NamedTuple):
    """This is one method's result in a block, laid out by quantity."""

    fit: Estimates  # It has no coefficients if the method is a test.
    names: list[str]  # The coefficients come first, then the errors' parameters, and then the statistics.
    values: Floats  # [quantity, sample]
    terms: int  # This many of the quantities are coefficients.
    tests: Mapping[str, Callable[[], PValues]]  # By quantity. The coefficients' tests are in `fit`.
    exceptions: Mapping[int, str]

    def of_terms(self, values: NDArray[Any]) -> NDArray[Any]:
        """Turn [coefficient, tile, lane] into the first rows of [quantity, sample]."""
        return values.reshape(len(values), self.fit.outcome.size)[self.fit.first_term :]


def _test(statistic: Statistic, result: Result, point_of: Callable[[Statistic], float]) -> PValues:
    values = result.values[statistic.name]
    if statistic.p_value:
        return statistic.p_value(values, result)
    return AgainstPoint(statistic.evidence(values), statistic.evidence(np.array(point_of(statistic))).item())


def block_fit(
    result: Result, terms: Sequence[str], wanted: Quantities, point_of: Callable[[Statistic], float]
) -> BlockFit:
    """Lay a result out by quantity. `point_of` gives a statistic's printed critical value, or NaN."""
    none = np.empty((0, *result.outcome.shape))
    fit = result.estimates or Estimates(none, none, math.inf, 0, result.outcome)
    terms, values = terms[fit.first_term : len(fit.estimate)], fit.estimate[fit.first_term :]
    further = fit.parameters | {
        name: result.values[name] for name in wanted.recorded if name in result.values
    }
    if further:
        values = np.concatenate([values, *(row[None] for row in further.values())])
    tests = {
        name: partial(_test, one, result, point_of)
        for name, one in wanted.tested.items()
        if one.name in result.values
    }
    flat = values.reshape(len(values), -1)
    return BlockFit(fit, [*terms, *further], flat, len(terms), tests, result.exceptions)
