"""What users of other programs run into, each as a user meets it: through a command."""

import numpy as np
import pytest
from scipy import signal

from engine.analyses.regression.diagnostics.plots import residual_charts
from engine.data.reading import read_dataset
from tests import dense
from tests.support import DATA, compare_terms

SERIES = DATA / "series"
NILE = SERIES / "nile.csv", "--y", "flow", "--x", "after_1898"


@pytest.fixture
def file_of(saved):
    def save(values, years=None):
        years = range(2013, 2013 + len(values)) if years is None else years
        return saved("year,y\n" + "".join(f"{year},{y}\n" for year, y in zip(years, values, strict=True)))

    return save


@pytest.fixture
def fit(rholab):
    return lambda *arguments: rholab("fit", *arguments, "--json").json["fits"][0]


def noise(n, phi=(0.5,)):
    return signal.lfilter([1], [1, *(-one for one in phi)], np.random.default_rng(1).standard_normal(n))


@pytest.mark.parametrize("method", ["prais-winsten --x trend^-1 --no-constant", "reml"])
def test_rho_past_one_gives_a_finite_result_a_note_and_a_pointer(fit, file_of, method):
    found = fit(file_of(1.2 ** np.arange(30) + noise(30)), "--y", "y", "--method", *method.split())
    assert np.isfinite([found["coefficients"][0][key] for key in ("estimate", "se")]).all()
    assert "on its bound" in found["notes"][0]
    assert "unit root: test for one" in found["notes"][0]


def test_an_iteration_that_never_settles_has_a_generous_cap_and_says_so(fit, file_of):
    found = fit(file_of([14.8, 10.7, 6.2, 4, 3.9]), "--y", "y", "--x", "year", "--method", "cochrane-orcutt")
    assert (found["iterations"], "did not converge" in found["notes"][0]) == (10_000, True)


def test_of_two_maxima_the_higher_is_given_and_the_other_noted(fit):
    # gretl 2022c finds 705.721, and nlme stops at 703.905.
    found = fit(
        SERIES / "us_consumption.csv", "--y", "log_consumption", "--x", "log_income", "--method", "ml:ar=2"
    )
    assert (found["loglik"], "second maximum" in found["notes"][0]) == (
        pytest.approx(705.721, abs=1e-3),
        True,
    )


def test_after_prais_winsten_the_overall_test_is_t_squared_and_r_squared_names_its_scale(fit, rholab):
    found = fit(*NILE, "--method", "prais-winsten")
    slope, (overall,) = found["coefficients"][1], found["tests"]
    assert overall["statistic"] == pytest.approx((slope["estimate"] / slope["se"]) ** 2)
    data = read_dataset(NILE[0]).variables
    y, x = data["flow"].values, np.column_stack([np.ones(100), data["after_1898"].values])
    residuals = y - x @ [one["estimate"] for one in found["coefficients"]]
    assert found["r_squared"] == pytest.approx(1 - residuals @ residuals / (100 * y.var()))
    assert "R² is on the scale of y itself" in rholab("fit", *NILE).out


def test_original_and_whitened_residuals_are_both_offered_and_labelled(rholab):
    found = compare_terms(read_dataset(NILE[0]), "flow", ["after_1898"], True, ["ols", "reml"])
    original, whitened = (residual_charts(found.model, found.fits[i], bool(i))[1] for i in (0, 1))
    assert (original.title, whitened.title) == ("Original residuals", "Whitened residuals")
    e, dw = original.panels[0].curves[0].y, rholab("diagnose", *NILE, "--json").json["tests"][0]
    assert dw["statistic"] == pytest.approx((np.diff(e) ** 2).sum() / (e @ e))


def test_newey_west_states_its_kernel_lags_and_factor(fit):
    assert all(
        words in " ".join(fit(*NILE, "--method", "newey-west")["notes"])
        for words in ("Bartlett", "4 lags", "factor")
    )


def test_stationarity_is_judged_by_the_roots(rholab, saved, tmp_path):
    for name, errors, status in (("a", "ar1 = 1.3\nar2 = -0.39", 0), ("b", "ar1 = 0.6\nar2 = 0.5", 2)):
        text = 'format = 1\nkind = "regression"\nn = 20\nmethods = ["ols"]\n[errors]\n' + errors
        assert rholab("run", saved(text, "e.toml"), "--out", tmp_path / name).status == status


