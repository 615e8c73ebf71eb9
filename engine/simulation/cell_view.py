"""One quantity in one cell of a run, ready to show: its distributions and its measures."""

import math
from dataclasses import dataclass

import numpy as np

from engine.catalogue import Chosen
from engine.numerics.jit import Floats
from engine.report.table import Cell, Column, Table, settled_decimals
from engine.simulation import sums as at
from engine.simulation.measures import MEASURES
from engine.simulation.runner import Snapshot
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
    truth: float
    replications: int
    densities: list[Density]
    table: Table
    warnings: list[str]


def _density(tally: Tally, method: int, quantity: int) -> tuple[Floats, Floats] | None:
    """A frequency polygon, whose bins narrow as the samples mount (Scott's rule, on the quartiles)."""
    if tally.bins is None or tally.limits is None or not (bins := tally.bins[method, quantity]).any():
        return None
    (low, high), count = tally.limits[quantity], tally.sums[method, quantity, at.COUNT]
    lower, upper = np.searchsorted(bins.cumsum(), bins.sum() * np.array([0.25, 0.75]))
    join = min(JOINS, key=lambda join: abs(join - 1.6 * (upper - lower) * count**-0.2))
    edges = np.linspace(low, high, BINS // join + 1)
    return (edges[:-1] + edges[1:]) / 2, bins.reshape(-1, join).sum(axis=1) / (count * np.diff(edges))


def _reading(quantity: str, truth: float, level: float) -> str:
    if quantity == "ar1":
        return f"The true ρ is {truth:g}. Methods that do not estimate ρ are left out."
    rejection = f"the false-positive rate, which should be {level:g}" if truth == 0 else "the test's power"
    return f"The true value is {truth:g}, so Rejection is {rejection}. Coverage should be {1 - level:g}."


def _measure_table(snapshot: Snapshot, cell: int, quantity: str, tally: Tally) -> Table:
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
    notes = [_reading(quantity, design.truth[quantity], design.level)]
    if "relative-mse" in measures:
        notes.append(f"Relative MSE is against {experiment.methods[0].title}, on the same samples.")
    title = f"Summary of {tally.replications:,} samples"
    return Table(title, [Column("Method"), *columns], rows, notes, minor_rows=range(1, len(rows), 2))


def view_cell(snapshot: Snapshot, cell: int, quantity: str) -> CellView | None:
    """None until the cell has samples."""
    if (tally := snapshot.cells[cell].total) is None:
        return None
    experiment, truth = snapshot.experiment, snapshot.experiment.cells[cell].design.truth
    curves = [
        (method, _density(tally, m, list(truth).index(quantity)))
        for m, method in enumerate(experiment.methods)
    ]
    return CellView(
        quantity,
        truth[quantity],
        tally.replications,
        [Density(method, *curve) for method, curve in curves if curve],
        _measure_table(snapshot, cell, quantity, tally),
        outcome_notes(experiment, [tally]),
    )
