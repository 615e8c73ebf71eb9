"""Fitting one model by several methods."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from engine.analyses.assumptions.false_positives import remedy_for
from engine.analyses.assumptions.model_checks import ModelChecks
from engine.analyses.assumptions.spurious import spurious_warnings
from engine.analyses.common.fitting import Fit, fit_by
from engine.analyses.common.prepared import prepare
from engine.analyses.requests import check_level
from engine.catalogue import ConfiguredMethod, choose
from engine.data.dataset import Dataset
from engine.data.model import Model, build_model
from engine.methods.regression.calibrated import GROUP as SIMULATING
from engine.progress import last_of, tracked

IMPLIED_CONSTANT = (
    "The terms add up to a constant. R² and the overall test are those of the same model written with one."
)


@dataclass(frozen=True)
class Comparison:
    model: Model
    level: float
    fits: Sequence[Fit]
    awaited: Sequence[ConfiguredMethod] = ()
    cautions: Sequence[str] = ()  # The warnings that hold for every method.
    remedy: str = ""  # For a method that has too many false positives.
    has_constant: bool = True  # As a term, or as a sum of terms.

    @property
    def tested_fits(self) -> list[Fit]:
        """Those with standard errors. The last, which is plotted, is not one that simulates."""
        fits = [fit for fit in self.fits if fit.is_tested]
        return sorted(fits, key=lambda fit: fit.method.method.group != SIMULATING)


def compare_in_stages(
    model: Model, methods: Sequence[ConfiguredMethod], level: float
) -> Iterator[Comparison]:
    """Yield the comparison without the methods that must simulate, if there are others, and then with all.

    A fault of the model is raised. A method that cannot run says why in its own entry.
    """
    prepared, slow = prepare(model), [one for one in methods if one.method.group == SIMULATING]
    checks = ModelChecks(prepared)
    cautions = [*(spurious_warnings(prepared) if checks.has_errors else ()), *checks.warnings]
    remedy = remedy_for(prepared.batch, any(one.method.id == "calibrated" for one in methods))
    if prepared.with_constant:
        model = replace(model, notes=[*model.notes, IMPLIED_CONSTANT])
    found, fits = Comparison(model, level, [], [], cautions, remedy, prepared.has_constant), dict[str, Fit]()
    for method in tracked(sorted(methods, key=lambda one: one in slow), "Fitting", "methods"):
        if fits and slow and method is slow[0]:
            yield replace(found, fits=list(fits.values()), awaited=slow)
        fits[method.label] = fit_by(method, prepared, level, checks)
    yield replace(found, fits=[fits[one.label] for one in methods])


def compare(model: Model, methods: Sequence[ConfiguredMethod], level: float = 0.05) -> Comparison:
    """Return the finished comparison."""
    return last_of(compare_in_stages(model, methods, level))


def compare_terms(
    data: Dataset, y: str, x: Sequence[str], constant: bool, labels: Sequence[str], level: float = 0.05
) -> Comparison:
    """Return the comparison, from the terms and methods as a user writes them."""
    check_level(level)
    methods = [choose(label) for label in labels]
    return compare(build_model(data, y, x, constant), methods, level)
