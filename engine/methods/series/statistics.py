"""The tests of a unit root have these statistics in common."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from engine.catalogue.published import PublishedTable, printed
from engine.catalogue.statistic import UNIT_ROOT, Null, Statistic

TAU_STATISTIC = Statistic(
    "tau", "tau", "lower", UNIT_ROOT, heading="Statistic, tau", limit="under its null", is_standardised=True
)
COEFFICIENT_FORM = Statistic(
    "coefficient", "n(ρ̂ − 1)", "lower", UNIT_ROOT, heading="Statistic, n(ρ̂ − 1)", limit="under its null"
)
RECORDED = (
    Statistic("ar1", "Autocorrelation, ρ"),
    Statistic("lags", "Lags chosen"),
    Statistic("signal_variance", "Signal's variance"),
)


def unit_root_statistics(
    null: Null = UNIT_ROOT,
    fuller_terms: str | None = None,
    of_tau: Sequence[PublishedTable] = (),
    of_coefficient: Sequence[PublishedTable] = (),
    why_unpublished: str = TAU_STATISTIC.why_unpublished,
) -> list[Statistic]:
    """Return tau, its coefficient form, and what is recorded beside them.

    `fuller_terms` names Fuller's table with the same limit. `of_tau` and `of_coefficient` are the test's own.
    """
    forms = (TAU_STATISTIC, "df_tau_fuller", of_tau), (COEFFICIENT_FORM, "df_rho_fuller", of_coefficient)
    tested = [
        replace(
            form,
            null=null,
            fuller=printed(key, fuller_terms, rows_lost=1)[0] if fuller_terms else None,
            published=partial(lambda own, _: own, tables),
            why_unpublished=why_unpublished,
        )
        for form, key, tables in forms
    ]
    return [*tested, *RECORDED]


def as_without_terms(trend: str) -> str | None:
    """Return the terms of Fuller's table for a test that removes its terms by GLS, or None with a trend.

    A level that is removed in that way leaves the same limit as no terms at all.
    """
    return None if trend == "ct" else "n"
