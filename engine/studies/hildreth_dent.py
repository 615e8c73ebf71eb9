"""This recomputes Hildreth and Dent (1971), on an ML estimate of ρ that is adjusted for its bias."""

import math
from functools import partial

import numpy as np
from scipy import special

from engine.methods import citations
from engine.methods.regression.rho_formulas import mean_of_ml
from engine.numerics.jit import Floats
from engine.simulation.design.regression import Design
from engine.simulation.sampling.fitted_model import frame_of
from engine.studies.comparison import decimals_of
from engine.studies.results import Judgement, Reproduced, Results
from engine.studies.study import NO_CAUSE, Finding, Printed, Recipe, Study

REPLICATIONS = 300
REBUILT = dict.fromkeys(("13", "14", "13+14"), "textile") | dict.fromkeys(("19", "20", "19+20"), "klein")
ANY_P = "The tolerance is at least as large as the z that this p-value stands for."
RHO = np.linspace(-0.99, 0.99, 1981)


def _phi(run: Results) -> Floats:
    design = run.experiment.designs[0]
    assert isinstance(design, Design)
    return mean_of_ml(frame_of(design, run.experiment.header.seed).fixed, RHO).ravel()


def _of_phi(cell: Printed, run: Results) -> Reproduced:
    phi, quantity = run.kept(_phi), cell["quantity"]
    if cell["rho"]:
        return Reproduced(
            float(np.interp(float(cell["rho"]), RHO, phi if quantity == "phi" else np.gradient(phi, RHO)))
        )
    gap = phi - RHO
    if quantity == "phi-fixed-point":
        around = int(np.argmax(gap < 0)) - np.arange(2)
        return Reproduced(float(np.interp(0, gap[around], RHO[around])))
    return Reproduced(float((RHO if quantity == "phi-extreme-at" else gap)[np.abs(gap).argmax()]))


def _z_test(cell: Printed, run: Results) -> Reproduced | None:
    """Return z, the bias over its standard error in 300 samples, or its p-value, which is judged as a z."""
    bias, sd = (
        run.row({"errors.ar1": float(cell["rho"])}, cell["method"], "ar1", one) for one in ("bias", "sd")
    )
    if not (bias and sd):
        return None
    z = Reproduced.of(bias, math.sqrt(REPLICATIONS) / sd.value)
    z = z._replace(mcse=math.hypot(z.mcse, z.value * sd.mcse / sd.value))
    if cell["quantity"] == "bias-z":
        return z

    def judge(text: str, theirs: int) -> Judgement:
        p, half = float(text.lstrip("<")), 0.5 * 10.0 ** -decimals_of(text)
        ends = (p, 0.0) if text.startswith("<") else (min(p + half, 1.0), max(p - half, 0.0))
        least, most = -special.ndtri(np.array(ends) / 2)
        tolerance = z.tolerance(theirs)
        fits = bool(least - tolerance <= abs(z.value) <= most + tolerance)
        return Judgement(fits, ANY_P if tolerance >= least else "")

    density = math.exp(-(z.value**2) / 2) / math.sqrt(2 * math.pi)
    return Reproduced(float(2 * special.ndtr(-abs(z.value))), 2 * density * z.mcse, z.samples, judge=judge)


def _moment(cell: Printed, run: Results) -> Reproduced | None:
    return run.figure(
        {"errors.ar1": float(cell["rho"])}, cell["method"], "ar1", cell["quantity"].removesuffix("-rho")
    )


def _recipe(cell: Printed) -> Recipe | None:
    if cell["structure"] not in REBUILT:
        return None
    return Recipe(
        REBUILT[cell["structure"]], partial({"2": _moment, "3": _z_test, "4": _of_phi}[cell["table"]], cell)
    )


def _reason(cell: Printed) -> str:
    if cell["table"] == "4":
        return (
            f"{NO_CAUSE} Only rounding is allowed here. The print may have been read from graphs, or our "
            "regressors may not be quite the paper's."
        )
    if cell["table"] == "3" and cell["T"] == "17":
        return f"{NO_CAUSE} For these structures the paper's Table 3 does not follow from its Table 2."
    return ""


STUDY = Study(
    "hildreth-dent",
    "Hildreth and Dent (1971)",
    citations.HILDRETH_DENT,
    "In a short series, maximum likelihood puts a positive ρ too low. This paper works out roughly how low "
    "for the regressors in hand, φ(ρ), and undoes it. It tries that on 22 designs. We have regressors for "
    "four: the versions of their series that fit the paper's Table 4 best.",
    REPLICATIONS,
    {
        "1A": "Moments of the artificial regressors",
        "2": "Bias, variance and MSE of ρ",
        "3": "Tests of the bias",
        "4": "The approximate mean of ML's ρ",
    },
    _recipe,
    _reason,
    lambda _: "It does not fit the paper's other figures, so we take it for a misprint.",
    lambda cell: ("rho",) if cell["table"] == "4" else ("quantity",),
    Finding(
        "The adjustment removes most of ML's bias, at the price of more variance.",
        "klein",
        {"errors.ar1": 0.3},
        "errors.ar1",
        "ar1",
        "bias",
    ),
    {"later-estimates": ("curves", "ar1", "bias")},
    lacking="We lack the regressors of this structure. Those of some structures are printed in "
    "Henshaw (1966) and in Hildreth and Lu (1960).",
)
