"""A table is of the statistic that it names, has a limit only where there is one, and says what it lacks."""

import re
import shlex

import numpy as np
import pytest
from scipy import stats

from engine.catalogue.labels import choose
from engine.critical_values import request
from engine.critical_values.entries import entries_of
from engine.critical_values.switching import Switcher
from engine.critical_values.tabulated import Observed
from engine.critical_values.view import TableSelection, make_table_view, table_section
from engine.data.reading import read_dataset
from engine.errors import InputError
from engine.methods.diagnostics.exact_durbin_watson import durbin_watson_p
from engine.simulation.measures.definitions import DEFAULT_PROBABILITIES
from engine.simulation.running.notes import caution_notes
from tests.support import DATA, every_variant, experiment, finished, first_samples

LENGTHS = "--n 25 --n 50 --n 100 --n 250"


@pytest.fixture
def table(rholab):
    def make(options, replications=2000):
        return rholab("critical-values", *shlex.split(options), "--replications", replications, "--json").json

    return make


def test_the_likelihood_ratio_is_tabulated_under_its_own_name(table):
    found = table("ml:ar=0,test=lr --n 12 --observed 4", 50_000)
    # With independent errors it is n log(1 + F / (n − 2)), where F is on 1 and n − 2 df.
    for row in found["rows"]:
        exact = 12 * np.log1p(stats.f.ppf(row["probability"], 1, 10) / 10)
        assert (row["quantity"], row["value"]) == ("lr(x)", pytest.approx(exact, abs=3.5 * row["mcse"]))
    (p,) = found["p_values"]
    exact = stats.f.sf(10 * np.expm1(4 / 12), 1, 10)
    assert (p["tail"], p["p"]) == ("upper", pytest.approx(exact, abs=3.5 * p["mcse"]))
    assert "likelihood ratio of x" in found["title"]


def test_the_recorded_likelihood_ratio_is_that_of_dense_algebra():
    batch = first_samples(experiment(), 3)
    found, t = choose("ml:test=lr").run(batch), np.arange(1.0, 21)

    def least_deviance(y, x):
        deviances = []
        for rho in np.linspace(-0.99, 0.99, 1981):
            root = np.linalg.cholesky(rho ** np.abs(np.subtract.outer(t, t)))
            squares = np.linalg.lstsq(np.linalg.solve(root, x), np.linalg.solve(root, y))[1][0]
            deviances.append(20 * np.log(squares) + 2 * np.log(np.diag(root)).sum())
        return min(deviances)

    x = np.column_stack([np.ones(20), t])
    expected = [least_deviance(y, x[:, :1]) - least_deviance(y, x) for y in batch.y[0].T[:3]]
    assert found.values["lr(x)"][0, :3] == pytest.approx(expected, abs=1e-4)


def test_either_ratio_of_ml_can_be_asked_for_by_name(table):
    assert table("ml --n 20 --quantity 'lr(x)'")["rows"] == table("ml:test=lr --n 20")["rows"]
    wald = table("ml:test=lr --n 20 --quantity 't(x)'")
    assert wald["rows"] == [row | {"method": "ml:test=lr"} for row in table("ml:test=z --n 20")["rows"]]
    assert "Wald ratio" in wald["title"]
    assert "its test does not use" in wald["warnings"][0]


@pytest.mark.usefixtures("short_simulations")
@pytest.mark.parametrize("label", every_variant())
def test_a_t_ratio_has_a_note_exactly_if_its_method_has_no_one_critical_value(label):
    plan = experiment(methods=[label], statistics=["t"], n=30)
    fit = plan.methods[0].estimate(first_samples(plan, 2))
    assert bool(caution_notes(plan)) == (fit.common_critical_value(0.05) is None)


@pytest.mark.parametrize(("rho", "point"), [(0, 2), (0.5, 1), (1, 0)])
def test_durbin_watson_closes_on_one_point(table, rho, point):
    found = table(f"dw {LENGTHS} --rho {rho}")
    assert [one["limit"] for one in found["surfaces"]] == pytest.approx([point] * 9)
    assert any("closes on one point" in note for note in found["notes"])


