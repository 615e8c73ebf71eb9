import csv

import pytest
from PySide6.QtGui import QGuiApplication
from PySide6.QtTest import QTest

from engine.catalogue.registry import estimators, every_method
from resources import EXAMPLES
from tests.gui.clicking import LEFT, choose, fill_in, pick


@pytest.fixture
def critical(window, click):
    click(window.rail["Critical values"])
    return window.critical


@pytest.fixture
def make(critical, click, until):
    def run():
        before = critical.session.snapshot
        click(critical.panel.run_button)
        until(
            lambda: (
                (view := critical.results.view)
                and view.snapshot is not before
                and view.snapshot.is_complete
                and view.snapshot.experiment is critical.session.snapshot.experiment
                and not critical.session.is_running
            )
        )
        return critical.results

    return run


def test_a_table_made_and_saved_by_clicks_equals_the_commands(
    critical, make, click, until, save_as, rholab, tmp_path
):
    form = critical.form
    choose(form.statistic, "Engle-Granger")
    choose(form.options.fields["trend"], "A constant and a trend")
    for line, text in (
        (form.options.fields["lags"], "0"),
        (form.fields["n"].line, "26, 51, 76, 101"),
        (form.fields["probabilities"].line, "0.05, 0.1"),
        (form.fields["replications"].line, "5,000"),
        (form.fields["seed"].line, "3"),
    ):
        fill_in(line, text)
    results = make()
    point = -3.78057 - 9.5106 / 25 - 12.074 / 25**2  # MacKinnon (2010), table 2.
    assert results.table.table.rows[2][:2] == ["MacKinnon 2010", pytest.approx(point, abs=5e-5)]
    assert results.table.table.rows[0][1] == pytest.approx(point, abs=3.5 * results.table.table.rows[1][1])
    assert len(results.surfaces.table.rows) == 2
    assert [guide.x for guide in results.chart.chart.panels[0].guides] == results.table.table.rows[0][1:]

    rows = results.table.view
    QTest.mouseClick(rows.viewport(), LEFT, pos=rows.visualRect(rows.model().index(3, 1)).center())
    fill_in(results.observed.line, "-3.978")
    until(lambda: "n = 51" in results.reading.text() and "−3.978" in results.table.table.columns[-1].title)
    assert results.table.table.rows[3][-1] == pytest.approx(0.05, abs=3.5 * results.table.table.rows[4][-1])

    path = save_as("window.csv")
    pick(results.save_button, "The table")
    until(lambda: results.message.text() == "Saved as window.csv.")
    options = "--n 26 --n 51 --n 76 --n 101 --probability 0.05 --probability 0.1"
    options += " --replications 5000 --seed 3 --observed -3.978 --quantity tau"
    assert (
        rholab(
            "critical-values",
            "engle-granger:trend=ct,lags=0",
            *options.split(),
            "--out",
            tmp_path / "command.csv",
        ).status
        == 0
    )
    assert path.read_bytes() == (tmp_path / "command.csv").read_bytes()
    assert ["5,000 replications a row; seed 3."] in list(
        csv.reader(path.read_text(encoding="utf-8").splitlines())
    )
    click(results.table.copy_button)
    assert "seed 3" in QGuiApplication.clipboard().text()
    QGuiApplication.clipboard().clear()


def test_every_statistic_makes_a_table(critical, make):
    form = critical.form
    fill_in(form.fields["n"].line, "30")
    fill_in(form.fields["replications"].line, "300")
    for index in range(form.statistic.count()):
        choose(form.statistic, form.statistic.itemText(index))
        results = make()
        values = results.table.table.rows[0][1:]
        assert values == sorted(values)
        assert values[0] < values[-1]
        assert len(results.chart.legend.entries) == 2
    assert index + 1 == len(every_method()) - len(estimators()) + 4


