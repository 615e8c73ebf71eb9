"""The published values for the same case as a cell of a table, or why there are none."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from engine.catalogue import ConfiguredMethod
from engine.critical_values.statistic import DURBIN_WATSON
from engine.errors import listed
from engine.methods.series.published import Printed, on_surface, printed
from engine.report.table import plain
from engine.simulation.design.regression import Design
from engine.simulation.design.series import AnyDesign
from engine.simulation.experiment import Experiment

ABOUT = {
    "MacKinnon 2010": "MacKinnon (2010), Queen's Economics Department Working Paper 1227, at n − 1 rows",
    "MacKinnon 1996": "MacKinnon (1996), Journal of Applied Econometrics 11, at n − 1 rows and times n / "
    "(n − 1)",
    "Fuller 1976": "Fuller (1976), Introduction to Statistical Time Series",
    "Kwiatkowski et al. 1992": "Kwiatkowski, Phillips, Schmidt and Shin (1992), Journal of Econometrics 54",
    "Lower bound, dL": "Durbin and Watson's bounds for any regressors, as gretl 2022c tabulates them",
}


class Published(NamedTuple):
    source: str
    values: Sequence[float]  # For each probability; NaN where it has none.


class _Source(NamedTuple):
    """A printed table, and how it is read at a length n."""

    name: str
    table: Printed
    rows_lost: int = 0  # A Dickey-Fuller regression has n − 1 rows.
    is_surface: bool = False  # It can be read between its lengths.
    is_upper: bool = False  # Its levels are shares above.
    is_by_rows: bool = False  # It multiplies by the rows, where Rholab multiplies by n.

    @property
    def by_probability(self) -> dict[float, dict[float, float]]:
        return {round(1 - p if self.is_upper else p, 10): own for p, own in self.table.values.items()}

    def value(self, probability: float, n: float) -> float:
        own, rows = self.by_probability.get(round(probability, 10), {}), n - self.rows_lost
        value = on_surface(own, rows) if own and self.is_surface else own.get(rows, math.nan)
        return value / (1 - 1 / n) if self.is_by_rows else value


def _source(table: Printed | None, name: str = "", **reading: Any) -> list[_Source]:
    return [_Source(name or table.source, table, **reading)] if table else []


def _sources(test: ConfiguredMethod, design: AnyDesign, quantity: str) -> list[_Source]:
    name, trend = test.method.id, test.settings.get("trend", "")
    if isinstance(design, Design):
        count = len(design.regressors)
        bounds = (("Lower bound, dL", "dw_lower"), ("Upper bound, dU", "dw_upper"))
        found = [one for words, key in bounds for one in _source(printed(key, "c", count), words)]
        return found if quantity == DURBIN_WATSON else []
    if name == "kpss":
        return _source(printed("kpss", trend), is_upper=True)
    if name == "engle-granger" and quantity == "tau":
        return _source(
            printed("eg_tau", trend, test.settings["regressors"] or 1), rows_lost=1, is_surface=True
        )
    if name not in ("adf", "pp"):
        return []
    if quantity == "tau":
        return _source(printed("df_tau", trend), rows_lost=1, is_surface=True)
    return _source(printed("df_rho_fuller", trend), rows_lost=1) + _source(
        printed("df_rho", trend), rows_lost=1, is_surface=True, is_by_rows=True
    )


def _assumptions_broken(test: ConfiguredMethod, design: AnyDesign, is_limit: bool) -> list[str]:
    """What the published table assumes and this case lacks. A limit is the same for any lags and shocks."""
    if isinstance(design, Design):
        errors = design.errors
        broken = {
            "independent errors (ρ = 0)": any((*errors.arma.ar, *errors.ma)),
            "normal shocks": errors.distribution != "normal",
            "a constant variance": bool(errors.variance_by),
            "no lag of y": bool(design.feedback),
            "no gaps": bool(design.periods),
            "the true regressors as the fitted terms": design.fit is not None,
        }
    else:
        signal, is_kpss = design.signal, test.method.id == "kpss"
        is_plain = not any((*signal.ma, *signal.arma.ar[1:])) and sum(signal.arma.ar) == (0 if is_kpss else 1)
        broken = {
            "white noise" if is_kpss else "a plain random walk": not is_plain or bool(design.intercept),
            "no added noise": design.noise is not None,
            "normal shocks": not (is_limit or is_kpss) and signal.distribution != "normal",
            "no lags (lags = 0)": not (is_limit or is_kpss) and test.settings["lags"] != 0,
        }
    return [words for words, is_broken in broken.items() if is_broken]


def published(experiment: Experiment, cell: int, quantity: str, is_limit: bool = False) -> list[Published]:
    test, design = experiment.methods[0], experiment.designs[cell]
    sources, n = _sources(test, design, quantity), math.inf if is_limit else design.n
    if not sources or _assumptions_broken(test, design, is_limit):
        return []
    rows = [
        Published(one.name, [one.value(p, n) for p in experiment.header.probabilities]) for one in sources
    ]
    rows = [row for row in rows if not all(map(math.isnan, row.values))]
    return rows if quantity == DURBIN_WATSON else rows[:1]


def _why_no_table(test: ConfiguredMethod, quantity: str) -> str:
    if quantity == DURBIN_WATSON:
        counts = [str(count) for count in range(1, 10) if printed("dw_lower", "c", count)]
        return f"Rholab has Durbin and Watson's bounds for {listed(counts, 'or')} regressors only."
    if test.method.id == "engle-granger":
        return "Rholab has MacKinnon's values only for tau, with a constant and 1 or 2 regressors."
    if test.method.id == "kpss":
        return "KPSS's published table needs a constant."
    return "Rholab has no published table of this statistic."


def why_unpublished(experiment: Experiment, cell: int, quantity: str) -> list[str]:
    """Every reason for which the cell's row has no published values under it."""
    test, design = experiment.methods[0], experiment.designs[cell]
    if published(experiment, cell, quantity):
        return []
    if not (sources := _sources(test, design, quantity)):
        return [_why_no_table(test, quantity)]
    reasons, source = [], sources[-1]
    if broken := _assumptions_broken(test, design, is_limit=False):
        reasons.append(f"The published values are for {listed(broken)}.")
    probabilities = sorted({p for one in sources for p in one.by_probability})
    if not set(probabilities) & {round(p, 10) for p in experiment.header.probabilities}:
        reasons.append(f"The published probabilities are {listed(map(plain, probabilities))}.")
    probability, by_rows = next(iter(source.by_probability.items()))
    if math.isnan(source.value(probability, design.n)):
        lengths = [f"{rows:g}" for rows in sorted(by_rows) if math.isfinite(rows)]
        if not lengths:
            reasons.append("Only the limit is published.")
        elif source.is_surface:
            reasons.append(f"The published lengths begin at n = {lengths[0]}.")
        else:
            reasons.append(f"Rholab has the bounds at n = {listed(lengths)}.")
    return reasons
