import numpy as np
import pytest
from scipy import stats

from engine.catalogue.estimates import Estimates
from engine.methods.regression.estimator import OPTIONAL as STATISTICS
from engine.numerics.outcome import FAILED, Outcome
from engine.simulation.measures.block_fit import BlockFit
from engine.simulation.measures.definitions import DEFAULT_PROBABILITIES, MEASURES
from engine.simulation.running.block_fitter import BlockFitter
from engine.simulation.running.notes import outcome_notes
from engine.simulation.running.replay import replay
from engine.simulation.running.runner import CellState, Snapshot
from engine.simulation.running.summary import Row, cell_rows, is_off_nominal, summary_table
from engine.simulation.running.tally_maker import TallyMaker
from tests import dense
from tests.support import (
    assert_within_error,
    experiment,
    figures,
    finished,
    first_samples,
    fit_arrays,
    measured,
)


def made_up(rng, size):
    """Skewed estimates far from the truth, a tenth of them failed and holding NaN."""
    outcome = np.where(rng.random((1, size)) < 0.1, Outcome.COLLINEAR, Outcome.FITTED)
    estimate = np.where(outcome < FAILED, 3 + rng.exponential(size=(2, 1, size)), np.nan)
    return Estimates(estimate, 1 + rng.random((2, 1, size)), 18, 20, outcome)


def test_streamed_measures_equal_those_of_all_the_draws_at_once():
    rng = np.random.default_rng(1)
    plan = experiment(methods=["ols", "gls"], measures=list(MEASURES), intercept=2.0)
    blocks = [(made_up(rng, size + 7), made_up(rng, size + 7), size) for size in (500, 1, 1300, 64)]
    tally = None
    design = plan.cells[0].design
    for *fits, size in blocks:
        recorded = [BlockFit(fit, ["const", "x"], fit.estimate[:, 0], 2, {}, {}) for fit in fits]
        tally = (
            TallyMaker(plan.header, BlockFitter(plan.header, design), design)
            .tally(recorded, size)
            .after(tally)
        )
    first, b, se = (
        np.concatenate([getattr(block[m], name)[0, 0, : block[2]] for block in blocks])
        for m, name in ((0, "estimate"), (1, "estimate"), (1, "se"))
    )
    good, both = ~np.isnan(b), ~np.isnan(b + first)
    own, base = (b[both] - 2) ** 2, (first[both] - 2) ** 2
    b, se, ratio, reach = b[good], se[good], own.mean() / base.mean(), stats.t.ppf(0.975, 18) * se[good]

    def share(hits, count):
        return hits / count, np.sqrt(hits * (count - hits) / count**3)

    expected = {
        "mean": (b.mean(), stats.sem(b)),
        "bias": (b.mean() - 2, stats.sem(b)),
        "mse": (((b - 2) ** 2).mean(), stats.sem((b - 2) ** 2)),
        "relative-mse": (ratio, stats.sem(own - ratio * base) / base.mean()),
        "rmse": (rmse := np.sqrt(((b - 2) ** 2).mean()), stats.sem((b - 2) ** 2) / (2 * rmse)),
        "interval-length": (2 * reach.mean(), stats.sem(2 * reach)),
        "mean-se": (se.mean(), stats.sem(se)),
        "coverage": share((abs(b - 2) <= reach).sum(), len(b)),
        "rejection": share((abs(b) > reach).sum(), len(b)),
        "rejection-of-all": share((abs(b) > reach).sum(), 1865),
    }
    rows = {
        row.measure: row
        for row in cell_rows(Snapshot(plan, (CellState(tally, tally),), 0), 0)
        if row[:2] == ("gls", "const")
    }
    for name, pair in expected.items():
        assert (rows[name].value, rows[name].mcse) == pytest.approx(pair, rel=1e-10), name
    assert rows["sd"].value == pytest.approx(b.std(ddof=1), rel=1e-12)
    assert rows["sd"].mcse == pytest.approx(stats.sem((b - b.mean()) ** 2) / (2 * b.std()), rel=2e-3)
    assert (rows["sd"].replications, rows["sd"].failed) == (1865, (~good).sum())
    assert (
        f"in {(~good).sum()} of 1,865 samples the regressors are collinear" in outcome_notes(plan, [tally])[1]
    )


@pytest.mark.slow
def test_standard_errors_match_the_spread_over_repeated_runs():
    settings = {
        "methods": ["ols", "prais-winsten:bound=0.6"],
        "regressors": {"x": {"process": "trend", "coefficient": 0.15}},
        "measures": [name for name in MEASURES if name not in ("failed", "unsettled")],
        "statistics": ["dw", "r2", "s2", "t"],
        "probabilities": [0.05, 0.5],
        "replications": 2000,
    }
    runs = [measured(experiment(seed=seed, **settings)) for seed in range(1000)]
    keys = [key for key in runs[0] if key[0] != "ols"]
    assert len({key[2] for key in keys}) == len(settings["measures"]) + 1
    for key in keys:
        spread = np.std([run[key].value for run in runs], ddof=1)
        # A standard deviation of 1,000 runs is itself uncertain by 2.2%, and there are some sixty of them.
        assert np.mean([run[key].mcse for run in runs]) == pytest.approx(spread, rel=0.1), key


