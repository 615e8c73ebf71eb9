"""Unit-root and cointegration tests on data, with p-values simulated for the series at hand."""

import math
from collections.abc import Generator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from engine.analyses.assumptions.of_series import series_warnings
from engine.analyses.assumptions.stated_noise import noise_warnings
from engine.analyses.common.series import unbroken_series
from engine.analyses.unit_roots.statistics import series_batch, statistics_of, with_settings
from engine.catalogue import ConfiguredMethod, choose
from engine.critical_values.series_nulls import SEED, SimulatedNull, simulate_null
from engine.data.dataset import Dataset
from engine.data.model import Model
from engine.errors import InputError, counted
from engine.methods.series.batch import Parameter, SeriesBatch, Statistics, term_count
from engine.methods.series.classical import FEWEST_SEARCHED_DF
from engine.methods.series.nulls import is_cointegration_test, is_stationarity_test, knows_noise
from engine.numerics.outcome import FAILED, Outcome
from engine.numerics.quantiles import Distribution
from engine.progress import tracked
from engine.report.table import fixed
from engine.simulation.measures.definitions import quantile_with_error

LEVELS = (0.01, 0.025, 0.05, 0.1)


class Verdict(NamedTuple):
    statistic: float
    p: float
    p_mcse: float
    critical_values: Mapping[float, tuple[float, float]]  # By the test's level, each with its standard error.


@dataclass(frozen=True)
class Result:
    test: ConfiguredMethod
    series: Model | None = None
    verdicts: Mapping[str, Verdict] = field(default_factory=dict)  # Of tau, and of the coefficient form.
    root: float = math.nan
    lags: int | None = None
    most_lags: int | None = None
    nobs: int | None = None
    null: SimulatedNull | None = None
    model: Sequence[Parameter] = ()
    cautions: Sequence[str] = ()
    error: str | None = None


def _verdict(statistic: float, null: Distribution, rejects_above: bool) -> Verdict:
    """The series itself counts as one more sample of the null, so p is never zero."""
    above = null.shares_above(
        np.array([np.nextafter(statistic, -np.inf) if rejects_above else statistic])
    ).item()
    p = ((above if rejects_above else 1 - above) * null.count + 1) / (null.count + 1)
    critical = {level: quantile_with_error(null, 1 - level if rejects_above else level) for level in LEVELS}
    return Verdict(statistic, p, math.sqrt(p * (1 - p) / null.count), critical)


def _lag_warnings(test: ConfiguredMethod, batch: SeriesBatch, found: Statistics, tau: Verdict) -> list[str]:
    if found.lags is None:
        return []
    lags, terms = int(np.asarray(found.lags).item()), term_count(test.settings["trend"])
    is_regression, tried = "max_lags" in test.settings, found.most_lags or lags
    if is_regression and tried and batch.n - 2 - terms - 2 * tried < FEWEST_SEARCHED_DF:
        return [f"With {counted(tried, 'lag')} on {batch.n:,} periods it has almost no power. Use fewer."]
    if not is_regression and test.settings["lags"] and lags > max(2, batch.n / 3):
        return [
            f"With {lags:,} lags on {batch.n:,} periods it says little about the series. Leave lags unset."
        ]
    if test.settings.get("search") == "gls" and found.most_lags and tau.p >= 0.05:
        other: Statistics = with_settings(test, search="ols").run(batch)
        if other.outcome.item() < FAILED and other.values["tau"].item() < tau.critical_values[0.025][0]:
            return [
                f"Its search took {counted(lags, 'lag')}, which may be too many to reject. With search=ols "
                f"it takes {other.values['lags'].item():.0f}, and the statistic is "
                f"{fixed(other.values['tau'].item(), 2)}."
            ]
    return []


def _cointegration_warnings(test: ConfiguredMethod, model: Model, tau: Verdict) -> list[str]:
    """Say where the residuals would be stationary even if y and the regressors were unrelated."""
    if model.lag_of_y:
        return [
            f"{model.lag_of_y} is a lag of y, or is made from y, so the two move together whatever y is. "
            "Leave it out."
        ]
    if tau.p >= 0.1:
        return []
    alone = replace(model, names=model.names[:1], x=model.x[:, :1])
    with suppress(InputError):
        own = choose(f"adf:trend={test.settings['trend']},lags=bic", "unit-root")
        if apply_test(own, alone, 10_000, is_checked=False).verdicts["tau"].p < 0.05:
            return [
                f"{model.y_name} looks stationary by itself: ADF rejects a unit root at 5%. This test then "
                "rejects even for unrelated series, so it shows no cointegration. Fit a regression instead."
            ]
    return []


def _cautions(
    test: ConfiguredMethod,
    batch: SeriesBatch,
    model: Model,
    found: Statistics,
    null: SimulatedNull,
    tau: Verdict,
) -> list[str]:
    own = (
        noise_warnings(test, found, null, model.y)
        if knows_noise(test)
        else _lag_warnings(test, batch, found, tau)
    )
    own += _cointegration_warnings(test, model, tau) if is_cointegration_test(test) else []
    own += series_warnings(test, model, found, tau.p, tau.critical_values[0.05][0])
    if found.outcome.item() == Outcome.UNSETTLED:
        own.append("The search for the maximum did not settle.")
    if null.failed:
        own.append(
            f"{null.failed:,} of {counted(null.replications, 'simulated sample')} gave no statistic, and "
            "are left out."
        )
    return own


def apply_test(
    test: ConfiguredMethod,
    model: Model,
    replications: int | None = None,
    seed: int = SEED,
    is_checked: bool = True,
) -> Result:
    """Return a test's result, with warnings about its assumptions unless `is_checked` is false."""
    applied, found = statistics_of(test, batch := series_batch(test, model), model)
    null = simulate_null(applied, batch, found, replications, seed)
    verdicts = {
        name: _verdict(found.values[name].item(), distribution, is_stationarity_test(test))
        for name, distribution in null.distributions.items()
    }
    with np.errstate(all="ignore"):
        parameters = [Parameter(name, float(estimate), float(se)) for name, estimate, se in found.model()]
    cautions = _cautions(applied, batch, model, found, null, verdicts["tau"]) if is_checked else []
    if applied is not test:
        cautions.insert(
            0, f"The search stops at {counted(found.most_lags or 0, 'lag')}: more cannot be fitted."
        )
    return Result(
        test,
        model,
        verdicts,
        found.values["ar1"].item() if "ar1" in found.values else math.nan,
        None if found.lags is None else int(np.asarray(found.lags).item()),
        found.most_lags,
        int(np.asarray(found.nobs).item()),
        null,
        parameters,
        cautions,
    )


def run_tests(
    data: Dataset,
    y: str,
    x: Sequence[str],
    labels: Sequence[str],
    replications: int | None = None,
    seed: int = SEED,
) -> Generator[tuple[Result, ...], None, None]:
    """The results so far, after each test. Only a test of cointegration reads the regressors."""
    tests, results = [choose(label, "unit-root") for label in labels], list[Result]()
    alone = unbroken_series(data, y, x if all(map(is_cointegration_test, tests)) else ())
    for test in tracked(tests, "Testing", "tests"):
        try:
            model = unbroken_series(data, y, x) if is_cointegration_test(test) else alone
            results.append(apply_test(test, model, replications, seed))
        except InputError as problem:
            results.append(Result(test, error=str(problem)))
        yield tuple(results)
