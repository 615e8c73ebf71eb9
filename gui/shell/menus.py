"""The window's menus."""

from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtGui import QAction, QActionGroup, QKeySequence, QUndoGroup
from PySide6.QtWidgets import QMenu

from engine.projects.recovery import forget_recent_files, recent_files, unsaved_work
from gui.theme import THEMES
from gui.widgets.layout import without_mnemonic
from resources import EXAMPLES

if TYPE_CHECKING:
    from gui.window import MainWindow

Keys = QKeySequence.StandardKey


def _list_files(window: "MainWindow", recent_menu: QMenu, unsaved_menu: QMenu) -> None:
    recent = {path: f"{path.name}  ({path.parent.name})" for path in recent_files()}
    for menu, files in ((recent_menu, recent), (unsaved_menu, unsaved_work())):
        menu.clear()
        menu.setEnabled(bool(files))
        for path, words in files.items():
            menu.addAction(without_mnemonic(words), partial(window.open, path))
    recent_menu.addSeparator()
    recent_menu.addAction("Clear the list", forget_recent_files)


def _file(window: "MainWindow", menu: QMenu) -> None:
    keeper, project = window.keeper, window.project
    menu.addAction("&New project", Keys.New, keeper.new)
    menu.addAction("&Open…", Keys.Open, window.ask_for_file)
    recent, examples = menu.addMenu("Open re&cent"), menu.addMenu("Open an &example")
    for example in EXAMPLES:
        examples.addAction(example.title, partial(window.open_example, example))
    menu.addAction("Open a r&un folder…", window.ask_for_run)
    menu.aboutToShow.connect(partial(_list_files, window, recent, menu.addMenu("Recover unsaved &work")))
    menu.addSeparator()
    paste = menu.addAction("&Paste data", window.data.paste)
    reload = menu.addAction("Re&load the data", Keys.Refresh, window.data.reload)
    for action in (paste, reload):
        action.triggered.connect(lambda: window.show_page("Data"))
    reload.setEnabled(False)
    project.data_changed.connect(lambda: reload.setEnabled(bool(project.read and project.read.source.path)))
    menu.addSeparator()
    menu.addAction("&Save the project", Keys.Save, lambda: keeper.save())
    menu.addAction("Save the project &as…", QKeySequence("Ctrl+Shift+S"), keeper.save_as)
    menu.addAction("Save &report…", QKeySequence("Ctrl+E"), window.reporter.save)
    menu.addSeparator()
    leave = menu.addAction("&Quit", QKeySequence("Ctrl+Q"), lambda: window.may_quit() and window.close())
    leave.setMenuRole(QAction.MenuRole.QuitRole)


def _edit(window: "MainWindow", menu: QMenu) -> None:
    edits = QUndoGroup(window)
    edits.addStack(window.project.history)
    for desk in window.project.desks:
        edits.addStack(desk.draft.history)
    for action, keys in (
        (edits.createUndoAction(window, "&Undo"), Keys.Undo),
        (edits.createRedoAction(window, "&Redo"), Keys.Redo),
    ):
        action.setShortcuts(keys)
        menu.addAction(action)


def _view(window: "MainWindow", menu: QMenu) -> None:
    for number, name in enumerate(window.rail, start=1):
        menu.addAction(name, QKeySequence(f"Ctrl+{number}"), partial(window.show_page, name))
    menu.addSeparator()
    group = QActionGroup(window)
    for name, colours in THEMES.items():
        action = group.addAction(menu.addAction(name, partial(window.choose_theme, colours)))
        action.setCheckable(True)
        action.setChecked(colours is THEMES.get(window.settings.theme))


def _help(window: "MainWindow", menu: QMenu) -> None:
    menu.addAction("&Help on this page", Keys.HelpContents, lambda: window.show_help())
    for words, topic in (
        ("&Walk-throughs", "walk-throughs"),
        ("&Choosing a method", "choosing"),
        ("&Keys", "window#keys"),
    ):
        menu.addAction(words, partial(window.show_help, topic))
    menu.addSeparator()
    menu.addAction("&About Rholab", window.show_about).setMenuRole(QAction.MenuRole.AboutRole)


def build_menus(window: "MainWindow") -> None:
    for title, fill in (("&File", _file), ("&Edit", _edit), ("&View", _view), ("&Help", _help)):
        fill(window, window.menuBar().addMenu(title))
