"""A critical-value table and its response surfaces, laid out to be read."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from engine.critical.entries import Entries, p_value, power_of_n, surfaces_of, tail_of
from engine.critical.printed import ABOUT, published
from engine.critical.request import DURBIN_WATSON
from engine.critical.surface import POOR_FIT
from engine.problems import listed
from engine.report.table import Cell, Column, Table, plain, settled_decimals
from engine.simulation import keys
from engine.simulation.experiment import Experiment
from engine.simulation.names import factor_name, level_name, quantity_name
from engine.simulation.notes import gap_notes, outcome_notes, tallies_of
from engine.simulation.runner import Snapshot
from engine.viewing.selection import cell_label
from engine.viewing.tables import Linked

ERROR = "± Monte Carlo SE"
NAMES = {"tau": "tau", "coefficient": "n(ρ̂ − 1)"}


class _Line(NamedTuple):
    label: str
    cell: int
    values: Sequence[float]
    errors: Sequence[float] | None = None  # None for published values.
    p: tuple[float | None, float | None] = None, None


def statistic_name(experiment: Experiment, quantity: str) -> str:
    if quantity == DURBIN_WATSON:
        return "Durbin-Watson"
    name = NAMES.get(quantity) or quantity_name(quantity, ())
    return f"{experiment.methods[0].title}: {name}"


def _described(place: keys.Address, table: dict[str, Any]) -> str:
    def shown(key: str, value: Any) -> str:
        return (
            f"{len(value):,} given"
            if key == "values"
            else listed(map(level_name, keys.levels_of(value)), "or")
        )

    given = [
        f"{key} = {shown(key, value)}"
        for key, value in table.items()
        if value != keys.default_at((*place, key))
        or key in ("process", "sd", "distribution")
        or (key == "ar1" and place[0] != "noise")
    ]
    name = f"Regressor {place[1]}" if len(place) > 1 else place[0].capitalize()
    return f"{name}: {', '.join(given)}."


def design_notes(snapshot: Snapshot) -> list[str]:
    """Enough to make the same table again."""
    experiment, counts = snapshot.experiment, [state.replications for state in snapshot.cells]
    document, method = experiment.document, experiment.methods[0]
    options = [f"{key} = {value}" for key, value in method.settings.items() if value is not None]
    parts: dict[keys.Address, Any] = {
        ("regressors", name): own for name, own in document.get("regressors", {}).items()
    }
    parts |= {(part,): document[part] for part in ("errors", "signal", "noise") if part in document}
    design = [f"Method {method.method.id}" + f" ({', '.join(options)})" * bool(options) + "."]
    design += [_described(place, table) for place, table in parts.items()]
    design += [f"{len(document['periods']):,} of the periods are observed."] if "periods" in document else []
    count = f"{min(counts):,}" + f" to {max(counts):,}" * (max(counts) > min(counts))
    partial = "" if snapshot.is_complete else ", from an unfinished run"
    is_too_far = any(min(p, 1 - p) * min(counts) < 1 for p in experiment.header.probabilities)
    return [
        *["An entry with no standard error has no sample beyond it, so it means little. Run more."]
        * is_too_far,
        " ".join([*design, "n is the length of the series."]),
        f"{count} replications a row{partial}; seed {experiment.header.seed}.",
        *outcome_notes(experiment, tallies_of(snapshot)),
        *gap_notes(experiment),
    ]


def _lines(experiment: Experiment, entries: Entries, observed: float | None) -> list[_Line]:
    quantity, lines = entries.quantity, list[_Line]()
    for cell, null in enumerate(entries.distributions):
        label = ", ".join(
            filter(None, [f"n = {experiment.designs[cell].n:,}", cell_label(experiment, cell, ["n"])])
        )
        p = (None, None) if observed is None else p_value(null, tail_of(experiment, quantity), observed)
        lines.append(_Line(label, cell, entries.values[cell].tolist(), entries.errors[cell].tolist(), p))
        lines += [_Line(source, cell, values) for source, values in published(experiment, cell, quantity)]
    fitted = surfaces_of(experiment, entries)
    for cell, label, surfaces in fitted:
        limits = [(one.coefficients[0], one.errors[0]) if one else (math.nan,) * 2 for one in surfaces]
        values, errors = ([float(pair[part]) for pair in limits] for part in (0, 1))
        doubt = " (poor fit)" * any(one and one.p < POOR_FIT / len(surfaces) for one in surfaces)
        lines.append(_Line(", ".join(filter(None, ["n → ∞", label])) + doubt, cell, values, errors))
        lines += [
            _Line(source, cell, own) for source, own in published(experiment, cell, quantity, is_limit=True)
        ]
    if not fitted and not any(line.errors is None for line in lines):
        lines += [
            _Line(f"{name}, n → ∞", 0, own) for name, own in published(experiment, 0, quantity, is_limit=True)
        ]
    return lines


def unsettled_digits(error: float, decimals: int) -> int:
    """A decimal has settled once the 95% Monte Carlo interval is narrower than one unit of it."""
    settled = math.floor(-math.log10(2 * 1.96 * error)) if error > 0 else 0 if math.isnan(error) else decimals
    return decimals - min(max(settled, 0), decimals)


def critical_table(snapshot: Snapshot, every: Sequence[Entries], observed: float | None = None) -> Linked:
    """The observed statistic is one of the first quantity."""
    experiment, main = snapshot.experiment, every[0]
    decimals = settled_decimals(main.values.ravel().tolist(), main.errors.ravel().tolist())
    decimals = max(3, 3 if decimals is None else decimals)
    rows, minor, cells, unsettled = list[list[Cell]](), list[int](), list[int](), dict[tuple[int, int], int]()
    for entries in every:
        first: list[Cell] = [NAMES.get(entries.quantity, entries.quantity)] * (len(every) > 1)
        for label, cell, values, errors, p in _lines(
            experiment, entries, observed if entries is main else None
        ):
            last, last_error = ([part] * (observed is not None) for part in p)
            if errors is None:
                minor.append(len(rows))
                rows.append([*first, label, *(None if math.isnan(one) else one for one in values), *last])
            else:
                for j, error in enumerate(errors, len(first) + 1):
                    unsettled[len(rows), j] = unsettled_digits(error, decimals)
                minor.append(len(rows) + 1)
                rows += [[*first, label, *values, *last], [*first, ERROR, *errors, *last_error]]
            cells += [cell] * (len(rows) - len(cells))
    columns = [Column("Statistic", "group")] * (len(every) > 1) + [Column("Probability below")]
    columns += [Column(f"{p:g}", "number", decimals) for p in experiment.header.probabilities]
    notes = [f"The test rejects in {tail_of(experiment, main.quantity)}."]
    if observed is not None:
        columns.append(Column(f"p of {plain(observed, 6)}", "p"))
    if sources := [
        about for name, about in ABOUT.items() if any(name in str(row[len(every) > 1]) for row in rows)
    ]:
        notes.append(f"Published: {'; '.join(sources)}.")
    name = statistic_name(experiment, main.quantity) if len(every) == 1 else experiment.methods[0].title
    notes += design_notes(snapshot)
    table = Table(
        f"Critical values of {name}", columns, rows, notes, minor, unsettled=unsettled, needs_notes=True
    )
    return Linked(table, [[cell] * len(columns) for cell in cells])


def surface_table(experiment: Experiment, entries: Entries) -> Table | None:
    found = [
        (label, probability, surface)
        for _, label, surfaces in surfaces_of(experiment, entries)
        for probability, surface in zip(experiment.header.probabilities, surfaces, strict=True)
        if surface
    ]
    if not found:
        return None
    terms = max(len(surface.coefficients) for _, _, surface in found)
    others = ", ".join(factor_name(factor) for factor in experiment.factors if factor != "n")
    rows: list[list[Cell]] = [
        [
            *[label] * bool(others),
            f"{probability:g}",
            float(one.coefficients[0]),
            float(one.errors[0]),
            *[*one.coefficients[1:].tolist(), None][: terms - 1],
            float(one.chi_squared),
            one.df,
            one.p,
        ]
        for label, probability, one in found
    ]
    columns = [Column(others, "group")] * bool(others)
    columns += [
        Column("Probability"),
        Column("Limit", "number", 4),
        Column("± SE", "number", 4, is_minor=True),
    ]
    columns += [Column(f"b{j}", "number", 3) for j in range(1, terms)]
    columns += [Column("Lack of fit, χ²", "number", 2), Column("df", "count"), Column("p", "p")]
    powers = ("n", "n^2", "n^3") if power_of_n(entries.quantity) == 1 else ("√n", "n", "n^1.5")
    formula = " + ".join(["limit", *(f"b{j} / {power}" for j, power in enumerate(powers[: terms - 1], 1))])
    notes = [f"Critical value = {formula}, by weighted least squares. Do not use it below the smallest n."]
    if any(surface.p < POOR_FIT / len(experiment.header.probabilities) for _, _, surface in found):
        notes.append(
            "Where p is small the formula does not fit, and its limit is not to be trusted. Lags that grow "
            "in steps with n, a statistic with no limit, and very short series can each cause that."
        )
    return Table(
        f"Response surfaces of {statistic_name(experiment, entries.quantity)}",
        columns,
        rows,
        notes,
        needs_notes=True,
    )
