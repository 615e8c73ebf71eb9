import numpy as np
import pytest
from scipy import stats

from tests import dense
from tests.support import figures, fit_arrays, sample

GAPPY = np.array([0, 1, 2, 5, 6, 7, 8, 10, 11, 12, 13, 14, 21, 22, 23, 25, 26, 27, 28, 29, 30, 33])
SPACINGS = pytest.mark.parametrize("periods", [np.arange(24), GAPPY], ids=["even", "gaps"])
FIRST_ROWS = {"prais-winsten": "stationary", "cochrane-orcutt": "dropped", "nonstationary-start": "as is"}


def assert_matches(fit, rho, estimate, se, rel=1e-7):
    assert fit.ar[0] == pytest.approx(rho, abs=rel)
    assert figures(fit, "estimate") == pytest.approx(estimate, rel=rel, abs=rel)
    assert figures(fit, "se") == pytest.approx(se, rel=rel)


@SPACINGS
@pytest.mark.parametrize("rho", [-0.999, -0.4, 0.0, 0.7, 0.99999])
def test_gls(periods, rho):
    y, x = sample(np.random.default_rng(1), k=4, periods=periods)
    rows = dense.whitener(rho, periods)
    estimate, se, _ = dense.least_squares(rows @ y, rows @ x)
    fit = fit_arrays(y, x, f"gls:rho={rho}", periods, level=0.1)
    assert_matches(fit, rho, estimate, se, rel=1e-9)
    t = stats.t(len(y) - 4)
    assert figures(fit, "p") == pytest.approx(2 * t.sf(np.abs(estimate / se)), rel=1e-7)
    assert figures(fit, "high") == pytest.approx(estimate + t.ppf(0.95) * se, rel=1e-8)


@pytest.mark.parametrize("method", ["prais-winsten", "cochrane-orcutt"])
@pytest.mark.parametrize("formula", ["regress", "r1", "w", "inner", "bounded"])
@pytest.mark.parametrize(("iterate", "passes"), [("no", 1), ("yes", 200)])
def test_every_formula_for_rho(method, formula, iterate, passes):
    y, x = sample(np.random.default_rng(2))
    expected = dense.feasible_gls(y, x, lambda u: dense.rho_from(u, formula), FIRST_ROWS[method], passes)
    fit = fit_arrays(y, x, f"{method}:rho={formula},iterate={iterate}")
    assert_matches(fit, *expected)
    assert fit.nobs == fit.coefficients[0].df + 3 == 30 - (method == "cochrane-orcutt")


@pytest.mark.parametrize("method", FIRST_ROWS)
def test_across_gaps_rho_comes_from_neighbours_and_the_transform_keeps_the_spacing(method):
    y, x = sample(np.random.default_rng(3), periods=GAPPY)
    pairs = np.flatnonzero(np.diff(GAPPY) == 1)

    def rho_of(u):
        return u[pairs] @ u[pairs + 1] / (u[pairs] @ u[pairs])

    assert_matches(
        fit_arrays(y, x, method, GAPPY), *dense.feasible_gls(y, x, rho_of, FIRST_ROWS[method], 200, GAPPY)
    )


@SPACINGS
@pytest.mark.parametrize("method", ["ml", "reml"])
@pytest.mark.parametrize("true_rho", [-0.8, 0.1, 0.7])
def test_likelihood(periods, method, true_rho):
    y, x = sample(np.random.default_rng(4), rho=true_rho, periods=periods)
    rho, loglik = dense.best_rho(y, x, periods, method == "reml")
    rows, fit = dense.whitener(rho, periods), fit_arrays(y, x, method, periods)
    assert_matches(fit, rho, *dense.least_squares(rows @ y, rows @ x)[:2], rel=1e-6)
    assert fit.loglik == pytest.approx(loglik, abs=1e-9)


@pytest.mark.parametrize("method", ["ml", "reml"])
@pytest.mark.slow
def test_short_samples_with_several_maxima_get_the_highest(method):
    rng, periods, rivals = np.random.default_rng(5), np.arange(8), 0
    for _ in range(150):
        y, x = sample(rng, n=8, k=4, rho=rng.uniform(-0.95, 0.95))
        fit = fit_arrays(y, x, method)
        assert fit.loglik >= dense.best_rho(y, x, periods, method == "reml", points=80)[1] - 1e-8
        rivals += any("second maximum" in note for note in fit.notes)
    assert rivals > 0


def test_the_z_test_divides_by_n_and_uses_the_normal():
    y, x = sample(np.random.default_rng(6))
    t, z = fit_arrays(y, x, "ml"), fit_arrays(y, x, "ml:test=z")
    se = figures(t, "se") * np.sqrt(27 / 30)
    assert figures(z, "se") == pytest.approx(se)
    assert figures(z, "p") == pytest.approx(2 * stats.norm.sf(np.abs(figures(t, "estimate")) / se))
    assert figures(z, "low") == pytest.approx(figures(t, "estimate") - 1.959963984540054 * se)


def test_a_bound_clips_rho_and_is_reported():
    y, x = sample(np.random.default_rng(7), n=60, rho=0.9)
    fit = fit_arrays(y, x, "prais-winsten:bound=0.3")
    assert figures(fit, "se") == pytest.approx(figures(fit_arrays(y, x, "gls:rho=0.3"), "se"))
    assert "on its bound of 0.3" in fit.notes[0]


def test_an_iteration_that_never_settles_says_so():
    x = np.column_stack([np.ones(5), np.arange(2013, 2018)])
    fit = fit_arrays([14.8, 10.7, 6.2, 4, 3.9], x, "cochrane-orcutt")
    assert np.isfinite(figures(fit, "estimate")).all()
    assert "not settled after 10,000 iterations" in fit.notes[0]
