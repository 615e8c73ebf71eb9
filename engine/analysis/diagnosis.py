"""What a model's OLS residuals say of its errors."""

import math
from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from engine.analysis.prepared import Prepared, prepare
from engine.data.model import Model
from engine.data.timeline import lagged
from engine.numerics.outcome import FAILED, WORDS, Outcome
from engine.numerics.severity import severity
from engine.problems import InputError, counted, listed
from engine.regression.diagnostics import DIAGNOSTICS, Residuals
from engine.regression.heteroscedastic import VarianceColumn
from engine.report.table import Cell, Column, Table, plain

LEVEL = 0.05
MOST_LAGS = 1000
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


def has_lag_of_y(model: Model) -> bool:
    """By its values, so that a column lagged in the spreadsheet counts too."""
    periods = model.time.periods
    for lag in range(1, min(13, len(periods) // 2)):
        earlier = lagged(model.y, periods, lag)
        known = ~np.isnan(earlier)
        if known.sum() > 2 and (model.x[known] == earlier[known, None]).all(axis=0).any():
            return True
    return False


def diagnose(model: Model, lags: int | None = None, by: str | None = None) -> Diagnosis:
    prepared, n = prepare(model), len(model.y)
    if (outcome := Outcome(prepared.batch.projection.outcome.item())) >= FAILED:
        raise InputError(f"There are no residuals to test, because {WORDS[outcome]}. Check the terms.")
    lags = min(4, max(1, n // 8)) if lags is None else lags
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
    if has_lag_of_y(model):
        notes.append(
            "With a lag of y among the regressors, only Breusch-Godfrey is valid for autocorrelation."
        )
    elif not tests[0].error:
        notes.append("The Durbin-Watson p-value is exact.")
    found = None
    try:
        found = _severity(prepared, by)
        notes.append(
            f"The variance goes as {found.by} to the power {plain(found.variance_power, 3)}. "
            f"Racine's severity is h = {found.h:.3f}; he found weighting to pay from about 0.13."
        )
    except InputError:
        if by is not None:
            raise
    return Diagnosis(model, lags, tests, found, notes)


def reading(diagnosis: Diagnosis) -> str:
    rejected = {result.test for result in diagnosis.tests if result.p < LEVEL}
    findings = [finding for finding, tests in FINDINGS.items() if rejected.intersection(tests)]
    if not findings:
        return "At 5%, no test finds fault with the OLS residuals."
    caution = " Autocorrelation can also set off the other tests." * (
        findings[0] == "autocorrelated" and len(findings) > 1
    )
    return f"At 5%, the OLS residuals look {listed(findings)}.{caution}"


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
    return Table(
        "Tests of the OLS residuals",
        columns,
        rows,
        [reading(diagnosis), *errors, *diagnosis.notes, *diagnosis.model.notes],
    )


def as_json(diagnosis: Diagnosis) -> dict[str, Any]:
    return {
        "tests": [
            {key: value for key, value in asdict(r).items() if value is not None} for r in diagnosis.tests
        ],
        "nobs": len(diagnosis.model.y),
        "lags": diagnosis.lags,
        "severity": diagnosis.severity and asdict(diagnosis.severity),
        "notes": [*diagnosis.notes, *diagnosis.model.notes],
    }
