"""This recomputes Alpargu (2001), on estimators and tests of slopes under AR(1) errors."""

from functools import cache, partial

import numpy as np

from engine.catalogue.labels import choose
from engine.methods import citations
from engine.methods.faulty.raw_scale import transformed_squares
from engine.methods.regression.batch import Batch
from engine.numerics.jit import Floats
from engine.studies.results import Levels, Reproduced, Results, ratio_of_means
from engine.studies.study import NO_CAUSE, Finding, Printed, Recipe, Study

RAW = "-raw-scale"
TWO_STAGE = {
    "prais-winsten-r1": "prais-winsten:rho=r1",
    "prais-winsten-w": "prais-winsten:rho=w",
    "cochrane-orcutt": "cochrane-orcutt:rho=regress",
    "prais-winsten": "prais-winsten:rho=inner",
}
LABELS = {
    "ml": "ml:test=z",
    "ml-z": "ml:test=z",
    "ml-lr": "ml:test=lr",
    "reml-rho-lr": "reml",
    "first-difference-partial": "first-difference:partial=yes",
}
OPTIONS = {
    "known": "correlation=known",
    "banded": "correlation=banded",
    "screened": "screened=yes",
    "iterated": "iterate=yes",
}
TERMS = {"slope": "x", "both": "overall"}
COMPARED = ("ols", "ml", "reml", "first-difference")
TABLES = {
    "2.1": "Efficiency, on a trend",
    "2.3": "Efficiency, on an AR(1) regressor",
    "3.1": "How often ρ falls outside ±1",
    **{
        f"3.{2 + 2 * i + j}": f"Two-stage {what}, on {x}"
        for i, x in enumerate(("a trend", "white noise", "an AR(1) regressor"))
        for j, what in enumerate(("efficiency", "sizes"))
    },
    "4.1": "Sizes, on white noise",
    "5.1": "Sizes, on a trend",
    "5.2": "Sizes, on an AR(1) regressor",
    "5.3": "Soil pH along a transect",
    "6.1": "Efficiency of each slope: trend, noise",
    "6.3": "Efficiency of each slope: trend, AR(1)",
    "6.4": "Joint efficiency: trend, AR(1)",
    "6.5": "Efficiency of each slope: noise, AR(1)",
    "6.6": "Joint efficiency: noise, AR(1)",
    "6.8": "Sizes for a trend beside noise",
    "6.9": "Sizes for an AR(1) beside a trend",
    "6.10": "Sizes for a trend beside an AR(1)",
    "6.12": "Sizes for noise beside an AR(1)",
    "6.13": "Overall tests: trend, noise",
    "6.14": "Overall tests: trend, AR(1)",
    "6.15": "Overall tests: noise, AR(1)",
    "6.16": "Soil pH, on two regressors",
    "A1": "Sizes, on white noise, n = 30",
    "A2": "Sizes, on a trend, n = 30",
    "A3": "Sizes, on a trend, n = 100",
    "A4": "Sizes, on an AR(1) regressor, n = 30",
    "A5": "Sizes, on an AR(1) regressor, n = 100",
    "A7": "Joint efficiency: two trends",
    "A8": "Efficiency of each slope: two noises",
    "A9": "Joint efficiency: two noises",
    "A10": "Efficiency of each slope: two AR(1)",
    "A11": "Joint efficiency: two AR(1)",
    "A12": "Sizes: two trends",
    "A13": "Sizes: two noises",
    "A14": "Sizes: two AR(1)",
}


@cache
def _label(method: str, is_clipped: bool) -> str:
    """Return Rholab's label for the thesis's method. `is_clipped` clips ρ to ±0.99, as its chapter 3 does."""
    plain = method.removesuffix(RAW)
    if (formula := plain.removesuffix("-iterated")) in TWO_STAGE:
        label = TWO_STAGE[formula]
        if is_clipped:
            label += ",bound=0.99"
        if formula == plain:
            label += ",iterate=no"
    elif plain in LABELS or "difference" in plain:
        label = LABELS.get(plain, plain)
    else:
        name, *words = plain.split("-")
        label = f"{name}:{','.join(OPTIONS[word] for word in words if word in OPTIONS)}".rstrip(":")
    name, colon, options = label.partition(":")
    return name + (RAW if plain != method else "") + colon + options


def _levels(cell: Printed) -> Levels:
    return {"n": float(cell["n"]), "errors.ar1": float(cell["rho"])}


