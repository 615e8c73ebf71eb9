"""Groups in a long table, and ranges of periods."""

import random

import pytest

from engine.data.model import build_model
from engine.data.options import ReadOptions
from engine.data.reading import read_dataset
from engine.errors import InputError

BY_AREA = ReadOptions(group_by=(" AREA",))
LONG = "area,year,y\n" + "".join(
    f"{area},{year},{year % 7 + base}\n" for area, base in (("N", 0), ("S", 10)) for year in range(2000, 2006)
)


def values_of(data, group):
    return data.of_group(group).variables["y"].numbers().tolist()


@pytest.mark.parametrize("seed", range(5))
@pytest.mark.parametrize("spelling", ["{}", "01/03/{}", "{}Q1", "31.12.{}"])
def test_the_rows_of_groups_may_come_in_any_order(saved, seed, spelling):
    rows = [
        (area, year, year % 7 + base) for area, base in (("N", 0), ("S", 10)) for year in range(2000, 2006)
    ]
    random.Random(seed).shuffle(rows)
    text = "area,period,y\n" + "".join(f"{area},{spelling.format(year)},{y}\n" for area, year, y in rows)
    data = read_dataset(saved(text), ReadOptions(group_by=("area",), date_order="dmy"))
    assert (values_of(data, "N"), values_of(data, "s")) == ([5, 6, 0, 1, 2, 3], [15, 16, 10, 11, 12, 13])
    assert (data.series, data.time.gaps()) == (["y"], [])


def test_repeated_periods_ask_for_the_group_column_and_then_for_the_group(rholab, saved):
    arguments = "fit", saved(LONG), "--y", "y", "--method", "ols", "--json"
    assert '"area" seems to tell groups apart' in rholab(*arguments).err
    assert 'Choose from "N" or "S". (Use --group NAME.)' in rholab(*arguments, "--group-by", "area").err
    (fit,) = rholab(*arguments, "--group-by", "area", "--group", "S").json["fits"]
    assert fit["coefficients"][0]["estimate"] == pytest.approx(77 / 6)
    assert 'the group "S"' in fit["notes"][-1]


def test_a_name_written_once_for_its_rows_is_filled_down_and_a_lone_blank_is_refused(saved):
    merged = (
        LONG.replace("N,", ",")
        .replace("S,", ",")
        .replace(",2000,5", "N,2000,5")
        .replace(",2000,15", "S,2000,15")
    )
    assert values_of(read_dataset(saved(merged), BY_AREA), "S")[-1] == 13
    with pytest.raises(InputError, match="A8 in the group column"):
        read_dataset(saved(LONG.replace("S,2000", ",2000")), BY_AREA)


def test_a_fault_in_one_group_leaves_the_others_and_names_its_own_cell(saved):
    data = read_dataset(saved(LONG.replace("N,2001", "N,2000") + "W,2000,1\nW,2001,x\nW,2002,2\n"), BY_AREA)
    assert (data.group, len(values_of(data, "S"))) == ("S", 6)
    for group, words in (("N", "in cells B2 and B3"), ("W", 'C15 holds "x"')):
        with pytest.raises(InputError, match=words):
            values_of(data, group)


def test_financial_years_keep_their_order_in_groups_of_unequal_length(saved):
    periods = [(year, month) for year in (2001, 2002) for month in (10, 11, 12, *range(1, 10))]
    rows = [("a", *one, i) for i, one in enumerate(periods) if i > 5] + [
        ("b", *one, i) for i, one in enumerate(periods)
    ]
    data = read_dataset(
        saved("area,year,month,y\n" + "".join("{},{},{},{}\n".format(*row) for row in rows)), BY_AREA
    )
    assert (values_of(data, "a"), values_of(data, "b")) == (list(range(6, 24)), list(range(24)))


MONTHS = "month,y,x\n" + "".join(
    f"{2000 + i // 12}-{i % 12 + 1:02},{i},{i * i % 11 + 1}\n" for i in range(36)
)
DAYS = "date,y\n" + "".join(
    f"2020-{month:02}-{day:02},{day}\n" for month in (1, 2, 3) for day in range(1, 29)
)


@pytest.mark.parametrize(
    ("text", "first", "last", "ends"),
    [
        (MONTHS, "2001", "2001", ("2001-01", "2001-12")),
        (MONTHS, "2000Q2", "Q3 2001", ("2000-04", "2001-09")),
        (MONTHS, "Mar 2001", None, ("2001-03", "2002-12")),
        (MONTHS, "1990", "2000-06-15", ("2000-01", "2000-06")),
        (DAYS, "2020-02", "Feb 2020", ("2020-02-01", "2020-02-28")),
        (DAYS, None, "2020-01-09", ("2020-01-01", "2020-01-09")),
    ],
    ids=lambda value: str(value)[:12],
)
def test_a_range_takes_in_the_whole_of_the_periods_that_name_it(saved, text, first, last, ends):
    model = build_model(read_dataset(saved(text)).between(first, last), "y", [])
    assert (model.time.labels[0], model.time.labels[-1], model.left_out) == (*ends, [])


def test_a_lag_reaches_back_before_the_range_and_faults_count_only_where_they_are_used(saved):
    data = read_dataset(saved(MONTHS.replace("2000-03,2,", "2000-03,oops,")))
    model = build_model(data.between("2000-05", "2001"), "log(y)", ["lag(y, 1)", "trend"])
    assert model.x[0].tolist() == [1, 3, 5]
    with pytest.raises(InputError, match="oops"):
        build_model(data.between("2000-05", None), "y", ["lag(y, 2)"])
    with pytest.raises(InputError, match="log of 0"):
        build_model(data.between(None, "2000-02"), "log(y)", [])


@pytest.mark.parametrize(
    ("ends", "words"),
    [
        (["--from", "2002", "--to", "2001"], "no rows from 2002 up to 2001"),
        (["--to", "soon"], "Write it like"),
    ],
)
def test_a_faulty_range_says_what_the_data_hold(rholab, saved, ends, words):
    ran = rholab("unit-root", saved(MONTHS), "--y", "x", *ends)
    assert (ran.status, words in ran.err, "2000-01 to 2002-12" in ran.err) == (2, True, True)


def test_every_row_left_out_is_listed(rholab, saved):
    holes = [f"{2000 + i // 12}-{i % 12 + 1:02}" for i in range(1, 36) if i % 5 in (1, 3)]
    text = "".join(
        line.rpartition(",")[0] + ",\n" if line[:7] in holes else line for line in MONTHS.splitlines(True)
    )
    assert rholab("fit", saved(text), "--y", "y", "--x", "x", "--json").json["left_out"] == holes