def test_a_table_runs_on_to_a_precision_and_reopens_from_its_folder(window, critical, click, until):
    form = critical.form
    for line, text in (
        (form.fields["n"].line, "20"),
        (form.fields["replications"].line, "1000"),
        (form.precision, "0.02"),
    ):
        fill_in(line, text)
    click(critical.panel.run_button)
    until(
        lambda: (
            (view := critical.results.view)
            and view.snapshot.is_complete
            and max(view.linked.table.rows[1][1:]) <= 0.02
        )
    )
    count, rows = critical.session.snapshot.experiment.replications, critical.results.table.table.rows
    assert form.fields["replications"].line.text() == f"{count:,}" != "1,000"
    choose(form.statistic, "Durbin-Watson")
    assert "design has changed" in critical.results.notes.text
    earlier = critical.session.snapshot
    window.open(critical.session.folder)
    until(lambda: critical.results.view.snapshot is not earlier)
    assert (form.statistic.currentText(), critical.results.table.table.rows) == (
        "Augmented Dickey-Fuller",
        rows,
    )


def test_too_many_lags_are_marked_beside_the_statistic(critical, until):
    fill_in(critical.form.options.fields["lags"], "12")
    until(critical.form.faults["methods"].isVisible)
    assert "At n = 25: 12 lags" in critical.form.faults["methods"].text()


def test_a_t_ratio_is_tabulated_on_the_analyse_pages_regressors(window, critical, make, until):
    window.open_example(EXAMPLES[3])
    until(lambda: window.project.regressors)
    window.show_page("Critical values")
    choose(critical.form.statistic, "t ratio of a regression method")
    pick(critical.form.data_button, "The regressors on")
    fill_in(critical.form.fields["replications"].line, "20,000")
    results = make()
    choose(results.controls.boxes["quantity"], "t ratio of bond_rate")
    until(lambda: "bond_rate" in results.table.table.title)
    values, errors = results.table.table.rows
    assert (values[0], values[-2]) == (
        "n = 55",
        pytest.approx(2.0076, abs=3.5 * errors[-2]),
    )  # Student's, 51 df.
    assert results.chart.legend.entries[1][0] == "Student's t, 51 df"


def test_another_statistic_keeps_the_terms_and_lags_but_not_the_observed_value(critical, make, until):
    form = critical.form
    fill_in(form.fields["replications"].line, "2,000")
    choose(form.options.fields["trend"], "A constant and a trend")
    fill_in(form.options.fields["lags"], "2")
    results = make()
    observed = results.observed
    fill_in(observed.line, "-3.6")
    until(lambda: "lower tail" in results.reading.text())

    choose(form.statistic, "KPSS")
    assert "KPSS tau: a constant and a trend, 2 lags" in make().table.table.title
    assert (observed.line.text(), observed.tail.currentText(), results.reading.text()) == (
        "",
        "Upper tail",
        "",
    )

    choose(form.statistic, "Durbin-Watson")
    make()
    fill_in(observed.line, "-3.6")
    until(lambda: "between 0 and 4" in results.refusal.text)
    assert not results.reading.text()
    fill_in(observed.line, "2.9")
    until(lambda: "2.9 lies far into the upper tail" in results.alerts.text)
    choose(observed.tail, "Upper tail")
    until(lambda: "in the upper tail" in results.reading.text())
    assert (results.table.table.rows[0][-1] < 0.05, results.alerts.text) == (True, "")

    choose(form.statistic, "Augmented Dickey-Fuller")
    assert "a constant and a trend, 2 lags" in make().table.table.title
    until(lambda: "−3.6" in results.table.table.columns[-1].title)


def test_the_likelihood_ratio_and_t_over_root_n_are_tabulated_by_clicks(critical, make, until):
    form = critical.form
    fill_in(form.fields["replications"].line, "2,000")
    choose(form.statistic, "t ratio of a regression method")
    fill_in(form.errors.fields["ar1"].line, "1")
    results = make()
    assert "diverges" in results.alerts.text
    assert not results.surfaces.isVisible()
    choose(results.controls.boxes["quantity"], "t/√n of x")
    until(lambda: results.table.table.rows[-2][0] == "n → ∞")
    assert not results.alerts.text

    choose(form.method, "ML")
    choose(form.options.fields["test"], "Likelihood ratio")
    assert "likelihood ratio of x" in make().table.table.title
    assert min(results.table.table.rows[0][1:]) >= 0