@pytest.mark.parametrize(
    ("case", "df"), [("jarque-bera", 2), ("ljung-box:lags=3", 3), ("ml --quantity rho-lr", 1)]
)
def test_the_limit_of_a_chi_squared_test_is_exact(table, case, df):
    surfaces = table(f"{case} {LENGTHS}")["surfaces"]
    assert [one["limit"] for one in surfaces] == pytest.approx(stats.chi2.ppf(DEFAULT_PROBABILITIES, df))
    assert "not critical values" in table(f"{case} --n 30 --rho 0.5 --distribution t", 300)["warnings"][0]


@pytest.mark.parametrize(
    "case", ["ols", "ols --x-rho 1", "hc3 --process step", "newey-west:lags=2", "gls:rho=0.5", "box"]
)
def test_a_t_ratio_that_grows_as_root_n_has_no_limit_and_its_remedy_has_one(table, case):
    found = table(f"{case} {LENGTHS} --rho 1")
    assert found["surfaces"] == []
    scaled = table(f"{case} {LENGTHS} --rho 1 " + re.search(r'--quantity ".*"', found["warnings"][-1])[0])
    assert [row["value"] * row["n"] ** 0.5 for row in scaled["rows"]] == pytest.approx(
        [row["value"] for row in found["rows"]]
    )
    assert len(scaled["surfaces"]) == 9


def test_the_limit_of_t_over_root_n_is_that_of_two_brownian_motions(table):
    found = table(f"ols {LENGTHS} --rho 1 --x-rho 1 --probability 0.95 --quantity 't(x)/√n'", 20_000)
    walks = np.random.default_rng(1).standard_normal((2, 20_000, 300)).cumsum(axis=2)
    x, y = walks - walks.mean(axis=2, keepdims=True)
    r = (x * y).sum(axis=1) / np.sqrt((x * x).sum(axis=1) * (y * y).sum(axis=1))
    (surface,) = found["surfaces"]
    expected = np.quantile(r / np.sqrt(1 - r * r), 0.95)
    assert surface["limit"] == pytest.approx(expected, abs=3.5 * np.sqrt(2) * surface["mcse"])


@pytest.mark.parametrize(
    ("case", "words"),
    [
        ("newey-west --rho 1", "diverges"),
        ("ewc --rho 1 --x-rho 1", "diverges"),
        ("ml:ar=0,test=lr --rho 1", "diverges"),
        ("prais-winsten:bound=0.8 --rho 1", "diverges"),
        ("first-difference", "shrinks to zero"),
        ("ols --rho 1 --process harmonic", "shrinks to zero"),
        ("ols --quantity 't(x)/sqrt(n)'", "shrinks to zero"),
        ("ols --rho -1", "does not know"),
        ("ols --rho 0.5 --process lagged-y", "does not know"),
        ("ols --rho 0.98", "Add a length of 1,000"),
        ("newey-west --rho 0.5", "Set lags to a number"),
        ("pp --noise-sd 2", "Set lags to a number"),
    ],
)
def test_a_table_with_no_limit_says_why(table, case, words):
    found = table(f"{case} {LENGTHS}", 300)
    assert found["surfaces"] == []
    assert words in " ".join(found["notes"])


@pytest.mark.parametrize(
    ("case", "limit"),
    [
        (
            "ols --rho 0.5",
            1.96 * np.sqrt(3),
        ),  # The long-run variance is (1 + ρ) / (1 − ρ) times the variance.
        ("ols --rho 0.98 --n 1000 --n 2000", None),
        ("newey-west:lags=0 --rho 0.5", 1.96 * np.sqrt(3)),
        ("ols --rho 1 --x-rho 0", 1.96),
        ("prais-winsten --rho 1", None),
        ("pp:lags=2 --noise-sd 2 --quantity tau", None),
    ],
)
def test_a_limit_is_given_where_there_is_one(table, case, limit):
    (surface,) = table(f"{case} {LENGTHS} --probability 0.975", 10_000)["surfaces"]
    assert limit is None or surface["limit"] == pytest.approx(limit, abs=3.5 * surface["mcse"])


