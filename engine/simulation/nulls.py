"""The designs that are run beside an experiment's cells, because a measure needs a null distribution."""

import math
from collections.abc import Sequence

from engine.catalogue import ConfiguredMethod
from engine.errors import InputError
from engine.methods.series.nulls import fuller_terms, is_stationarity_test
from engine.methods.series.published import fuller_point
from engine.simulation.design.regression import Design
from engine.simulation.design.series import AnyDesign, SeriesDesign
from engine.simulation.sampling.truth import regressors_fitted

# A regression's nulls are named for the quantity that is zero in them. These are a unit-root experiment's.
PLAIN, UNIT_ROOT, STATIONARY = "plain", "unit root", "stationary"


def replications_of_plain_null(replications: int) -> int:
    """So many that the error of a critical value adds little to that of a power."""
    return max(replications, min(max(20 * replications, 50_000), 1_000_000))


def null_name(method: ConfiguredMethod, quantity: str, design: AnyDesign) -> str:
    """Of the null that size-adjusted power uses."""
    return (
        quantity if isinstance(design, Design) else STATIONARY if is_stationarity_test(method) else UNIT_ROOT
    )


def _without(design: Design, names: Sequence[str]) -> Design:
    return design.changed(regressors={n: x.alone if n in names else x for n, x in design.regressors.items()})


class Nulls:
    """`designs` begins with the cells' own. `places` says which is the null of each cell and name."""

    def __init__(self, cells: Sequence[AnyDesign]) -> None:
        self._cells = list(enumerate(cells))
        self.designs = list(cells)
        self.places = dict[tuple[int, str], int]()
        self._known: dict[object, int] = {}

    def _place(self, cell: int, name: str, null: AnyDesign | None, is_added: bool = True) -> None:
        self._known = self._known or {design.identity: index for index, design in self._cells}
        if null and null.identity not in self._known and is_added:
            self._known[null.identity] = len(self.designs)
            self.designs.append(null)
        if null and null.identity in self._known:
            self.places[cell, name] = self._known[null.identity]

    def add_plain(self) -> None:
        for cell, design in self._cells:
            self._place(cell, PLAIN, SeriesDesign(n=design.n, is_plain_null=True))

    def add_own(self, methods: Sequence[ConfiguredMethod]) -> None:
        """A slope's or a root's null is added where the grid lacks it. Others are used if they are there."""
        for cell, design in self._cells:
            if isinstance(design, Design):
                for term, name in regressors_fitted(design).items():
                    self._place(cell, term, _without(design, [name]))
                continue
            if not all(map(is_stationarity_test, methods)):
                self._place(cell, UNIT_ROOT, design if design.unit_roots else design.with_root(1))
            if any(map(is_stationarity_test, methods)):
                null = design if design.is_stationary else design.with_root(0)
                self._place(cell, STATIONARY, null if null and null.is_stationary else None)
        for cell, design in self._cells:
            if isinstance(design, Design):
                independent = design.errors.changed(ar=(), ma=(), integrated=0)
                self._place(cell, "const", design.changed(intercept=0.0), is_added=False)
                self._place(cell, "overall", _without(design, list(design.regressors)), is_added=False)
                self._place(cell, "ar1", design.changed(errors=independent), is_added=False)


def refuse_without_fuller(methods: Sequence[ConfiguredMethod], designs: Sequence[AnyDesign]) -> None:
    remedy = 'Use critical_values = "simulated".'
    for method in (method for method in methods if not fuller_terms(method)):
        raise InputError(f"Fuller's table does not apply to {method.label}. {remedy}", "critical_values")
    for n, level in {(design.n, design.level) for design in designs}:
        if math.isnan(fuller_point("tau", "n", n, level)):
            raise InputError(
                f"Fuller's table has no point for n = {n:,} at the level {level:g}. It begins at n = 25, "
                f"and has the levels 0.01, 0.025, 0.05 and 0.1. {remedy}",
                "critical_values",
            )
