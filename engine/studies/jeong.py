"""This recomputes Jeong (1996), on a unit root in a signal with noise, and on misspecified regressions."""

import math
from functools import partial

import numpy as np

from engine.methods.faulty.as_programmed import VARIANTS
from engine.methods.regression.estimator import T_RATIO
from engine.methods.series.noisy import JEONG
from engine.simulation.measures.definitions import quantile_with_error
from engine.simulation.running.summary import distribution_in
from engine.studies.results import Reproduced, Results
from engine.studies.study import NO_CAUSE, Finding, Printed, Recipe, Study

FORMS, LEVELS, LENGTHS = ("coefficient", "tau"), ("1%", "5%", "10%"), (25, 50, 100, 250)
STATISTICS = {"r-squared": "r2", "durbin-watson": "dw", "residual-variance": "s2"}
SHORT_NAMES = ("Hannan-Rissanen, Kohn's SE", "Hannan-Rissanen, Shin-Sarkar's SE", "Kohn", "Shin-Sarkar")
CHAPTER_4 = [
    *(f"{name}: {form} at {level}" for name in SHORT_NAMES for form in FORMS for level in LEVELS),
    *(f"Critical values of {form}, n = {n}" for form in FORMS for n in LENGTHS),
]
# The first three slips are in the programs' listings. The last is an inference from the printed figures.
TWICE = "The program adds each shock twice more to its I(2) series."
ENDS = "The program's sum of squares has the last residual in place of the first."
ROUNDED = "The program rounds its quadratic term down."
HALF = "We infer from the printed figures that the second half of the shocks were zero."
# Each regression has its title, and the slips that bear on it.
CHAPTER_6 = [
    ("I(1) on I(1) and I(2)", (TWICE,)),
    ("I(2) on I(1)", (TWICE, ENDS)),
    ("I(2) on I(1) and I(2)", (TWICE, ENDS)),
    ("I(2) taken for a quadratic trend", (ENDS, ROUNDED, HALF)),
    ("A quadratic trend taken for AR(2)", (ROUNDED, HALF)),
    ("I(2) taken for AR(1)", (ENDS, HALF)),
    ("A quadratic trend taken for a line", (HALF,)),
]
# At these lengths an imitation of the slips misses the print, or only just reaches it, as the tests show.
BEYOND_THE_SLIPS: dict[str, dict[str, tuple[int, ...]]] = {
    "6.1": {"b1": (250,)},
    "6.2": {"durbin-watson": (100, 250), "residual-variance": (25,)},
    "6.3": {"b2": (250,)},
    "6.5": {
        "b0": (250,),
        "b1": (250,),
        "b2": (100,),
        "t0": (250,),
        "t1": (50, 100, 250),
        "t2": LENGTHS,
        "r-squared": LENGTHS,
        "durbin-watson": (250,),
    },
    "6.6": {"r-squared": (50, 100, 250)},
    "6.7": dict.fromkeys(("t0", "t1", "r-squared", "residual-variance"), LENGTHS),
}


def _of_test(cell: Printed, label: str, run: Results) -> Reproduced | None:
    """Return a test's quantile or rejection rate, from its distribution so that one run serves all levels."""
    levels = {
        "n": float(cell["n"]),
        "signal.ar1": float(cell["root"]),
        "signal.sd": math.sqrt(float(cell["signal_variance"])),
        "noise.ma1": float(cell["ma1"]),
    }
    form = cell["quantity"].rpartition("-")[2]
    level = float(cell["level"])
    method = run.experiment.header.methods.index(label)
    if not (own := distribution_in(run.snapshot, run.cell(levels), method, form, "estimate")):
        return None
    if cell["quantity"].startswith("quantile"):
        return Reproduced(*quantile_with_error(own, level), int(own.count))
    table = run.experiment.quantities[method].tested[form].fuller
    assert table
    point = np.array([table.interpolated(level, int(cell["n"]))])
    return Reproduced.rate(1 - own.shares_above(point).item(), int(own.count), 100)


