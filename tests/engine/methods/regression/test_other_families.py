"""What the reference cases leave out, against dense algebra and the studies' printed figures."""

import numpy as np
import pandas as pd
import pytest
from scipy import linalg, stats

from engine.methods.regression.batch import Regressors
from engine.methods.regression.rho_formulas import mean_of_ml
from engine.numerics.severity import power_for, severity
from engine.numerics.spacing import Spacing
from tests import dense
from tests.support import DATA, figures, fit_arrays, fit_file, sample

Y, X = sample(np.random.default_rng(1), n=40)
E, BREAD = Y - X @ dense.least_squares(Y, X)[0], np.linalg.pinv(X)


@pytest.mark.parametrize(
    ("file", "y", "x", "expected"),
    [
        (
            "textile.csv",
            "log10_consumption",
            ["log10_income", "log10_price"],
            [-0.1251, 0.0613, 0.0700, -0.2398],
        ),
        ("klein.csv", "consumption", ["profits", "wages"], [0.8710, 1.0294, 0.4079, 0.2343]),
    ],
)
def test_hildreth_and_dents_four_estimates(file, y, x, expected):
    fits = [fit_file(file, y, x, method) for method in ("ml", "adjusted-ml", "theil-nagar", "durbin")]
    assert [fit.ar[0] for fit in fits] == pytest.approx(expected, abs=1e-4)
    if expected[1] > 1:
        assert figures(fits[1], "se") == pytest.approx(figures(fit_file(file, y, x, "gls:rho=0.9999"), "se"))
        assert "clipped" in fits[1].notes[0]


def test_phi_is_the_one_printed_in_their_table_4():
    x = pd.read_csv(DATA / "series" / "klein.csv").assign(const=1.0)[["const", "profits", "wages"]].to_numpy()
    means = mean_of_ml(Regressors.shared(x, (), Spacing.even(22))).ravel()
    assert means[[9, 12, 15, 18]] == pytest.approx([-0.122, 0.136, 0.426, 0.743], abs=0.005)


def test_durbin_drops_the_lag_of_a_trend():
    columns = np.column_stack([Y[:-1], X[1:], X[:-1, 2]])
    assert fit_arrays(Y, X, "durbin").ar[0] == pytest.approx(dense.least_squares(Y[1:], columns)[0][0])


def test_hildreth_lu_across_gaps_has_the_least_sum_of_squares():
    periods = np.array([*range(20), *range(23, 43)])

    def squares(rho):
        rows = dense.whitener(rho, periods, "dropped")
        return dense.least_squares(rows @ Y, rows @ X)[2]

    rho = fit_arrays(Y, X, "hildreth-lu", periods).ar[0]
    assert squares(rho) < min(map(squares, [rho - 1e-5, rho + 1e-5, *np.linspace(-0.99, 0.99, 40)]))


COSINES = np.sqrt(2) * np.cos(np.pi * np.outer(np.arange(1, 5), np.arange(40) + 0.5) / 40)
GAPPY = np.array([*range(10), *range(12, 42)])


@pytest.mark.parametrize(
    ("method", "periods", "middle", "df"),
    [
        ("hc3", None, np.diag(1 / (1 - np.diag(X @ BREAD)) ** 2), 37),
        ("ewc", None, COSINES.T @ COSINES / 4, 4),
        ("newey-west", GAPPY, np.maximum(0, 1 - np.abs(np.subtract.outer(GAPPY, GAPPY)) / 4), 37),
    ],
    ids=["hc3", "ewc", "newey-west across a gap"],
)
def test_robust_variances_and_their_overall_tests(method, periods, middle, df):
    fit, variance = fit_arrays(Y, X, method, periods), BREAD @ (middle * np.outer(E, E)) @ BREAD.T
    assert figures(fit, "se") == pytest.approx(np.sqrt(np.diag(variance)))
    assert set(figures(fit, "df")) == {df}
    slopes, below = figures(fit, "estimate")[1:], df - (method == "ewc")
    statistic = slopes @ np.linalg.solve(variance[1:, 1:], slopes) / 2 * below / df
    assert fit.tests[0].p == pytest.approx(stats.f.sf(statistic, 2, below))


def test_the_default_count_of_cosines_survives_rounding():
    assert fit_arrays(*sample(np.random.default_rng(2), n=125), "ewc").coefficients[0].df == 10


@pytest.mark.parametrize("method", ["ols", "gls:rho=0.6", "first-difference"])
def test_the_overall_test_is_the_usual_f(method):
    rows = {"ols": np.eye(40), "gls:rho=0.6": dense.whitener(0.6, np.arange(40))}.get(
        method, np.diff(np.eye(40), axis=0)
    )
    y, x = rows @ Y, rows @ X
    full, reduced = (
        ((y - part @ np.linalg.lstsq(part, y, rcond=None)[0]) ** 2).sum() for part in (x, x[:, :1])
    )
    (test,) = fit_arrays(Y, X, method).tests
    assert (test.statistic, test.df, test.residual_df) == pytest.approx(
        ((reduced - full) / 2 / (full / 37), 2, 37)
    )


def test_with_one_slope_the_overall_f_is_t_squared():
    fit = fit_arrays(Y, X[:, :2], "prais-winsten")
    assert fit.tests[0].statistic == pytest.approx(
        (fit.coefficients[1].estimate / fit.coefficients[1].se) ** 2
    )


