"""What is kept of a cell's samples. Its size does not grow with the replications."""

from dataclasses import dataclass

import numpy as np

from engine.numerics.jit import Floats, Integers
from engine.numerics.outcome import CODES, FAILED
from engine.regression.estimates import Estimates, critical_value
from engine.simulation.design import Design
from engine.simulation.experiment import Experiment
from engine.simulation.measures import MEASURES
from engine.simulation.sums import FIELDS, count_bins, merge_sums, sum_block

BINS = 240
NO_ROWS = np.empty((0, 0))


@dataclass(frozen=True)
class Tally:
    """Never changed once made, so a snapshot can share it with a run that goes on."""

    sums: Floats  # [method, quantity, field]
    outcomes: Integers  # [method, code]
    bins: Integers | None = None  # [method, quantity, bin], in a run that is being watched.
    limits: Floats | None = None  # [quantity, the bins' two ends]

    @property
    def replications(self) -> int:
        return int(self.outcomes[0].sum())

    def failed(self, method: int) -> int:
        return int(self.outcomes[method, FAILED:].sum())

    def after(self, earlier: "Tally | None") -> "Tally":
        if earlier is None:
            return self
        sums = np.empty_like(self.sums)
        merge_sums(*(array.reshape(-1, FIELDS) for array in (earlier.sums, self.sums, sums)))
        bins = None if self.bins is None or earlier.bins is None else earlier.bins + self.bins
        return Tally(sums, earlier.outcomes + self.outcomes, bins, self.limits)


def recorded(fit: Estimates) -> Floats:
    """[quantity, sample]: the coefficients, then ρ if the method estimates it."""
    values = fit.estimate
    if fit.ar is not None and fit.ar_is_estimated:
        values = np.concatenate([values, fit.ar[:1]])
    return values.reshape(len(values), -1)


def histogram_limits(design: Design, fits: list[Estimates]) -> Floats:
    """Ends that hold the truth and nearly all estimates, judged from a few samples. Outliers are ignored."""
    limits = np.array([[true, true] for true in design.truth.values()], dtype=np.float64)
    for fit in fits:
        if (values := recorded(fit)[:, fit.outcome.ravel() < FAILED]).size:
            lower, median, upper = np.quantile(values, [0.16, 0.5, 0.84], axis=1)
            ends = limits[: len(values)]
            ends[:, 0] = np.minimum(ends[:, 0], median - 4.2 * (median - lower))
            ends[:, 1] = np.maximum(ends[:, 1], median + 4.2 * (upper - median))
    limits[limits[:, 0] == limits[:, 1]] += [-1, 1]
    limits[-1] = limits[-1].clip(-1, 1)
    return limits


def tally_block(
    experiment: Experiment, design: Design, fits: list[Estimates], count: int, limits: Floats | None
) -> Tally:
    measures = [MEASURES[name] for name in experiment.measures]
    truth = np.array(list(design.truth.values()), dtype=np.float64)
    sums, outcomes = np.zeros((len(fits), len(truth), FIELDS)), np.empty((len(fits), CODES), np.int64)
    bins = None if limits is None else np.zeros((len(fits), len(truth), BINS), np.int64)
    values = [recorded(fit) for fit in fits]
    first = values[0] if any(measure.needs_first_method for measure in measures) else NO_ROWS
    for index, fit in enumerate(fits):
        se = fit.se.reshape(len(fit.se), -1) if any(measure.needs_se for measure in measures) else NO_ROWS
        outcome, critical = fit.outcome.ravel(), critical_value(fit.df, design.level)
        sum_block(
            values[index], se, outcome, first, fits[0].outcome.ravel(), count, truth, critical, sums[index]
        )
        outcomes[index] = np.bincount(outcome[:count], minlength=CODES)
        if bins is not None and limits is not None:
            count_bins(values[index], outcome, count, limits, bins[index])
    return Tally(sums, outcomes, bins, limits)
