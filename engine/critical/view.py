"""All that the Critical values page shows of a run: the tables, and one row's null distribution."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy import special

from engine.critical.entries import Entries, entries_of, p_value, tail_of
from engine.critical.request import quantities_of
from engine.critical.tables import NAMES, critical_table, statistic_name, surface_table
from engine.numerics.jit import Floats
from engine.numerics.quantiles import Distribution
from engine.report.chart import Chart, Curve, Guide, Panel, padded, spots_on
from engine.report.document import Section
from engine.report.table import Table, plain
from engine.simulation.design import Design
from engine.simulation.fitted import frame_of
from engine.simulation.names import quantity_name
from engine.simulation.notes import left_out, tallies_of
from engine.simulation.runner import Snapshot
from engine.simulation.summary import cell_rows
from engine.viewing.run_section import run_section
from engine.viewing.selection import Selection, titled
from engine.viewing.tables import Linked

BINS = 200


@dataclass(frozen=True)
class TableView:
    snapshot: Snapshot
    selection: Selection
    quantities: dict[object, str]
    chart: Chart
    linked: Linked
    surfaces: Table | None
    reading: str  # Of the observed statistic.
    alerts: Sequence[str]


def _density(null: Distribution, ends: tuple[float, float]) -> tuple[Floats, Floats]:
    """From the run's own summary, so of all its samples, and smoothed with Silverman's bandwidth."""
    lower, upper = null.quantiles(np.array([0.25, 0.75]))
    step = (ends[1] - ends[0]) / BINS
    width = float(np.clip(0.9 * (upper - lower) / 1.34 * null.count**-0.2 / step, 0.7, BINS / 10))
    reach = int(4 * width)
    edges = ends[0] + step * np.arange(-reach, BINS + reach + 1)
    weights = np.exp(-0.5 * (np.arange(-reach, reach + 1) / width) ** 2)
    heights = np.convolve(-np.diff(null.shares_above(edges)) / step, weights / weights.sum(), "valid")
    return edges[reach : reach + BINS] + step / 2, heights


def _yardstick(snapshot: Snapshot, cell: int, quantity: str, x: Floats) -> Curve:
    """What a textbook would compare the statistic with."""
    experiment, design = snapshot.experiment, snapshot.experiment.designs[cell]
    if isinstance(design, Design) and quantity.startswith("t("):
        df = len(frame_of(design, experiment.header.seed).rows) - len(design.terms)
        heights = (1 + x * x / df) ** (-(df + 1) / 2) / (math.sqrt(df) * special.beta(0.5, df / 2))
        return Curve(0, x, heights, words=f"Student's t, {df:,} df")
    mean, sd, words = 0.0, 1.0, "Standard normal"
    if quantity != "tau" or tail_of(experiment, quantity) == "the upper tail":
        found = {row.measure: row.value for row in cell_rows(snapshot, cell, [quantity], ["mean", "sd"])}
        mean, sd, words = found.get("mean", mean), found.get("sd") or sd, "Normal with the same mean and SD"
    return Curve(0, x, np.exp(-0.5 * ((x - mean) / sd) ** 2) / (sd * math.sqrt(2 * math.pi)), words=words)


def null_chart(snapshot: Snapshot, entries: Entries, cell: int, observed: float | None) -> Chart:
    experiment, quantity = snapshot.experiment, entries.quantity
    title = titled(f"{statistic_name(experiment, quantity)}, under the null", experiment, cell)
    null = entries.distributions[cell]
    if null is None or null.count < 2:
        return Chart(title, "No sample has given this statistic yet.")
    least, lower, median, upper, most = null.quantiles(np.array([0.001, 0.16, 0.5, 0.84, 0.999])).tolist()
    ends = [max(least, median - 8 * (median - lower)), min(most, median + 8 * (upper - median))]
    is_ratio = quantity.startswith("t(") or (
        quantity == "tau" and tail_of(experiment, quantity) != "the upper tail"
    )
    x, heights = _density(null, x_range := padded([*ends, *[-3, 3] * is_ratio], 0.03))
    curves = [Curve(0, x, heights, "area"), _yardstick(snapshot, cell, quantity, x)]
    marks = zip(experiment.header.probabilities, entries.values[cell].tolist(), strict=True)
    guides = [Guide(value, 0, 90, tag=f"{100 * probability:g}%") for probability, value in marks]
    guides = (
        [Guide(observed, 0, 90, tag="Observed", is_bold=True), *guides] if observed is not None else guides
    )

    def words(curve: Curve, i: int) -> str:
        return f"{1 - null.shares_above(curve.x[i : i + 1]).item():.1%} lie below {plain(curve.x[i])}"

    name = NAMES.get(quantity) or quantity_name(quantity, ())
    top = 1.25 * max(float(curve.y.max()) for curve in curves)
    return Chart(
        title, "", [Panel(name, "Density", x_range, (0, top), curves, guides, spots_on(curves[:1], words))]
    )


def make_table_view(snapshot: Snapshot, selection: Selection, observed: float | None) -> TableView:
    experiment, quantities = snapshot.experiment, quantities_of(snapshot) or ["tau"]
    quantity = selection.quantity if selection.quantity in quantities else quantities[0]
    selection = replace(selection, quantity=quantity, cell=min(selection.cell, len(experiment.cells) - 1))
    entries, reading = entries_of(snapshot, quantity), ""
    if observed is not None and (null := entries.distributions[selection.cell]):
        p, error = p_value(null, tail := tail_of(experiment, quantity), observed)
        value = "p < 0.001" if p < 0.001 else f"p = {p:.4f} ± {error:.4f}"
        reading = f"{titled(f'{value} in {tail}', experiment, selection.cell)}."
    return TableView(
        snapshot,
        selection,
        {name: NAMES.get(name) or quantity_name(name, ()) for name in quantities},
        replace(null_chart(snapshot, entries, selection.cell, observed), methods=experiment.header.methods),
        critical_table(snapshot, [entries], observed),
        surface_table(experiment, entries),
        reading,
        left_out(experiment, tallies_of(snapshot)),
    )


def table_section(snapshot: Snapshot, selection: Selection) -> Section:
    view = make_table_view(snapshot, selection, None)
    return run_section(snapshot, [view.linked.table, *filter(None, [view.surfaces]), view.chart], view.alerts)
