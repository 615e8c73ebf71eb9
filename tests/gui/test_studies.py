import csv

from tests.gui.clicking import choose, pick, turn_to


def test_a_study_is_reproduced_in_one_click_corrected_saved_and_opened(window, click, until, save_as):
    click(window.rail["Studies"])
    page, results = window.studies, window.studies.results
    choose(page.study_box, "Racine (1983)")
    page.tables.setCurrentRow(9)
    until(lambda: results.summary.text() == "36 cells: 36 still to come.")
    click(page.run_button)
    until(
        lambda: (
            page.status.text().startswith("The whole study, 387 cells")
            and "still" not in results.summary.text()
        )
    )
    assert "uninformative" in page.status.text()
    assert "± SE" in [column.title for column in results.table.table.columns]
    assert "against the stated variance power" in " ".join(results.table.table.notes)
    assert {"bias-gamma", "mse-gamma"} <= {
        results.table.table.rows[i][0] for i, _ in results.table.table.marked
    }

    def mean_gamma():
        return next(row[5] for row in results.table.table.rows if row[0] == "mean-gamma")

    assert mean_gamma() < 2.2
    choose(results.version, "Corrected")
    until(lambda: mean_gamma() > 3)
    for side, figure in (("Printed against ours", results.plot), ("Main finding", results.finding)):
        turn_to(results.tabs, side)
        assert figure.chart.panels[0].curves
    path = save_as("racine.csv")
    click(page.save_button)
    until(path.exists)
    assert len(list(csv.DictReader(path.read_text(encoding="utf-8").splitlines()))) == 387

    turn_to(results.tabs, "Beyond the print")
    click(results.follow_up_buttons[0])
    until(lambda: "ar1-then-harvey:update=both" in window.experiments.draft.document["methods"])


def test_a_run_at_another_count_loses_no_earlier_result(window, click, until):
    click(window.rail["Studies"])
    page = window.studies
    choose(page.study_box, "Racine (1983)")

    def reproduce(count):
        choose(page.replications, count)
        click(page.run_button)
        until(lambda: page.status.text().startswith("The whole study") and page.run_button.isVisible())
        return page.reproduction.runs(page.study)

    many = reproduce("400")
    few = reproduce("100, as published")
    assert {run.experiment.replications for run in few.values()} == {100}
    assert reproduce("400") == many  # These are the same objects, so nothing was run again.
    choose(page.replications, "10,000")
    click(page.run_button)
    until(lambda: page.reproduction.progress["racine"].planned > 100_000)
    page.reproduction.runner.cancel()
    assert page.reproduction.runs(page.study).keys() == many.keys()


def test_a_study_stops_and_resumes_and_its_faulty_methods_run_in_the_designer(window, click, until):
    click(window.rail["Studies"])
    page = window.studies
    choose(page.study_box, "Alpargu (2001)")
    page.tables.setCurrentRow(3)

    def done():
        return page.reproduction.progress["alpargu"].done if page.reproduction.progress else 0

    for _ in range(2):
        before = done()
        click(page.run_button)
        until(lambda before=before: done() > before)
        click(page.stop_button)
        assert page.run_button.text() == "Resume"
    pick(page.designer_button, "Alpargu: two-stage estimators, on a trend")
    designer = window.experiments
    until(lambda: "gls-raw-scale" in designer.draft.document["methods"])
    designer.draft.set("", ("n",), 10)
    click(designer.panel.run_button)
    until(lambda: designer.viewer.view and designer.viewer.view.snapshot.is_complete)
    assert "GLS, raw scale" in [name for name, _ in designer.viewer.chart.legend.entries]
