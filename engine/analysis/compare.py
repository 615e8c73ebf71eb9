"""Fitting one model by several methods."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from engine.catalogue import Chosen, choose
from engine.data.dataset import Dataset
from engine.data.model import Model, build_model
from engine.numerics.jit import Floats
from engine.numerics.outcome import FAILED, WORDS, Outcome
from engine.numerics.spacing import Spacing
from engine.problems import InputError, counted, listed, quoted
from engine.regression.batch import Batch, Regressors
from engine.regression.estimates import Estimates

EXACT_FIT = (
    "The fit is degenerate: the regressors fit y exactly, so there are no errors to measure and no tests. "
    "Check whether y was computed from them."
)


@dataclass(frozen=True)
class Coefficient:
    term: str
    estimate: float
    se: float = math.nan
    df: float = math.nan
    p: float = math.nan
    low: float = math.nan
    high: float = math.nan


@dataclass(frozen=True)
class Fit:
    method: Chosen
    error: str | None = None
    nobs: int | None = None
    coefficients: Sequence[Coefficient] = ()
    ar: Sequence[float] = ()
    ma: Sequence[float] = ()
    loglik: float | None = None
    iterations: int | None = None
    notes: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Comparison:
    model: Model
    level: float
    fits: Sequence[Fit]


def _unit(values: Floats) -> float:
    """A power of two to divide by, where squares would overflow or vanish. It changes no digit."""
    size = float(np.abs(values).max())
    if not math.isfinite(size):
        raise InputError("A term is too large to compute with. Rescale its column.")
    return 1.0 if size == 0 or 1e-30 < size < 1e30 else 2.0 ** (math.frexp(size)[1] - 1)


def _refuse_collinear(model: Model, x: Regressors) -> None:
    if (j := int(x.dependent[0, 0])) < 0:
        return
    name, column = quoted(model.names[j]), x.values[0, j, :, 0]
    if np.ptp(column) == 0:
        raise InputError(
            f"The regressor {name} is constant: it is {model.x[0, j]:g} in every row used. Remove it."
        )
    earlier = x.values[0, :j, :, 0]
    shares = np.abs(x.inverse[0, :j, :j, 0] @ (x.basis[0, :j, :, 0] @ column)) * np.linalg.norm(
        earlier, axis=1
    )
    others = [quoted(model.names[i]) for i in np.flatnonzero(shares > 1e-7 * np.linalg.norm(column))]
    raise InputError(
        f"The regressor {name} is collinear with {listed(others)}, so their effects cannot be told apart. "
        "Remove one of them."
    )


def _notes(result: Estimates, ar: Sequence[float]) -> list[str]:
    notes, outcome = [], result.outcome.item()
    if outcome == Outcome.ON_BOUND:
        advice = (
            "The errors may have a unit root: test for one, or fit differences, "
            "before you trust these intervals."
        )
        notes.append(
            f"ρ is on its bound of {ar[0]:g}. {advice if ar[0] > 0.99 else 'Treat the result with care.'}"
        )
    if outcome == Outcome.UNSETTLED and result.iterations is not None:
        notes.append(
            f"ρ did not converge: it had not settled after {counted(result.iterations.item(), 'iteration')}, "
            "and these are the last one's figures. Prefer ML or REML."
        )
    if result.rival is not None and math.isfinite(result.rival[0].item()):
        rho, shortfall = result.rival.ravel()
        notes.append(
            f"The likelihood has a second maximum at ρ = {rho:.6g}, lower by {shortfall:.3g} in logs. "
            "The higher one is reported."
        )
    return notes


def _fit(method: Chosen, model: Model, batch: Batch, y_unit: float, x_units: Floats, level: float) -> Fit:
    try:
        result: Estimates = method.run(batch)
    except InputError as error:
        return Fit(method, str(error))
    with np.errstate(over="ignore"):
        units, outcome = y_unit / x_units, Outcome(result.outcome.item())
    if not (np.isfinite(units).all() and units.min() > 1e-300):
        return Fit(
            method, "The coefficients are too large or too small to represent. Rescale y or a regressor."
        )
    if outcome == Outcome.EXACT_FIT:
        exact = batch.regressors.inverse[0, :, :, 0] @ batch.projection.coordinates[0, :, 0] * units
        rows = [Coefficient(*pair) for pair in zip(model.names, exact.tolist(), strict=True)]
        return Fit(method, None, result.nobs, rows, notes=[EXACT_FIT])
    if outcome >= FAILED:
        return Fit(
            method, f"There is no result, because {WORDS[outcome]}. Try another method, or fewer regressors."
        )
    estimate, se, low, high = (
        a.ravel() * units for a in (result.estimate, result.se, *result.interval(level))
    )
    figures = np.column_stack(
        [estimate, se, np.full(batch.k, result.df), result.p_values().ravel(), low, high]
    )
    loglik = None
    if result.loglik is not None:
        loglik = result.loglik.item() - batch.n * math.log(y_unit)
        loglik += float(np.log(units).sum()) if result.loglik_is_restricted else 0.0
    ar = [] if result.ar is None else result.ar.ravel().tolist()
    return Fit(
        method,
        nobs=result.nobs,
        coefficients=[
            Coefficient(name, *row) for name, row in zip(model.names, figures.tolist(), strict=True)
        ],
        ar=ar,
        loglik=loglik,
        iterations=None if result.iterations is None else result.iterations.item(),
        notes=_notes(result, ar),
    )


def compare(model: Model, methods: Sequence[Chosen], level: float = 0.05) -> Comparison:
    """A fault of the model is raised. A method that cannot run says why in its own entry."""
    if np.ptp(model.y) == 0:
        raise InputError(
            f"{quoted(model.y_name)} is constant, so there is nothing to explain. Choose another column."
        )
    y_unit, x_units = _unit(model.y), np.array([_unit(column) for column in model.x.T])
    regressors = Regressors.shared(model.x / x_units, model.names, Spacing.of(model.time.periods))
    _refuse_collinear(model, regressors)
    batch = Batch.of_one(model.y / y_unit, regressors)
    return Comparison(
        model, level, [_fit(method, model, batch, y_unit, x_units, level) for method in methods]
    )


def compare_terms(
    data: Dataset, y: str, x: Sequence[str], constant: bool, labels: Sequence[str], level: float = 0.05
) -> Comparison:
    """`compare`, from the terms and methods as a user writes them."""
    methods = [choose(label) for label in labels]
    return compare(build_model(data, y, x, constant), methods, level)
