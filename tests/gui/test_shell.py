from pathlib import Path

import pytest
from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import (
    QAbstractButton,
    QAbstractItemView,
    QAbstractSpinBox,
    QComboBox,
    QFileDialog,
    QHeaderView,
    QLineEdit,
    QPlainTextEdit,
    QTabBar,
    QTableView,
    QWidget,
)

from engine import __version__
from engine.files import own_folder
from gui import theme
from gui.shell.about import About
from gui.shell.manual import PAGES
from gui.widgets.file_dialog import ask_for_path
from gui.widgets.method_picker import MethodPicker
from gui.window import MainWindow
from gui.worker import Runner
from resources import EXAMPLES, MANUAL
from tests.gui.clicking import from_menu, is_fitted, pick, tick


@pytest.mark.parametrize(
    ("page", "heading"),
    [("Data", "Data files"), ("Experiments", "Experiments"), ("Critical values", "Critical values")],
)
def test_help_opens_at_the_page_in_use(window, click, page, heading):
    click(window.rail[page])
    from_menu(window, "Help on this page")
    assert window.manual.isVisible()
    assert window.manual.browser.textCursor().block().text() == heading


def test_help_follows_the_analysis_and_its_own_links_only(window, click, until):
    window.open_example(EXAMPLES[1])
    until(lambda: is_fitted(window.analyse.pane))
    click(window.rail["Analyse"])
    pick(window.analyse.new_button, "Is there a trend?")
    from_menu(window, "Help on this page")
    manual = window.manual
    assert manual.path.name == "trends.md"
    manual.browser.anchorClicked.emit(QUrl("methods/reml.md"))
    for outside in ("../../README.md", "https://example.org/page.md"):
        manual.browser.anchorClicked.emit(QUrl(outside))
    assert manual.path == MANUAL / "methods" / "reml.md"
    click(manual.back_button)
    assert manual.path.name == "trends.md"


def test_the_manual_lists_every_page_for_users():
    assert {path.stem for path in MANUAL.glob("*.md")} - set(PAGES) == {"architecture"}


def test_about_gives_the_citation(window, click):
    from_menu(window, "About Rholab")
    click(window.findChild(About).copy_button)
    assert __version__ in QGuiApplication.clipboard().text()


def test_the_theme_the_size_and_the_folder_are_remembered(window, qtbot, saved, until):
    from_menu(window, "Dark")
    window.open(path := saved("year,y\n2000,1\n2001,3\n2002,2\n"))
    until(lambda: window.project.data)
    window.resize(window.width(), 600)
    window.close()
    theme.apply(theme.THEMES["Light"])
    qtbot.addWidget(again := MainWindow())
    assert theme.current() == theme.THEMES["Dark"]
    assert (again.height(), again.preferences.folder) == (600, path.parent)


def test_a_save_dialog_begins_in_the_users_folders_and_then_where_it_was_left(window, monkeypatch, tmp_path):
    def answer(_parent, _title, suggested, _kinds):
        begun.append(Path(suggested))
        return str(kept / "mine.csv"), ""

    begun, kept = [], tmp_path / "kept"
    kept.mkdir()
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(QFileDialog, "getSaveFileName", answer)
    for _ in range(2):
        ask_for_path(window, "Save", "table.csv", [".csv"])
    assert begun[0].parent != tmp_path
    assert begun[0].parent.is_dir()
    assert (begun[1], window.preferences.folder) == (kept / "table.csv", kept)
    kept.rmdir()
    assert window.preferences.folder == begun[0].parent


def test_an_unexpected_error_is_shown_can_be_copied_and_loses_no_work(window, until, click, caplog):
    def faulty():
        yield 1 / 0

    window.open_example(EXAMPLES[1])
    until(lambda: is_fitted(window.analyse.pane))
    click(window.rail["Analyse"])
    tick(window.analyse.pane.form.fields["x"].list, "trend")
    Runner(window).start(faulty)
    until(window.banner.isVisible)
    click(window.banner.copy_button)
    details = QGuiApplication.clipboard().text()
    assert all(part in details for part in ("ZeroDivisionError", "in faulty", __version__))
    assert "ZeroDivisionError" in caplog.text
    until(lambda: any(own_folder().rglob("*.rholab")))


def test_every_control_has_a_name_for_a_screen_reader(window, until):
    window.open_example(EXAMPLES[1])
    until(lambda: is_fitted(window.analyse.pane))
    for name in window.rail:
        window.show_page(name)
    for picker in window.findChildren(MethodPicker):
        picker.more_button.click()
        assert all(entry.options for entry in picker.entries.values())
    kinds = QAbstractButton, QAbstractItemView, QAbstractSpinBox, QComboBox, QLineEdit, QPlainTextEdit

    def is_a_part(widget):
        above = widget.parent()
        while above and not isinstance(above, (*kinds, QTabBar, QTableView)):
            above = above.parent()
        return above or isinstance(widget, QHeaderView) or widget.objectName().startswith("qt_")

    controls = [one for kind in kinds for one in window.findChildren(kind) if not is_a_part(one)]
    nameless = [
        (type(one).__name__, type(one.parent()).__name__)
        for one in controls
        if not (one.accessibleName() or (isinstance(one, QAbstractButton) and one.text()))
    ]
    assert len(controls) > 100
    assert not nameless


def test_enter_presses_the_button_in_focus_and_news_moves_nothing(window, until, qtbot):
    window.open_example(EXAMPLES[1])
    until(window.data.analyse_button.isVisible)
    before = window.centralWidget().geometry()
    window.status.say("Saved.")
    qtbot.keyClick(window.data.analyse_button, Qt.Key.Key_Return)
    until(window.analyse.isVisible)
    assert (window.status.isVisible(), window.centralWidget().geometry()) == (True, before)


def test_a_hidden_page_tries_out_its_design_only_when_it_is_shown(window, click, until, qtbot):
    panel = window.critical.panel
    window.critical.draft.set("change the seed", ("seed",), 5)
    qtbot.wait(600)
    assert panel.cost is None
    click(window.rail["Critical values"])
    until(lambda: panel.cost and panel.cost.experiment.header.seed == 5)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["Data", "Analyse", "Experiments", "Critical values", "Studies"])
def test_tab_reaches_every_control_of_a_page_and_comes_round(window, until, qtbot, name):
    window.open_example(EXAMPLES[1])
    until(lambda: is_fitted(window.analyse.pane))
    window.show_page(name)
    window.activateWindow()
    until(window.isActiveWindow)
    window.rail[name].setFocus()
    reached = []
    while window.rail[name] not in reached:
        assert len(reached) < 200
        qtbot.keyClick(window.focusWidget(), Qt.Key.Key_Tab)
        reached.append(window.focusWidget())
    controls = {
        one
        for one in (part.focusProxy() or part for part in window.findChildren(QWidget))
        if one.isVisible() and one.isEnabled() and one.focusPolicy() & Qt.FocusPolicy.TabFocus
    }
    assert len(controls) > 5
    assert controls <= {one.focusProxy() or one for one in reached}
