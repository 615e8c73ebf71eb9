"""Unit-root and cointegration tests on data, with p-values simulated for the series at hand."""

import math
from collections.abc import Generator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from scipy import special

from engine.analysis.prepared import safe_unit
from engine.analysis.series import is_deterministic, is_straight, unbroken_series
from engine.analysis.simulated_nulls import SEED, SimulatedNull, simulate_null
from engine.catalogue import Chosen, choose
from engine.data.dataset import Dataset
from engine.data.model import Model
from engine.numerics.jit import Floats
from engine.numerics.outcome import FAILED, WORDS, Outcome
from engine.numerics.quantiles import Distribution
from engine.problems import InputError, counted, quoted
from engine.progress import tracked
from engine.simulation.measures import quantile_with_error
from engine.unitroot.classical import MOST_COMPANIONS
from engine.unitroot.nulls import is_cointegration_test, is_stationarity_test, knows_noise
from engine.unitroot.series import Parameter, SeriesBatch, Statistics

LEVELS = (0.01, 0.025, 0.05, 0.1)
WEAK_SIGNAL = 60  # The length times the signal's SD over the noise's.


class Verdict(NamedTuple):
    statistic: float
    p: float
    p_mcse: float
    critical_values: Mapping[float, tuple[float, float]]  # By the test's level, each with its standard error.


@dataclass(frozen=True)
class Result:
    test: Chosen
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


def _tile(values: Floats, is_rescaled: bool = True) -> Floats:
    return np.array(values[None, :, None] / (safe_unit(values) if is_rescaled else 1.0), order="C")


def _batch(test: Chosen, model: Model) -> SeriesBatch:
    def companions(stated: int | None) -> list[Floats]:
        if not 1 <= (count := len(model.names) - 1) <= MOST_COMPANIONS:
            raise InputError(
                f"It needs from 1 to {MOST_COMPANIONS} regressors, and there are {count}. Choose them."
            )
        if stated not in (None, count):
            raise InputError(f"regressors is {stated}, and the model has {count}. Leave that option out.")
        for name, values in zip(model.names[1:], model.x.T[1:], strict=True):
            if is_deterministic(values):
                raise InputError(
                    f"{quoted(name)} is a trend or a dummy, and the test's regressors must be random series. "
                    "Remove it. For a linear trend, set trend=ct."
                )
        return [_tile(values) for values in model.x.T[1:]]

    if is_straight(model.y):
        raise InputError(f"{quoted(model.y_name)} is exactly a straight line, so nothing is left to test.")
    return SeriesBatch(_tile(model.y, is_rescaled=not knows_noise(test)), companions)


def _refusal(test: Chosen, found: Statistics, model: Model) -> InputError:
    outcome, lags = Outcome(found.outcome.item()), found.most_lags or np.asarray(found.lags or 0).item()
    changes = f"{len(model.y):,} periods, of which {np.count_nonzero(np.diff(model.y)):,} bring a change"
    if knows_noise(test):
        remedy = "Check the noise, or use noisy-ml." if test.method.id != "noisy-ml" else "Check the noise."
    elif lags and test.method.id not in ("pp", "kpss"):
        option = "lags" if found.most_lags is None else "max_lags"
        remedy = f"The series has {changes}. Set {option} below {lags:.0f}."
    else:
        remedy = f"The series has {changes}. Use one that varies more freely."
    if is_cointegration_test(test):
        remedy = f"A series may be an exact combination of the others. {remedy}"
    return InputError(f"There is no statistic, because {WORDS[outcome]}. {remedy}")


def _share_of_noise(test: Chosen, y: Floats) -> float | None:
    """The variance of the series' changes over that of the noise's, where that is significantly below 1."""
    weights = np.convolve([1.0, *(test.settings["noise_ma"] or ())], [1.0, -1.0])
    covariances, changes = np.correlate(weights, weights, "full"), np.diff(y) / test.settings["noise_sd"]
    df = len(changes) * covariances.max() ** 2 / (covariances @ covariances)  # Satterthwaite's.
    with np.errstate(all="ignore"):
        share = float(np.mean(changes**2) / covariances.max())
    return share if special.chdtr(df, df * share) < 0.001 else None


def _cautions(test: Chosen, found: Statistics, null: SimulatedNull, y: Floats) -> list[str]:
    cautions, outcome = [], found.outcome.item()
    if outcome == Outcome.NO_SIGNAL:
        variance = found.values["signal_variance"].item()
        cautions.append(
            "The stated noise is too large for these data: it leaves the signal a variance of "
            f"{variance:.3g}. Check noise_sd, and do not rely on this result."
        )
    elif knows_noise(test) and (share := _share_of_noise(test, y)) is not None:
        cautions.append(
            f"The stated noise is too large for these data: their changes have {share:.2g} times the "
            "variance that the noise alone would give. Check noise_sd, and do not rely on this result."
        )
    elif null.signal_sd == 0:
        cautions.append(
            "With a unit root, the stated noise leaves no variance for the signal. Check noise_sd."
        )
    if (
        test.settings.get("trend") == "ct"
        and null.signal_sd is not None
        and null.signal_sd * len(y) < WEAK_SIGNAL
    ):
        cautions.append(
            "With a trend and so weak a signal, this test can reject twice as often as it should."
        )
    if outcome == Outcome.UNSETTLED:
        cautions.append("The search for the maximum did not settle.")
    is_from_zero = knows_noise(test) and test.settings.get("trend", "n") == "n"
    if is_from_zero and abs(y[0]) > 5 * max(np.abs(np.diff(y)).mean(), test.settings["noise_sd"]):
        cautions.append(
            f"The test takes the series to start from zero, but it starts at {y[0]:.4g}. "
            "Use noisy-ml with trend=c."
        )
    if null.failed:
        cautions.append(
            f"{null.failed:,} of {counted(null.replications, 'simulated sample')} gave no statistic, and "
            "are left out."
        )
    return cautions


def apply_test(test: Chosen, model: Model, replications: int | None = None, seed: int = SEED) -> Result:
    found: Statistics = test.run(batch := _batch(test, model))
    if found.outcome.item() >= FAILED:
        raise _refusal(test, found, model)
    null = simulate_null(test, batch, found, replications, seed)
    verdicts = {
        name: _verdict(found.values[name].item(), distribution, is_stationarity_test(test))
        for name, distribution in null.distributions.items()
    }
    with np.errstate(all="ignore"):
        parameters = [Parameter(name, float(estimate), float(se)) for name, estimate, se in found.model()]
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
        _cautions(test, found, null, model.y),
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
