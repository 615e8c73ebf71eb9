import numpy as np
import pytest
from scipy import stats

from engine.numerics.outcome import FAILED, Outcome
from engine.regression.estimates import Estimates
from engine.simulation.measures import MEASURES
from engine.simulation.summary import cell_rows, outcome_notes
from engine.simulation.tally import Tallier
from tests import dense
from tests.support import assert_within_error, experiment, measured


def made_up(rng, size):
    """Skewed estimates far from the truth, a tenth of them failed and holding NaN."""
    outcome = np.where(rng.random((1, size)) < 0.1, Outcome.COLLINEAR, Outcome.FITTED)
    estimate = np.where(outcome < FAILED, 3 + rng.exponential(size=(2, 1, size)), np.nan)
    return Estimates(estimate, 1 + rng.random((2, 1, size)), 18, 20, outcome)


def test_streamed_measures_equal_those_of_all_the_draws_at_once():
    rng, plan = (
        np.random.default_rng(1),
        experiment(methods=["ols", "gls"], measures=list(MEASURES), intercept=2.0),
    )
    blocks, tally = (
        [(made_up(rng, size + 7), made_up(rng, size + 7), size) for size in (500, 1, 1300, 64)],
        None,
    )
    design = plan.cells[0].design
    for *fits, size in blocks:
        tally = Tallier(plan, design, design.coefficients.get).tally(fits, size).after(tally)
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
        "mean-se": (se.mean(), stats.sem(se)),
        "coverage": share((abs(b - 2) <= reach).sum(), len(b)),
        "rejection": share((abs(b) > reach).sum(), len(b)),
        "rejection-of-all": share((abs(b) > reach).sum(), 1865),
    }
    rows = {row.measure: row for row in cell_rows(plan, 0, tally) if row[:2] == ("gls", "const")}
    for name, pair in expected.items():
        assert (rows[name].value, rows[name].mcse) == pytest.approx(pair, rel=1e-10), name
    assert rows["sd"].value == pytest.approx(b.std(ddof=1), rel=1e-12)
    assert rows["sd"].mcse == pytest.approx(stats.sem((b - b.mean()) ** 2) / (2 * b.std()), rel=2e-3)
    assert (rows["sd"].replications, rows["sd"].failed) == (1865, (~good).sum())
    assert (
        f"in {(~good).sum()} of 1,865 samples the regressors are collinear" in outcome_notes(plan, [tally])[1]
    )


def test_standard_errors_match_the_spread_over_repeated_runs():
    runs = [measured(experiment(methods=["ols", "prais-winsten"], seed=seed)) for seed in range(300)]
    for key in (key for key in runs[0] if key[0] == "prais-winsten"):
        spread = np.std([run[key].value for run in runs], ddof=1)
        # A standard deviation of 300 runs is itself uncertain by 4%.
        assert np.mean([run[key].mcse for run in runs]) == pytest.approx(spread, rel=0.16), key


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