def test_no_limit_row_runs_backwards_however_rough_the_table():
    document, withheld = request.with_statistic({"n": [20, 22, 24, 26], "replications": 200}, "adf:lags=0"), 0
    for seed in range(10):
        (one,) = entries_of(finished(request.checked_table({**document, "seed": seed})), "tau").extrapolations
        limits = [surface.coefficients[0] for surface in one.surfaces]
        assert limits == sorted(limits)
        withheld += "out of order" in one.limit.why_none
    assert withheld


def test_each_tail_of_durbin_watson_matches_its_exact_distribution(table):
    basis = np.linalg.qr(np.column_stack([np.ones(30), np.arange(30.0)]))[0].T
    below = durbin_watson_p(2.8, basis, np.arange(30))
    for option, tail, exact in (
        ("", "lower", below),
        ("--tail upper", "upper", 1 - below),
        ("--tail both", "both", 2 * (1 - below)),
    ):
        found = table(f"dw --n 30 --observed 2.8 {option}", 50_000)
        (p,) = found["p_values"]
        assert (p["tail"], p["p"]) == (tail, pytest.approx(exact, abs=3.5 * p["mcse"]))
        assert ["--tail upper" in words for words in found["warnings"]] == ([] if option else [True])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("dw --observed -3.6", "between 0 and 4"),
        ("dw --observed 4.1", "between 0 and 4"),
        ("kpss --observed -0.1", "never negative"),
        ("ml:test=lr --observed -2", "never negative"),
        ("dw --tail upper", "Give --observed"),
        ("ols --quantity lr(x)", "ml:test=lr"),
    ],
)
def test_an_impossible_request_is_refused(rholab, options, words):
    ran = rholab("critical-values", *options.split(), "--n", 30)
    assert (ran.status, ran.out) == (2, "")
    assert words in ran.err


@pytest.mark.parametrize(
    ("case", "words", "mended"),
    [
        ("adf --n 50", "no lags (lags = 0)", "adf:lags=0 --n 50"),
        ("pp --n 50 --distribution t", "normal shocks and no lags", "pp:lags=0 --n 50"),
        ("adf:lags=0 --n 15", "begin at n = 25", "adf:lags=0 --n 25"),
        ("adf:lags=0 --n 50 --probability 0.2", "are 0.01, ", "adf:lags=0 --n 50 --probability 0.01"),
        ("dw --n 40", "n = 15, 20, 25, 30, 50, 100 and 200", "dw --n 30"),
        ("dw --n 30 --rho 0.5", "independent errors", "dw --n 30 --rho 0"),
        ("engle-granger:lags=0,regressors=3 --n 50", "1 or 2 regressors", "engle-granger:lags=0 --n 50"),
    ],
)
def test_a_missing_published_row_is_explained_and_comes_when_that_is_mended(table, case, words, mended):
    assert any(note.startswith("No published row") and words in note for note in table(case, 200)["notes"])
    notes = " ".join(table(f"{mended} --quantity {'dw' if 'dw' in case else 'tau'}", 200)["notes"])
    assert "Published: " in notes
    assert "published row" not in notes


@pytest.mark.parametrize(
    ("case", "title"),
    [
        (
            "adf:trend=ct,lags=2 --quantity tau",
            "Augmented Dickey-Fuller tau: a constant and a trend, 2 lags; normal shocks",
        ),
        (
            "kpss --distribution t --df 4",
            "KPSS tau: a constant, the default lags for each n; t shocks on 4 df",
        ),
        (
            "reml:ar=2 --rho 0.5 --x-rho 0.9",
            "the t ratio of x by REML: ar = 2; a constant and x (random, ρ = 0.9); errors with ρ = 0.5, "
            "normal shocks",
        ),
    ],
)
def test_the_title_has_the_whole_case(table, case, title):
    assert table(f"{case} --n 30", 200)["title"] == f"Critical values of {title}"


