"""What is kept of a cell's samples. Its size does not grow with the replications."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from engine.numerics.jit import Floats, Integers
from engine.numerics.outcome import CODES, FAILED, Outcome
from engine.problems import InputError
from engine.regression.batch import Batch
from engine.regression.estimates import Estimates
from engine.simulation import sums as at
from engine.simulation.design import Design
from engine.simulation.experiment import Experiment
from engine.simulation.measures import MEASURES
from engine.simulation.sums import FIELDS, count_bins, merge_sums, sum_block

BINS = 240
NO_ROWS = np.empty((0, 0))
OF_A_TERM = ("estimate", "se", "test")

Truth = Callable[[str], float | None]
Limits = Mapping[str, tuple[float, float]]


class Key(NamedTuple):
    """What a row of sums is of, and which of an estimate, an se and a test that quantity has."""

    method: int
    quantity: str
    has: tuple[str, ...]


@dataclass(frozen=True)
class Tally:
    """Never changed once made, so a snapshot can share it with a run that goes on."""

    keys: tuple[Key, ...]
    sums: Floats  # [key, field]
    outcomes: Integers  # [method, code]
    refusals: Mapping[int, str] = field(default_factory=dict)  # Why a method does not apply to this cell.
    bins: Integers | None = None  # [key, bin], in a run that is being watched.
    limits: Limits | None = None  # The ends of each quantity's bins.

    @property
    def replications(self) -> int:
        return int(self.outcomes[0].sum())

    def failed(self, method: int) -> int:
        return int(self.outcomes[method, FAILED:].sum())

    def after(self, earlier: "Tally | None") -> "Tally":
        if earlier is None:
            return self
        merge_sums(earlier.sums, self.sums, sums := np.empty_like(self.sums))
        bins = None if self.bins is None or earlier.bins is None else earlier.bins + self.bins
        return Tally(self.keys, sums, earlier.outcomes + self.outcomes, self.refusals, bins, self.limits)


def fit_all(experiment: Experiment, batch: Batch) -> list[Estimates | str]:
    """A method that does not apply gives its reason."""
    fits: list[Estimates | str] = []
    for method in experiment.methods:
        try:
            fits.append(method.run(batch))
        except InputError as refusal:
            fits.append(str(refusal))
    return fits


def _recorded(design: Design, fit: Estimates) -> tuple[list[str], Floats]:
    """The names and values[quantity, sample] of the coefficients, then of the errors' parameters."""
    parameters, values = fit.parameters, fit.estimate[fit.first_term :]
    if parameters:
        values = np.concatenate([values, *(row[None] for row in parameters.values())])
    return [*design.terms[fit.first_term :], *parameters], values.reshape(len(values), -1)


def histogram_limits(design: Design, truth: Truth, fits: list[Estimates | str]) -> Limits:
    """Ends that hold the truth and nearly all estimates, judged from a few samples. Outliers are ignored."""
    ends: dict[str, list[float]] = {}
    for fit in (fit for fit in fits if not isinstance(fit, str)):
        for name, values in zip(*_recorded(design, fit), strict=True):
            found, values = ends.setdefault(name, [truth(name) or 0.0]), values[fit.outcome.ravel() < FAILED]
            if values.size:
                least, lower, median, upper, most = np.quantile(values, [0, 0.16, 0.5, 0.84, 1])
                reach = np.array([median - 4.2 * (median - lower), median + 4.2 * (upper - median)])
                is_correlation = name not in design.terms and max(-least, most) <= 1
                found += list(reach.clip(-1, 1) if is_correlation else reach)
    return {name: (min(v), max(v)) if min(v) < max(v) else (v[0] - 1, v[0] + 1) for name, v in ends.items()}


