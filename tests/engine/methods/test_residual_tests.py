"""The tests of the residuals, against plain NumPy and the exact Durbin-Watson distribution."""

import numpy as np
import pytest
from scipy import stats

from engine.analyses.regression.diagnostics.compute import diagnose
from engine.analyses.settings import NullSettings
from engine.catalogue.labels import choose
from engine.methods.diagnostics.exact_durbin_watson import durbin_watson_p
from engine.simulation.running.notes import run_notes
from engine.simulation.views.kept_draws import KeptDraws
from engine.simulation.views.selection import Selection
from engine.simulation.views.views import make_view
from tests.nulls import model
from tests.support import DATA, assert_within_error, experiment, finished, first_samples, measured

LABELS = ["dw", "breusch-godfrey:lags=3", "ljung-box:lags=3", "breusch-pagan", "white", "jarque-bera"]
IDS = [label.partition(":")[0] for label in LABELS]
TREND = np.column_stack([np.ones(30), np.arange(1.0, 31)])
RANDOM = {"x": {"process": "trend"}, "z": {"ar1": 0.5, "mean": 3.0}}


def _n_r_squared(target, columns):
    left = target - columns @ np.linalg.lstsq(columns, target)[0]
    return len(target) * (1 - left @ left / ((target - target.mean()) ** 2).sum())


def plainly(y, x, periods=None):
    """Each statistic of one sample, as a textbook writes it."""
    n, periods = len(y), np.arange(len(y)) if periods is None else periods
    e = y - x @ np.linalg.lstsq(x, y)[0]
    is_lag = [np.subtract.outer(periods, periods) == lag for lag in (1, 2, 3)]
    lags, squares = np.column_stack([one @ e for one in is_lag]), e @ e
    products = np.column_stack([a * b for a in x.T for b in x.T])
    return [
        ((e - lags[:, 0])[is_lag[0].any(axis=1)] ** 2).sum() / squares,
        _n_r_squared(e, np.column_stack([x, lags])),
        n * (n + 2) * ((e @ lags / squares) ** 2 / [one.sum() for one in is_lag]).sum(),
        _n_r_squared(e**2, x),
        _n_r_squared(e**2, products),
        n / 6 * (np.mean(e**3) ** 2 / e.var() ** 3 + (np.mean(e**4) / e.var() ** 2 - 3) ** 2 / 4),
    ]


@pytest.fixture(scope="module")
def plain_null():
    """Each statistic in 6,000 samples of independent normal errors about a trend."""
    return np.array([plainly(y, TREND) for y in np.random.default_rng(5).standard_normal((6000, 30))]).T


@pytest.mark.parametrize(
    "design",
    [
        {},
        {"regressors": RANDOM},
        {"regressors": {"x": {"process": "step"}, "t": {"process": "trend"}}},
        {"regressors": RANDOM, "periods": [1, 2, 3, 5, 6, 7, 8, 11, 12, 13, 15, 16, 17, 18, 19, 20]},
    ],
)
def test_a_batch_has_the_values_of_dense_algebra(design):
    batch = first_samples(experiment(**design), 256)
    found = np.array([choose(label).run(batch).values[name] for label, name in zip(LABELS, IDS, strict=True)])
    x = batch.regressors.values
    for tile, lane in ((0, 0), (0, 127), (1, 40)):
        own = x[tile % len(x), :, :, lane % x.shape[3]].T
        expected = plainly(batch.y[tile, :, lane], own, batch.regressors.spacing.periods)
        assert found[:, tile, lane] == pytest.approx(expected, rel=1e-8)


