"""Unit-root tests as tables, sentences and JSON."""

import math
from collections.abc import Sequence
from typing import Any

from engine.analyses.common.series import span_of
from engine.analyses.unit_roots.compute import Result, Verdict
from engine.errors import counted, listed
from engine.methods.series.nulls import NULLS, is_cointegration_test, is_stationarity_test, knows_noise
from engine.report.table import Cell, Column, Table

LEVEL, SHOWN_LEVELS = 0.05, (0.01, 0.05, 0.1)
AROUND = {"n": "zero", "c": "a constant", "ct": "a linear trend"}
TERMS = {"n": "no constant", "c": "a constant", "ct": "a constant and a trend"}
NEITHER_REJECTS = "Neither ADF nor KPSS rejects: these data cannot tell a unit root from stationarity."
BOTH_REJECT = (
    "ADF and KPSS both reject: the series may have a break, a trend that the terms miss, or strong but "
    "fading autocorrelation."
)
PARAMETERS = {
    "ar": "Signal's AR coefficient",
    "ma": "ARMA form's MA coefficient",
    "signal_variance": "Signal's innovation variance",
    "innovation_variance": "ARMA form's innovation variance",
    "loglik": "Log likelihood",
}


def null_words(result: Result) -> str:
    return NULLS[result.test.method.group]


def conclusion(result: Result) -> str:
    tau = result.verdicts["tau"]
    doubt = " The p-value is within Monte Carlo error of that level." * (abs(tau.p - LEVEL) < 2 * tau.p_mcse)
    return f"The null of {null_words(result)} is {'' if tau.p < LEVEL else 'not '}rejected at 5%.{doubt}"


def joint_reading(results: Sequence[Result]) -> str:
    """Of the first ADF and KPSS tests that have the same terms."""
    by_id = {
        name: [one for one in results if one.test.method.id == name and not one.error]
        for name in ("adf", "kpss")
    }
    for adf, kpss in ((adf, kpss) for adf in by_id["adf"] for kpss in by_id["kpss"]):
        if (trend := adf.test.settings["trend"]) == kpss.test.settings["trend"]:
            if adf.verdicts["tau"].p > 0.999 and adf.root > 1:
                causes = "the series may be explosive, or have a trend that the terms miss"
                return f"ADF's statistic is too high even for a unit root: {causes}."
            return {
                (True, False): f"ADF and KPSS agree: the series looks stationary around {AROUND[trend]}.",
                (False, True): "ADF and KPSS agree: the series looks integrated."
                + (" If it trends, test it with a trend too." if trend != "ct" else ""),
                (False, False): NEITHER_REJECTS,
                (True, True): BOTH_REJECT,
            }[adf.verdicts["tau"].p < LEVEL, kpss.verdicts["tau"].p < LEVEL]
    return ""


def settings_note(result: Result) -> str:
    if not (result.null and result.series):
        return ""
    test, null, parts = result.test, result.null, [TERMS[result.test.settings.get("trend", "n")]]
    if is_cointegration_test(test):
        parts.append(f"regressed on {listed(result.series.names[1:])}")
    if knows_noise(test):
        ma = test.settings["noise_ma"]
        noise = f"noise of SD {test.settings['noise_sd']:g}" + (
            f" and MA {listed(map(str, ma))}" if ma else ""
        )
        parts += [f"an AR({test.settings['ar']}) signal", noise]
    if result.most_lags is not None:
        parts.append(f"lags chosen by {test.settings['lags'].upper()} from 0 to {result.most_lags}")
    elif result.lags is not None and "max_lags" not in test.settings:
        parts.append(f"Bartlett weights on {counted(result.lags, 'lag')}")
    length = f"{null.n:,} periods" + ", shorter than the series and with any lags cut in proportion" * (
        null.n < len(result.series.y)
    )
    signal = (
        ""
        if null.signal_sd is None
        else f", at the signal fitted under the null (SD {null.signal_sd:g} × the noise's)"
    )
    return (
        f"With {'; '.join(parts)}. Simulated from {null.replications:,} Gaussian series of {length}{signal}; "
        f"seed {null.seed}."
    )


def _name(result: Result, results: Sequence[Result]) -> str:
    """The notes give the options, so they stand here only to tell two tests apart."""
    is_alone = sum(one.test.method is result.test.method for one in results) == 1
    return result.test.method.title if is_alone else result.test.title


def warnings(results: Sequence[Result]) -> list[str]:
    """Return each refusal and each caution once, after the names of the tests that it concerns."""
    names: dict[str, list[str]] = {}
    for one in results:
        for words in [one.error] if one.error else one.cautions:
            names.setdefault(words, []).append(_name(one, results))
    return [f"{listed(own)}: {words}" for words, own in names.items()]


