"""This module reduces a block's fits to a tally, computing only what the measures need."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np

from engine.catalogue.estimates import surprise
from engine.numerics.jit import Floats, Integers
from engine.numerics.outcome import CODES, FAILED, Outcome
from engine.simulation.design.series import AnyDesign
from engine.simulation.experiment import RunSettings
from engine.simulation.measures import sums as at
from engine.simulation.measures.block_fit import BlockFit
from engine.simulation.measures.definitions import MEASURES, WHOLE_FIT
from engine.simulation.measures.sums import FIELDS, sum_block
from engine.simulation.measures.tally import NEVER, Key, Tally
from engine.simulation.running.block_fitter import BlockFitter
from engine.simulation.sampling.truth import truth_of

NO_ROWS, NO_INTEGERS = np.empty((0, 0)), np.empty(0, np.int64)

Fits = Sequence[BlockFit | str]


class TallyMaker:
    def __init__(self, header: RunSettings, fitter: BlockFitter, design: AnyDesign) -> None:
        self._fitter, self._design, self._truth = fitter, design, truth_of(design, header.seed)
        self._measures, self._baseline = header.measures, header.baseline
        self._needs = {need for name in header.measures for need in MEASURES[name].needs}
        self._kept = {"test"} if design.is_plain_null else header.distributions(fitter.quantities)
        self._keys: dict[int, tuple[list[Key], Floats]] = {}

    def _layout(self, index: int, found: BlockFit | str) -> tuple[list[Key], Floats]:
        """Return a method's keys, recorded quantities first, and the true values that centre their sums."""
        method, fit = self._fitter.methods[index], None if isinstance(found, str) else found.fit
        terms = self._design.terms if method.method.is_estimator else ()
        has: dict[str, tuple[str, ...]] = {}
        for name in self._fitter.quantities[index].headline if isinstance(found, str) else found.names:
            is_tested = name in terms[fit.first_tested if fit else 0 :]
            parts = {
                "estimate": True,
                "se": is_tested or (name == "ar1" and bool(fit and fit.rho_interval)),
                "test": is_tested or fit is None,
                "truth": self._truth.is_estimated_by(name, method, fit),
            }
            has[name] = tuple(part for part, is_there in parts.items() if is_there)
        truth = np.array([self._truth.of(name) or 0.0 for name in has])
        for name in found.tests if "test" in self._needs and not isinstance(found, str) else ():
            has[name] = (*has.get(name, ()), "test")
        if self._needs & {"outcomes", "iterations"}:
            has[WHOLE_FIT] = (
                ("outcomes", "iterations") if fit and fit.iterations is not None else ("outcomes",)
            )
        return [Key(index, name, parts) for name, parts in has.items()], truth

    def _partners(self, fits: Fits, names: list[str]) -> tuple[Floats, Integers, Integers]:
        """Return the baseline method's values and outcomes, and its row for each of these names, or −1."""
        if "relative-mse" not in self._measures or isinstance(other := fits[self._baseline], str):
            return NO_ROWS, NO_INTEGERS, np.full(len(names), -1, np.int64)
        keys = self._keys[self._baseline][0]
        rows = {key.quantity: row for row, key in enumerate(keys) if "truth" in key.has}
        return (
            other.values,
            other.fit.outcome.ravel(),
            np.array([rows.get(name, -1) for name in names], np.int64),
        )

    def _test_each_sample(self, found: BlockFit, good: Integers, sums: Floats) -> None:
        """Sum the tests and intervals of coefficients with no common critical value, as when df vary."""
        fit, level, rows = found.fit, self._design.level, sums[: found.terms]
        truth = np.array([self._truth.of(term) or 0.0 for term in self._design.terms])
        if "test" in self._needs:
            rows[:, at.REJECTED] = found.of_terms(fit.rejects(0 * truth, level))[:, good].sum(axis=1)
        if "coverage" in self._measures:
            rows[:, at.COVERED] = (~found.of_terms(fit.rejects(truth, level))[:, good]).sum(axis=1)
        if "interval-length" in self._measures:
            low, high = fit.interval(level)
            length = found.of_terms(high - low)[:, good]
            rows[:, at.LENGTH], rows[:, at.LENGTH_SQUARED] = length.sum(axis=1), (length**2).sum(axis=1)

    def _sum_rho_intervals(self, ends: tuple[Floats, Floats], good: Integers, row: Floats) -> None:
        (low, high), rho = (end.ravel()[good] for end in ends), self._truth.of("ar1") or 0.0
        row[at.SE], row[at.COVERED] = np.nan, ((low <= rho) & (rho <= high)).sum()
        row[at.LENGTH], row[at.LENGTH_SQUARED] = (high - low).sum(), ((high - low) ** 2).sum()

    def _sum(self, index: int, fits: Fits, count: int, sums: Floats) -> None:
        (keys, truth), found, level = self._keys[index], fits[index], self._design.level
        if isinstance(found, str):
            return
        fit, outcome, critical = found.fit, found.fit.outcome.ravel(), found.fit.common_critical_value(level)
        se = found.of_terms(fit.se) if self._needs & {"se", "test"} else NO_ROWS
        sum_block(
            found.values, se, outcome, *self._partners(fits, found.names), count, truth, critical or 0.0, sums
        )
        tested = [
            (row, key.quantity) for row, key in enumerate(keys) if row >= found.terms and "test" in key.has
        ]
        counts_steps = "iterations" in self._needs and fit.iterations is not None
        good = (
            np.flatnonzero(outcome[:count] < FAILED)
            if tested or counts_steps or fit.rho_interval or not critical
            else NO_INTEGERS
        )
        if critical is None:
            self._test_each_sample(found, good, sums)
        elif "interval-length" in self._measures:
            sums[:, at.LENGTH] = 2 * critical * sums[:, at.SE]
            sums[:, at.LENGTH_SQUARED] = 4 * critical**2 * sums[:, at.SE_SQUARED]
        if math.isnan(sums[: len(se), at.SE].sum()):  # With no standard error there is no test to count.
            sums[np.flatnonzero(np.isnan(se).all(axis=1))[:, None], [at.COVERED, at.REJECTED]] = np.nan
        if fit.rho_interval and "se" in self._needs:
            self._sum_rho_intervals(fit.rho_interval(level), good, sums[found.names.index("ar1")])
        for row, name in tested:
            sums[row, at.REJECTED] = found.tests[name]().rejects(level).ravel()[good].sum()
            sums[row, at.COUNT] = len(good)
        if counts_steps and fit.iterations is not None and len(good):
            steps = fit.iterations.ravel()[good]
            sums[-1, [at.COUNT, at.MEAN, at.M2]] = len(steps), steps.mean(), len(steps) * steps.var()

    def _sorted_values(self, index: int, found: BlockFit, count: int) -> dict[tuple[int, str], Floats]:
        fit, rows = found.fit, dict[tuple[int, str], Floats]()
        if "estimate" in self._kept:
            rows |= {(row, "estimate"): values for row, values in enumerate(found.values)}
        if "low" in self._kept:
            lows, truth = found.of_terms(fit.interval(self._design.level)[0]), self._keys[index][1]
            rows |= {(row, "low"): own - truth[row] for row, own in enumerate(lows)}
        if "test" in self._kept:
            is_common = fit.common_critical_value(self._design.level) is not None
            of_terms = found.of_terms(
                np.abs(fit.estimate / fit.se) if is_common else surprise(fit.p_values())
            )
            for row, key in enumerate(self._keys[index][0]):
                if "test" in key.has:
                    own = (
                        of_terms[row] if row < found.terms else found.tests[key.quantity]().evidence().ravel()
                    )
                    rows[row, "test"] = own
        good = fit.outcome.ravel()[:count] < FAILED
        return {place: np.sort(own[:count][good & np.isfinite(own[:count])]) for place, own in rows.items()}

    def tally(self, fits: Fits, count: int, first_sample: int = 0) -> Tally:
        self._keys = self._keys or {index: self._layout(index, found) for index, found in enumerate(fits)}
        keys = tuple(key for own, _ in self._keys.values() for key in own)
        sums, outcomes = np.zeros((len(keys), FIELDS)), np.zeros((len(fits), CODES), np.int64)
        first_with, distributions, row = np.full_like(outcomes, NEVER), dict[tuple[int, str], Floats](), 0
        for index, found in enumerate(fits):
            with np.errstate(all="ignore"):  # A failed sample's values may be anything.
                self._sum(index, fits, count, sums[row:][: len(self._keys[index][0])])
                if self._kept and not isinstance(found, str):
                    own = self._sorted_values(index, found, count)
                    distributions |= {(row + place, kind): values for (place, kind), values in own.items()}
            row += len(self._keys[index][0])
            if isinstance(found, str):
                outcomes[index, Outcome.NOT_APPLICABLE], first_with[index, Outcome.NOT_APPLICABLE] = count, 0
            elif not (codes := found.fit.outcome.ravel()[:count]).any():
                outcomes[index, Outcome.FITTED] = count
            else:
                outcomes[index] = np.bincount(codes, minlength=CODES)
                for code in np.flatnonzero(outcomes[index, 1:]) + 1:
                    first_with[index, code] = first_sample + (codes == code).argmax()
        refusals = {index: found for index, found in enumerate(fits) if isinstance(found, str)}
        exceptions = Counter(
            (index, words)
            for index, found in enumerate(fits)
            if not isinstance(found, str)
            for sample, words in found.exceptions.items()
            if sample < count
        )
        return Tally(keys, sums, outcomes, first_with, refusals, distributions, exceptions)
