"""A comparison of methods as tables, sentences and JSON."""

from dataclasses import asdict
from typing import Any

from engine.analysis.compare import Comparison
from engine.problems import listed
from engine.report.table import Cell, Column, Table


def confidence(level: float) -> str:
    return f"{100 * (1 - level):.10g}%"


def empty_coefficient_table(level: float = 0.05) -> Table:
    share = confidence(level)
    figures = [Column(title, "number") for title in ("Estimate", "SE", f"{share} low", f"{share} high")]
    columns = [Column("Term", "group"), Column("Method"), *figures, Column("df", "count"), Column("p", "p")]
    return Table("Coefficients", columns, [])


def coefficient_table(comparison: Comparison, notes: bool = True) -> Table:
    """The methods side by side under each term."""
    model, columns = comparison.model, empty_coefficient_table(comparison.level).columns
    rows: list[list[Cell]] = []
    for j, term in enumerate(model.names):
        for fit in comparison.fits:
            if not fit.error:
                c = fit.coefficients[j]
                rows.append([term, fit.method.title, c.estimate, c.se, c.low, c.high, c.df, c.p])
    sample = f"{len(model.y):,} rows, {model.time.labels[0]} to {model.time.labels[-1]}."
    return Table(
        f"Regression of {model.y_name}",
        columns,
        rows,
        [sample, *model.notes, *(method_notes(comparison) if notes else ())],
    )


def method_notes(comparison: Comparison) -> list[str]:
    """A note that several methods share is given once."""
    methods: dict[str, list[str]] = {}
    for fit in comparison.fits:
        for note in [fit.error] if fit.error else fit.notes:
            methods.setdefault(note, []).append(fit.method.title)
    return [f"{listed(titles)}: {note}" for note, titles in methods.items()]


def method_table(comparison: Comparison) -> Table:
    columns = [
        Column("Method"),
        Column("Autocorrelation, ρ", "rho"),
        Column("Rows", "count"),
        Column("Iterations", "count"),
        Column("Log-likelihood", "number", decimals=3),
    ]
    rows: list[list[Cell]] = [
        [fit.method.title, fit.ar[0] if fit.ar else None, fit.nobs, fit.iterations, fit.loglik]
        for fit in comparison.fits
        if not fit.error
    ]
    restricted = any(fit.method.method.id == "reml" and not fit.error for fit in comparison.fits)
    notes = [
        "REML's log-likelihood is the restricted one, and cannot be compared with the others."
    ] * restricted
    return Table("Errors", columns, rows, notes)


def reading(comparison: Comparison, term: int) -> str:
    """One sentence on what the methods' tests of a coefficient say."""
    name, level = comparison.model.names[term], f"{100 * comparison.level:.10g}%"
    tests = [(fit.method.title, fit.coefficients[term].p) for fit in comparison.fits if not fit.error]
    reject = [title for title, p in tests if p < comparison.level]
    keep = [title for title, p in tests if p >= comparison.level]
    if reject and keep:
        return (
            f"At {level}, the coefficient of {name} differs from zero by {listed(reject)}, "
            f"but not by {listed(keep, 'or')}."
        )
    if reject:
        return f"At {level}, the coefficient of {name} differs from zero by {listed(reject)}."
    return (
        f"At {level}, a zero coefficient of {name} is not rejected by {listed(keep, 'or')}." if keep else ""
    )


def as_json(comparison: Comparison) -> dict[str, Any]:
    fits = [
        {
            "method": fit.method.label,
            **({"error": fit.error} if fit.error else {}),
            "nobs": fit.nobs,
            "coefficients": [asdict(coefficient) for coefficient in fit.coefficients],
            "ar": list(fit.ar),
            "ma": list(fit.ma),
            "loglik": fit.loglik,
            "iterations": fit.iterations,
            "notes": [*fit.notes, *comparison.model.notes],
        }
        for fit in comparison.fits
    ]
    return {"fits": fits}