def _losses(batch: Batch) -> Floats:
    """Return each compared method's squared slopes, and then the thesis's error sum of squares of each."""
    _, ml, reml, differences = fits = [choose(label).estimate(batch) for label in COMPARED]
    residuals = batch.y - np.einsum("jtr,tjnr->tnr", differences.estimate[1:], batch.regressors.values[:, 1:])
    assert ml.ar is not None
    assert reml.ar is not None
    squares = [
        batch.residual_squares,
        transformed_squares(batch, ml.ar[0]),
        transformed_squares(batch, reml.ar[0]) / (1 - reml.ar[0] ** 2),
        (np.diff(residuals, axis=1) ** 2).sum(axis=1),
    ]
    return np.array([*((fit.estimate[1:] ** 2).sum(axis=0) for fit in fits), *squares])


def _joint_efficiency(cell: Printed, run: Results) -> Reproduced | None:
    if (products := run.kept(Results.cross_products, run.cell(_levels(cell)), _losses)) is None:
        return None
    ols = len(COMPARED) * cell["quantity"].startswith("ems")
    return ratio_of_means(products, ols + COMPARED.index(cell["method"]), ols)


def _figure(cell: Printed, method: str, run: Results) -> Reproduced | None:
    quantity = cell["quantity"]
    term = "ar1" if method == "reml-rho-lr" else TERMS.get(cell["term"], cell["term"])
    if quantity == "inadmissible-rho-count":
        return run.figure(_levels(cell), _label(method, False), "fit", "on-bound", 1000)
    measure = "relative-mse" if quantity.startswith("mse") else "rejection"
    return run.figure(_levels(cell), _label(method, cell["table"].startswith("3.")), term, measure)


def _recipe(cell: Printed, method: str = "") -> Recipe | None:
    kind = cell["x_kind"]
    if kind.startswith("transect"):
        return None
    family = "pair" if "+" in kind else "two-stage" if cell["table"].startswith("3.") else "tests"
    is_joint = cell["quantity"].startswith(("ems", "kramer"))
    value = partial(_joint_efficiency, cell) if is_joint else partial(_figure, cell, method or cell["method"])
    return Recipe(f"{family}-{kind.replace('+', '-')}", value)


def _corrected(cell: Printed) -> Recipe | None:
    method = cell["method"]
    return (
        _recipe(cell, "reml" if method.startswith("reml") else method.removesuffix(RAW))
        if method.endswith(RAW) or method.startswith("reml")
        else None
    )


def _guess(cell: Printed) -> str:
    """Return a guess at why a cell differs. We have none of the thesis's programs, so it can be no more."""
    method, quantity = cell["method"], cell["quantity"]
    if method == "reml" and quantity == "size":
        return "The printed REML sizes run lower than ours, as they would with fewer degrees of freedom."
    if method == "reml" and quantity.startswith("ems"):
        return "We inferred this measure's formula, and it is sensitive to the bound on the autocorrelation."
    if method.startswith("reml"):
        return "The thesis's REML runs may have stopped early, or have used other samples than OLS."
    if "ratio" in quantity and method.startswith("banded") and "iterated" not in method:
        return "A few wild samples can decide this ratio."
    if ("ratio" in quantity and cell["table"].startswith("2.")) or method == "box-banded-screened-iterated":
        return "The thesis may have used other samples for this method than for OLS."
    if "banded" in method and "screened" not in method and quantity == "size":
        return "The printed sizes of the unscreened banded tests tend to run lower than ours."
    return ""


def _reason(cell: Printed) -> str:
    return f"{NO_CAUSE} {guess}" if (guess := _guess(cell)) else ""


STUDY = Study(
    "alpargu",
    "Alpargu (2001)",
    citations.ALPARGU,
    "Which test of a slope can be trusted under AR(1) errors, and which estimate is the most precise? The "
    "thesis tries 31 tests on trends, white noise and AR(1) regressors, alone and in pairs. The answer "
    "depends most on the regressor.",
    1000,
    TABLES,
    _recipe,
    _reason,
    lambda _: "The scan seems to have dropped this row's zeros, which moved its entries.",
    lambda cell: ("rho",) if cell["rho"] else ("quantity",),
    Finding(
        "On a trend with positive ρ every usual test rejects too often. First differences avoid that by "
        "hardly ever rejecting.",
        "tests-trend",
        {"n": 50, "errors.ar1": 0.0},
        "errors.ar1",
        "x",
        "rejection",
        ("ols", "prais-winsten:rho=r1", "ml:test=lr", "reml", "first-difference"),
    ),
    {"power": ("table", "x", "rejection")},
    _corrected,
    "We infer from the printed figures, and have no program to confirm it, that the thesis scaled its GLS "
    "standard errors by the raw residuals, and that its overall REML test is a test of ρ. Ours imitate that. "
    "Corrected are the textbook tests.",
    "We lack the soil data.",
    keeps_zeros=False,
)
