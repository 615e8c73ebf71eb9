"""Each process against its theoretical moments, worked from its moving-average weights by dense algebra."""

import numpy as np
import pytest
from scipy import linalg, signal, stats

from engine.methods.regression.batch import by_sample
from engine.simulation.running.notes import outcome_notes
from tests.support import assert_within_error, experiment, finished, first_samples, measured

SAMPLES, N, PAST = 2**16, 12, 600
T = np.arange(1.0, N + 1)
SERIES = [
    {},
    {"ar1": -0.7, "sd": 3},
    {"ar1": 0.9, "start": "zero"},
    {"ar1": 1.3, "ar2": -0.39},
    {"ar4": 0.8},
    {"ma1": -1.0},
    {"ma1": 2.0, "ma3": 0.5},
    {"ar1": 0.5, "ar2": -0.6, "ma1": 0.4},
    {"ar1": 0.5, "ma2": 0.7, "start": "zero"},
    {"ar1": 0.5, "ma1": -0.5},
    {"ar1": -1.0},
    {"ar1": 2.0, "ar2": -1.0},
    {"ar1": 1.0, "ar2": -1.0},
    {"integrated": 1, "ar1": 0.5, "ma1": 0.3},
    {"integrated": 2},
    {"ar1": 0.8, "ma1": 0.3, "distribution": "uniform"},
]
# Skewness and excess kurtosis.
LAWS = [
    ({"distribution": "normal"}, stats.norm()),
    ({"distribution": "t", "df": 2.5}, stats.t(2.5)),
    ({"distribution": "t"}, stats.t(5)),
    ({"distribution": "chi-squared", "df": 1}, stats.chi2(1)),
    ({"distribution": "chi-squared", "df": 7.5}, stats.chi2(7.5)),
    ({"distribution": "laplace"}, stats.laplace()),
    ({"distribution": "uniform"}, stats.uniform()),
]


def loadings(series, n=N, spread=1.0):
    """u = loadings @ shocks, with shocks back into the far past unless the series starts at zero."""
    ar, ma = ([series.get(f"{part}{lag}", 0.0) for lag in range(1, 5)] for part in ("ar", "ma"))
    weights = signal.lfilter([1, *ma], [1, *-np.array(ar)], np.eye(1, n + PAST)[0])
    for _ in range(series.get("integrated", 0)):
        weights = weights.cumsum()
    sd = np.pad(series.get("sd", 1) * spread * np.ones(n), (PAST, 0), "edge")
    sd[:PAST] *= series.get("start") != "zero" and abs(weights[-50:]).max() < 1e-9
    return linalg.toeplitz(weights, np.zeros(n + PAST))[PAST:] * sd


def errors_drawn(errors):
    return by_sample(first_samples(experiment(n=N, errors=errors, intercept=0.0), SAMPLES).y)


def regressor_drawn(regressor, n=N, **changes):
    return first_samples(experiment(n=n, regressors={"x": regressor}, **changes), SAMPLES).column("x")


def assert_moments(values, mean, root):
    """Once whitened by the theory, all means and products must be those of independent shocks."""
    white = np.linalg.solve(np.linalg.cholesky(root @ root.T), (values - mean).T)
    assert abs(white.mean(axis=1)).max() < 4.5 / np.sqrt(len(values))
    products = (white @ white.T / len(values) - np.eye(len(white))) / np.sqrt(1 + np.eye(len(white)))
    assert abs(products).max() < 4.5 / np.sqrt(len(values))


@pytest.mark.parametrize("series", SERIES, ids=str)
def test_a_random_series_has_its_covariances(series):
    assert_moments(errors_drawn(series), 0, loadings(series))
    assert_moments(regressor_drawn(series | {"mean": 4}), 4, loadings(series))


@pytest.mark.parametrize(("series", "law"), LAWS, ids=lambda value: str(value)[:40])
def test_innovations_follow_their_law_with_mean_0_and_variance_1(series, law):
    assert stats.kstest(errors_drawn(series).ravel() * law.std() + law.mean(), law.cdf).pvalue > 0.001


def test_resampled_innovations_are_the_standardised_values():
    pool = np.array([3, 3, 4, 10.5])
    found, counts = np.unique(
        errors_drawn({"distribution": "resample", "values": pool.tolist()}), return_counts=True
    )
    assert found == pytest.approx(np.unique(stats.zscore(pool)))
    assert stats.chisquare(counts, counts.sum() * np.array([0.5, 0.25, 0.25])).pvalue > 0.001


@pytest.mark.parametrize("series", [{"ar1": 0.9}, {"ma2": 3.0}], ids=str)
def test_a_skewed_series_is_stationary_from_its_first_period(series):
    cubes = errors_drawn(series | {"distribution": "chi-squared", "df": 2}) ** 3
    assert np.all(abs(cubes.mean(axis=0) - 2 * (loadings(series) ** 3).sum(axis=1)) < 4 * stats.sem(cubes))


def test_damped_and_growth_trends_have_siebrasses_moments():
    damped = regressor_drawn({"process": "damped-trend", "start_level": 10, "decay": -0.75, "sd": 2})
    assert_moments(damped, 10 * (-0.75) ** (T - 1), loadings({"ar1": -0.75, "sd": 2, "start": "zero"}))
    assert_moments(
        regressor_drawn({"process": "growth-trend", "rate": 0.1, "sd": 0.03}),
        np.exp(0.1 * T),
        0.03 * np.eye(N),
    )


