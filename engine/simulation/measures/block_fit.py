"""What an experiment takes from a method's fit: each quantity's value and test, in every sample."""

import math
from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from engine.catalogue import ConfiguredMethod
from engine.errors import InputError
from engine.methods.regression.batch import Batch
from engine.methods.regression.estimates import Estimates, Test
from engine.methods.regression.fit_statistics import fit_statistics
from engine.methods.regression.profile import LikelihoodProfile
from engine.methods.series.batch import SeriesBatch, Statistics
from engine.methods.series.nulls import TESTED, sign_against_null
from engine.numerics.jit import Floats


class BlockFit(NamedTuple):
    fit: Estimates
    names: list[str]  # The coefficients, then the errors' parameters, then the statistics.
    values: Floats  # [quantity, sample]
    terms: int  # How many of the quantities are coefficients.

    def of_terms(self, values: NDArray[Any]) -> NDArray[Any]:
        """From [coefficient, tile, lane] to the first rows of [quantity, sample]."""
        return values.reshape(len(values), self.fit.outcome.size)[self.fit.first_term :]


def t_ratio_of(term: str) -> str:
    return f"t({term})"


def likelihood_ratio_of(term: str) -> str:
    return f"lr({term})"


def tests_by_likelihood_ratio(method: ConfiguredMethod) -> bool:
    return method.settings.get("test") == "lr"


def record(method: ConfiguredMethod, batch: Batch, statistics: Sequence[str]) -> BlockFit | str:
    """A method that does not apply gives its reason."""
    try:
        fit = method.run(batch)
    except InputError as refusal:
        return str(refusal)
    terms, values = batch.regressors.names[fit.first_term :], fit.estimate[fit.first_term :]
    further = fit.parameters
    with np.errstate(all="ignore"):  # Failed samples hold anything.
        if "t" in statistics:
            further |= dict(zip(map(t_ratio_of, terms), values / fit.se[fit.first_term :], strict=True))
        if "lr" in statistics and isinstance(profile := fit.inference, LikelihoodProfile):
            zero = np.zeros(batch.shape)
            further |= {likelihood_ratio_of(term): profile.ratio(j, zero) for j, term in enumerate(terms)}
        if set(statistics) - {"t", "lr"}:
            found = fit_statistics(batch, fit)
            further |= {name: found[name] for name in statistics if name in found}
    if further:
        values = np.concatenate([values, *(row[None] for row in further.values())])
    return BlockFit(fit, [*terms, *further], values.reshape(len(values), -1), len(terms))


def record_test(
    method: ConfiguredMethod, batch: SeriesBatch, critical: Mapping[str, float]
) -> BlockFit | str:
    """A unit-root test, as a fit with no coefficients. Its tests are turned so that large values reject."""
    try:
        found: Statistics = method.run(batch)
    except InputError as refusal:
        return str(refusal)
    sign, none = sign_against_null(method), np.empty((0, *batch.shape))

    def test(name: str) -> Test:
        return Test(sign * found.values[name], 0, critical=sign * critical[name])

    tests = {name: partial(test, name) for name in TESTED if name in found.values}
    fit = Estimates(none, none, math.inf, batch.n, found.outcome, tests=tests)
    return BlockFit(fit, list(found.values), np.array([own.ravel() for own in found.values.values()]), 0)