def test_the_window_the_text_the_json_and_a_report_have_the_same_warnings(rholab, table):
    options = "clifford --n 30 --rho 1 --x-rho 1"
    warnings = table(options, 50)["warnings"]
    document = {"n": [30], "replications": 50, "errors": {"ar1": [1.0]}, "regressors": {"x": {"ar1": 1.0}}}
    snapshot = finished(request.checked_table(request.with_statistic(document, "clifford")))
    assert len(warnings) == 3
    assert make_table_view(snapshot, TableSelection()).alerts == warnings
    assert table_section(snapshot, TableSelection()).warnings == warnings
    text = " ".join(rholab("critical-values", *options.split(), "--replications", 50).out.split())
    assert all(words in text for words in warnings)


def test_an_observed_value_applies_only_to_the_statistic_that_it_was_typed_for():
    snapshot = finished(request.checked_table({**request.first_table(), "replications": 500}))
    typed = {"observed": Observed(-3.6), "observed_of": "Augmented Dickey-Fuller tau"}
    assert "lower tail" in make_table_view(snapshot, TableSelection(**typed)).reading
    assert not make_table_view(snapshot, TableSelection(quantity="coefficient", **typed)).reading


def test_another_statistic_keeps_what_applies_and_gets_back_what_did_not():
    switcher = Switcher()
    document = request.with_statistic({"n": 50}, "adf:trend=ct,lags=bic,max_lags=4")
    for name, label, words in (
        ("dfgls", "dfgls:trend=ct,lags=bic,max_lags=4", ""),
        ("kpss", "kpss:trend=ct", "KPSS cannot take lags = bic or max_lags = 4."),
        ("dw", "dw", ""),
        ("noisy-ml", "noisy-ml:trend=ct", ""),
        ("adf", "adf:trend=ct,lags=bic,max_lags=4", ""),
    ):
        document, said = switcher.switched(document, name)
        assert (request.statistic_of(document), said) == (label, words)
    assert "noise" not in document


def test_a_regressions_model_and_a_tests_noise_outlive_a_change_of_statistic():
    switcher, model = Switcher(), {"regressors": {"z": {"process": "step"}}, "errors": {"ar1": 0.5}}
    document = request.with_statistic({"n": 50, **model}, "ml:ar=2")
    document = {**switcher.switched(document, "adf")[0], "noise": {"sd": 2.0}}
    document = switcher.switched(document, "pp")[0]
    assert document["noise"] == {"sd": 2.0}
    document = switcher.switched(document, "reml")[0]
    assert (document["methods"], {key: document[key] for key in model}) == (["reml:ar=2"], model)


@pytest.mark.parametrize("method", ["prais-winsten:iterate=no", "theil-nagar", "durbin"])
def test_no_limit_is_extrapolated_for_a_rho_that_is_estimated_once_between_random_walks(table, method):
    # A curve through these lengths gives 2.3 to 2.9 for the 97.5% point, whose limit is 1.96.
    found = table(f"{method} {LENGTHS} --rho 1 --x-rho 1")
    assert not found["surfaces"]
    assert "too slowly" in " ".join(found["notes"] + found["warnings"])


def test_a_lag_of_y_is_not_held_fixed_without_a_word(table):
    nile = DATA / "series" / "nile.csv"
    assert "lag of y" in " ".join(table(f"dw --data {shlex.quote(str(nile))} --x 'lag(flow, 1)'")["warnings"])
    with pytest.raises(InputError, match="lag of y"):
        request.with_regressors_of(
            request.with_statistic({}, "dw"), read_dataset(nile), ["lag(flow, 1)"], "flow"
        )


@pytest.mark.parametrize(
    ("refused", "remedied"), [("dw --n 3", "dw --n 4"), ("harvey --n 50 --x-rho 0.5", "harvey --n 50")]
)
def test_a_table_with_nothing_in_it_is_refused(rholab, table, refused, remedied):
    assert rholab("critical-values", *refused.split(), "--replications", 500).status == 2
    assert len({row["value"] for row in table(remedied)["rows"]}) == 9
