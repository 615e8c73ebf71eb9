"""One quantity in one cell of a run, ready to show: its distributions and its measures."""

import math
from dataclasses import dataclass

import numpy as np

from engine.catalogue import Chosen
from engine.numerics.jit import Floats
from engine.report.table import Cell, Column, Table, settled_decimals
from engine.simulation import sums as at
from engine.simulation.design import Design
from engine.simulation.measures import MEASURES
from engine.simulation.runner import Snapshot
from engine.simulation.samples import true_values
from engine.simulation.summary import cell_rows, outcome_notes
from engine.simulation.tally import BINS, Tally

# How many fine bins may be joined into one. Each divides BINS.
JOINS = (1, 2, 3, 4, 5, 6, 8, 10, 12, 15, 20)


@dataclass(frozen=True)
class Density:
    method: Chosen
    x: Floats
    y: Floats


@dataclass(frozen=True)
class CellView:
    quantity: str
    quantities: list[str]  # All that the cell has: the slopes first.
    truth: float | None
    replications: int
    densities: list[Density]
    table: Table
    warnings: list[str]


def _density(tally: Tally, row: int) -> tuple[Floats, Floats] | None:
    """A frequency polygon, whose bins narrow as the samples mount (Scott's rule, on the quartiles)."""
    if tally.bins is None or tally.limits is None or not (bins := tally.bins[row]).any():
        return None
    (low, high), count = tally.limits[tally.keys[row].quantity], tally.sums[row, at.COUNT]
    lower, upper = np.searchsorted(bins.cumsum(), bins.sum() * np.array([0.25, 0.75]))
    join = min(JOINS, key=lambda join: abs(join - 1.6 * (upper - lower) * count**-0.2))
    edges = np.arange(0, BINS + 1, join)
    # Estimates pile up on a bound, so the bins there are kept narrow and the spike stays in its place.
    edges = np.unique([*edges, *([1, 2] if low == -1 else []), *([BINS - 2, BINS - 1] if high == 1 else [])])
    places = low + (high - low) * edges / BINS
    return (places[:-1] + places[1:]) / 2, np.add.reduceat(bins, edges[:-1]) / (count * np.diff(places))


def _reading(design: Design, quantity: str, truth: float | None, is_tested: bool) -> str:
    is_null = truth == 0 if truth is not None else not any(x.coefficient for x in design.regressors.values())
    rate = f"the false-positive rate, which should be {design.level:g}" if is_null else "the test's power"
    if truth is None:
        return f"This tests that all slopes are zero, so Rejection is {rate}."
    words = f"The true value is {truth:g}" + (f", so Rejection is {rate}." if is_tested else ".")
    if quantity in design.terms:
        return f"{words} Coverage should be {1 - design.level:g}."
    return f"{words} Methods that do not estimate it are left out."


def _measure_table(snapshot: Snapshot, cell: int, quantity: str, truth: float | None, tally: Tally) -> Table:
    experiment, design = snapshot.experiment, snapshot.experiment.cells[cell].design
    found = {
        (row.method, row.measure): row
        for row in cell_rows(experiment, cell, tally)
        if row.quantity == quantity
    }
    methods = [method for method in experiment.methods if any(label == method.label for label, _ in found)]
    measures = [name for name in experiment.measures if any(name == measure for _, measure in found)]
    columns, values, errors = [], [], []
    for name in measures:
        own = [found.get((method.label, name)) for method in methods]
        values.append([row.value if row else math.nan for row in own])
        errors.append([row.mcse if row else math.nan for row in own])
        columns.append(Column(MEASURES[name].title, "number", settled_decimals(values[-1], errors[-1])))
    rows: list[list[Cell]] = []
    for m, method in enumerate(methods):
        rows.append([method.title, *(column[m] for column in values)])
        rows.append(["± Monte Carlo SE", *(column[m] for column in errors)])
    notes = [_reading(design, quantity, truth, "rejection" in measures)]
    if "relative-mse" in measures:
        notes.append(f"Relative MSE is against {experiment.methods[0].title}, on the same samples.")
    title = f"Summary of {tally.replications:,} samples"
    return Table(title, [Column("Method"), *columns], rows, notes, minor_rows=range(1, len(rows), 2))


def view_cell(snapshot: Snapshot, cell: int, quantity: str | None) -> CellView | None:
    """None until the cell has samples. A quantity that it does not have gives way to its first slope."""
    if (tally := snapshot.cells[cell].total) is None:
        return None
    experiment, design = snapshot.experiment, snapshot.experiment.cells[cell].design
    quantities = list(dict.fromkeys([*design.regressors, *(key.quantity for key in tally.keys)]))
    shown = quantity if quantity is not None and quantity in quantities else quantities[0]
    truth = true_values(design, experiment.seed)(shown)
    curves = [
        (key.method, _density(tally, row)) for row, key in enumerate(tally.keys) if key.quantity == shown
    ]
    return CellView(
        shown,
        quantities,
        truth,
        tally.replications,
        [Density(experiment.methods[m], *curve) for m, curve in curves if curve],
        _measure_table(snapshot, cell, shown, truth, tally),
        outcome_notes(experiment, [tally]),
    )
