"""This module holds what a user has chosen to look at, and picks those cells out of the grid."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass

import numpy as np

from engine.report.table import MARK, fixed, plain, settled_decimals
from engine.simulation.experiment import Experiment
from engine.simulation.measures.definitions import Measure, reported
from engine.simulation.names import factor_name, level_name, quantity_name
from engine.simulation.running.runner import Snapshot
from engine.simulation.running.summary import OFF_NOMINAL_LEVEL, Row

OFF_NOMINAL = f"{MARK} Off the nominal level, by an exact binomial test at {OFF_NOMINAL_LEVEL:.0%}."
BY_METHOD, BY_MEASURE = "method", "measure"


@dataclass(frozen=True)
class Selection:
    """This is what a user chose to see. A choice that the run lacks gives way to the first that it offers."""

    view: str = "distributions"
    cell: int = 0
    quantity: str = ""
    hidden: frozenset[int] = frozenset()  # The places of the methods that are not shown.
    measure: str = ""
    along: str = ""  # The factor on the horizontal axis.
    down: str = ""  # The heat map's second factor.
    across: str = BY_METHOD  # What the table's columns are.
    shows_errors: bool = True
    sorted_by: tuple[int, bool] | None = None  # A column of the table, and whether it descends.
    tests_zero: bool = False  # The P-value plot's null: zero, or else the true value.

    def methods(self, experiment: Experiment) -> list[int]:
        return [index for index in range(len(experiment.methods)) if index not in self.hidden]


def levels_at(experiment: Experiment, cell: int) -> dict[str, int]:
    """Return each factor's level in this cell, as its place in the factor's list."""
    places = np.unravel_index(cell, [len(levels) for levels in experiment.factors.values()])
    return dict(zip(experiment.factors, map(int, places), strict=True))


def cell_at(experiment: Experiment, places: Mapping[str, int]) -> int:
    cell = 0
    for factor, levels in experiment.factors.items():
        cell = cell * len(levels) + places[factor]
    return cell


def cell_like(experiment: Experiment, earlier: Experiment, cell: int) -> int:
    """Return the cell with the levels of an earlier experiment's cell, as far as this experiment has them."""
    chosen = dict(zip(earlier.factors, earlier.cells[cell].levels, strict=True))
    places = {
        factor: levels.index(chosen[factor]) if chosen.get(factor) in levels else 0
        for factor, levels in experiment.factors.items()
    }
    return cell_at(experiment, places)


def cell_label(experiment: Experiment, cell: int, without: Collection[str] = ()) -> str:
    pairs = zip(experiment.factors, experiment.cells[cell].levels, strict=True)
    return ", ".join(
        f"{factor_name(f, short=True)} = {level_name(level)}" for f, level in pairs if f not in without
    )


def titled(words: str, experiment: Experiment, cell: int, without: Collection[str] = ()) -> str:
    return f"{words}, at {label}" if (label := cell_label(experiment, cell, without)) else words


def subject(experiment: Experiment, selection: Selection) -> str:
    return quantity_name(selection.quantity, experiment)


def measures_of(experiment: Experiment) -> Mapping[str, Measure]:
    return reported(tuple(experiment.header.measures), tuple(experiment.header.probabilities))


def offered(snapshot: Snapshot) -> dict[str, list[str]]:
    """Return the quantities recorded so far, the slopes first, each with the measures that it has."""
    experiment, measures = snapshot.experiment, measures_of(snapshot.experiment)
    keys = {key for keys in {state.total.keys for state in snapshot.cells if state.total} for key in keys}
    first = next((state.total.keys for state in snapshot.cells if state.total), ())
    found: dict[str, list[str]] = {}
    slopes = (
        experiment.designs[0].terms[1:] if any(one.method.is_estimator for one in experiment.methods) else ()
    )
    for name in (*slopes, *(key.quantity for key in (*first, *sorted(keys)))):
        has = {key.has for key in keys if key.quantity == name}
        found.setdefault(name, [m for m in measures if any(measures[m].needs.issubset(own) for own in has)])
    return found


def with_error(row: Row) -> str:
    decimals = settled_decimals([row.value], [row.mcse])
    if decimals is None or math.isnan(row.mcse):
        return plain(row.value) + ("" if math.isnan(row.mcse) else f" ± {plain(row.mcse, 2)}")
    return f"{fixed(row.value, decimals)} ± {fixed(row.mcse, decimals)}"
