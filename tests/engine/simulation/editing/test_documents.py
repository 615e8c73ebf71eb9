import tomllib
from contextlib import suppress

import pytest
from hypothesis import given
from hypothesis import strategies as st

from engine.data.reading import read_dataset
from engine.errors import InputError
from engine.simulation.design import keys
from engine.simulation.editing import edits
from engine.simulation.editing.cost_estimate import checked, duration, look_ahead, preview
from engine.simulation.editing.field_text import read_count, read_numbers, read_terms, write_numbers
from engine.simulation.editing.writing import as_text
from tests.support import experiment, first_samples

NUMBERS = st.one_of(st.integers(-(10**6), 10**6), st.floats(allow_nan=False, allow_infinity=False))
STEPS = st.builds(
    lambda start, step, count, scale: [
        (start + step * i) / scale if scale else start + step * i for i in range(count)
    ],
    st.integers(-50, 50),
    st.integers(-9, 9),
    st.integers(1, 12),
    st.sampled_from([0, 1, 10, 3, 1e20]),
)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("50", 50),
        (" −0.5 ", -0.5),
        ("[50]", [50]),
        ("25, 50 100;200", [25, 50, 100, 200]),
        ("0,0.5,0.9", [0, 0.5, 0.9]),
        ("0 to 0.3 by 0.1", [0.0, 0.1, 0.2, 0.3]),
        ("1 to 3, 7, 10 to 9", [1, 2, 3, 7, 10, 9]),
        ("0.9 to 0 by 0.4", [0.9, 0.5, 0.1]),
        ("0, errors.ar1", [0, "errors.ar1"]),
    ],
)
def test_typed_values(text, value):
    assert repr(read_numbers(text)) == repr(value)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("0,5", "point"),
        ("1,000", "point"),
        ("", "needed"),
        ("0 to 0.9", "step"),
        ("0 to 1 by 0", "step"),
        ("1 to 1e99 by 1", "limit"),
        ("nan", "not a number"),
    ],
)
def test_doubtful_text_is_refused_and_never_guessed(text, words):
    with pytest.raises(InputError, match=words):
        read_numbers(text)


def test_counts_and_terms():
    assert [read_count(text) for text in ("10000", "10,000", "10 000", "10_000", "1e4")] == [10_000] * 5
    for text in ("10.000", "1,5", "1.5e0", "many"):
        with pytest.raises(InputError):
            read_count(text)
    assert read_terms("x, lag(diff(y), 2),, log(x)^2") == ["x", "lag(diff(y), 2)", "log(x)^2"]


@given(
    st.one_of(
        NUMBERS,
        st.lists(st.one_of(STEPS, st.lists(NUMBERS, min_size=1)), min_size=1).map(
            lambda parts: [v for part in parts for v in part]
        ),
    )
)
def test_a_value_written_into_its_field_reads_back_the_same(value):
    back = read_numbers(write_numbers(value))
    assert back == value
    assert list(map(type, keys.levels_of(back))) == list(map(type, keys.levels_of(value)))


@given(st.text("0123456789.,-+e []toby;", max_size=25))
def test_any_text_is_read_or_refused(text):
    with suppress(InputError):
        assert all(isinstance(value, int | float) for value in keys.levels_of(read_numbers(text)))


ADDRESSES = [
    *(
        (key,)
        for key in (
            "n",
            "level",
            "fit",
            "periods",
            "presample",
            "errors",
            "regressors",
            "measures",
            "statistics",
            "probabilities",
        )
    ),
    *(
        (*place, key)
        for place in (("errors",), ("regressors", "x"))
        for key in ["ar1", "ar2", "ma1", *keys.keys_at(place)[48:]]
    ),
]
WORDS = [
    *keys.PROCESS_KEYS,
    "t",
    "resample",
    "zero",
    "x",
    "n",
    "errors.ar1",
    "lag(y)",
    "diff(x)",
    "step(3)",
    "",
]
SCALARS = st.one_of(
    st.sampled_from(WORDS), st.integers(-1, 30), st.floats(-1.5, 1.5), st.booleans(), st.floats()
)