@pytest.mark.parametrize(
    ("regressor", "expected"),
    [
        ({"process": "trend", "power": 0.5}, np.sqrt(T)),
        ({"process": "damped-trend", "sd": 0}, 20 * 0.5 ** (T - 1)),
        ({"process": "growth-trend", "sd": 0}, np.exp(0.04 * T)),
        ({"process": "harmonic", "period": 2}, (-1) ** T),
        ({"process": "harmonic", "period": 5.5, "phase": 0.25}, np.sin(2 * np.pi * T / 5.5)),
        ({"process": "step"}, T >= 7),
        ({"process": "ramp", "at": 0.75}, [0] * 9 + [1, 2, 3]),
        ({"process": "data", "values": [v**2 % 7 for v in range(20)]}, (T - 1) ** 2 % 7),
    ],
    ids=lambda value: str(value)[:40],
)
def test_a_process_with_no_random_part_is_its_formula_and_is_fixed(regressor, expected):
    assert regressor_drawn(regressor | {"redraw": True}) == pytest.approx(
        np.array([expected], float), abs=1e-12
    )


def test_a_lag_of_y_in_the_true_model_makes_y_an_autoregression():
    regressors = {"past": {"process": "lagged-y", "coefficient": 0.6}}
    batch = first_samples(experiment(n=N, regressors=regressors, intercept=2.0, errors={}), SAMPLES)
    y = by_sample(batch.y)
    assert_moments(y, 2 * (1 - 0.6**T) / 0.4, loadings({"ar1": 0.6, "start": "zero"}))
    assert (batch.column("past") == np.pad(y, ((0, 0), (1, 0)))[:, :-1]).all()


PERIODS = [2, 3, 4, 7, 8, 10, 11, 12, 16, 17, 18, 19]


@pytest.mark.parametrize("series", [SERIES[i] for i in (1, 2, 3, 5, 7, 8, 10, 13, 14)], ids=str)
@pytest.mark.parametrize(("periods", "power"), [(None, 0), (None, 1.5), (PERIODS, 0), (PERIODS, -1)], ids=str)
def test_gls_uses_the_true_covariance_that_the_errors_have(series, periods, power):
    errors = series | {"variance_by": "x", "variance_power": power}
    plan = experiment(
        n=20, errors=errors, methods=["gls"], intercept=0.0, **({"periods": periods} if periods else {})
    )
    t = np.array(periods or range(1, 21))
    root = loadings(series, 20, np.arange(1.0, 21) ** (power / 2))[t - 1]
    batch = first_samples(plan, SAMPLES // 4)
    assert_moments(by_sample(batch.y), 0, root)
    factor = np.linalg.cholesky(root @ root.T)
    x, y = (np.linalg.solve(factor, values) for values in (np.column_stack([0 * t + 1, t]), batch.y[0]))
    b, squares, *_ = np.linalg.lstsq(x, y)
    fit = plan.methods[0].estimate(batch)
    assert fit.estimate[:, 0] == pytest.approx(b, rel=1e-7, abs=1e-9)
    assert fit.se[:, 0] == pytest.approx(
        np.sqrt(np.outer(np.diag(np.linalg.inv(x.T @ x)), squares) / (len(t) - 2)), rel=1e-7
    )


def test_gls_is_exact_where_arma_errors_follow_a_redrawn_regressor():
    errors = {"ar1": 0.5, "ma1": 0.6, "variance_by": "x", "variance_power": 4}
    plan = experiment(
        errors=errors, regressors={"x": {"mean": 10, "sd": 2}}, methods=["gls", "banded"], replications=30_000
    )
    assert_within_error(measured(plan)["gls", "x", "coverage"], 0.95)


def test_a_known_correlation_is_that_of_the_true_arma_process():
    errors = {"ar1": 0.5, "ar2": -0.6, "ma1": 0.4}
    plan = experiment(n=N, errors=errors, methods=["sandwich:correlation=known"])
    batch, x, root = first_samples(plan, 128), np.column_stack([T**0, T]), loadings(errors)
    middle = np.linalg.pinv(x) @ root @ root.T @ np.linalg.pinv(x).T / (root[0] @ root[0])
    expected = np.outer(np.diag(middle), np.linalg.lstsq(x, batch.y[0])[1] / (N - 2))
    assert plan.methods[0].estimate(batch).se[:, 0] == pytest.approx(np.sqrt(expected), rel=1e-9)


@pytest.mark.parametrize(("n", "shift"), [(12, 0), (18, 1990), (12, 1990)])
def test_n_may_count_the_observed_periods_or_their_span(n, shift):
    regressors = {
        "x": {"process": "trend"},
        "z": {"process": "data", "values": [v**2 % 7 for v in range(12)]},
    }
    batch = first_samples(experiment(n=n, periods=[p + shift for p in PERIODS], regressors=regressors), 1)
    assert batch.column("x").tolist() == [[p - 1 for p in PERIODS]]
    assert batch.column("z").tolist() == [regressors["z"]["values"]]


def test_a_sample_whose_variance_would_be_negative_fails_and_says_why():
    plan = experiment(
        methods=["ols"], regressors={"x": {"mean": 2}}, errors={"variance_by": "x", "variance_power": 1}
    )
    assert "is not positive" in outcome_notes(plan, [finished(plan).cells[0].total])[0]
