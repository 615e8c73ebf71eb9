"""What a model's OLS residuals say of its errors."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from engine.analyses.assumptions.model_checks import ModelChecks
from engine.analyses.common.prepared import Prepared, prepare
from engine.data.model import Model
from engine.data.timeline import lagged
from engine.errors import InputError, counted, listed
from engine.methods.diagnostics.residual_tests import DIAGNOSTICS, Residuals, usual_lags
from engine.methods.regression.heteroscedastic import VarianceColumn
from engine.numerics.outcome import FAILED, WORDS, Outcome
from engine.numerics.severity import severity
from engine.report.table import Cell, Column, Table, plain

LEVEL = 0.05
MOST_LAGS = 1000
# Past either of these, a 5% test by Breusch-Godfrey rejects over about 11% of the time.
MOST_SHARE_OF_TERMS, MOST_BIAS = 0.2, 0.5
LAG_OF_Y = "With a lag of y among the regressors, only Breusch-Godfrey is valid for autocorrelation."
MANY_TERMS = (
    "With regressors so many or so smooth for the rows, the χ² tests of autocorrelation reject too often. "
    "Durbin-Watson's is exact."
)
AUTOCORRELATED = "The tests of variance and normality are not valid on autocorrelated residuals."
FINDINGS = {
    "autocorrelated": ("dw", "breusch-godfrey", "ljung-box"),
    "unequal in variance": ("breusch-pagan", "white"),
    "not normal": ("jarque-bera",),
}


@dataclass(frozen=True)
class Result:
    test: str
    statistic: float = math.nan
    p: float = math.nan
    df: float = math.nan
    error: str | None = None
    caution: str | None = None  # Why its p-value is not valid here. Such a test has no say in the verdict.


@dataclass(frozen=True)
class Severity:
    by: str
    variance_power: float
    h: float


@dataclass(frozen=True)
class Diagnosis:
    model: Model
    lags: int
    tests: Sequence[Result]
    severity: Severity | None
    notes: Sequence[str]
    cautions: Sequence[str]  # Of the model, as its estimates have them.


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


def _has_too_many_terms(e: Residuals) -> bool:
    """Say whether taking out the regressors leaves much autocorrelation even in independent errors."""
    k, n = e.basis.shape
    left = [
        sum(column @ lagged(column, e.periods, lag, absent=0.0) for column in e.basis) / (n - k)
        for lag in range(1, e.lags + 1)
    ]
    return bool(k > MOST_SHARE_OF_TERMS * n or n * np.square(left).sum() > MOST_BIAS * math.sqrt(e.lags))


def _invalid_because(name: str, has_lag_of_y: bool, has_many_terms: bool) -> str | None:
    """Return why a test's p-value cannot be relied on for this model, if it cannot."""
    if has_lag_of_y:
        return LAG_OF_Y if name in ("dw", "ljung-box") else None
    return MANY_TERMS if has_many_terms and name in ("breusch-godfrey", "ljung-box") else None


def _judged(tests: Sequence[Result], has_lag_of_y: bool, has_many_terms: bool) -> list[Result]:
    """Mark the tests that are not valid here. Those of autocorrelation are judged first."""
    of_lags = FINDINGS["autocorrelated"]
    cautions = {name: _invalid_because(name, has_lag_of_y, has_many_terms) for name in of_lags}
    is_autocorrelated = any(one.p < LEVEL and not cautions[one.test] for one in tests if one.test in of_lags)
    of_others = AUTOCORRELATED if is_autocorrelated else None
    return [one if one.error else replace(one, caution=cautions.get(one.test, of_others)) for one in tests]


def diagnose(model: Model, lags: int | None = None, by: str | None = None) -> Diagnosis:
    prepared, n = prepare(model), len(model.y)
    if (outcome := Outcome(prepared.batch.projection.outcome.item())) >= FAILED:
        raise InputError(f"There are no residuals to test, because {WORDS[outcome]}. Check the terms.")
    lags = usual_lags(n) if lags is None else lags
    most = min(n - 1, MOST_LAGS)
    if not 1 <= lags <= most:
        raise InputError(f"{lags} lags cannot be used with {n:,} rows. Use from 1 to {most:,}.", "lags")
    rows, tests = prepared.batch.rows, []
    residuals = Residuals(rows.residuals[0], rows.basis[0], model.time.periods, lags)
    for name, diagnostic in DIAGNOSTICS.items():
        try:
            with np.errstate(all="ignore"):
                tests.append(Result(name, *diagnostic.compute(residuals)))
        except InputError as error:
            tests.append(Result(name, error=str(error)))
    notes = [f"Breusch-Godfrey and Ljung-Box are set to {counted(lags, 'lag')}."]
    if not (model.lag_of_y or tests[0].error):
        notes.append("The Durbin-Watson p-value is exact.")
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
    judged = _judged(tests, bool(model.lag_of_y), _has_too_many_terms(residuals))
    return Diagnosis(model, lags, judged, found, notes, ModelChecks(prepared).warnings)


def reading(diagnosis: Diagnosis) -> str:
    rejected = {result.test for result in diagnosis.tests if result.p < LEVEL and not result.caution}
    findings = [finding for finding, tests in FINDINGS.items() if rejected.intersection(tests)]
    if findings:
        return f"At 5%, the OLS residuals look {listed(findings)}."
    tests = "valid test" if any(result.caution for result in diagnosis.tests) else "test"
    return f"At 5%, no {tests} finds fault with the OLS residuals."


def warnings(diagnosis: Diagnosis) -> list[str]:
    """Return why some tests have no say in the verdict, and what else is doubtful in the model."""
    return [*dict.fromkeys(one.caution for one in diagnosis.tests if one.caution), *diagnosis.cautions]


def diagnosis_table(diagnosis: Diagnosis) -> Table:
    columns = [
        Column("Test"),
        Column("Null hypothesis"),
        Column("Statistic", "number", 3),
        Column("df", "count"),
        Column("p", "p"),
    ]
    rows: list[list[Cell]] = [
        [
            DIAGNOSTICS[r.test].title,
            DIAGNOSTICS[r.test].null,
            r.statistic,
            None if math.isnan(r.df) else r.df,
            r.p,
        ]
        for r in diagnosis.tests
    ]
    errors = [f"{DIAGNOSTICS[r.test].title}: {r.error}" for r in diagnosis.tests if r.error]
    marked = {(row, len(columns) - 1) for row, one in enumerate(diagnosis.tests) if one.caution}
    doubts = (words if words in diagnosis.cautions else f"* {words}" for words in warnings(diagnosis))
    notes = [reading(diagnosis), *doubts, *errors, *diagnosis.notes, *diagnosis.model.notes]
    return Table("Tests of the OLS residuals", columns, rows, notes, marked=marked)


def as_json(diagnosis: Diagnosis) -> dict[str, Any]:
    return {
        "tests": [
            {key: value for key, value in asdict(r).items() if value is not None} for r in diagnosis.tests
        ],
        "nobs": len(diagnosis.model.y),
        "lags": diagnosis.lags,
        "severity": diagnosis.severity and asdict(diagnosis.severity),
        "verdict": reading(diagnosis),
        "warnings": warnings(diagnosis),
        "notes": [*diagnosis.notes, *warnings(diagnosis), *diagnosis.model.notes],
    }