@given(
    st.lists(
        st.tuples(st.sampled_from(ADDRESSES), st.one_of(SCALARS, st.lists(SCALARS, max_size=3))), max_size=3
    )
)
def test_any_design_can_be_drawn_or_is_refused_in_words(changes):
    document = edits.first_document()
    for address, value in changes:
        document = edits.with_value(document, address, value)
    with suppress(InputError):
        assert preview(checked(document), 0).panels


SOURCE = """# For the lecture.
format = 1
kind = "regression"
n = [25, 50]  # Short ones.
replications = 10_000
methods = ["harvey:by=x", "ols"]
fit = ["x", "lag(x, 1)", "xx"]

[regressors.x]
process = "trend"
power = 2

# The nuisance.
[regressors.xx]
sd = "regressors.x.power"

[errors]
variance_by = "x"
"""


def test_an_edit_keeps_the_rest_of_the_file_and_its_comments():
    document = tomllib.loads(SOURCE)
    assert as_text(document, SOURCE) == SOURCE
    assert as_text(edits.with_value(document, ("regressors", "x", "power"), 3), SOURCE) == SOURCE.replace(
        "r = 2", "r = 3"
    )
    edited = edits.with_regressor(edits.with_value(document, ("seed",), 5))
    assert tomllib.loads(text := as_text(edited, SOURCE)) == edited
    assert "# Short ones." in text


def test_a_new_name_reaches_all_that_used_the_old_and_keeps_the_order():
    renamed = edits.with_regressor_renamed(tomllib.loads(SOURCE), "x", "real GDP")
    plan = checked(tomllib.loads(as_text(renamed, SOURCE)))
    design = plan.cells[0].design
    assert (list(design.regressors), design.terms[1:]) == (
        ["real GDP", "xx"],
        ("real GDP", "lag(real GDP, 1)", "xx"),
    )
    assert (design.errors.variance_by, plan.methods[0].settings["by"], design.regressors["xx"].sd) == (
        "real GDP",
        "real GDP",
        2,
    )
    with pytest.raises(InputError, match="taken"):
        edits.with_regressor_renamed(renamed, "xx", "y")


def test_another_process_takes_the_old_ones_settings_with_it():
    document = edits.with_value(tomllib.loads(SOURCE), ("regressors", "x", "process"), "step")
    assert document["regressors"]["x"] == {"process": "step"}


def test_a_column_of_the_open_data_brings_its_length_and_gaps(saved):
    data = read_dataset(
        saved("year,a,b\n1990,,1\n1991,5,2\n1992,7,3\n1993,,4\n1994,6,5\n1995,9,7\n1997,2,8\n")
    )
    document = {**edits.first_document(), "regressors": {"x": {"process": "data"}, "z": {"process": "data"}}}
    document = edits.with_data_column(document, ("regressors", "x"), data, "a")
    with pytest.raises(InputError, match="same periods"):
        edits.with_data_column(document, ("regressors", "z"), data, "b")
    batch = first_samples(checked(edits.without_regressor(document, "z")), 1)
    assert (batch.column("x").tolist(), batch.regressors.spacing.periods.tolist()) == (
        [[5, 7, 6, 9, 2]],
        [1, 2, 4, 5, 7],
    )


def test_the_outlook_has_the_cells_the_precision_and_a_time_that_grows_with_the_work():
    first, timed = look_ahead(document := {**edits.first_document(), "replications": 10_000})
    assert first.size == "4 cells × 10,000 replications."
    assert "±\u00a00.43 points and a bias to ±\u00a02% of the SD" in first.precision
    assert list(look_ahead({**document, "replications": 10**10}))[-1].seconds > 1000 * timed.seconds > 0
    assert [duration(s) for s in (0.2, 14.4, 610, 1e4, 1e6)] == [
        "under a second",
        "about 14 s",
        "about 10 min",
        "about 3 h",
        "about 12 days",
    ]


def test_the_preview_shows_the_runs_first_samples():
    plan = experiment(regressors={"x": {"coefficient": 2}, "t": {"process": "trend"}})
    y, x, trend = preview(plan, 0).panels
    assert (y.curves[2].y == first_samples(plan, 3).y[0, :, 2]).all()
    assert (len(x.curves), len(trend.curves)) == (3, 1)