def test_a_share_of_failures_has_the_spread_of_repeated_runs():
    settings = {
        "regressors": {"x": {"mean": 2}},
        "fit": ["log(x)"],
        "measures": ["failed"],
        "methods": ["ols"],
    }
    rows = [measured(experiment(seed=seed, **settings))["ols", "fit", "failed"] for seed in range(300)]
    values = [row.value for row in rows]
    assert np.mean(values) == pytest.approx(1 - stats.norm.cdf(2) ** 20, abs=3.5 * stats.sem(values))
    assert np.mean([row.mcse for row in rows]) == pytest.approx(np.std(values, ddof=1), rel=0.16)


def test_relative_mse_is_against_the_chosen_method():
    rows = measured(experiment(relative_to="reml"))
    ratio = rows["ols", "x", "mse"].value / rows["reml", "x", "mse"].value
    assert rows["ols", "x", "relative-mse"].value == pytest.approx(ratio, rel=1e-9)
    assert (
        rows["prais-winsten", "ar1", "relative-mse"].value != rows["reml", "ar1", "relative-mse"].value == 1
    )


def test_quantiles_of_a_t_ratio_are_students():
    rows = measured(experiment(errors={}, measures=["quantiles"], statistics=["t"], replications=200_000))
    for p in DEFAULT_PROBABILITIES:
        assert_within_error(rows["ols", "t(x)", f"quantile-{p}"], stats.t.ppf(p, 18))


@pytest.mark.parametrize("coefficients", [[0.1], [0.1, 0.0]], ids=["null added", "null in the grid"])
def test_size_adjusted_power_of_an_exact_test_is_the_noncentral_ts(coefficients):
    regressors = {"x": {"process": "trend", "coefficient": coefficients}}
    plan = experiment(
        errors={}, regressors=regressors, measures=["size-adjusted-power"], replications=100_000
    )
    shift, critical = 0.1 * np.sqrt(20 * (20**2 - 1) / 12), stats.t.ppf(0.975, 18)
    power = stats.nct.sf(critical, 18, shift) + stats.nct.cdf(-critical, 18, shift)
    assert_within_error(measured(plan)["ols", "x", "size-adjusted-power"], power)
    assert len(plan.designs) == 2
    assert {row[0] for row in summary_table(finished(plan)).rows} == set(coefficients)


@pytest.mark.parametrize("label", ["ols", "reml:df=satterthwaite", "ml:test=lr"])
def test_size_adjusted_power_is_that_of_the_draws_p_values(label):
    regressors = {"x": {"process": "trend", "coefficient": [0.0, 0.15]}}
    levels = [0.01, 0.025, 0.05, 0.1, 0.2]
    plan = experiment(
        methods=[label],
        regressors=regressors,
        level=levels,
        measures=["size-adjusted-power"],
        replications=4000,
    )
    null, other = (
        np.concatenate([block.of(0, "x").p_values(0) for block in replay(plan, cell, 0, 4000)])
        for cell in (0, 1)
    )
    last = finished(plan)
    rows = [row for cell in range(10) for row in cell_rows(last, cell, ["x"])]
    assert [row.value for row in rows[::2]] == levels
    exact = [np.mean(other < critical) for critical in np.quantile(null, levels)]
    off = [(row.value - power) / row.mcse for row, power in zip(rows[1::2], exact, strict=True)]
    assert np.sqrt(np.mean(np.square(off))) < 0.25


@pytest.mark.parametrize("label", ["ols", "cochrane-orcutt", "reml:ar=2"])
@pytest.mark.parametrize("x", [{"process": "trend", "coefficient": 3}, {"mean": 5, "coefficient": 1}])
def test_statistics_are_those_of_each_methods_own_residuals(label, x):
    plan = experiment(
        methods=[label],
        regressors={"x": x, "z": {"redraw": False}},
        statistics=list(STATISTICS),
        replications=10,
    )
    batch, found = first_samples(plan, 10), []
    for y, values in zip(
        batch.y[0].T[:10], np.broadcast_to(batch.regressors.values[0].T, (128, 20, 3)), strict=False
    ):
        fit = fit_arrays(y, values, label)
        e, slope = y - values @ figures(fit, "estimate"), fit.coefficients[1]
        found.append(
            [
                np.sum(np.diff(e) ** 2) / (e @ e),
                1 - e @ e / (20 * y.var()),
                e @ e / 17,
                slope.estimate / slope.se,
            ]
        )
    rows = measured(plan)
    means = [rows[label, name, "mean"].value for name in ("dw", "r2", "s2", "t(x)")]
    assert means == pytest.approx(np.mean(found, axis=0), rel=1e-4)
    assert (label, "dw", "bias") not in rows


