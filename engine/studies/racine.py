"""This recomputes Racine (1983), on a changing variance and autocorrelation together."""

from functools import partial

import numpy as np

from engine.catalogue.labels import choose
from engine.methods import citations
from engine.methods.regression.batch import Batch
from engine.numerics.jit import Floats
from engine.numerics.severity import severity
from engine.studies.results import Judgement, Levels, Reproduced, Results, ratio_of_means
from engine.studies.study import Finding, Printed, Recipe, Study

LABELS = {
    "ols": "ols",
    "harvey-egls": "harvey",
    "prais-winsten-co-rho": "prais-winsten",
    "ar1-then-harvey": "ar1-then-harvey",
    "ar1-then-harvey-rho-updated": "ar1-then-harvey:update=yes",
}
AS_RUN = {"2": "as-run-mild", "2.8": "as-run-medium", "4.16": "as-run-severe"}
QUANTITIES = {"beta": "x", "rho": "ar1", "gamma": "variance_power"}
SLOPE = 2.0


def _levels(cell: Printed) -> Levels:
    return {"errors.ar1": float(cell["rho"]), "errors.variance_power": float(cell["gamma"])}


def _severity(cell: Printed, run: Results) -> Reproduced:
    return Reproduced(
        severity(np.array(run.experiment.document["regressors"]["x"]["values"]), float(cell["gamma"]))
    )


def _beats_ols(cell: Printed, run: Results) -> Reproduced | None:
    """Return 1 if Harvey beats OLS, else 0. A printed verdict fits unless the ratio of MSEs rules it out."""
    if not (ratio := run.figure(_levels(cell), "harvey", "x", "relative-mse")):
        return None

    def judge(text: str, theirs: int) -> Judgement:
        if abs(ratio.value - 1) > ratio.tolerance(theirs):
            return Judgement((ratio.value < 1) == (text == "1"))
        return Judgement(True, "The tolerance allows either answer.")

    return Reproduced(float(ratio.value < 1), np.nan, ratio.samples, judge=judge)


def _squared_errors(batch: Batch) -> Floats:
    return np.array([(choose(label).estimate(batch).estimate[1] - SLOPE) ** 2 for label in LABELS.values()])


def _rank(cell: Printed, run: Results) -> Reproduced | None:
    """Return a method's rank by MSE. A printed rank fits unless the paired ratios of the MSEs rule it out."""
    if (products := run.kept(Results.cross_products, run.cell(_levels(cell)), _squared_errors)) is None:
        return None
    own = list(LABELS).index(cell["method"])
    ratios = [ratio_of_means(products, other, own) for other in range(len(LABELS)) if other != own]

    def judge(text: str, theirs: int) -> Judgement:
        surely, maybe = (
            sum(one.value + side * one.tolerance(theirs) < 1 for one in ratios) for side in (1, -1)
        )
        doubt = "The tolerance allows every rank." if maybe - surely == len(ratios) else ""
        return Judgement(surely < int(text) <= maybe + 1, doubt)

    return Reproduced(1.0 + sum(one.value < 1 for one in ratios), np.nan, ratios[0].samples, judge=judge)


def _moment(cell: Printed, run: Results) -> Reproduced | None:
    measure, _, name = cell["quantity"].partition("-")
    return run.figure(_levels(cell), LABELS[cell["method"]], QUANTITIES[name], measure)


def _recipe(cell: Printed, as_described: bool = False) -> Recipe:
    if cell["table"] == "1":
        return Recipe("severity", partial(_severity if cell["quantity"] == "severity" else _beats_ols, cell))
    experiment = "as-described" if as_described else AS_RUN[cell["gamma"]]
    return Recipe(experiment, partial(_rank if cell["table"] == "2" else _moment, cell))


def _reason(cell: Printed) -> str:
    is_off = cell["quantity"] in ("bias-gamma", "mse-gamma") and cell["gamma"] != "2"
    if not is_off:
        return ""
    return (
        "The thesis measured it against the stated variance power, and we against 2, which is the power "
        "that its program's listing gives the errors."
    )


def _caveat(cell: Printed) -> str:
    is_fitted = cell["method"] in ("ols", "prais-winsten-co-rho") and cell["table"] not in ("1", "2")
    return "Our regressor was fitted to these figures, so they are no independent check." if is_fitted else ""


STUDY = Study(
    "racine",
    "Racine (1983)",
    citations.RACINE,
    "When the errors are autocorrelated and their variance grows too, which fault is worth correcting? The "
    "thesis compares five procedures on 25 points. Its regressor is not printed, so ours is a "
    "reconstruction, fitted to the printed means and variances of OLS and Prais-Winsten. Those cells are no "
    "independent check.",
    100,
    {"1": "Severity, and whether weighting pays", "2": "The procedures, ranked by the slope's MSE"}
    | {
        str(3 + 3 * i + j): f"ρ = {rho}, severity {h}"
        for i, h in enumerate((0.132, 0.2, 0.3))
        for j, rho in enumerate((0.2, 0.4, 0.6))
    },
    _recipe,
    _reason,
    lambda _: "It does not fit the mean, bias, variance and MSE printed beside it.",
    lambda cell: ("quantity",) if cell["table"] == "1" else ("method",),
    Finding(
        "On our regressor, weighting alone does about as well as anything up to ρ = 0.4. "
        "Beyond that it pays to correct both faults. The published 100 samples show this only roughly.",
        "as-described",
        {"errors.variance_power": 2.8, "errors.ar1": 0.2},
        "errors.ar1",
        "x",
        "relative-mse",
    ),
    {"power-again": ("curves", "variance_power", "relative-mse")},
    lambda cell: None if cell["table"] == "1" else _recipe(cell, as_described=True),
    "The thesis's program makes the variance go as the regressor's square, whatever γ is. We infer from its "
    "tables that the regressor changed with γ. Corrected is the design that its text describes.",
    caveat=_caveat,
)
