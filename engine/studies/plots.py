"""This draws a study's comparison, and its main finding, as charts."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from engine.report.chart import Chart, Curve, Guide, Panel, Spots, padded
from engine.simulation.views.grid_charts import measure_curves
from engine.simulation.views.selection import Selection
from engine.studies.comparison import Compared, Runs, Verdict
from engine.studies.names import place_of, shown_text, varying_keys
from engine.studies.study import Study

KINDS: dict[Verdict | None, int] = {"agrees": 0, "uninformative": -1}


def agreement_plot(found: Sequence[Compared], is_corrected: bool = False) -> Chart:
    """Plot our figures against the printed ones, on a signed log scale if they span many powers of ten."""
    pairs = [(one, one.corrected if is_corrected and one.corrected else one.ours) for one in found]
    kept = [(one, ours.value) for one, ours in pairs if ours and not one.printed["printed"].startswith("<")]
    title = "Printed against recomputed"
    if not kept:
        return Chart(title, "No cell of this table has been recomputed.")
    keys = varying_keys(found)
    values = np.array([[float(one.printed["printed"]), value] for one, value in kept]).T
    typical = float(np.quantile(np.abs(values[0]), 0.75)) or 1.0
    unit = 10.0 ** np.round(np.log10(typical)) if np.abs(values).max() > 30 * typical else 0.0
    x, y = np.arcsinh(values / unit) if unit else values
    ends = padded(np.concatenate([x, y]))
    marks = [0.0, *(sign * unit * 10.0**e for e in range(12) for sign in (1, -1))]
    named = ((float(np.arcsinh(mark / unit)), shown_text(f"{mark:g}")) for mark in sorted(marks))
    ticks = [tick for tick in named if ends[0] < tick[0] < ends[1]] if unit else None
    kinds = np.array([0 if is_corrected else KINDS.get(one.verdict, 1) for one, _ in kept])
    curves = [Curve(kind, x[own], y[own], "dots") for kind in (0, -1, 1) if (own := kinds == kind).any()]

    def words(i: int) -> str:
        cell = kept[i][0].printed
        printed, ours = shown_text(cell["printed"]), shown_text(f"{values[1, i]:.4g}")
        return f"{place_of(cell, keys)}\nPrinted {printed}, ours {ours}"

    panel = Panel(
        "Printed",
        "Corrected" if is_corrected else "Recomputed",
        ends,
        ends,
        curves,
        [Guide(0, 0, 45)],
        Spots(x, y, words),
        x_ticks=ticks,
        y_ticks=ticks,
    )
    names = {0: "Agrees", -1: "Uninformative", 1: "Differs, or is misprinted"}
    return Chart(
        title, "Equal figures lie on the dashed line.", [panel], names=names, has_legend=not is_corrected
    )


def finding_plot(study: Study, runs: Runs) -> Chart:
    own = study.finding
    if not (run := runs.get(own.experiment)) or not any(state.total for state in run.snapshot.cells):
        return Chart("The main finding", f"{own.words} Press Reproduce to see it.")
    labels = run.experiment.header.methods
    hidden = frozenset(
        place for place, label in enumerate(labels) if own.methods and label not in own.methods
    )
    chart = measure_curves(
        run.snapshot, Selection("curves", run.cell(own.levels), own.quantity, hidden, own.measure, own.along)
    )
    return replace(chart, caption=own.words, methods=labels)