class Tallier:
    """Reduces the fits of a cell's blocks to tallies, computing only what the measures need."""

    def __init__(
        self, experiment: Experiment, design: Design, truth: Truth, limits: Limits | None = None
    ) -> None:
        self._design, self._truth, self._limits, self._measures = design, truth, limits, experiment.measures
        self._needs = {MEASURES[name].needs for name in experiment.measures}
        self._is_paired = any(MEASURES[name].needs_first_method for name in experiment.measures)

    def _keys(self, index: int, fit: Estimates, estimated: list[str]) -> list[Key]:
        terms = self._design.terms
        has: dict[str, tuple[str, ...]] = {
            name: OF_A_TERM if name in terms else ("estimate",) for name in estimated
        }
        for name in fit.tests if "test" in self._needs else ():
            if name != "overall" or len(terms) > 2:  # With one slope, the overall test is that slope's own.
                has[name] = (*has.get(name, ()), "test")
        return [Key(index, name, parts) for name, parts in has.items()]

    def _test_each_sample(self, fit: Estimates, good: Integers, sums: Floats) -> None:
        """For coefficients with no critical value in common, such as those whose df vary."""
        design, terms = self._design, slice(fit.first_term, None)

        def rejections(null: Floats) -> Integers:
            rejected = (fit.p_values(null) < design.level)[terms]
            return np.asarray(rejected.reshape(len(rejected), -1)[:, good].sum(axis=1))

        rows, truth = sums[: len(design.terms[terms])], np.array(list(design.coefficients.values()))
        if "test" in self._needs:
            rows[:, at.REJECTED] = rejections(0 * truth)
        if "coverage" in self._measures:
            rows[:, at.COVERED] = len(good) - rejections(truth)

    def _add_tests(self, fit: Estimates, count: int, keys: list[Key], sums: Floats) -> None:
        """The tests that `sum_block` cannot count."""
        further = [(key, row) for key, row in zip(keys, sums, strict=True) if key.quantity in fit.tests]
        is_counted = fit.common_critical_value(self._design.level) is not None
        if is_counted and not further:
            return
        good = np.flatnonzero(fit.outcome.ravel()[:count] < FAILED)
        if not is_counted:
            self._test_each_sample(fit, good, sums)
        for key, row in further:
            if "test" in key.has:
                test = fit.tests[key.quantity]()
                row[at.REJECTED] = test.rejects(self._design.level).ravel()[good].sum()
                row[at.COUNT] = row[at.COUNT] or np.isfinite(test.statistic.ravel()[good]).sum()

    def _baseline(self, first: Estimates | str, names: list[str]) -> tuple[Floats, Integers, Integers]:
        """The first method's values and outcomes, and which of its rows pairs with each of these names."""
        if not self._is_paired or isinstance(first, str):
            return NO_ROWS, np.empty(0, np.int64), np.full(len(names), -1, np.int64)
        own, values = _recorded(self._design, first)
        partners = [own.index(name) if name in own else -1 for name in names]
        return values, first.outcome.ravel(), np.array(partners, np.int64)

    def _of_method(
        self, index: int, fits: list[Estimates | str], count: int
    ) -> tuple[list[Key], Floats, Integers]:
        design, fit = self._design, fits[index]
        if isinstance(fit, str):
            keys = [Key(index, term, OF_A_TERM) for term in design.terms]
            return keys, np.zeros((len(keys), FIELDS)), np.zeros((len(keys), BINS), np.int64)
        (names, values), outcome = _recorded(design, fit), fit.outcome.ravel()
        keys, truth = self._keys(index, fit, names), np.array([self._truth(name) for name in names], float)
        sums, bins = np.zeros((len(keys), FIELDS)), np.zeros((len(keys), BINS), np.int64)
        se = fit.se.reshape(len(fit.se), -1)[fit.first_term :] if self._needs - {"estimate"} else NO_ROWS
        critical = fit.common_critical_value(design.level) or 0.0
        sum_block(values, se, outcome, *self._baseline(fits[0], names), count, truth, critical, sums)
        self._add_tests(fit, count, keys, sums)
        if self._limits is not None:
            count_bins(values, outcome, count, np.array([self._limits[name] for name in names], float), bins)
        return keys, sums, bins

    def tally(self, fits: list[Estimates | str], count: int) -> Tally:
        with np.errstate(all="ignore"):  # Failed samples hold anything.
            keys, sums, bins = zip(
                *(self._of_method(index, fits, count) for index in range(len(fits))), strict=True
            )
        codes = (
            np.full(count, Outcome.NOT_APPLICABLE) if isinstance(fit, str) else fit.outcome.ravel()[:count]
            for fit in fits
        )
        return Tally(
            tuple(key for own in keys for key in own),
            np.concatenate(sums),
            np.array([np.bincount(own, minlength=CODES) for own in codes]),
            {index: fit for index, fit in enumerate(fits) if isinstance(fit, str)},
            None if self._limits is None else np.concatenate(bins),
            self._limits,
        )
