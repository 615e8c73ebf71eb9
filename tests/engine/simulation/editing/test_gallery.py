"""Each ready experiment shows what its sentence says."""

from functools import cache

import pytest

from engine.simulation.experiment import build_experiment, read_document
from engine.simulation.running.summary import summary_table
from engine.simulation.views.kept_draws import KeptDraws
from engine.simulation.views.selection import Selection
from engine.simulation.views.views import make_view
from resources import FOLDER, GALLERY
from tests.support import finished

pytestmark = pytest.mark.slow

READY = {ready.name: ready for group in GALLERY.values() for ready in group}


@cache
def run(name):
    return finished(build_experiment(read_document(READY[name].path) | {"replications": 4000}))


def values(name, levels, quantity, measure):
    """In the order of the methods."""
    rows = summary_table(run(name)).rows
    return [row[-4] for row in rows if (row[: len(levels)], row[-6], row[-5]) == (levels, quantity, measure)]


def test_every_shipped_experiment_is_in_the_gallery():
    assert {path.stem for path in (FOLDER / "experiments").iterdir()} == set(READY)


@pytest.mark.parametrize("name", READY)
def test_it_opens_on_the_view_that_it_names(name):
    ready = READY[name]
    view = make_view(
        run(name), Selection(ready.view, quantity=ready.quantity, measure=ready.measure), KeptDraws()
    )
    assert view.chart.panels[0].curves
    # Where it names none, the view is to be of how often the first slope's test rejects, or a unit root's.
    terms = run(name).experiment.designs[0].terms
    usual = terms[1] if terms else "tau"
    assert view.selection.quantity == (ready.quantity or usual)
    assert view.selection.measure == (
        ready.measure or ("mean" if ready.quantity in ("r2", "dw") else "rejection")
    )
    assert run(name).experiment.header.about


def test_ols_over_rejects():
    assert values("over-rejection", (25, 0.9), "x", "rejection")[0] > 0.5
    assert (
        values("over-rejection", (25, 0.9), "x", "mean-se")[0]
        < values("over-rejection", (25, 0.9), "x", "sd")[0] / 3
    )


def test_dropping_the_first_row_is_worse_than_ols():
    _, ols, prais, cochrane = values("first-observation", (25, 0.8), "x", "relative-mse")
    assert prais < min(1.1, ols) < ols < cochrane


@pytest.mark.parametrize("rho", [0.3, 0.6, 0.9])
def test_rho_is_biased_down_and_least_by_reml(rho):
    short, long = (values("bias-of-rho", (n, rho), "ar1", "bias") for n in (20, 100))
    assert max(short) == short[2] < 0
    assert short[2] > short[1] / 2
    assert all(a < b for a, b in zip(short, long, strict=True))


def test_a_spurious_relation_grows_with_the_series():
    short, long = (values("spurious-regression", (n,), "x", "rejection")[0] for n in (25, 400))
    assert 0.4 < short < long
    assert values("spurious-regression", (400,), "dw", "mean")[0] < 0.1


def test_a_lagged_y_keeps_ols_biased():
    ols, *others = values("lagged-y", (400, 0.6), "past_y", "bias")
    assert ols > 0.15
    assert max(map(abs, others)) < 0.02


def test_correcting_both_faults_loses_least():
    _, *alone, both = values("changing-variance", (100, 0.4), "x", "relative-mse")
    assert both < min(alone)


def test_ols_loses_its_lead_once_the_size_is_adjusted():
    raw, adjusted = (
        values("trend", (25, 0.7, 0.1), "x", name) for name in ("rejection", "size-adjusted-power")
    )
    assert raw[0] > max(raw[1:]) + 0.1
    assert adjusted[0] < max(adjusted[1:]) + 0.05
