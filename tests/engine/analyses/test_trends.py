import math

import numpy as np
import pytest

from engine.analyses.trends.compute import adjusted
from engine.catalogue.registry import estimators
from tests import dense
from tests.support import DATA, sample

NILE = DATA / "series" / "nile.csv"


@pytest.mark.parametrize("scale", [["--y", "flow", "--log"], ["--y", "log(flow)"]])
def test_the_annual_percent_change_is_nlmes(rholab, scale):
    # R 4.2.2, nlme 3.1-162: gls(log(flow) ~ t, correlation = corAR1()); qt(0.975, 98) is 1.98446745.
    slope, se = -0.0028176296705, 0.00086306586494
    (row,) = rholab("trends", NILE, *scale, "--json").json["trends"]
    assert [row[key] for key in ("slope", "se", "p", "rho")] == pytest.approx(
        [slope, se, 1.5100102559e-3, 0.37766256], rel=1e-5
    )
    ends = [100 * (math.exp(slope + side * 1.98446745 * se) - 1) for side in (0, -1, 1)]
    assert (list(row["percent_change"].values()), row["trend"]) == (
        pytest.approx(ends, rel=1e-5),
        "decreasing",
    )


@pytest.mark.parametrize(
    ("name", "expected"),
    [
        ("holm", [0.05, 0.09, math.nan, 0.09, 0.2, 0.05]),
        ("bonferroni", [0.05, 0.2, math.nan, 0.15, 1, 0.055]),
        ("bh", [0.0275, 0.05, math.nan, 0.05, 0.2, 0.0275]),
    ],
)
def test_adjustments_are_those_of_rs_p_adjust(name, expected):
    assert adjusted(np.array([0.01, 0.04, math.nan, 0.03, 0.2, 0.011]), name) == pytest.approx(
        expected, nan_ok=True
    )


def layouts(series):
    """One table of series: a column each, a row each, and stacked in groups."""
    years = range(2000, 2000 + len(next(iter(series.values()))))
    wide = [["year", *series], *zip(years, *series.values(), strict=True)]
    across = [["area", *years], *([name, *values] for name, values in series.items())]
    long = [["area", "year", "rate"]]
    long += [[name, year, values[i]] for i, year in enumerate(years) for name, values in series.items()]
    texts = ["".join(",".join(map(str, row)) + "\n" for row in table) for table in (wide, across, long)]
    return zip(texts, ([], ["--by", "area"], ["--by", "area"]), strict=True)


def test_every_layout_gives_each_series_its_own_dense_fit_gaps_included(rholab, saved):
    rng, series = np.random.default_rng(1), {}
    for i in range(140):
        values = (sample(rng, n=14, k=2, rho=0.3)[0] * 10.0 ** (i % 5)).tolist()
        series[f"s{i}"] = ["" if i < 6 and t in (i, 2 * i) else value for t, value in enumerate(values)]
    results = [rholab("trends", saved(text), *by, "--json").json["trends"] for text, by in layouts(series)]
    assert [[(row["series"], row["slope"], row["p"]) for row in rows] for rows in results[1:]] == 2 * [
        [(row["series"], row["slope"], row["p"]) for row in results[0]]
    ]
    for row in (results[0][i] for i in (0, 1, 2, 5, 6, 139)):
        t = np.flatnonzero([value != "" for value in series[row["series"]]])
        y, x = np.array([series[row["series"]][i] for i in t]), np.column_stack([np.ones(len(t)), t])
        assert row["rho"] == pytest.approx(dense.best_rho(y, x, t, restricted=True)[0], abs=1e-5)
        rows = dense.whitener(row["rho"], t)
        estimate, se, _ = dense.least_squares(rows @ y, rows @ x)
        assert (row["slope"], row["se"], row["nobs"]) == pytest.approx((estimate[1], se[1], len(t)), rel=1e-6)


@pytest.mark.parametrize("method", [name for name in estimators() if name != "gls"])
def test_every_method_gives_what_fit_gives(rholab, method, short_simulations):
    path, options = DATA / "saved" / "clean.csv", ["--method", method, "--from", "1990Q3", "--json"]
    rows = rholab("trends", path, *options).json["trends"]
    for row in rows:
        slope = rholab("fit", path, "--y", row["y"], "--x", "trend", *options).json["fits"][0][
            "coefficients"
        ][-1]
        assert (row["slope"], row["p"]) == pytest.approx((4 * slope["estimate"], slope["p"]), rel=1e-6)
    assert [row["nobs"] for row in rows if "error" not in row] == [26, 26]