def _rows(name: str, verdict: Verdict, *counts: int | None) -> list[list[Cell]]:
    values, errors = zip(*(verdict.critical_values[level] for level in SHOWN_LEVELS), strict=True)
    return [
        [name, verdict.statistic, verdict.p, *values, *counts],
        ["± Monte Carlo SE", None, verdict.p_mcse, *errors, None, None],
    ]


def results_table(results: Sequence[Result], with_warnings: bool = True) -> Table:
    rows: list[list[Cell]] = []
    found = [result for result in results if result.series]
    for result in found:
        rows += _rows(_name(result, results), result.verdicts["tau"], result.lags, result.nobs)
        if result.test.method.id == "adf" or knows_noise(result.test):
            rows += _rows("\u2003as n(ρ̂ − 1)", result.verdicts["coefficient"], None, None)
    columns = [
        Column("Test"),
        Column("Statistic", "number", 3),
        Column("p", "p"),
        *(Column(f"{level:.0%} point", "number", 3) for level in SHOWN_LEVELS),
        Column("Lags", "count"),
        Column("Rows", "count"),
    ]
    notes = [f"{_name(one, results)}: {conclusion(one)} {settings_note(one)}" for one in found]
    sides = {is_stationarity_test(one.test) for one in found}
    notes += ["A test rejects below its points" + ", and KPSS above them" * (True in sides) + "."] * (
        False in sides
    )
    notes += ["KPSS rejects above its points."] * (sides == {True})
    series = found[0].series if found else None
    return Table(
        f"Tests of {series.y_name}: {span_of(series)}" if series else "Tests",
        columns,
        rows,
        [
            *filter(None, [joint_reading(results)] * with_warnings),
            *notes,
            *warnings(results) * with_warnings,
            *(series.notes if series else ()),
        ],
        range(1, len(rows), 2),
    )


def _parameter_name(name: str) -> str:
    return PARAMETERS.get(name) or f"{PARAMETERS[name[:2]]} {name[2:]}"


def models_table(results: Sequence[Result]) -> Table:
    rows: list[list[Cell]] = [
        [_name(result, results), _parameter_name(name), estimate, None if name == "loglik" else se]
        for result in results
        for name, estimate, se in result.model
    ]
    columns = [
        Column("Test", "group"),
        Column("Parameter"),
        *(Column(n, "number", unit="b") for n in ("Estimate", "SE")),
    ]
    note = "Near a unit root, estimate ± 2 SE is not a 95% interval for the AR coefficients."
    caution = ["After one step, the ARMA form's standard errors are too small."] * any(
        "ARMA" in str(row[1]) for row in rows
    )
    return Table("The fitted signal and noise", columns, rows, [note, *caution])


def _verdict_json(verdict: Verdict) -> dict[str, Any]:
    return {
        "statistic": verdict.statistic,
        "p": verdict.p,
        "p_mcse": verdict.p_mcse,
        "critical_values": {f"{level:g}": value for level, (value, _) in verdict.critical_values.items()},
        "critical_values_mcse": {
            f"{level:g}": error for level, (_, error) in verdict.critical_values.items()
        },
    }


def _result_json(result: Result) -> dict[str, Any]:
    if not result.null:
        empty = dict.fromkeys(("statistic", "p", "lags", "nobs"))
        return {
            "method": result.test.label,
            "error": result.error,
            **empty,
            "critical_values": {},
            "notes": [],
        }
    null, coefficient = result.null, result.verdicts.get("coefficient")
    return {
        "method": result.test.label,
        **_verdict_json(result.verdicts["tau"]),
        "lags": result.lags,
        "nobs": result.nobs,
        "null": null_words(result),
        "root": result.root if math.isfinite(result.root) else None,
        "coefficient": coefficient and _verdict_json(coefficient),
        "simulation": {
            "n": null.n,
            "replications": null.replications,
            "failed": null.failed,
            "seed": null.seed,
        },
        "model": [{"parameter": name, "estimate": estimate, "se": se} for name, estimate, se in result.model],
        "notes": [conclusion(result), settings_note(result), *result.cautions],
    }


def as_json(results: Sequence[Result]) -> dict[str, Any]:
    notes = next((list(result.series.notes) for result in results if result.series), [])
    return {
        "tests": list(map(_result_json, results)),
        "warnings": warnings(results),
        "notes": [*filter(None, [joint_reading(results)]), *notes],
    }