def test_a_blank_and_an_absent_row_are_one_gap_and_every_second_year_has_none(fit, file_of):
    y = noise(20)
    kept = np.delete(np.arange(20), [7, 8])
    options = ("--y", "y", "--x", "trend", "--method", "reml")
    blank = fit(file_of([value if t in kept else "" for t, value in enumerate(y)]), *options)
    assert blank["coefficients"] == fit(file_of(y[kept], 2013 + kept), *options)["coefficients"]
    rho, _ = dense.best_rho(y[kept], np.column_stack([np.ones(18), kept]), kept, restricted=True)
    assert blank["ar"] == pytest.approx([rho], abs=1e-6)
    assert fit(file_of(y, range(1980, 2020, 2)), *options) == fit(file_of(y), *options)


@pytest.mark.parametrize(
    ("values", "command", "words"),
    [
        (noise(10), "fit --method ml:ar=3", ("at least 11 rows", "there are 10", "Lower the order")),
        (noise(8), "unit-root --method adf", ("12 periods", "has 8", "lags=0")),
        ([3] * 20, "unit-root --method adf", ("constant", "20 rows")),
        ([0, 0, 0, 0, 0, 0, 1, 1, 0, 0], "unit-root --method adf", ("has 10", "lags=0")),
    ],
)
def test_too_little_data_gets_the_counts_and_what_to_lower(rholab, file_of, values, command, words):
    ran = rholab(*command.split(), file_of(values), "--y", "y")
    assert (ran.status, [part for part in words if part not in ran.err]) == (2, [])


def test_lag_orders_are_compared_on_one_sample(rholab, file_of):
    y = noise(60, (1.5, -0.5))
    change, rows = np.diff(y), np.arange(8, 59)

    def aic(lags):
        x = np.column_stack([np.ones(51), y[rows], *(change[rows - j] for j in range(1, lags + 1))])
        return 51 * np.log(dense.least_squares(change[rows], x)[2]) + 2 * lags

    options = "--y", "y", "--replications", 20_000, "--json"
    (searched,) = rholab("unit-root", file_of(y), "--method", "adf:max_lags=8", *options).json["tests"]
    assert searched["lags"] == min(range(9), key=aic)
    (fixed,) = rholab("unit-root", file_of(y), "--method", f"adf:lags={searched['lags']}", *options).json[
        "tests"
    ]
    assert searched["statistic"] == pytest.approx(fixed["statistic"])
    assert searched["critical_values"]["0.05"] < fixed["critical_values"]["0.05"] - 0.08  # The search costs.


def test_kpss_has_a_real_p_value_and_its_null_in_words(rholab):
    (found,) = rholab("unit-root", *NILE[:3], "--method", "kpss", "--json").json["tests"]
    assert (0 < found["p"] < 0.005, "stationar" in found["null"].lower()) == (True, True)


def test_the_interval_ends_at_zero_when_the_level_is_p(fit):
    options = SERIES / "nile.csv", "--y", "flow", "--x", "trend", "--to", 1880, "--method", "prais-winsten"
    slope = fit(*options)["coefficients"][1]
    again = fit(*options, "--level", slope["p"])["coefficients"][1]
    assert min(abs(again["low"]), abs(again["high"])) == pytest.approx(0, abs=1e-8)


def test_a_perfect_fit_is_degenerate_and_not_increasing(rholab, file_of):
    (row,) = rholab("trends", file_of(range(5, 45, 4)), "--json").json["trends"]
    assert (row["slope"], row["low"], row["trend"], row["error"][:10]) == (
        pytest.approx(4),
        None,
        None,
        "Degenerate",
    )


@pytest.mark.parametrize(
    ("text", "first"),
    [
        ("y\n0,435\n1,200\n2,250\n", 0.435),
        ("y\tx\n1,435\t0,5\n1,200\t1\n2,250\t2\n", 1.435),
        ("y;x\n1,435;5\n1,200;1\n2,250;2\n", 1.435),
        ("y\tx\n1,435\t5\n1,200\t1\n2,250\t2\n", None),
    ],
)
def test_a_decimal_comma_is_decided_from_the_file_or_asked_about(rholab, saved, text, first):
    if first:
        assert read_dataset(saved(text)).variables["y"].values[0] == first
    else:
        assert (ran := rholab("describe", saved(text))).status == 2
        assert "--decimal" in ran.err


def test_rows_newest_first_are_sorted_and_repeats_ask_for_a_group_column(rholab, file_of):
    y, options = noise(40, (1,)), ("--y", "y", "--method", "adf:lags=1", "--replications", 1000, "--json")
    turned = rholab("unit-root", file_of(y[::-1], range(2052, 2012, -1)), *options).json
    assert turned["tests"] == rholab("unit-root", file_of(y), *options).json["tests"]
    assert "sorted" in turned["notes"][0]
    assert "--group-by" in rholab("unit-root", file_of(y, [*range(1990, 2010)] * 2), *options).err
