import pytest

from resources import EXAMPLES
from tests.gui.clicking import choose, fill_in, pick, tick


@pytest.fixture
def ask(window, until):
    """Opens the Danish data, and gives the pane of a new analysis."""
    window.open_example(EXAMPLES[3])
    window.show_page("Analyse")
    until(lambda: "may be spurious" in window.analyse.pane.estimates.warnings.text)
    assert len(window.analyse.analyses) == 1

    def new(question):
        pick(window.analyse.new_button, question)
        return window.analyse.pane

    return new


def test_a_series_is_tested_for_a_unit_root(ask, until, click):
    pane = ask("Does this series wander")
    tests = pane.form.fields["tests"].picker
    click(tests.more_button)
    assert "engle-granger" not in tests.entries
    click(tests.entries["noisy-ml"].box)
    options = tests.entries["noisy-ml"].options.fields
    fill_in(options["noise_sd"], "0,01")
    fill_in(options["noise_ma"], "0.5, 0.2")
    until(lambda: len(pane.tables) == 2 and "noise_ma2=0.2" in pane.command.text)
    assert "looks integrated" in pane.findings.text()
    assert "starts at 11.63" in pane.warnings.text
    choose(pane.form.fields["y"].box, "bond_rate")
    click(pane.form.fields["is_differenced"].box)
    until(lambda: pane.tables[0].table.title.startswith("Tests of diff(bond_rate)"))
    made = pane.form.fields["made_terms"]
    click(made.link)
    choose(made.builder.of, "bond_rate")
    click(made.builder.y_button)
    until(lambda: pane.tables[0].table.title.startswith("Tests of diff(log(bond_rate))"))


def test_cointegration_gives_what_its_command_does(ask, until, rholab):
    example, pane = EXAMPLES[3], ask("Do these series move together?")
    assert pane.status.text() == "Tick the series that it may move with."
    for term in example.x:
        tick(pane.form.fields["x"].list, term)
    until(lambda: pane.tables and pane.command.text.count("--x") == len(example.x))
    terms = [word for x in example.x for word in ("--x", x)]
    (expected,) = rholab("cointegration", example.path, "--y", example.y, *terms, "--json").json["tests"]
    assert pane.tables[0].table.rows[0][1:3] == pytest.approx([expected["statistic"], expected["p"]])


def test_a_signal_gives_what_its_command_does(ask, until, click, rholab):
    pane, names = ask("What is the signal"), ("log_money", "log_income")
    for name in names:
        tick(pane.form.fields["y"].list, name)
    fill_in(pane.form.fields["noise_sd"].line, "0.002")
    click(pane.form.fields["is_centred"].box)
    until(lambda: pane.tables and "less its mean" in " ".join(pane.tables[0].table.notes))
    series = [word for name in names for word in ("--y", name)]
    found = rholab(
        "signal", EXAMPLES[3].path, *series, "--noise-sd", 0.002, "--subtract-means", "--json"
    ).json
    assert [row[4] for row in pane.tables[0].table.rows] == [one["estimate"] for one in found["parameters"]]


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