def _of_regression(cell: Printed, run: Results) -> Reproduced | None:
    name, terms = cell["quantity"].removeprefix("mean-"), run.experiment.designs[0].terms
    term = STATISTICS.get(name) or terms[int(name[1])]
    scale = 2 if name == "b2" and term == "trend^2" else 1  # The thesis's regressor is t²/2.
    return run.figure(
        {"n": float(cell["n"])}, "ols", T_RATIO.of_term(term).name if name[0] == "t" else term, "mean", scale
    )


def _recipe(cell: Printed, is_corrected: bool = False) -> Recipe:
    if (method := cell["method"]) not in VARIANTS:
        return Recipe(f"jeong-{cell['experiment'].removeprefix('spurious-')}", partial(_of_regression, cell))
    correct = next(name for name in ("hannan-rissanen", "kohn", "shin-sarkar") if method.startswith(name))
    experiment = "critical-values" if cell["quantity"].startswith("quantile") else "power"
    return Recipe(experiment, partial(_of_test, cell, correct if is_corrected else f"{method}-as-programmed"))


def _reason_in_chapter_6(cell: Printed) -> str:
    table, name = cell["table"], cell["quantity"].removeprefix("mean-")
    if int(cell["n"]) in BEYOND_THE_SLIPS.get(table, {}).get(name, ()):
        return f"{NO_CAUSE} The slips that we read or infer in the program do not clearly account for it."
    if name not in STATISTICS and (table <= "6.4" or (table == "6.6" and name in ("b0", "t0"))):
        return ""  # Its mean is zero by symmetry, with the slips or without.
    slips = " ".join(CHAPTER_6[int(table[2:]) - 1][1])
    return f"{slips} Imitating that gives the printed figure. Ours follows the thesis's text."


def _reason(cell: Printed) -> str:
    if cell["table"].startswith("6."):
        return _reason_in_chapter_6(cell)
    if cell["quantity"] == "quantile-tau":
        return f"{NO_CAUSE} A few explosive samples can decide this quantile."
    if cell["method"] == "kohn":
        return f"{NO_CAUSE} No reading of the program that we tried gives its Kohn tables in full."
    return ""


def _across(cell: Printed) -> tuple[str, ...]:
    return (
        ("n",)
        if not cell["level"]
        else ("level",)
        if cell["quantity"].startswith("quantile")
        else ("signal_variance", "thesis_c1")
    )


STUDY = Study(
    "jeong",
    "Jeong (1996)",
    JEONG,
    "Sampling error makes a random walk look stationary. The thesis tests for a unit root in a signal whose "
    "noise is known, and then shows what seven misspecified regressions print. It simulated negative roots, "
    "so its noise coefficient C₁ is minus ours.",
    10_000,
    {f"4.{number}": title for number, title in enumerate(CHAPTER_4, 1)}
    | {f"6.{number}": title for number, (title, _) in enumerate(CHAPTER_6, 1)},
    _recipe,
    _reason,
    lambda _: "We take it for a misprint: the scan is damaged here, or other figures contradict it.",
    _across,
    Finding(
        "With a weak signal, Fuller's points give too many rejections until the series is long. Correcting "
        "the programs helps.",
        "power",
        {"n": 25, "signal.ar1": 1.0, "signal.sd": math.sqrt(0.2), "noise.ma1": 0.5},
        "n",
        "coefficient",
        "rejection",
        ("kohn-as-programmed", "shin-sarkar-as-programmed", "kohn", "shin-sarkar"),
    ),
    {
        "corrected-critical-values": ("table", "tau", "quantile-0.05"),
        "higher-orders": ("power", "tau", "rejection-of-all"),
        "wrong-noise": ("curves", "tau", "rejection"),
    },
    partial(_recipe, is_corrected=True),
    "As we read their listings, the thesis's programs used the true root, had faults in their curvature, and "
    "discarded samples. Ours imitate that, with starting orders inferred from the tables. "
    "Corrected are Rholab's tests, against the same points.",
)
