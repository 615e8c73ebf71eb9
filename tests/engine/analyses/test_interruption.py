import numpy as np
import pytest

from engine.analyses.interruption.compute import fit_interruption
from engine.analyses.interruption.report import COUNTERFACTUAL, FITTED, segmented_plot
from engine.analyses.interruption.request import InterruptionRequest
from engine.data.reading import read_dataset
from tests.support import DATA

NILE = DATA / "series" / "nile.csv"


def test_two_interruptions_agree_with_nlme(rholab):
    # R 4.2.2, nlme 3.1-162: gls(flow ~ t + (year >= 1899) + pmax(year - 1899, 0) + the same for 1940,
    # corAR1()), and the sums of its slopes with their errors from vcov.
    found = rholab("interruption", NILE, "--y", "flow", "--at", 1940, "--at", 1899, "--json").json
    effects = [
        one[name]
        for one in found["interruptions"]
        for name in ("level_change", "slope_change", "trend_after")
    ]
    expected = [
        (1.15393194432, 3.7070861450),
        (-296.49531668971, 77.4809512855),
        (0.13316867199, 4.3156437637),
        (1.2871006163, 2.1087224776),
        (-51.83672296239, 74.3349305848),
        (1.10248659198, 3.8719733243),
        (2.3895872083, 3.1916478973),
    ]
    own = [(one["estimate"], one["se"]) for one in (found["trend_before"], *effects)]
    assert np.array(own) == pytest.approx(np.array(expected), rel=1e-4)
    assert [one["period"] for one in found["interruptions"]] == ["1899", "1940"]


@pytest.fixture
def monthly(saved):
    """It grows by 1% a month; in March 2003 it is 20% below that path, and then falls by 2% a month."""
    t, rng = np.delete(np.arange(72), [5, 50, 51]), np.random.default_rng(1)
    y = (
        50
        * 1.01 ** np.minimum(t, 38)
        * np.where(t >= 38, 0.8 * 0.98 ** (t - 38.0), 1)
        * (1 + 0.3 * (t % 12 == 0))
    )
    y *= np.exp(1e-7 * rng.standard_normal(len(t)))
    return saved(
        "month,y\n" + "".join(f"{2000 + i // 12}M{i % 12 + 1},{v}\n" for i, v in zip(t, y, strict=True))
    )


def test_the_level_change_is_the_jump_in_the_period_named(rholab, monthly):
    arguments = "interruption", monthly, "--y", "y", "--at", "March 2003", "--log", "--seasons"
    found = rholab(*arguments, "--json").json
    (one,) = found["interruptions"]
    effects = found["trend_before"], one["level_change"], one["trend_after"]
    assert [own["percent_change"]["estimate"] for own in effects] == pytest.approx([1, -20, -2], abs=1e-4)
    assert (one["period"], found["per"]) == ("2003M3", "month")
    assert (
        "In 2003M3, the first period after the interruption, the level differs by −20.0%"
        in rholab(*arguments).out
    )


def test_the_plot_carries_the_earlier_line_on(monthly):
    request = InterruptionRequest(y="y", at=("2003-03",), is_log=True, has_seasons=True)
    (panel,) = segmented_plot(fit_interruption(read_dataset(monthly), request)).panels
    (before, after), (without,) = (
        [c for c in panel.curves if c.series == kind] for kind in (FITTED, COUNTERFACTUAL)
    )
    path = 50 * 1.3 ** (6 / 69) * 1.01 ** np.array([0, 37, 38, 71])  # Six of the 69 rows are Januaries.
    assert [before.y[0], before.y[-1], after.y[0] / 0.8, without.y[-1]] == pytest.approx(path, rel=1e-5)
    assert (after.x[0], panel.guides[0].x) == (2003 * 12 + 2,) * 2


def test_weekly_data_take_a_midweek_date_as_the_next_week_and_a_gap_is_said(rholab, saved, monthly):
    days = np.datetime64("2020-01-06") + 7 * np.arange(30)
    path = saved("date,y\n" + "".join(f"{day},{i * i % 7}\n" for i, day in enumerate(days)), "weeks.csv")
    found = rholab("interruption", path, "--y", "y", "--at", "2020-03-18", "--json").json
    assert (found["interruptions"][0]["period"], found["per"]) == ("2020-03-23", "week")
    assert "extrapolated" in rholab("interruption", monthly, "--y", "y", "--at", "2004-03").out


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("--at 1872", "1 row before 1872"),
        ("--at 1900 --at 1901", "1 row from 1900 until 1901"),
        ("--at 1950 --to 1940", "0 rows from 1950 on"),
        ("--at 2020", "1871 to 1970"),
        ("--at 1899 --x after_1898", "collinear"),
        ("--at 1899 --method first-difference", "does not estimate a level"),
        ("--at 1899 --seasons", "annual"),
    ],
)
def test_faulty_settings(rholab, options, words):
    ran = rholab("interruption", NILE, "--y", "flow", *options.split())
    assert ran.status == 2
    assert words in ran.err
