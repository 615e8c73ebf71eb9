import numpy as np
import pytest

from engine.data.model import build_model
from engine.data.reading import read_dataset
from engine.report.writers import as_csv
from engine.simulation.experiment import build_experiment, read_document
from engine.simulation.running.replay import sample_table
from resources import FOLDER
from tests.support import experiment, first_samples, measured

# R², DW and s² at n = 25 and 250: Jeong's (1996) seven regressions, by an independent run of 20,000 samples.
CORRECT = {
    "i1-on-i2": (".499 .878 1.78", ".494 .104 16.1"),
    "i2-on-i1": (".378 .308 362", ".375 .031 316000"),
    "i2-on-i2": (".782 .410 90", ".779 .032 76000"),
    "i2-as-quadratic": (".933 .360 7.2", ".933 .0043 6290"),
    "quadratic-as-ar2": (".9996 2.49 4.61", "1.000 3.31 6.01"),
    "i2-as-ar1": (".977 .605 2.42", ".9998 .068 21.8"),
    "quadratic-as-linear": (".950 .089 586", ".939 .0009 5468660"),
}


def last_digit(printed):
    return (
        10.0 ** -len(printed.split(".")[1])
        if "." in printed
        else 10.0 ** (len(printed) - len(printed.rstrip("0")))
    )


@pytest.mark.parametrize("name", CORRECT)
def test_jeongs_misspecified_regressions(name):
    document = read_document(FOLDER / "experiments" / f"jeong-{name}.toml")
    plan = build_experiment(document | {"n": [25, 250], "replications": 20_000})
    for cell, figures in enumerate(CORRECT[name]):
        rows = measured(plan, cell)
        for quantity, printed in zip(("r2", "dw", "s2"), figures.split(), strict=True):
            row = rows["ols", quantity, "mean"]
            rounding = (1 if printed == "90" else last_digit(printed)) / 2
            assert row.value == pytest.approx(float(printed), abs=3.5 * np.sqrt(2) * row.mcse + rounding), row


TERMS = ["lag(y, 2)", "diff(x)", "log(x)^2", "trend", "step(9)", "lag(ramp(20))"]


@pytest.mark.parametrize(
    ("fit", "periods"),
    [([*TERMS, "cumsum(lag(x))"], range(1, 41)), (TERMS, [*range(1, 12), 14, *range(17, 41)])],
    ids=["even", "gaps"],
)
def test_terms_and_rows_are_those_of_the_same_terms_on_data(saved, fit, periods):
    settings = {"n": 40, "periods": list(periods), "regressors": {"x": {"mean": 9}}}
    data = read_dataset(saved(as_csv(sample_table(experiment(fit=["x"], **settings), 0, 3))))
    model, batch = build_model(data, "y", fit), first_samples(experiment(fit=fit, **settings), 4)
    assert batch.y[0, :, 3] == pytest.approx(model.y)
    assert pytest.approx(model.x) == batch.regressors.values[0, :, :, 3].T
    assert batch.regressors.spacing.periods.tolist() == model.time.periods.tolist()


def test_a_zero_presample_keeps_every_row():
    batch = first_samples(experiment(fit=["lag(y, 2)", "lag(diff(y))"], presample="zero"), 1)
    y = np.concatenate([[0, 0], batch.y[0, :, 0]])
    assert batch.regressors.values[0, 1:, :, 0] == pytest.approx(np.array([y[:-2], y[1:-1] - y[:-2]]))


def test_an_omitted_regressor_biases_by_the_textbook_formula():
    t = np.arange(1.0, 21)
    regressors = {"x": {"process": "trend", "coefficient": 1}, "z": {"process": "step", "coefficient": 2}}
    rows = measured(experiment(regressors=regressors, fit=["x"], replications=50_000))
    row = rows["ols", "x", "bias"]
    assert row.value == pytest.approx(2 * np.polyfit(t, t > 10, 1)[0], abs=3.5 * row.mcse)


def test_a_term_with_no_true_value_has_no_bias_or_coverage():
    rows = measured(experiment(fit=["const", "x", "lag(y, 1)"]))
    assert [key[2] for key in rows if key[:2] == ("ols", "lag(y, 1)")] == [
        "mean",
        "sd",
        "mean-se",
        "rejection",
    ]
