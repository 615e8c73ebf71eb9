"""Siebrasse (1987): AR(1) estimators and the first observation."""

import math

from engine.regression import sources
from engine.studies.study import Finding, Printed, Recipe, Study

LABELS = {"prais-winsten": "prais-winsten:rho=inner"}
QUANTITIES = {"alpha": "const", "beta": "x", "rho": "ar1", "iterations": "fit"}
MEASURES = {"mse-ratio-to-ml": "relative-mse", "mean": "mean", "mse": "mse"}
PARAMETERS = ("the constant", "the slope", "ρ")
TITLES = [
    *(
        f"MSE of {what}: {name} over ML"
        for name in ("nonstationary start", "Prais-Winsten")
        for what in PARAMETERS
    ),
    *(f"Iterations of {name}" for name in ("Cochrane-Orcutt", "Prais-Winsten", "ML", "nonstationary start")),
    *(f"Iterations on a growth trend with {noise} noise" for noise in ("much", "little")),
    *(f"Mean and MSE of {what}" for what in PARAMETERS),
    *(f"Means and MSEs on a growth trend with {noise} noise" for noise in ("much", "little")),
]


def _recipe(cell: Printed) -> Recipe:
    measure, _, name = cell["quantity"].rpartition("-")
    levels = {
        "errors.ar1": float(cell["rho"]),
        "regressors.x.decay": float(cell["lambda"] or 0),
        "regressors.x.sd": math.sqrt(float(cell["var_w"])),
    }
    label = LABELS.get(cell["method"], cell["method"])
    measure = name if name == "iterations" else MEASURES[measure]
    return Recipe(cell["regressor"], lambda run: run.figure(levels, label, QUANTITIES[name], measure))


def _reason(cell: Printed) -> str:
    if cell["quantity"] == "mean-iterations":
        return "The thesis iterated by another rule, in single precision. Its counts are no target."
    if (cell["table"], cell["rho"], cell["lambda"]) == ("6", "-0.99", "0.5"):
        return "The thesis's 500 samples were an unlucky draw."
    if cell["method"] != "ml" and abs(float(cell["rho"])) >= 0.9:
        return "The thesis let ρ pass ±1, where Rholab keeps it within ±0.9999."
    return _caveat(cell)


def _caveat(cell: Printed) -> str:
    is_heavy = (
        cell["method"] == "cochrane-orcutt"
        and cell["quantity"].endswith("alpha")
        and float(cell["rho"]) >= 0.6
    )
    return (
        "Cochrane-Orcutt's constant divides by 1 − ρ, so a few samples decide it, and agreeing says little."
        * is_heavy
    )


def _across(cell: Printed) -> tuple[str, ...]:
    return (
        ("lambda",)
        if cell["lambda"]
        else ("method",)
        if cell["quantity"] == "mean-iterations"
        else ("quantity",)
    )


STUDY = Study(
    "siebrasse",
    "Siebrasse (1987)",
    sources.SIEBRASSE,
    "What should an AR(1) correction do with the first observation? Cochrane-Orcutt drops it, Prais-Winsten "
    "and ML scale it, and this thesis proposes keeping it as it is. It compares the four on 25 points of a "
    "trending regressor.",
    500,
    {str(number): title for number, title in enumerate(TITLES, 1)},
    _recipe,
    _reason,
    lambda cell: (
        "The leading 1 is lost." if cell["table"] == "10" else "A few values are repeated down this column."
    ),
    _across,
    Finding(
        "Keep the first observation. When it carries much of the regressor's variation, dropping it "
        "multiplies the slope's MSE.",
        "damped-trend",
        {"regressors.x.decay": 0.5, "errors.ar1": 0.0},
        "errors.ar1",
        "x",
        "relative-mse",
    ),
    {
        "errors-from-zero": ("curves", "x", "relative-mse"),
        "second-order-errors": ("curves", "x", "relative-mse"),
    },
    lambda cell: _recipe(cell) if cell["method"] != "ml" and abs(float(cell["rho"])) >= 0.9 else None,
    caveat=_caveat,
)
