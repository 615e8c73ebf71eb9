"""The window adds a user's method, keeps it in the project, and asks before a project's code runs."""

import pytest

from engine.methods.user_calls import loaded
from resources import EXAMPLES
from tests.gui.clicking import choose, fill_in, from_menu, is_fitted, pick


@pytest.fixture
def dialog(window, until, click, short_simulations):
    window.open_example(EXAMPLES[1])
    window.show_page("Analyse")
    until(lambda: is_fitted(window.analyse.pane))
    click(window.analyse.pane.methods.more_button)
    click(window.analyse.pane.methods.own_button)
    return window.own_methods


def retype(dialog, old, new):
    text = dialog.code.toPlainText().replace(old, new)
    dialog.code.selectAll()
    dialog.code.insertPlainText(text)


def test_a_method_is_written_from_a_template_and_used_on_every_page(window, dialog, until, click):
    click(dialog.estimator_button)
    retype(dialog, "df = len(y)", "df = length(y)")
    click(dialog.try_button)
    until(lambda: "NameError at line 11" in dialog.problem.text)
    assert "length(y)" in dialog.code.extraSelections()[0].cursor.block().text()
    retype(dialog, "length(y)", "len(y)")
    click(dialog.try_button)
    until(lambda: "trimmed is an estimator" in dialog.findings.text())
    click(dialog.test_button)
    click(dialog.try_button)
    until(lambda: "largest_residual is a test" in dialog.findings.text())
    click(dialog.close_button)

    pane = window.analyse.pane
    for name in ("trimmed", "largest_residual"):
        click(pane.methods.entries[name].box)
    until(lambda: is_fitted(pane) and len(pane.comparison.fits) == 6)
    assert [fit.error for fit in pane.comparison.fits] == [None] * 6
    assert 0 < pane.estimates.tests.table.rows[-1][-2] < 1
    assert "--plugin my_estimator.py --plugin my_test.py" in pane.command.text

    window.show_page("Experiments")
    page = window.experiments
    pick(page.form.methods.add_button, "Your own methods", "trimmed")
    fill_in(page.form.fields["replications"].line, "200")
    click(page.panel.run_button)
    until(lambda: page.viewer.view and page.viewer.view.snapshot.is_complete)
    assert "trimmed" in [words for words, _ in page.viewer.chart.legend.entries]
    from_menu(window, "Your own methods…")
    choose(dialog.files, "my_estimator.py")
    retype(dialog, "1 - share", "1 - share / 2")
    click(dialog.close_button)
    assert page.session.is_stale(page.draft.document)

    window.show_page("Critical values")
    table = window.critical
    choose(table.form.statistic, "largest_residual")
    fill_in(table.form.fields["replications"].line, "200")
    click(table.panel.run_button)
    until(lambda: table.results.view and table.results.view.snapshot.is_complete)
    assert table.results.table.table.title.startswith("Critical values of largest_residual")


def test_a_projects_code_is_shown_and_runs_only_once_it_is_allowed(
    window, dialog, until, click, save_as, tmp_path
):
    mark, pane = tmp_path / "ran", window.analyse.pane
    click(dialog.estimator_button)
    retype(dialog, "import numpy as np", f"import numpy as np\nopen({str(mark)!r}, 'w').close()")
    click(dialog.try_button)
    until(lambda: "is an estimator" in dialog.findings.text())
    click(pane.methods.entries["trimmed"].box)
    path = save_as("mine.rholab")
    from_menu(window, "Save the project")
    until(lambda: window.status.news == "Saved as mine.rholab.")
    click(dialog.close_button)
    from_menu(window, "New project")
    assert "trimmed" not in pane.methods.entries
    loaded.cache_clear()
    mark.unlink()

    window.open(path)
    until(lambda: is_fitted(pane))
    assert (dialog.isVisible(), "def trimmed" in dialog.code.toPlainText()) == (True, True)
    assert "only if you trust it" in dialog.question.text
    assert "not been allowed to run" in pane.comparison.fits[-1].error
    assert not mark.exists()
    click(dialog.try_button)
    until(lambda: is_fitted(pane) and not pane.comparison.fits[-1].error)
    assert (mark.exists(), window.project_file.is_saved) == (True, True)
