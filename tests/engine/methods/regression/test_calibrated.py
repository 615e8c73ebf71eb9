"""Samples here are drawn by NumPy from the full covariance matrix, apart from the product's own."""

import numpy as np
import pytest
from scipy import stats

from engine.catalogue.labels import choose
from engine.methods.regression import persistence
from engine.methods.regression.batch import Batch, Regressors
from engine.numerics.spacing import Spacing
from tests import dense
from tests.support import figures, fit_arrays, sample

COUNT = 128 * 160
GAPPY = np.delete(np.arange(40), [3, 4, 11, 20, 21, 22, 23, 31])


def design(name, periods):
    t, half = periods + 1.0, len(periods) // 2
    walk = np.random.default_rng(5).standard_normal(len(t)).cumsum()
    columns = {"trend": [t], "step": [t, (t - half).clip(0), t > half], "walk": [t, walk]}[name]
    return np.column_stack([np.ones(len(t)), *columns])


def covariance(rho, periods):
    return np.minimum.outer(periods, periods) + 1.0 if rho == 1 else dense.ar1_covariance(rho, periods)


def fitted(label, x, periods, rho, seed):
    errors = np.linalg.cholesky(covariance(rho, periods)) @ np.random.default_rng(seed).standard_normal(
        (COUNT // 128, len(x), 128)
    )
    names = ("const", *map(str, range(1, x.shape[1])))
    return choose(label).estimate(Batch.of(errors, Regressors.shared(x, names, Spacing.of(periods))))


def margin(share):
    return 3.5 * np.sqrt(share * (1 - share) / COUNT)


def test_the_grid_is_dense_gls_and_the_restricted_likelihood():
    y, x = sample(np.random.default_rng(1), periods=GAPPY)
    batch = Batch.of_one(y, Regressors.shared(x, ("const", "a", "b"), Spacing.of(GAPPY)))
    grid = persistence.RhoGrid(batch.regressors, np.array([-0.9, 0.0, 0.6, 0.999]))
    at = grid.fit(batch)
    logliks = np.array([dense.log_likelihood(y, x, covariance(rho, GAPPY), True) for rho in grid.rho])
    assert at.loglik.ravel() == pytest.approx(logliks - logliks.max(), abs=1e-8)
    for g, rho in enumerate(grid.rho):
        rows = dense.whitener(rho, GAPPY)
        estimate, _, squares = dense.least_squares(rows @ y, rows @ x)
        assert dense.least_squares(y, x)[0] + grid.loadings[g] @ at.whitened[0, g, :, 0] == pytest.approx(
            estimate
        )
        assert at.squares[0, g, 0] == pytest.approx(squares)


@pytest.mark.parametrize(
    ("name", "periods", "least_power"),
    # Of a prototype with 9 knots, less 0.015, at 2.8 true GLS standard errors.
    [
        ("trend", np.arange(20), 0.407),
        ("trend", np.arange(100), 0.573),
        ("step", np.arange(36), 0.693),
        ("walk", GAPPY, 0),
    ],
)
@pytest.mark.slow
def test_it_keeps_its_level_and_reaches_its_power(name, periods, least_power):
    x, powers = design(name, periods), []
    for seed, rho in enumerate((-0.9, -0.5, 0, 0.3, 0.5, 0.7, 0.9, 0.97, 1)):
        fit = fitted("calibrated", x, periods, rho, seed)
        p = fit.p_values()[1:]
        for level, most in (
            (0.01, 0.013),
            (0.05, 0.056),
            (0.1, 0.11),
            *((one, one + margin(one)) for one in (0.002, 0.03, 0.3)),
        ):
            assert (p < level).mean(axis=(1, 2)).max() <= most, (rho, level)
        sd = np.sqrt(np.linalg.inv(x.T @ np.linalg.solve(covariance(rho, periods), x))[-1, -1])
        low, high = (end[-1] + 2.8 * sd for end in fit.interval(0.05))
        powers.append(((low > 0) | (high < 0)).mean())
    assert np.mean(powers) >= least_power


def test_a_lower_rho_max_holds_up_to_there_and_no_further():
    x = design("trend", periods := np.arange(50))
    at, beyond = (
        (fitted("calibrated:rho_max=0.9", x, periods, rho, 1).p_values()[1] < 0.05).mean() for rho in (0.9, 1)
    )
    assert at == pytest.approx(0.05, abs=0.006)
    assert beyond > 0.12


def test_it_is_remls_estimate_with_no_narrower_an_interval_and_repeats_exactly():
    y, x = sample(np.random.default_rng(2), 30, rho=0.9)
    ours, reml = fit_arrays(y, x, "calibrated"), fit_arrays(y, x, "reml")
    for name in ("estimate", "se"):
        assert figures(ours, name).tolist() == figures(reml, name).tolist()
    assert np.isnan(ours.coefficients[0].p)
    assert (figures(ours, "high")[1:] >= figures(reml, "high")[1:] - 1e-12).all()
    persistence._kept.clear()
    assert figures(fit_arrays(y, x, "calibrated"), "p")[1:].tolist() == figures(ours, "p")[1:].tolist()


@pytest.mark.parametrize("level", [2e-5, 0.001, 0.004, 0.05, 0.33, 0.9])
def test_p_is_below_any_level_exactly_when_the_interval_leaves_out_zero(level):
    fit = fitted("calibrated", design("trend", np.arange(20)), np.arange(20), 0.8, 1)
    for end in fit.interval(level):
        first = end[:, 0, 0]
        assert fit.p_values(first)[1, 0, 0] == pytest.approx(level, rel=1e-6)


def test_a_wide_interval_says_why_and_what_a_lower_limit_gives():
    y, x = sample(np.random.default_rng(3), 50, k=2, rho=0.85)
    (note,) = fit_arrays(y, x, "calibrated").notes
    narrower = fit_arrays(y, x, "calibrated:rho_max=0.9").coefficients[1]
    assert "must hold for a random walk too" in note
    assert note.endswith(f"to {narrower.high:.3g}.")


@pytest.mark.parametrize("words", ["more than AR(1)", "a changing variance"])
def test_it_says_when_the_residuals_doubt_its_assumptions(words):
    t, shocks = np.arange(200.0), np.random.default_rng(4).standard_normal(202)
    y = shocks[2:] + 0.9 * shocks[:-2] if "AR" in words else shocks[2:] * (1 + t / 20)
    assert words in " ".join(fit_arrays(y, design("trend", t), "calibrated").notes)
    assert not fit_arrays(shocks[2:], design("trend", t), "calibrated").notes


def test_a_lag_of_y_is_refused_by_term_or_by_value(rholab, saved):
    y = np.random.default_rng(1).standard_normal(31).round(3)
    path = saved("t,y,earlier\n" + "".join(f"{t},{y[t]},{y[t - 1]}\n" for t in range(1, 31)))
    for term in ("lag(y, 1)", "earlier"):
        fits = rholab(
            "fit", path, "--y", "y", "--x", term, "--method", "calibrated", "--method", "ols", "--json"
        ).json["fits"]
        assert f'"{term}" follows from y' in fits[0]["error"]


@pytest.mark.parametrize(
    ("name", "periods"), [("trend", np.arange(20)), ("walk", GAPPY), ("trend", np.arange(100))]
)
@pytest.mark.slow
def test_the_median_unbiased_estimate_halves_and_its_interval_covers(name, periods):
    for seed, rho in enumerate((-0.8, 0, 0.45, 0.7, 0.9, 0.98)):
        fit = fitted("median-unbiased", design(name, periods), periods, rho, seed)
        assert (fit.ar > rho).mean() == pytest.approx(0.5, abs=margin(0.5))
        for level in (0.05, 0.2):
            low, high = fit.rho_interval(level)
            assert ((low <= rho) & (rho <= high)).mean() == pytest.approx(1 - level, abs=margin(level))


def test_the_median_unbiased_coefficients_are_gls_at_its_rho():
    y, x = sample(np.random.default_rng(6), periods=GAPPY)
    fit = fit_arrays(y, x, "median-unbiased", GAPPY)
    rows = dense.whitener(fit.ar[0], GAPPY)
    estimate, se, _ = dense.least_squares(rows @ y, rows @ x)
    assert figures(fit, "low") == pytest.approx(estimate - stats.t.ppf(0.975, len(y) - 3) * se)
    assert fit.ar_interval[0] < fit.ar[0] < fit.ar_interval[1]
