import threading

import numpy as np
import pytest

from engine.simulation.cell_view import view_cell
from engine.simulation.runner import run_experiment
from engine.simulation.samples import Sampler
from engine.simulation.summary import summary_table
from tests.support import experiment, figures, finished, fit_arrays, measured

MIXED = {"t": {"process": "trend"}, "x": {"ar1": 0.5, "coefficient": 1}, "z": {"redraw": False}}


def test_another_level_or_method_changes_no_digit_of_a_cell():
    alone = measured(experiment(methods=["ols", "reml"], errors={"ar1": 0.0, "sd": 2}))
    among = measured(experiment(n=[15, 20], errors={"ar1": [0.9, 0], "sd": 2.0}), cell=3)
    assert alone == {key: among[key] for key in alone}


def test_another_seed_gives_other_samples():
    assert (
        measured(experiment(seed=1))["ols", "x", "mean"] != measured(experiment(seed=2))["ols", "x", "mean"]
    )


def test_a_fixed_regressor_is_the_same_across_the_other_factors_and_a_redrawn_one_is_not():
    plan = experiment(
        regressors=MIXED | {"z": {"redraw": False, "coefficient": [0, 1]}}, errors={"ar1": [0, 0.9]}
    )
    values = np.array(
        [
            Sampler(cell.design, 1).batch(block, 5).regressors.values[0]
            for cell in plan.cells
            for block in (0, 1)
        ]
    )
    assert len(np.unique(values[:, 3])) == 20
    assert len(np.unique(values[:, 2])) == values[:, 2].size


@pytest.mark.parametrize("regressors", [{"x": {"process": "trend"}}, MIXED], ids=["fixed", "redrawn"])
def test_what_is_simulated_is_what_is_fitted(regressors):
    plan = experiment(regressors=regressors, replications=40)
    batch, rows = Sampler(plan.cells[0].design, plan.seed).batch(0, 40), measured(plan)
    x = np.broadcast_to(batch.regressors.values[0], (batch.k, batch.n, batch.shape[1]))
    for label in ("ols", "prais-winsten", "reml"):
        fits = [fit_arrays(batch.y[0, :, r], x[:, :, r].T, label) for r in range(40)]
        j = plan.cells[0].design.terms.index("x")
        assert rows[label, "x", "mean"].value == pytest.approx(
            np.mean([figures(f, "estimate")[j] for f in fits]), abs=1e-6
        )
        assert rows[label, "x", "rejection"].value == np.mean([figures(f, "p")[j] < 0.05 for f in fits])


def test_cells_advance_together_and_closing_leaves_no_thread():
    snapshots = run_experiment(experiment(n=[20, 30, 40], replications=10**9), threads=2, interval=0)
    first = next(snapshot for snapshot in snapshots if snapshot.done)
    held = first.cells[0].total.sums.copy()
    later = next(snapshot for snapshot in snapshots if snapshot.cells[0].replications > 50_000)
    snapshots.close()
    assert all(state.replications for state in later.cells)
    assert (first.cells[0].total.sums == held).all()
    assert not [thread for thread in threading.enumerate() if thread.name.startswith("rholab-block")]


def test_a_watched_run_has_the_same_summary_and_densities_that_integrate_to_one():
    plan = experiment(replications=30_000)
    watched = finished(plan, watched=True)
    assert summary_table(watched).rows == summary_table(finished(plan)).rows
    view, rows = view_cell(watched, 0, "x"), measured(plan)
    for density in view.densities:
        weights = density.y * np.diff(density.x)[0]
        assert weights.sum() == pytest.approx(1, abs=0.002)
        assert np.sqrt(weights @ density.x**2) == pytest.approx(
            rows[density.method.label, "x", "sd"].value, rel=0.03
        )
    assert [density.method.label for density in view_cell(watched, 0, "ar1").densities] == [
        "prais-winsten",
        "reml",
    ]
    shown_mse = view.table.shown()[0][4]
    assert float(shown_mse) == pytest.approx(rows["ols", "x", "mse"].value, abs=rows["ols", "x", "mse"].mcse)
