"""This module gets a unit-root test's statistic from a user's series, or refuses with a remedy that works."""

from dataclasses import replace

import numpy as np

from engine.analyses.common.prepared import safe_unit
from engine.analyses.common.series import (
    OF_FORMULA,
    changes_in,
    follows_a_formula,
    is_deterministic,
    is_straight,
)
from engine.catalogue.method import ConfiguredMethod
from engine.catalogue.result import Result
from engine.data.model import Model
from engine.errors import InputError, listed, quoted
from engine.methods.series.batch import SeriesBatch, detrended, term_count
from engine.methods.series.classical import MOST_COMPANIONS
from engine.numerics.jit import Floats
from engine.numerics.outcome import FAILED, WORDS, Outcome

EXACT_BELOW = 1e-6


def _tile(values: Floats, is_rescaled: bool = True) -> Floats:
    return np.array(values[None, :, None] / (safe_unit(values) if is_rescaled else 1.0), order="C")


def series_batch(test: ConfiguredMethod, model: Model) -> SeriesBatch:
    """Return the model's series as a batch of one, if the test can take them."""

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
                    f"{'Remove it' if count > 1 else 'Use the command unit-root instead'}. For a linear "
                    "trend, set trend=ct."
                )
        return [_tile(values) for values in model.x.T[1:]]

    if is_straight(model.y):
        raise InputError(f"{quoted(model.y_name)} is exactly a straight line, so nothing is left to test.")
    return SeriesBatch(_tile(model.y, is_rescaled=not test.traits.is_told_noise), companions)


def with_settings(test: ConfiguredMethod, **changes: object) -> ConfiguredMethod:
    """Return the test with some settings changed, under the label that the user gave it."""
    return replace(test, settings={**test.settings, **changes})


def _fewer_lags_that_work(
    test: ConfiguredMethod, batch: SeriesBatch, found: Result
) -> tuple[str, int] | None:
    """Return the option that sets the lags, and its highest value that gives a statistic, if there is one."""
    option = "lags" if found.most_lags is None else "max_lags"
    tried = int(np.asarray(found.lags or 0).item()) if found.most_lags is None else found.most_lags
    for lags in reversed(range(tried if "max_lags" in test.settings else 0)):
        if with_settings(test, **{option: lags}).run(batch).outcome.item() < FAILED:
            return option, lags
    return None


def statistics_of(
    test: ConfiguredMethod, batch: SeriesBatch, model: Model
) -> tuple[ConfiguredMethod, Result]:
    """Return the test as it was applied, and its statistics. A default search leaves out lags that fail."""
    try:
        found: Result = test.run(batch)
    except InputError:
        _refuse_formula(model)  # No change of settings would help then.
        raise
    if (outcome := Outcome(found.outcome.item())) < FAILED:
        return test, found
    cause = f"There is no statistic, because {WORDS[outcome]}."
    if test.traits.is_told_noise:
        other = test.traits.fallback
        raise InputError(f"{cause} Check the noise{f', or use {other}' if other else ''}.")
    if test.traits.takes_companions:
        _refuse_exact_combination(test, model)
    _refuse_formula(model)
    if not (fewer := _fewer_lags_that_work(test, batch, found)):
        raise InputError(f"{cause} The series has {changes_in(model)}. Use one that varies more freely.")
    option, lags = fewer
    if test.settings[option] is not None:
        raise InputError(f"{cause} The series has {changes_in(model)}. Set {option} to {lags}.")
    test = with_settings(test, max_lags=lags)
    return test, test.run(batch)


def _refuse_formula(model: Model) -> None:
    if follows_a_formula(model.y):
        raise InputError(f"{quoted(model.y_name)} {OF_FORMULA}") from None


def _refuse_exact_combination(test: ConfiguredMethod, model: Model) -> None:
    terms, names = term_count(test.settings["trend"]), [*model.names[1:], model.y_name]
    series = np.column_stack([model.x[:, 1:], model.y])
    rests = detrended((series / np.abs(series).max(axis=0))[None], terms)[0]
    left = np.abs(np.diagonal(np.linalg.qr(rests, mode="r"))) / np.linalg.norm(rests, axis=0)
    for j in np.flatnonzero(~(left > EXACT_BELOW)):
        cause = f"{quoted(names[j])} is an exact combination of {listed(map(quoted, names[:j]))}"
        if j < len(names) - 1:
            raise InputError(f"{cause}. Remove it.")
        raise InputError(f"{cause}, so nothing is left to test. Check whether it was computed that way.")
