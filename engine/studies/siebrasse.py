"""This recomputes Siebrasse (1987), on what AR(1) estimators do with the first observation."""

import math

from engine.methods import citations
from engine.studies.study import NO_CAUSE, Finding, Printed, Recipe, Study

LABELS = {"prais-winsten": "prais-winsten:rho=inner"}
QUANTITIES = {"alpha": "const", "beta": "x", "rho": "ar1", "iterations": "fit"}
MEASURES = {"mse-ratio-to-ml": "relative-mse", "mean": "mean", "mse": "mse"}
PARAMETERS = ("the constant", "the slope", "ρ")
HEAVY_TAILS = "Cochrane-Orcutt's constant divides by 1 - rho, so a few samples can decide it."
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
        if cell["method"] == "ml":
            return (
                f"{NO_CAUSE} Nothing points to a fault in the thesis: it counts the passes of Beach and "
                "MacKinnon's iteration, and Rholab the steps of another search for the same maximum."
            )
        return f"{NO_CAUSE} The thesis's program and Rholab iterate and stop by different rules."
    if cell["method"] != "ml" and abs(float(cell["rho"])) >= 0.9:
        return (
            f"{NO_CAUSE} A likely one is that Rholab keeps the autocorrelation between -1 and 1, and the "
            "thesis's program does not."
        )
    return f"{NO_CAUSE} {HEAVY_TAILS}" if _has_heavy_tails(cell) else ""


def _has_heavy_tails(cell: Printed) -> bool:
    is_constant = cell["quantity"].endswith("alpha")
    return cell["method"] == "cochrane-orcutt" and is_constant and float(cell["rho"]) >= 0.6


def _caveat(cell: Printed) -> str:
    if cell["quantity"] == "mean-iterations":
        return "The thesis and Rholab count the steps of different procedures, so a match is no evidence."
    return HEAVY_TAILS if _has_heavy_tails(cell) else ""


def _misprint(cell: Printed) -> str:
    if cell["table"] == "10":
        return "A leading 1 seems to be missing."
    return "A few values are repeated down this column, which we take for a misprint."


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
    citations.SIEBRASSE,
    "What should an AR(1) correction do with the first observation? Cochrane-Orcutt drops it, Prais-Winsten "
    "and ML scale it, and this thesis proposes keeping it as it is. It compares the four on 25 points of a "
    "trending regressor.",
    500,
    {str(number): title for number, title in enumerate(TITLES, 1)},
    _recipe,
    _reason,
    _misprint,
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
