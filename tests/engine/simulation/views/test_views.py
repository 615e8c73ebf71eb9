import codecs

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from engine.data.reading import read_dataset
from engine.report.writers import as_csv, as_text
from engine.simulation.measures.definitions import MEASURES
from engine.simulation.running.folder import write_summary
from engine.simulation.running.replay import sample_table, save_draws
from engine.simulation.running.runner import run_experiment
from engine.simulation.running.summary import cell_rows
from engine.simulation.views.kept_draws import KeptDraws
from engine.simulation.views.selection import Selection, offered
from engine.simulation.views.views import VIEWS, make_view
from tests.support import compare_terms, experiment, finished

SLOPES, RHOS = [0.1, 0.0, 0.05], [0.0, 0.8]
SD = 1 / np.sqrt(20 * (20**2 - 1) / 12)  # Of OLS's slope, where ρ = 0.


@pytest.fixture(scope="module")
def run():
    regressors = {"x": {"process": "trend", "coefficient": SLOPES}}
    return finished(experiment(regressors=regressors, errors={"ar1": RHOS}, replications=30_000))


def view(snapshot, name, **choices):
    return make_view(snapshot, Selection(name, **choices), KeptDraws(), seconds=60)


def value(snapshot, cell, method, measure):
    return next(row for row in cell_rows(snapshot, cell, ["x"], [measure]) if row.method == method)


def test_a_density_is_the_estimators_own_and_the_truth_is_marked(run):
    (panel,) = view(run, "distributions").chart.panels
    assert panel.curves[0].y == pytest.approx(stats.norm.pdf(panel.curves[0].x, 0.1, SD), abs=0.015 / SD)
    assert panel.guides[0].x == 0.1


def test_shares_in_one_row_have_the_same_decimals():
    """With 1,500 samples, the Monte Carlo error passes 0.01 for a share near a half, and not for others."""
    regressors = {"x": {"process": "trend", "coefficient": [0.02, 0.08, 0.14]}}
    own = finished(experiment(regressors=regressors, errors={}, methods=["ols"], replications=1500))
    (factor,) = own.experiment.factors
    across = view(own, "table", measure="rejection", across=factor).linked.table.shown()[0][1::2]
    cell = view(own, "distributions", cell=1).linked.table.shown()[0][-2:]
    assert 0.4 < float(across[1]) < 0.6
    assert [len(text) for text in (*across, *cell)] == [len("0.450")] * 5


def test_saved_draws_and_summaries_with_accents_have_a_byte_order_mark(tmp_path):
    for name in ("x", "é"):
        own = finished(experiment(regressors={name: {"process": "trend"}}, replications=20))
        list(save_draws(own.experiment, 0, 20, tmp_path / "draws.csv"))
        write_summary(own, tmp_path)
        for file in (tmp_path / "draws.csv", tmp_path / "summary.csv"):
            assert file.read_bytes().startswith(codecs.BOM_UTF8) == (name == "é")
            assert name in set(pd.read_csv(file)["quantity"])


def test_a_pile_on_the_bound_is_told_and_not_smeared(run):
    chart = view(run, "distributions", cell=3, quantity="ar1").chart
    share, reml = run.cells[3].total.outcomes[2, 1] / 30_000, chart.panels[0].curves[-1]
    assert f"{share:.1%} of REML at 0.999999" in chart.caption
    assert np.trapezoid(reml.y, reml.x) == pytest.approx(1 - share, abs=0.01)


def test_draws_kept_a_little_at_a_time_are_the_runs_own(run):
    draws = KeptDraws()
    for available in (100, 100, 3000, 3000, 3000, 30_000, 30_000, 30_000):
        draws = draws.about(run.experiment, 4, "", False).extended(run.experiment, available, seconds=0)
    assert draws.count == draws.of(2, "x").size == 30_000
    assert draws.of(2, "x").mean() == pytest.approx(value(run, 4, "reml", "mean").value, rel=1e-9)


def test_power_curves_are_in_order_of_the_slope_with_their_bands(run):
    (panel,) = view(run, "power").chart.panels
    ols, critical = panel.curves[0], stats.t.ppf(0.975, 18)
    assert (ols.x.tolist(), panel.spots.cells[:3]) == ([0, 0.05, 0.1], [1, 2, 0])
    assert ols.y == pytest.approx(stats.ncf.sf(critical**2, 1, 18, (ols.x / SD) ** 2 + 1e-12), abs=0.01)
    assert ols.reach == pytest.approx(1.96 * np.sqrt(ols.y * (1 - ols.y) / 30_000))
    assert panel.spots.words(0).startswith(f"OLS\nρ = 0, β of x = 0\nRejection: {ols.y[0]:.3f} ± ")


def test_the_size_map_marks_only_what_is_off_and_uses_coverage_away_from_zero(run):
    tiles = view(run, "size", along="errors.ar1", down="regressors.x.coefficient").chart.panels[0].tiles
    assert tiles.shades[:3, 0].tolist() == [0, 0, 0]
    assert tiles.shades[:3, 1].min() > 0.9
    assert tiles.words[0][1] == f"{value(run, 4, 'ols', 'rejection').value:.3f}*"
    assert tiles.words[2][1] == f"{1 - value(run, 3, 'ols', 'coverage').value:.3f}*"


