"""This finds what a model's OLS residuals say of its errors."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from engine.analyses.assumptions.model_checks import ModelChecks
from engine.analyses.common.on_data import (
    OnData,
    given_autocorrelation,
    residual_tests,
    shows_autocorrelation,
    tested_by,
    with_simulated_p,
)
from engine.analyses.common.prepared import Prepared, prepare
from engine.analyses.regression.model import model_of
from engine.analyses.regression.request import RegressionRequest
from engine.analyses.settings import NullSettings
from engine.data.dataset import Dataset
from engine.data.model import Model
from engine.errors import InputError, counted, listed
from engine.methods.diagnostics.autocorrelation import usual_lags
from engine.methods.regression.heteroscedastic import VarianceColumn
from engine.numerics.outcome import FAILED, WORDS, Outcome
from engine.numerics.severity import severity
from engine.report.table import plain

LEVEL = 0.05


@dataclass(frozen=True)
class Severity:
    by: str
    variance_power: float
    h: float


@dataclass(frozen=True)
class Diagnosis:
    model: Model
    lags: int
    tests: Sequence[OnData]
    severity: Severity | None
    simulation: Mapping[str, Any]  # It has the replications and the seed, if any p-value was simulated.
    notes: Sequence[str]
    cautions: Sequence[str]  # The model's warnings, the same as beside its estimates.


def _severity(prepared: Prepared, by: str | None) -> Severity:
    batch = prepared.batch
    column = VarianceColumn(batch, by, batch.projection.outcome)
    with np.errstate(all="ignore"):
        power = column.power(batch.rows.residuals).item()
    if column.outcome[0] >= FAILED:
        raise InputError(
            f"The variance's power cannot be estimated, because {WORDS[Outcome(column.outcome[0])]}."
        )
    return Severity(column.name, power, severity(column.values[0], power))


def diagnose(
    model: Model, lags: int | None = None, by: str | None = None, null: NullSettings = NullSettings()
) -> Diagnosis:
    prepared, n = prepare(model), len(model.y)
    if (outcome := Outcome(prepared.batch.projection.outcome.item())) >= FAILED:
        raise InputError(f"There are no residuals to test, because {WORDS[outcome]}. Check the terms.")
    if (lags := lags or usual_lags(n)) >= n:
        raise InputError(f"{lags} lags cannot be used with {n:,} rows. Use from 1 to {n - 1:,}.", "lags")
    tests = [tested_by(method, prepared.batch) for method in residual_tests(lags)]
    tests, simulation, how_simulated = with_simulated_p(tests, prepared, null)
    if shows_autocorrelation(tests):
        tests = list(map(given_autocorrelation, tests))
    with_lags = listed(one.method.title for one in tests if "lags" in one.method.settings)
    notes = [f"{with_lags} are set to {counted(lags, 'lag')}."]
    exact = (one for one in tests if one.declared.exact_p and not (one.error or one.caution))
    notes += [f"The {one.method.title} p-value is exact." for one in exact]
    found = None
    try:
        found = _severity(prepared, by)
        notes.append(
            f"The variance goes as {found.by} to the power {plain(found.variance_power, 3)}. "
            f"Racine's severity is h = {found.h:.3f}; she found weighting to pay from about 0.13."
        )
    except InputError:
        if by is not None:
            raise
    return Diagnosis(
        model, lags, tests, found, simulation, [*notes, how_simulated], ModelChecks(prepared).warnings
    )


def run(data: Dataset, request: RegressionRequest) -> Iterator[Diagnosis]:
    yield diagnose(model_of(data, request), request.lags, request.by, request.null)