@pytest.mark.parametrize("screened", ["no", "yes"])
@pytest.mark.parametrize(("iterate", "most"), [("no", 1), ("yes", 50)])
def test_banded_matrices_are_screened_repaired_and_iterated(screened, iterate, most):
    rng, repairs, options = np.random.default_rng(3), 0, f"screened={screened},iterate={iterate}"
    for _ in range(25):
        y, x = sample(rng, n=24, rho=rng.uniform(-0.9, 0.95))
        estimate, se, matrix, repaired = dense.banded_gls(y, x, screened == "yes", most)
        fit, repairs = fit_arrays(y, x, f"banded:{options}"), repairs + repaired
        if fit.iterations == 50:  # A cycle may be chaotic, and then rounding decides where it stops.
            continue
        assert [*figures(fit, "estimate"), *figures(fit, "se")] == pytest.approx([*estimate, *se], rel=1e-6)
        product = (np.eye(24) - x @ np.linalg.pinv(x)) @ matrix
        df = fit_arrays(y, x, f"box:correlation=banded,{options}").coefficients[0].df
        assert df == pytest.approx(np.trace(product) ** 2 / np.trace(product @ product), rel=1e-6)
    assert repairs > 0


def test_known_and_iterated_ar1_correlations():
    iterated = fit_arrays(Y, X, "prais-winsten:rho=r1").ar[0]
    for options, rho in (("correlation=known,rho=-0.7", -0.7), ("iterate=yes", iterated)):
        variance = E @ E / 37 * BREAD @ linalg.toeplitz(rho ** np.arange(40)) @ BREAD.T
        assert figures(fit_arrays(Y, X, f"sandwich:{options}"), "se") == pytest.approx(
            np.sqrt(np.diag(variance))
        )


def test_with_no_degrees_of_freedom_left_p_is_one_and_there_is_no_interval():
    # Two waves of different lengths: the unrepaired matrices then have tr AB < 0.
    t = np.arange(20)
    x, y = np.column_stack([t * 0 + 1, np.cos(1.1 * t)]), np.cos(1.95 * t)
    a, b = (dense.banded_correlations(series, screened=False) for series in (x[:, 1], y))
    slope = fit_arrays(y, x, "clifford").coefficients[1]
    assert slope.df == pytest.approx(400 / np.trace(a @ b) - 1)
    assert (slope.df < 0, slope.p, slope.low, slope.high) == (True, 1, -np.inf, np.inf)


def power_of(residuals, x):
    return np.polyfit(np.log(x), np.log(residuals**2), 1)[0]


def test_racines_updates():
    by, rho = X[:, 2], fit_arrays(Y, X, "prais-winsten").ar[0]

    def residuals_at(rho):
        rows = dense.whitener(rho, np.arange(40))
        return rows, Y - X @ dense.least_squares(rows @ Y, rows @ X)[0]

    rows, u = residuals_at(rho)
    weights = by[1:] ** -power_of(rows @ u, by)
    rows, u = residuals_at(updated := (weights * u[1:]) @ u[:-1] / (weights @ u[:-1] ** 2))
    final = rows * by[:, None] ** (-(power := power_of(rows @ u, by)) / 2)
    fit = fit_arrays(Y, X, "ar1-then-harvey:update=both")
    (estimate, se, _) = dense.least_squares(final @ Y, final @ X)
    assert [*fit.ar, fit.variance_power] == pytest.approx([updated, power])
    assert [*figures(fit, "estimate"), *figures(fit, "se")] == pytest.approx([*estimate, *se])


def test_the_variance_may_follow_a_column_outside_the_model():
    fit = fit_file("nile.csv", "flow", ["after_1898"], "harvey:by=Year")
    data = pd.read_csv(DATA / "series" / "nile.csv")
    residuals = data.flow - data.groupby("after_1898").flow.transform("mean")
    assert fit.variance_power == pytest.approx(power_of(residuals, data.year))


def test_severity_is_that_of_racines_tables():
    x = pd.read_csv(DATA / "series" / "racine_x.csv").x.to_numpy()
    assert [severity(x, power) for power in (0, 2, 2.8, 4.16)] == pytest.approx(
        [0, 0.132, 0.2, 0.3], abs=5e-4
    )
    assert power_for(x, severity(x, 2.8)) == pytest.approx(2.8)
    assert severity(np.array([1.0, 1, 9]), 400) == 1


@pytest.mark.parametrize(
    ("method", "x", "periods", "words"),
    [
        ("harvey", X - [0, 0, 1.5], None, "must be positive"),
        ("harvey", X[:, :1], None, "Add a regressor"),
        ("harvey:by=x1", np.column_stack([X, np.arange(40) == 7]), None, "fitted exactly"),
        ("hc3", np.column_stack([X, np.arange(40) == 7]), None, "leverage of 1"),
        ("dutilleul", X, None, "exactly one regressor"),
        ("difference-ratio", np.column_stack([X[:, 0], np.arange(40) > 7]), None, "does not change"),
        ("first-difference", X[:, :1], None, "Add a regressor"),
        ("box:correlation=known", X, None, "needs ρ"),
        ("newey-west:lags=40", X, None, "too many for 40 rows"),
        *(
            (method, X, GAPPY, "gaps")
            for method in ("banded", "sandwich", "ewc", "durbin", "first-difference", "ar1-then-harvey")
        ),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_method_that_cannot_apply_says_why(method, x, periods, words):
    assert words in fit_arrays(Y, x, method, periods).error


def test_what_is_left_out_or_ignored_is_said():
    assert "needs as many terms" in fit_arrays(Y, X, "ewc:terms=1").details[0]
    assert "screened has no effect" in fit_arrays(Y, X, "box:screened=yes").notes[0]
    assert "regressor already" in fit_file("nile.csv", "flow", ["lag(flow, 1)"], "durbin").error


def test_an_option_may_name_a_term_with_a_comma():
    named, default = (
        fit_file("nile.csv", "flow", ["lag(flow, 2)"], label) for label in ("harvey:by=lag(flow,2)", "harvey")
    )
    assert named.variance_power == default.variance_power
