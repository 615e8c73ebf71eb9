"""A run's results as rows: one for each cell, method, quantity and measure."""

import math
from collections.abc import Iterator
from typing import NamedTuple

from engine.numerics.outcome import FAILED, WORDS, Outcome
from engine.report.table import Column, Table
from engine.simulation import sums as at
from engine.simulation.experiment import Experiment
from engine.simulation.measures import MEASURES, Sums
from engine.simulation.runner import Snapshot
from engine.simulation.samples import true_values
from engine.simulation.tally import Tally


class Row(NamedTuple):
    method: str
    quantity: str
    measure: str
    value: float
    mcse: float
    replications: int
    failed: int


def cell_rows(experiment: Experiment, index: int, tally: Tally) -> Iterator[Row]:
    """A measure that is undefined has no row. Where every sample failed, the rows have no value."""
    design, replications = experiment.cells[index].design, tally.replications
    truth = true_values(design, experiment.seed)
    for (m, quantity, has), row in zip(tally.keys, tally.sums.tolist(), strict=True):
        failed, sums = tally.failed(m), Sums(row, truth(quantity) or 0.0, replications)
        for name in (name for name in experiment.measures if MEASURES[name].needs in has):
            value, mcse = math.nan, math.nan
            if row[at.COUNT] or name == "rejection-of-all":
                value, mcse = MEASURES[name].compute(sums)
            if not math.isnan(value) or (quantity in design.terms and failed == replications):
                yield Row(experiment.methods[m].label, quantity, name, value, mcse, replications, failed)


def summary_table(snapshot: Snapshot) -> Table:
    experiment = snapshot.experiment
    rows = [
        (*experiment.cells[index].levels, *row)
        for index, state in enumerate(snapshot.cells)
        if state.total
        for row in cell_rows(experiment, index, state.total)
    ]
    return Table(experiment.title, [Column(name) for name in (*experiment.factors, *Row._fields)], rows)


def outcome_notes(experiment: Experiment, tallies: list[Tally]) -> list[str]:
    """Which samples failed or are doubtful, and why."""
    notes = []
    for m, method in enumerate(experiment.methods if tallies else ()):
        counts = sum(tally.outcomes[m] for tally in tallies[1:]) + tallies[0].outcomes[m]
        reasons = dict.fromkeys(tally.refusals[m] for tally in tallies if m in tally.refusals)
        notes += [f"{method.title} does not apply. {reason}" for reason in list(reasons)[:3]]
        for code, words in WORDS.items():
            if code == Outcome.ON_BOUND and (method.settings.get("ar", 1), method.settings.get("ma", 0)) == (
                1,
                0,
            ):
                words = "ρ is on its bound"
            if counts[code]:
                fate = "They are left out of its measures." if code >= FAILED else "They are kept."
                notes.append(
                    f"{method.title}: in {counts[code]:,} of {counts.sum():,} samples {words}. {fate}"
                )
    return notes
