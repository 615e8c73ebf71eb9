"""The studies' notes claim no cause that has not been shown."""

import math
import re
from functools import cache

import numpy as np
import pytest

from engine.catalogue.registry import built_in_methods
from engine.studies.index import STUDIES
from engine.studies.jeong import BEYOND_THE_SLIPS, CHAPTER_6, ENDS, HALF, ROUNDED, TWICE
from engine.studies.study import NO_CAUSE

THEIR_SAMPLES = 10_000
DRAWS = 2_500_000  # That is as many samples as the thesis's at n = 250, and more of shorter series.


def lagged(y, lag):
    return np.pad(y, ((0, 0), (lag, 0)))[:, :-lag]


@cache
def with_jeongs_slips(table, n):
    """Return each statistic of a regression of chapter 6 in every sample, by plain NumPy."""
    slips, t = CHAPTER_6[int(table[2:]) - 1][1], np.arange(1.0, n + 1)
    u, x = np.random.default_rng(1).standard_normal((2, DRAWS // n, n))
    if HALF in slips:
        u[:, math.ceil(n / 2) :] = 0
    square = t**2 // 2 if ROUNDED in slips else t**2 / 2

    def twice_summed(shocks):
        return shocks.cumsum(1).cumsum(1) + (2 * shocks * (t > 2) if TWICE in slips else 0)

    y = u.cumsum(1) if table == "6.1" else t + square + u if table in ("6.5", "6.7") else twice_summed(u)
    regressors = {
        "6.1": [x.cumsum(1), twice_summed(x)],
        "6.2": [x.cumsum(1)],
        "6.3": [x.cumsum(1), twice_summed(x)],
        "6.4": [t, square],
        "6.5": [lagged(y, 1) - lagged(y, 2), lagged(y, 2)],
        "6.6": [lagged(y, 1)],
        "6.7": [t],
    }[table]
    design = np.stack([np.broadcast_to(one, y.shape) for one in (1.0, *regressors)], axis=2)
    inverse = np.linalg.pinv(design)
    b = np.einsum("skn,sn->sk", inverse, y)
    e = y - np.einsum("snk,sk->sn", design, b)
    squares = (e**2).sum(1) + (e[:, -1] ** 2 - e[:, 0] ** 2 if ENDS in slips else 0)
    variance = squares / (n - b.shape[1])
    ratios = b / np.sqrt(variance[:, None] * (inverse**2).sum(2))
    return {
        **{f"b{j}": own for j, own in enumerate(b.T)},
        **{f"t{j}": own for j, own in enumerate(ratios.T)},
        "r-squared": 1 - (e**2).sum(1) / (n * y.var(1)),
        "durbin-watson": (np.diff(e) ** 2).sum(1) / squares,
        "residual-variance": variance,
    }


@pytest.mark.parametrize("table", [f"6.{number}" for number in range(1, 8)])
@pytest.mark.slow
def test_jeongs_slips_are_blamed_only_where_imitating_them_gives_the_print(table):
    study, blamed, unexplained = STUDIES["jeong"], [], []
    for cell in study.cells_of([table]):
        if cell["misprint"] or not (reason := study.reason(cell)):
            continue
        values = with_jeongs_slips(table, int(cell["n"]))[cell["quantity"].removeprefix("mean-")]
        rounding = 0.5 * 10.0 ** -len(cell["printed"].partition(".")[2])
        error = values.std() * math.sqrt(1 / len(values) + 1 / THEIR_SAMPLES)
        errors_off = (abs(values.mean() - float(cell["printed"])) - rounding) / error
        (unexplained if reason.startswith(NO_CAUSE) else blamed).append(errors_off)
    assert max(blamed) <= 3.5
    # A cell near the edge of the tolerance gets no cause, so these need only be doubtful.
    assert sum(off > 2 for off in unexplained) == sum(map(len, BEYOND_THE_SLIPS.get(table, {}).values()))


def reasons(name, *tables):
    return {STUDIES[name].reason(cell) for cell in STUDIES[name].cells_of(tables)} - {""}


@pytest.mark.parametrize("name", ["siebrasse", "hildreth-dent", "alpargu"])
def test_a_guess_at_a_cause_says_that_none_is_shown(name):
    assert {reason[: len(NO_CAUSE)] for reason in reasons(name)} == {NO_CAUSE}


def test_the_thesis_is_not_blamed_for_siebrasses_table_9():
    (reason,) = reasons("siebrasse", "9")
    assert "Nothing points to a fault in the thesis" in reason


def test_racine_measured_the_power_against_the_stated_one():
    cells = [cell for cell in STUDIES["racine"].cells if cell["quantity"] in ("mean-gamma", "bias-gamma")]
    for mean, bias in zip(cells[::2], cells[1::2], strict=True):
        assert float(mean["printed"]) - float(bias["printed"]) == pytest.approx(
            float(mean["gamma"]), abs=1e-3
        )


def test_inferred_faults_are_worded_as_inferences():
    faulty = [method.sentence for method in built_in_methods().values() if method.is_faulty]
    for words in (*faulty, HALF, *(STUDIES[name].correction for name in ("alpargu", "racine", "jeong"))):
        assert "infer" in words


@pytest.mark.parametrize("study", STUDIES.values(), ids=STUDIES)
def test_no_note_calls_ours_correct_or_data_lost_and_all_are_ascii(study):
    notes = {make(cell) for cell in study.cells for make in (study.reason, study.caveat, study.misprint)}
    words = " ".join([*notes, study.lacking])
    assert words.isascii()
    assert not re.search(r"\b(correct|lost)\b", words)