def test_iterations_and_bounds_are_those_of_the_fits():
    label = "prais-winsten:bound=0.4"
    plan = experiment(methods=[label, "ols"], measures=["iterations", "on-bound"], replications=128)
    fit, rows = plan.methods[0].estimate(first_samples(plan, 128)), measured(plan)
    assert rows[label, "fit", "iterations"][3:5] == pytest.approx(
        (fit.iterations.mean(), stats.sem(fit.iterations[0]))
    )
    assert 0.1 < rows[label, "fit", "on-bound"].value == np.mean(abs(fit.ar) == 0.4)
    assert [key for key in rows if key[0] == "ols"] == [("ols", "fit", "on-bound")]


@pytest.mark.parametrize(
    ("hits", "count"), [(0, 50), (0, 200), (33, 1000), (32, 1000), (69, 1000), (70, 1000), (9, 9)]
)
def test_a_size_is_marked_when_the_binomial_test_rejects(hits, count):
    plan = experiment(regressors={"x": {"coefficient": [0, 1]}})
    row = Row("ols", "x", "rejection", hits / count, 0.0, count + 5, 5)
    p = 2 * min(stats.binom.cdf(hits, count, 0.05), stats.binom.sf(hits - 1, count, 0.05))
    assert is_off_nominal(plan, 0, row) == (p < 0.01)
    assert not is_off_nominal(plan, 1, row)


@pytest.mark.parametrize(
    ("changes", "with_bias"),
    [
        ({"errors": {"ar1": 0.5, "ar2": 0.2}}, {"ml:ar=2": ["ar1", "ar2"]}),
        ({"errors": {"ma1": 0.5}}, {"ml:ma=1": ["ar1", "ma1"]}),
        ({"errors": {"ma1": 2.0}}, {}),
        (
            {"errors": {"integrated": 1}},
            {"ml": ["ar1"], "ml:ar=2": ["ar1", "ar2"], "ml:ma=1": ["ar1", "ma1"]},
        ),
        ({"fit": ["x", "lag(y, 1)"]}, {}),
    ],
)
def test_only_a_model_that_holds_the_truth_has_a_bias(changes, with_bias):
    rows = measured(experiment(methods=["ml", "ml:ar=2", "ml:ma=1"], replications=8, **changes))
    found = {key[:2] for key in rows if key[2] == "bias" and key[1] not in ("const", "x")}
    assert found == {(method, name) for method, names in with_bias.items() for name in names}
    assert ("ml", "ar1", "mean") in rows


@pytest.mark.parametrize(
    ("rho", "start"), [(0.8, "stationary"), (-0.5, "stationary"), (0.9, "zero"), (1, "stationary")]
)
def test_ols_and_gls_have_their_exact_variances(rho, start):
    x, lags = np.column_stack([np.ones(20), np.arange(1, 21) ** 2]), np.subtract.outer(range(20), range(20))
    from_zero = np.tril(float(rho) ** np.abs(lags))
    covariance = 4 * (
        from_zero @ from_zero.T if start == "zero" or rho == 1 else dense.ar1_covariance(rho, np.arange(20))
    )
    rows = measured(
        experiment(
            methods=["ols", "gls"],
            replications=100_000,
            errors={"ar1": rho, "sd": 2, "start": start},
            regressors={"x": {"process": "trend", "power": 2, "coefficient": 0.5}},
        )
    )
    variances = {
        "ols": np.linalg.pinv(x) @ covariance @ np.linalg.pinv(x).T,
        "gls": np.linalg.inv(x.T @ np.linalg.solve(covariance, x)),
    }
    for j, (term, truth) in enumerate({"const": 1, "x": 0.5}.items()):
        for method, variance in variances.items():
            assert_within_error(rows[method, term, "mean"], truth)
            assert_within_error(rows[method, term, "mse"], variance[j, j])
        assert_within_error(rows["gls", term, "coverage"], 0.95)


def test_a_random_regressor_has_its_mean_spread_and_coefficient():
    regressor = {"process": "random", "mean": 10, "sd": 3, "coefficient": 2}
    rows = measured(experiment(methods=["ols"], errors={}, regressors={"x": regressor}, replications=100_000))
    slope_variance = 1 / (9 * (20 - 3))  # The mean of an inverse chi-square on n - 1 degrees of freedom.
    assert_within_error(rows["ols", "x", "mean"], 2)
    assert_within_error(rows["ols", "x", "mse"], slope_variance)
    assert_within_error(rows["ols", "const", "mse"], 1 / 20 + (100 + 9 / 20) * slope_variance)


def test_undefined_measures_have_no_row():
    rows = measured(experiment(methods=["ols", "gls", "reml"]))
    assert [key for key in rows if key[1] == "ar1"] == [
        ("reml", "ar1", name) for name in ("mean", "bias", "sd", "mse", "rejection")
    ]
    assert ("ols", "x", "sd") not in measured(experiment(replications=1))


def test_samples_that_all_fail_are_counted():
    row = measured(experiment(intercept=1e30))["reml", "x", "mean"]
    assert np.isnan(row.value)
    assert row.failed == row.replications == 1000