def test_seasons_and_the_level_and_the_adjusted_verdict(rholab):
    path = DATA / "saved" / "clean.csv"
    options = ["--y", "rate", "--method", "prais-winsten", "--level", "0.1", "--json"]
    (row,) = rholab("trends", path, "--seasons", *options).json["trends"]
    slope = rholab("fit", path, "--x", "trend", "--x", "season", *options).json["fits"][0]["coefficients"][1]
    assert (row["low"], row["high"], row["df"]) == pytest.approx((4 * slope["low"], 4 * slope["high"], 23))
    p = rholab("trends", path, "--json").json["trends"][0]["p"]
    for adjustment, verdict in (("none", "increasing"), ("bonferroni", "no clear trend")):
        found = rholab("trends", path, "--level", 1.5 * p, "--adjust", adjustment, "--json")
        assert found.json["trends"][0]["trend"] == verdict


def test_a_series_that_cannot_be_fitted_says_why_in_its_row(rholab, saved):
    series = {
        "good": [3, 1, 4, 1, 5, 9, 2, 6],
        "zero": [3, 1, 0, 1, 5, 9, 2, 6],
        "few": [3, "", "", 1, "", "", "", 6],
        "flat": [2] * 8,
        "typo": [3, 1, "4O", 1, 5, 9, 2, 6],
        "exact": [2**i for i in range(8)],
    }
    words = ["", "0 at 2002, which has no log", "it has 3, and needs 4", "constant", '"4O"', "Degenerate"]
    for text, by in layouts(series):
        rows = rholab("trends", path := saved(text), *by, "--log", "--adjust", "holm", "--json").json[
            "trends"
        ]
        assert all(part in row.get("error", "") for part, row in zip(words, rows, strict=True))
        assert [row["trend"] for row in rows] == ["no clear trend"] + [None] * 5
        assert (rows[0]["adjusted_p"], rows[-1]["percent_change"]["estimate"]) == (
            rows[0]["p"],
            pytest.approx(100),
        )
        assert "which has no log" in rholab("trends", path, *by, "--log").out


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--y diff(flow)", "not a column"),
        ("--y flw", 'mean "flow"'),
        ("--seasons", "annual"),
        ("--by x", "--by"),
    ],
)
def test_faulty_settings(rholab, options, words):
    ran = rholab("trends", NILE, *options.split())
    assert (ran.status, words in ran.err) == (2, True)


@pytest.mark.usefixtures("short_simulations")
@pytest.mark.slow
def test_with_seasons_the_calibrated_width_is_set_against_remls_own(rholab, saved):
    values = np.random.default_rng(3).standard_normal(16).cumsum()
    path = saved(
        "month,y\n" + "".join(f"{2000 + t // 12}-{t % 12 + 1:02},{y}\n" for t, y in enumerate(values))
    )
    ours, reml = (
        rholab("trends", path, "--seasons", "--method", one, "--json").json for one in ("calibrated", "reml")
    )
    wide, usual = (one["trends"][0]["high"] - one["trends"][0]["low"] for one in (ours, reml))
    assert f"is {wide / usual:.1f} times as wide" in ours["notes"][0]


def test_one_series_that_hardly_moves_gives_the_others_no_more_decimals(rholab, saved):
    noise = np.random.default_rng(1).standard_normal(20).tolist()
    rows = [f"{2000 + t},{100 + 3 * t + e},{1e7 + t + e}" for t, e in enumerate(noise)]
    file = saved("\n".join(["year,fast,slow", *rows]))
    lines = rholab("trends", file, "--y", "fast", "--y", "slow", "--log", "--method", "ols").out.splitlines()
    fast, slow = (next(line.split()[2:5] for line in lines if line.startswith(n)) for n in ("fast", "slow"))
    assert [len(text.partition(".")[2]) for text in fast] == [2, 2, 2]
    assert all("e−0" in text for text in slow)