@pytest.mark.parametrize("methods", [{"methods": ["dw"]}, {"methods": ["ols"], "statistics": ["dw"]}])
def test_simulated_durbin_watson_points_are_those_of_the_exact_distribution(methods):
    rows = measured(experiment(n=30, errors={}, replications=100_000, measures=["quantiles"], **methods))
    basis = np.linalg.qr(TREND)[0].T
    for p in (0.01, 0.05, 0.5, 0.95):
        exact = durbin_watson_p(
            rows[methods["methods"][0], "dw", f"quantile-{p}"].value, basis, np.arange(30)
        )
        assert exact == pytest.approx(p, abs=3.5 * np.sqrt(p * (1 - p) / 100_000))


def test_one_table_of_several_methods_has_the_points_of_plain_numpy(rholab, plain_null, tmp_path):
    options = "--n", 30, "--probability", 0.9, "--replications", 40_000, "--out", tmp_path / "all.csv"
    rows = rholab("critical-values", *LABELS, *options, "--json").json["rows"]
    assert [(row["method"], row["quantity"]) for row in rows] == list(zip(LABELS, IDS, strict=True))
    for row, null in zip(rows, plain_null, strict=True):
        assert np.mean(null <= row["value"]) == pytest.approx(
            0.9, abs=3.5 * 0.3 * np.hypot(6000**-0.5, 0.005)
        )
    assert all(label in (tmp_path / "all.csv").read_text("utf-8-sig") for label in LABELS)


def test_the_simulated_p_on_data_is_that_of_plain_numpy(plain_null):
    y = np.random.default_rng(8).standard_normal(30)
    tests = diagnose(model(y, t=TREND[:, 1]), 3, null=NullSettings(20_000)).tests
    assert [one.statistic for one in tests] == pytest.approx(plainly(y, TREND))
    for one, null in zip(tests, plain_null, strict=True):
        share = np.mean(null <= one.statistic if one.test == "dw" else null >= one.statistic)
        assert one.simulated.p == pytest.approx(share, abs=3.5 * one.simulated.mcse * np.sqrt(1 + 20 / 6))
    assert tests[0].simulated.p == pytest.approx(tests[0].p, abs=3.5 * tests[0].simulated.mcse)


def test_a_lag_of_y_is_drawn_again_in_each_sample():
    rng = np.random.default_rng(2)
    y = rng.standard_normal(26).cumsum() * 0.3 + rng.standard_normal(26)
    x = np.column_stack([np.ones(25), y[:-1]])
    b, squares = np.linalg.lstsq(x, y[1:])[:2]
    drawn = np.full((4000, 26), y[0])
    for t in range(1, 26):
        drawn[:, t] = b[0] + b[1] * drawn[:, t - 1] + np.sqrt(squares / 23) * rng.standard_normal(4000)
    null = [plainly(own[1:], np.column_stack([np.ones(25), own[:-1]]))[0] for own in drawn]
    found = diagnose(model(y[1:], lag_of_y="lag", lag=y[:-1])).tests[0]
    error = found.simulated.mcse * np.sqrt(1 + 10 / 4)
    assert found.simulated.p == pytest.approx(np.mean(np.array(null) <= found.statistic), abs=3.5 * error)
    assert abs(found.simulated.p - found.p) > 3.5 * error


def test_a_null_that_cannot_be_simulated_says_why(rholab):
    nile = "diagnose", DATA / "series" / "nile.csv", "--y", "flow"
    found = rholab(*nile, "--x", "log(lag(flow, 1))", "--json").json
    assert ({one["p_simulated"] for one in found["tests"]}, found["simulation"]) == ({None}, None)
    assert "no plain lag" in " ".join(found["notes"])
    assert rholab(*nile, "--x", "trend", "--no-constant", "--json").json["tests"][0]["p_simulated"] < 0.001


