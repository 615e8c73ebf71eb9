"""This names the statistic that a table is of, and the value that a user has observed of it."""

import math
from typing import NamedTuple

from engine.catalogue.estimates import Test
from engine.catalogue.labels import method_named
from engine.catalogue.method import ConfiguredMethod
from engine.catalogue.statistic import Statistic
from engine.errors import InputError
from engine.report.table import plain
from engine.simulation.experiment import Experiment
from engine.simulation.running.block_fitter import BlockFitter

OVER_ROOT_N = "/sqrt(n)"  # It ends the name of a t ratio that is divided by √n.
TAILS = {"lower": "the lower tail", "upper": "the upper tail", "both": "both tails"}
RESIDUALS_BY = "ols"


class Tabulated(NamedTuple):
    """This is a method's statistic, perhaps divided by √n."""

    method: ConfiguredMethod
    declared: Statistic
    is_scaled: bool = False

    @property
    def quantity(self) -> str:
        return self.declared.name + (OVER_ROOT_N if self.is_scaled else "")

    @property
    def tail(self) -> str:
        return self.declared.tail or "upper"

    @property
    def name(self) -> str:
        return f"t/√n of {self.declared.term}" if self.is_scaled else self.declared.title

    @property
    def title(self) -> str:
        """Return the statistic's name together with its method's."""
        method = self.method.method
        if method.is_estimator:
            return f"{'' if self.is_scaled else 'the '}{self.name} by {method.title}"
        return method.title if self.declared.name == method.id else f"{method.title} {self.name}"

    def scale(self, n: int) -> float:
        """Return what the recorded statistic is multiplied by."""
        return 1 / math.sqrt(n) if self.is_scaled else 1.0

    def refuse_impossible(self, value: float) -> None:
        least, most = self.declared.least, self.declared.most
        if least <= value <= most:
            return
        allowed = (
            f"lies between {least:g} and {most:g}" if math.isfinite(most) else f"is never below {least:g}"
        )
        raise InputError(
            f"The observed value cannot be {plain(value, 6)}, because {self.title} "
            f"{allowed.replace('below 0', 'negative')}. Check that it is of this statistic."
        )


class Observed(NamedTuple):
    """This is an observed value to give the p of. With no `tail`, p is in the tail where its test rejects."""

    value: float
    tail: str | None = None


def residual_test_in(labels: object, statistics: object) -> ConfiguredMethod | None:
    """Return the residual test that a run stands for, if it is OLS recording only that test's statistic.

    Tables of such a test have always been stored that way, and it is faster than running the test itself.
    """
    if labels != [RESIDUALS_BY] or not isinstance(statistics, list) or len(statistics) != 1:
        return None
    test = method_named(str(statistics[0]))
    return test.by_default if test else None


def tabulated_in(experiment: Experiment) -> dict[str, Tabulated]:
    """Return the statistics that a run's table can show, by quantity, with the main one first.

    A design may not allow them all.
    """
    if test := residual_test_in(experiment.header.methods, experiment.header.statistics):
        return {test.main_statistic.name: Tabulated(test, test.main_statistic)}
    terms, recorded = experiment.designs[0].terms, experiment.quantities[0].recorded.values()
    found = [
        Tabulated(experiment.methods[0], one)
        for one in recorded
        if one.tail and (not one.term or one.term in (terms[1:] or terms))
    ]
    found += [one._replace(is_scaled=True) for one in found if one.declared.limit == "t ratio"]
    return {one.quantity: one for one in found}


def reference_of(experiment: Experiment, cell: int, statistic: Tabulated) -> Test | None:
    """Return the χ² or F distribution to which the method refers the statistic, or None if there is none."""
    found = (
        BlockFitter(experiment.header, experiment.designs[cell]).trial()[0]
        if statistic.declared.p_value
        else ""
    )
    test = None if isinstance(found, str) else found.tests.get(statistic.declared.name)
    return own if test and isinstance(own := test(), Test) and own.has_one_distribution else None
