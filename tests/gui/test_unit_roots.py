from resources import EXAMPLES
from tests.gui.clicking import choose, fill_in, pick, turn_to


def test_the_analyse_page_warns_and_tests_and_fits_the_signal(window, until, click, rholab):
    example, page = EXAMPLES[3], window.analyse.regression
    window.open_example(example)
    window.show_page("Analyse")
    until(lambda: "may be spurious" in page.estimates.warnings.text)
    turn_to(page.tabs, "Unit roots")
    click(page.tests.more_button)
    for name in ("engle-granger", "noisy-ml"):
        click(page.tests.entries[name].box)
    options = page.tests.entries["noisy-ml"].options.fields
    fill_in(options["noise_sd"], "0,01")
    fill_in(options["noise_ma"], "0.5, 0.2")
    until(
        lambda: (
            len(page.unit_roots.results) == 4
            and page.unit_roots.results[-1].test.settings["noise_ma"] == (0.5, 0.2)
        )
    )
    assert "looks integrated" in page.unit_roots.reading.text()
    assert "starts at 11.63" in page.unit_roots.warnings.text
    assert page.unit_roots.models.isVisible()
    terms = [word for x in example.x for word in ("--x", x)]
    (expected,) = rholab("cointegration", example.path, "--y", example.y, *terms, "--json").json["tests"]
    assert page.unit_roots.results[2].verdicts["tau"][:2] == (expected["statistic"], expected["p"])
    choose(page.unit_roots.series, "bond_rate")
    choose(page.unit_roots.form, "Its first difference")
    until(lambda: page.unit_roots.table.table.title.startswith("Tests of diff(bond_rate)"))

    turn_to(page.tabs, "Signal and noise")
    fill_in(page.noise.sd, "0.002")
    click(page.noise.centred)
    until(lambda: "less its mean" in " ".join(page.signals.table.table.notes))
    series = [word for name in (example.y, *example.x) for word in ("--y", name)]
    expected = rholab("signal", example.path, *series, "--noise-sd", 0.002, "--subtract-means", "--json").json
    assert [row[4] for row in page.signals.table.table.rows] == [
        one["estimate"] for one in expected["parameters"]
    ]


def test_a_unit_root_experiment_is_designed_by_clicks_and_reopens_with_its_noises_order(page, click, until):
    form, regression = page.form, page.draft.document
    choose(form.fields["kind"].box, "Unit-root tests")
    assert not form.errors.isVisible()
    pick(form.methods.add_button, "Signal observed", "Shin-Sarkar")
    until(lambda: "must be told the noise" in form.faults["methods"].text())
    click(form.noise_button)
    click(form.noise.lag_buttons["ma"])
    fill_in(form.signal.fields["ar1"].line, "1, 0.8")
    fill_in(form.fields["replications"].line, "500")
    click(page.panel.run_button)
    until(lambda: page.viewer.view and page.viewer.view.snapshot.is_complete)
    first = page.session.snapshot
    assert (first.experiment.designs[0].noise_order, len(page.viewer.chart.chart.panels[0].curves)) == (1, 3)
    page.open(page.session.folder)
    until(lambda: page.session.snapshot is not first)
    pick(page.viewer.progress.more_button, "1,000")
    until(lambda: page.viewer.progress.status.text() == "Finished: 52,000 replications.")
    while page.panel.undo_button.isEnabled():
        click(page.panel.undo_button)
    assert page.draft.document == regression
