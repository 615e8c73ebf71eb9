"""`@estimator` declares the statistics that all estimators have, and makes a `Result` of estimates."""

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np

from engine.catalogue.estimates import Estimates, Test
from engine.catalogue.options import OptionValues
from engine.catalogue.registry import Function, method
from engine.catalogue.result import LazyValues, Result
from engine.catalogue.statistic import NO_AUTOCORRELATION, Null, Statistic
from engine.catalogue.traits import Traits
from engine.methods.regression.batch import Batch
from engine.methods.regression.fit_statistics import fit_statistics
from engine.methods.regression.profile import LikelihoodProfile
from engine.numerics.jit import Floats


def _test_named(name: str) -> Callable[[Floats, Result], Test]:
    def test(_: Floats, result: Result) -> Test:
        assert result.estimates
        return result.estimates.tests[name]()

    return test


# The coefficient's own row has the t test's rejections, so the t ratio needs no null.
T_RATIO = Statistic(
    "t", "t ratio", "both", is_optional=True, is_per_term=True, limit="t ratio", is_standardised=True
)
LIKELIHOOD_RATIO = Statistic(
    "lr",
    "likelihood ratio",
    "upper",
    Null("no effect"),
    lambda values, _: Test(values, 1),
    least=0,
    is_optional=True,
    is_per_term=True,
    limit="squared t ratio",
)
JOINT_TESTS = (
    Statistic(
        "overall",
        "overall test",
        "upper",
        Null("no effect of any regressor", ("slopes",)),
        _test_named("overall"),
        least=0,
        is_optional=True,
        tested_as="overall",
        fewest_slopes=2,
        heading="All slopes together",
        claim="All slopes are zero",
        limit="squared t ratio",
    ),
    Statistic(
        "rho-lr",
        "likelihood ratio of ρ",
        "upper",
        NO_AUTOCORRELATION,
        _test_named("ar1"),
        least=0,
        is_optional=True,
        tested_as="ar1",
        claim="ρ is zero",
        limit="under its null",
    ),
)
OF_RESIDUALS = (
    Statistic("dw", "Durbin-Watson", "lower", least=0, most=4, is_optional=True),
    Statistic("r2", "R²", is_optional=True),
    Statistic("s2", "s²", is_optional=True),
)
# An experiment may list these under `statistics`.
OPTIONAL = {one.name: one for one in (*OF_RESIDUALS, T_RATIO, LIKELIHOOD_RATIO, *JOINT_TESTS)}


@functools.cache
def statistics_with(traits: Traits) -> tuple[Statistic, ...]:
    """Return an estimator's statistics. The one on which it tests a coefficient comes first."""
    others = *JOINT_TESTS[: 2 if traits.tests_rho else 1], *OF_RESIDUALS
    if traits.test == "lr":
        caution = (
            "is the Wald ratio, which its test does not use. For the likelihood ratio, take the quantity "
            'lr(TERM), which an experiment records with statistics = ["lr"].'
        )
        return LIKELIHOOD_RATIO, replace(T_RATIO, title="Wald ratio", caution=caution), *others
    caution = ""
    if traits.borrowed_ratio:
        owner, difference = traits.borrowed_ratio
        caution = (
            f"is {owner}'s own. The method changes only {difference}, which it works out for each sample, so "
            "these figures do not describe its test. An experiment's measure rejection does."
        )
    return replace(T_RATIO, caution=caution), *others


def result_of(batch: Batch, fit: Estimates) -> Result:
    """Return the estimates with their statistics, none of which is computed until it is read."""
    fit = replace(fit, tests={name: functools.cache(test) for name, test in fit.tests.items()})
    of_residuals = functools.cache(lambda: fit_statistics(batch, fit))
    makers: dict[str, Callable[[], Floats]] = {}
    for j, term in list(enumerate(batch.regressors.names))[fit.first_term :]:
        makers[f"t({term})"] = functools.partial(np.divide, fit.estimate[j], fit.se[j])
        if isinstance(fit.inference, LikelihoodProfile):
            makers[f"lr({term})"] = functools.partial(fit.inference.ratio, j, np.zeros(batch.shape))
    for one in (one for one in JOINT_TESTS if one.tested_as in fit.tests):
        makers[one.name] = functools.partial(lambda name: fit.tests[name]().statistic, one.tested_as)
    if batch.first_slope and not fit.first_term:  # Without a constant there are no residuals.
        names = ["r2", "s2", "dw"] if batch.regressors.spacing.counts[0] else ["r2", "s2"]
        makers |= {one: functools.partial(lambda name: of_residuals()[name], one) for one in names}
    return Result(LazyValues(makers), fit.outcome, fit.nobs, estimates=fit)


def giving_result(estimate: Callable[..., Estimates]) -> Callable[..., Result]:
    """Wrap a function that returns `Estimates` so that it returns a `Result`."""

    @functools.wraps(estimate)
    def run(batch: Batch, **options: Any) -> Result:
        return result_of(batch, estimate(batch, **options))

    return run


def estimator(
    id: str, *, traits: Traits | Callable[[OptionValues], Traits], **declared: Any
) -> Callable[[Function], Function]:
    """Register a function that takes a `Batch` and returns `Estimates`, with the fields of `Method`."""

    def traits_of(options: OptionValues) -> Traits:
        return traits if isinstance(traits, Traits) else traits(options)

    return method(
        id,
        takes="regression",
        is_estimator=True,
        as_result=giving_result,
        traits=traits_of,
        statistics=lambda options: statistics_with(traits_of(options)),
        **declared,
    )