def test_size_and_power_in_an_experiment(plain_null):
    measures = ["rejection", "size-adjusted-power"]
    plan = experiment(
        n=30, methods=["ols", *LABELS], errors={"ar1": [0.0, 0.4]}, replications=8000, measures=measures
    )
    at_zero, at_four = measured(plan, 0), measured(plan, 1)
    assert_within_error(at_zero["dw", "dw", "rejection"], 0.05)
    for label, name, null, df in zip(LABELS[1:], IDS[1:], plain_null[1:], (3, 3, 1, 2, 2), strict=True):
        size = np.mean(null > stats.chi2.isf(0.05, df))
        assert_within_error(at_zero[label, name, "rejection"], size, np.sqrt(size / 6000))
        assert plan.is_null(0, name, label)
    root = np.linalg.cholesky(0.4 ** np.abs(np.subtract.outer(TREND[:, 1], TREND[:, 1])))
    e = np.random.default_rng(6).standard_normal((20_000, 30)) @ root.T
    e -= e @ TREND @ np.linalg.pinv(TREND)
    point = np.quantile(plain_null[0], 0.05)
    power = np.mean((np.diff(e) ** 2).sum(axis=1) / (e**2).sum(axis=1) < point)
    for measure in measures:
        assert_within_error(at_four["dw", "dw", measure], power, 0.012)
    assert [plan.is_null(1, name, label) for label, name in zip(LABELS, IDS, strict=True)] == [False] * 3 + [
        True
    ] * 3
    assert any(note.startswith("Rejection by Durbin-Watson is against") for note in run_notes(finished(plan)))


def test_a_run_of_tests_alone_opens_on_the_first():
    view = make_view(finished(experiment(methods=["white", "ljung-box"])), Selection(), KeptDraws())
    assert list(view.choices["quantity"]) == ["white", "ljung-box"]


def test_the_overall_f_and_the_likelihood_ratios_are_statistics_like_the_others(rholab):
    nile = DATA / "series" / "nile.csv"
    terms = "--x", "trend", "--x", "after_1898"
    found = rholab("critical-values", "ols", "--data", nile, *terms, "--quantity", "overall", "--json").json
    for row in found["rows"]:
        assert row["value"] == pytest.approx(stats.f.ppf(row["probability"], 2, 97), abs=3.5 * row["mcse"])
    plan = experiment(
        methods=["ml:ar=0,test=lr"], statistics=["lr", "overall"], errors={}, replications=20_000
    )
    size = stats.f.sf(18 * np.expm1(stats.chi2.isf(0.05, 1) / 20), 1, 18)
    for quantity in ("lr(x)", "overall"):
        assert_within_error(measured(plan)["ml:ar=0,test=lr", quantity, "rejection"], size)
    # GLS at the ρ that is simulated has an exact F, so its two p-values must agree.
    fit = "fit", nile, "--y", "flow", "--x", "trend", "--from", "1899", "--json"
    rho = rholab(*fit, "--method", "reml").json["fits"][0]["ar"][0]
    gls, ml = rholab(*fit, "--method", f"gls:rho={rho}", "--method", "ml:test=lr", "--simulate-tests").json[
        "fits"
    ]
    (overall,) = gls["tests"]
    assert overall["p_simulated"] == pytest.approx(overall["p"], abs=3.5 * overall["p_simulated_mcse"])
    assert [one["test"] for one in ml["tests"] if one["p_simulated"]] == ["overall", "ar1", "lr(trend)"]


def test_a_test_of_the_residuals_is_a_method_of_fit_and_check(rholab):
    words = DATA / "series" / "nile.csv", "--y", "flow", "--x", "trend", "--from", "1941", "--json"
    (fit,) = rholab("fit", *words, "--method", "dw").json["fits"]
    assert fit["tests"] == rholab("diagnose", *words).json["tests"][:1]
    (check,) = rholab("check", *words, "--method", "dw", "--replications", 2000).json["checks"]
    (at_zero,) = (one for one in check["rejection"] if one["rho"] == 0)
    assert at_zero["rate"] == pytest.approx(0.05, abs=3.5 * at_zero["mcse"])
    assert check["rejection"][-1]["rate"] > 0.9
    assert "is a test" in rholab("trends", words[0], "--method", "dw").err