@pytest.mark.parametrize(("tests_zero", "measure"), [(True, "rejection"), (False, "coverage")])
def test_a_p_value_plot_passes_through_the_summarys_rate(run, tests_zero, measure):
    curve = view(run, "p-values", cell=3, tests_zero=tests_zero).chart.panels[0].curves[2]
    rate = value(run, 3, "reml", measure).value
    assert curve.y[curve.x == 0.05] == pytest.approx(rate if tests_zero else 1 - rate)


def test_a_zip_plots_missing_intervals_are_on_top_and_do_miss(run):
    panel = view(run, "intervals", cell=3).chart.panels[0]
    zips, coverage = panel.intervals, value(run, 3, "ols", "coverage").value
    assert (zips.misses == ((zips.low > 0.1) | (zips.high < 0.1))).all()
    assert zips.y[zips.misses].min() == pytest.approx(100 * coverage, abs=0.51)
    assert f"{coverage:.1%} cover" in panel.title


def test_the_table_pivots_and_sorts_and_its_marks_and_links_follow(run):
    linked = view(
        run, "table", across="errors.ar1", measure="coverage", shows_errors=False, sorted_by=(3, False)
    ).linked
    assert [column.title for column in linked.table.columns] == ["β of x", "Method", "ρ = 0", "ρ = 0.8"]
    assert [row[1] for row in linked.table.rows] == ["OLS"] * 3 + ["Prais-Winsten"] * 3 + ["REML"] * 3
    for row, cells in zip(linked.table.rows, linked.cells, strict=True):
        assert row[2:] == [value(run, cell, row[1].lower(), "coverage").value for cell in cells[2:]]
    assert (0, 2) not in linked.table.marked
    assert f"{linked.table.rows[0][3]:.3f}*" in as_text(linked.table)
    assert len(view(run, "table", across="measure", hidden=frozenset([0])).linked.table.rows) == 12


def test_a_failed_sample_opens_as_data_on_which_the_method_fails_too(saved):
    regressors = {"x": {"mean": 3.9}, "t": {"process": "trend"}}
    last = finished(
        experiment(methods=["ols", "harvey:by=x", "gls:rho=0.2"], regressors=regressors, replications=9000)
    )
    linked = view(last, "failures").linked
    ((reason, method, count, *_),) = linked.table.rows
    assert ("not positive" in reason, method, count) == (
        True,
        last.experiment.methods[1].title,
        last.cells[0].total.failed(1),
    )
    assert linked.samples[0] > 0
    for sample, fails in ((linked.samples[0], True), (linked.samples[0] - 1, False)):
        data = read_dataset(saved(as_csv(sample_table(last.experiment, 0, sample))))
        assert bool(compare_terms(data, "y", ["x", "t"], True, ["harvey:by=x"]).fits[0].error) == fails


def test_saved_draws_give_the_summary_again(tmp_path):
    plan = experiment(regressors={"=x": {"mean": 3}}, fit=["log(=x)", "=x"], replications=2500)
    assert list(save_draws(plan, 0, 2500, tmp_path / "draws.csv"))[-1] == 2500
    draws = pd.read_csv(tmp_path / "draws.csv").query("method == 'reml' and quantity == \"'=x\"")
    rows = {row.measure: row for row in cell_rows(finished(plan), 0, ["=x"]) if row.method == "reml"}
    good = draws[draws.outcome != "undefined-term"]
    assert draws["sample"].tolist() == list(range(1, 2501))
    assert 0 < len(draws) - len(good) == draws.estimate.isna().sum() == rows["mean"].failed
    found = (
        good.estimate.mean(),
        good.se.mean(),
        (good.p < 0.05).mean(),
        good.true.between(good.low, good.high).mean(),
    )
    assert found == pytest.approx([rows[name].value for name in ("mean", "mean-se", "rejection", "coverage")])


@pytest.mark.parametrize(
    "changes",
    [
        {"replications": 1},
        {"intercept": [1e30, 0.0]},
        {"regressors": {}, "methods": ["first-difference", "ols"]},
        {
            "regressors": {"x": {"redraw": [True, False], "coefficient": [0, "errors.ar1"]}, "z": {}},
            "methods": ["ml:test=lr", "prais-winsten:ar=2", "box", "clifford"],
        },
        {"fit": ["lag(y)"], "presample": ["drop", "zero"], "level": [0.01, 0.5], "measures": ["failed"]},
        {"errors": {"ar1": [0.1 * i for i in range(9)]}, "replications": 10**9},
    ],
    ids=str,
)
def test_every_view_of_an_awkward_run_has_something_to_say(changes):
    plan = experiment(**{"replications": 40, "measures": list(MEASURES), "statistics": ["dw", "t"]} | changes)
    snapshots = run_experiment(plan, interval=0)
    snapshot = next(one for one in snapshots if one.is_complete or (one.done and plan.replications > 40))
    snapshots.close()
    for name in VIEWS:
        for quantity in offered(snapshot):
            for cell in (0, len(plan.cells) - 1):
                made = view(snapshot, name, quantity=quantity, cell=cell)
                assert (made.chart and made.chart.caption) or made.linked.table.notes
                for panel in made.chart.panels if made.chart else ():
                    assert all(
                        np.isfinite(ends).all() and ends[0] < ends[1]
                        for ends in (panel.x_range, panel.y_range)
                    )
                    assert all(panel.spots.words(i) for i in range(0, len(panel.spots.x), 97))
