from contextlib import closing

import numpy as np
import pytest

from engine.simulation.running.folder import run_in_folder
from engine.simulation.running.notes import run_notes
from engine.simulation.running.tasks import Threads
from engine.simulation.views.kept_draws import KeptDraws
from engine.simulation.views.selection import Selection
from engine.simulation.views.views import make_view
from tests.support import experiment, finished, measured


def test_durbin_watson_with_gaps_comes_with_its_own_benchmark():
    plan = experiment(
        n=300, periods=[t for t in range(1, 301) if t % 3], errors={}, methods=["ols"], statistics=["dw"]
    )
    assert any("give about 1.01, and not 2" in note for note in run_notes(finished(plan)))
    assert measured(plan)["ols", "dw", "mean"].value == pytest.approx(1.01, abs=0.015)


@pytest.mark.parametrize(
    ("settings", "words"),
    [
        ({"measures": ["size-adjusted-power"], "fit": ["log(x)"]}, "size-adjusted-power has no rows"),
        ({"measures": ["coverage"], "statistics": ["dw"]}, "Durbin-Watson has no rows"),
        ({"probabilities": [0.2]}, "probabilities has no effect"),
    ],
)
def test_what_is_asked_for_and_has_no_rows_is_said(settings, words):
    assert [words in " ".join(run_notes(finished(experiment(**own)))) for own in (settings, {})] == [
        True,
        False,
    ]


def test_failed_samples_are_told_in_every_view():
    last = finished(experiment(regressors={"x": {"mean": 2}}, fit=["log(x)"], methods=["ols"]))
    share = f"{last.cells[0].total.failed(0) / 10:.3g}% for OLS"
    densities, table = (
        make_view(last, Selection(view), KeptDraws(), 60) for view in ("distributions", "table")
    )
    assert share in densities.alerts[0]
    assert "less those that failed" in densities.chart.caption
    assert share in " ".join(table.linked.table.notes)


def test_a_term_that_spells_a_true_regressor_has_its_true_value():
    regressors = {
        "x": {"process": "trend", "coefficient": 0.1},
        "own": {"process": "lagged-y", "coefficient": 0.5},
    }
    named = measured(experiment(regressors=regressors, fit=["x", "own"]))
    spelled = measured(experiment(regressors=regressors, fit=["trend", "lag(y, 1)"], presample="zero"))
    assert np.array([row[3:] for row in spelled.values()]) == pytest.approx(
        np.array([row[3:] for row in named.values()])
    )
    assert ("ols", "lag(y, 1)", "coverage") in spelled


def test_a_folder_whose_extension_was_cut_short_does_not_look_finished(tmp_path):
    list(run_in_folder(experiment(), tmp_path, Threads, print))
    first, more = (tmp_path / "summary.csv").read_bytes(), experiment(replications=2000)
    with closing(run_in_folder(more, tmp_path, Threads, print)) as snapshots:
        next(snapshots)
    assert [path.read_bytes() for path in tmp_path.glob("*.csv") if path.name != "summary.csv"] == [first]
    assert not (tmp_path / "summary.csv").exists()
    list(run_in_folder(more, tmp_path, Threads, print))
    assert [path.name for path in tmp_path.glob("*.csv")] == ["summary.csv"]
