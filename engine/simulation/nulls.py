"""This module finds the designs to run beside an experiment's cells, where a measure needs a null."""

import math
from collections.abc import Iterable, Sequence

from engine.catalogue.method import ConfiguredMethod
from engine.catalogue.statistic import Null, Statistic
from engine.errors import InputError
from engine.simulation.design.regression import Design
from engine.simulation.design.series import AnyDesign
from engine.simulation.sampling.truth import regressors_fitted


def plain_key(null: Null) -> object:
    """Return the key of the design that gives a test its critical values. Other nulls go by their own."""
    return "plain", null.key


def replications_of_plain_null(replications: int) -> int:
    """Return enough replications that the error of a critical value adds little to that of a power."""
    return max(replications, min(max(20 * replications, 50_000), 1_000_000))


def null_of_coefficient(term: str) -> Null:
    return Null(f"no effect of {term}", term=term)


class Nulls:
    """This gathers the designs to run: the cells' own, and then their nulls. `places` finds a cell's null."""

    def __init__(self, cells: Sequence[AnyDesign]) -> None:
        self._cells = list(enumerate(cells))
        self.designs = list(cells)
        self.places = dict[tuple[int, object], int]()
        self._known: dict[object, int] = {}

    def _place(self, cell: int, name: object, null: AnyDesign | None, is_added: bool = True) -> None:
        self._known = self._known or {design.identity: index for index, design in self._cells}
        if null and null.identity not in self._known and is_added:
            self._known[null.identity] = len(self.designs)
            self.designs.append(null)
        if null and null.identity in self._known:
            self.places[cell, name] = self._known[null.identity]

    def add_plain(self, tested: Iterable[Statistic]) -> None:
        """Add the designs that give critical values to the tests that have no p-value of their own."""
        nulls = dict.fromkeys(one.null for one in tested if one.is_simulated and one.null)
        for cell, design in self._cells:
            for null in nulls:
                self._place(cell, plain_key(null), design.as_plain_null(null))

    def add_own(self, methods: Sequence[ConfiguredMethod], listed: Sequence[str]) -> None:
        """Find the nulls that size-adjusted power needs, and add those that the grid lacks.

        A test that is run without being asked for, such as the constant's, only uses a null that is there.
        The order of what is added is part of a stored run.
        """
        declared = (one for method in methods for one in method.statistics())
        nulls = [(one.null, not one.is_optional or one.name in listed) for one in declared if one.null]
        nulls.sort(key=lambda pair: pair[0].key)
        for cell, design in self._cells:
            if isinstance(design, Design) and any(one.method.is_estimator for one in methods):
                for term, name in regressors_fitted(design).items():
                    self._place(cell, null_of_coefficient(term).key, design.without_effect_of([name]))
            for null in (null for null, is_added in nulls if is_added):
                self._place(cell, null.key, design.under(null))
        for cell, design in self._cells:
            self._place(cell, null_of_coefficient("const").key, design.changed(intercept=0.0), is_added=False)
            for null in (null for null, is_added in nulls if not is_added):
                self._place(cell, null.key, design.under(null), is_added=False)


def refuse_without_fuller(methods: Sequence[ConfiguredMethod], designs: Sequence[AnyDesign]) -> None:
    remedy = 'Use critical_values = "simulated".'
    for method in methods:
        if not (table := method.main_statistic.fuller):
            raise InputError(f"Fuller's table does not apply to {method.label}. {remedy}", "critical_values")
        for n, level in {(design.n, design.level) for design in designs}:
            if math.isnan(table.interpolated(level, n)):
                raise InputError(
                    f"Fuller's table has no point for n = {n:,} at the level {level:g}. It begins at n = 25, "
                    f"and has the levels 0.01, 0.025, 0.05 and 0.1. {remedy}",
                    "critical_values",
                )
