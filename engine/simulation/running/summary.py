"""This module gives a run's results as rows: one for each cell, method, quantity and measure."""

import math
from collections.abc import Collection, Iterator
from typing import NamedTuple

from scipy import special

from engine.numerics.outcome import FAILED
from engine.numerics.quantiles import Distribution
from engine.report.table import Column, Table
from engine.simulation.experiment import Experiment
from engine.simulation.measures import sums as at
from engine.simulation.measures.definitions import UNDEFINED, Sums, beyond_critical, reported
from engine.simulation.measures.tally import Tally
from engine.simulation.nulls import plain_key
from engine.simulation.running.runner import Snapshot

# A size is marked when a test at this level says that it is not the nominal one.
OFF_NOMINAL_LEVEL = 0.01


class Row(NamedTuple):
    method: str
    quantity: str
    measure: str
    value: float
    mcse: float
    replications: int
    failed: int


def _distribution(tally: Tally | None, row: int, kind: str, scale: float = 1.0) -> Distribution | None:
    knots = tally.distributions.get((row, kind)) if tally else None
    return None if knots is None or not len(knots) else Distribution(knots * (scale, 1, 1))


def distribution_in(
    snapshot: Snapshot, design: int | None, method: int, quantity: str, kind: str, scale: float = 1.0
) -> Distribution | None:
    """Return a distribution that the run keeps, with its values multiplied by `scale`, or None."""
    if design is None or (tally := snapshot.cells[design].total) is None:
        return None
    rows = [row for row, key in enumerate(tally.keys) if key[:2] == (method, quantity)]
    return _distribution(tally, rows[0], kind, scale) if rows else None


def _critical_design(experiment: Experiment, cell: int, method: int, quantity: str) -> int | None:
    """Return the place of the design that gives a test its critical values, if they are simulated."""
    statistic = experiment.quantities[method].tested.get(quantity)
    return (
        experiment.nulls.get((cell, plain_key(statistic.null)))
        if statistic and statistic.is_simulated and statistic.null
        else None
    )


def plain_null(snapshot: Snapshot, cell: int, method: int, quantity: str) -> Distribution | None:
    """Return the distribution that gives a test its critical values, turned so that large values reject."""
    design = _critical_design(snapshot.experiment, cell, method, quantity)
    return distribution_in(snapshot, design, method, quantity, "test")


def _with_distributions(sums: Sums, snapshot: Snapshot, cell: int, tally: Tally, place: int) -> Sums:
    experiment, (m, quantity, _) = snapshot.experiment, tally.keys[place]
    tests = _distribution(tally, place, "test")
    hypothesis = experiment.null_of(m, quantity)
    own = experiment.nulls.get((cell, hypothesis.key)) if hypothesis else None
    null = tests if own == cell else distribution_in(snapshot, own, m, quantity, "test")
    sums = sums._replace(estimates=_distribution(tally, place, "estimate"), tests=tests, null=null)
    sums = sums._replace(lows=_distribution(tally, place, "low"))
    if not (tests and _critical_design(experiment, cell, m, quantity) is not None):
        return sums
    plain, row = plain_null(snapshot, cell, m, quantity), list(sums.row)
    share, error = beyond_critical(tests, plain, sums.level) if plain else UNDEFINED
    row[at.REJECTED] = share * tests.count
    return sums._replace(row=row, critical_error=error)


def cell_rows(
    snapshot: Snapshot, cell: int, quantities: Collection[str] = (), measures: Collection[str] = ()
) -> Iterator[Row]:
    """Yield a cell's rows, for all quantities and measures or for those named.

    An undefined measure has no row. If every sample failed, the rows have no value.
    """
    if (tally := snapshot.cells[cell].total) is None:
        return
    experiment, replications = snapshot.experiment, tally.replications
    design, truth, header = experiment.designs[cell], experiment.truth(cell), experiment.header
    wanted = reported(tuple(header.measures), tuple(header.probabilities))
    for place, (m, quantity, has) in enumerate(tally.keys):
        if quantities and quantity not in quantities:
            continue
        sums = Sums(
            tally.sums[place].tolist(), truth.of(quantity) or 0.0, tally.outcomes[m].tolist(), design.level
        )
        if tally.distributions:
            sums = _with_distributions(sums, snapshot, cell, tally, place)
        failed = sum(sums.outcomes[FAILED:])
        for name, measure in wanted.items():
            if (measures and name not in measures) or not measure.needs.issubset(has):
                continue
            value, mcse = math.nan, math.nan
            if sums.row[at.COUNT] or name == "rejection-of-all" or "outcomes" in measure.needs:
                value, mcse = measure.compute(sums)
            if math.isfinite(value) or (
                quantity in experiment.quantities[m].headline and failed == replications
            ):
                yield Row(experiment.methods[m].label, quantity, name, value, mcse, replications, failed)


def size_in(experiment: Experiment, cell: int, row: Row) -> float:
    """Return how often a true value is rejected, or NaN if the row cannot tell. An interval's miss counts."""
    if row.measure == "rejection" and experiment.is_null(cell, row.quantity, row.method):
        return row.value
    return 1 - row.value if row.measure == "coverage" else math.nan


def is_off_nominal(experiment: Experiment, cell: int, row: Row) -> bool:
    """Say whether the row gives a size that differs from the nominal level, by an exact binomial test."""
    if math.isnan(size := size_in(experiment, cell, row)):
        return False
    count, level = row.replications - row.failed, experiment.designs[cell].level
    plain = _critical_design(experiment, cell, experiment.header.methods.index(row.method), row.quantity)
    if plain is not None:  # The critical value has an error too.
        count = max(1, round(1 / (1 / count + 1 / experiment.targets[plain])))
    hits = round(size * count)
    at_most = 1 - special.betainc(hits + 1, count - hits, level) if hits < count else 1.0
    at_least = special.betainc(hits, count - hits + 1, level) if hits else 1.0
    return bool(2 * min(at_most, at_least) < OFF_NOMINAL_LEVEL)


def summary_table(snapshot: Snapshot) -> Table:
    experiment = snapshot.experiment
    rows = [
        (*cell.levels, *row)
        for index, cell in enumerate(experiment.cells)
        for row in cell_rows(snapshot, index)
    ]
    return Table(experiment.title, [Column(name) for name in (*experiment.factors, *Row._fields)], rows)
