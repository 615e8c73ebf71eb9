"""This module builds the window's menus."""

from functools import partial
from pathlib import Path
from typing import Protocol

from PySide6.QtGui import QAction, QActionGroup, QKeySequence, QUndoGroup
from PySide6.QtWidgets import QMenu, QMenuBar, QToolButton

from engine.projects.recovery import forget_recent_files, recent_files, unsaved_work
from gui.pages.data_page import DataPage
from gui.preferences import Preferences
from gui.project import Project
from gui.projects.project_file import ProjectFile
from gui.projects.reporter import Reporter
from gui.theme import THEMES, Theme
from gui.widgets.layout import without_mnemonic
from resources import EXAMPLES, Example

Keys = QKeySequence.StandardKey


class Shell(Protocol):
    """This is all that the menus need of the window."""

    project: Project
    project_file: ProjectFile
    reporter: Reporter
    preferences: Preferences
    data: DataPage
    rail: dict[str, QToolButton]

    def open(self, path: Path) -> None: ...
    def open_example(self, example: Example) -> None: ...
    def ask_for_file(self) -> None: ...
    def ask_for_run(self) -> None: ...
    def show_page(self, name: str) -> None: ...
    def show_help(self, topic: str = "") -> None: ...
    def show_about(self) -> None: ...
    def choose_theme(self, colours: Theme | None) -> None: ...
    def may_quit(self) -> bool: ...
    def close(self) -> bool: ...


def _list_files(window: Shell, recent_menu: QMenu, unsaved_menu: QMenu) -> None:
    recent = {path: f"{path.name}  ({path.parent.name})" for path in recent_files()}
    for menu, files in ((recent_menu, recent), (unsaved_menu, unsaved_work())):
        menu.clear()
        menu.setEnabled(bool(files))
        for path, words in files.items():
            menu.addAction(without_mnemonic(words), partial(window.open, path))
    recent_menu.addSeparator()
    recent_menu.addAction("Clear the list", forget_recent_files)


def _file(window: Shell, menu: QMenu) -> None:
    project_file, project = window.project_file, window.project
    menu.addAction("&New project", Keys.New, project_file.new)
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
    menu.addAction("Your own &methods…", project.own_methods_requested.emit)
    menu.addSeparator()
    menu.addAction("&Save the project", Keys.Save, lambda: project_file.save())
    menu.addAction("Save the project &as…", QKeySequence("Ctrl+Shift+S"), project_file.save_as)
    menu.addAction("Save &report…", QKeySequence("Ctrl+E"), window.reporter.save)
    menu.addSeparator()
    leave = menu.addAction("&Quit", QKeySequence("Ctrl+Q"), lambda: window.may_quit() and window.close())
    leave.setMenuRole(QAction.MenuRole.QuitRole)


def _edit(window: Shell, menu: QMenu) -> None:
    edits = QUndoGroup(menu)
    edits.addStack(window.project.history)
    for design_and_run in window.project.designs:
        edits.addStack(design_and_run.draft.history)
    for action, keys in (
        (edits.createUndoAction(menu, "&Undo"), Keys.Undo),
        (edits.createRedoAction(menu, "&Redo"), Keys.Redo),
    ):
        action.setShortcuts(keys)
        menu.addAction(action)


def _view(window: Shell, menu: QMenu) -> None:
    for number, name in enumerate(window.rail, start=1):
        menu.addAction(name, QKeySequence(f"Ctrl+{number}"), partial(window.show_page, name))
    menu.addSeparator()
    group = QActionGroup(menu)
    for name, colours in THEMES.items():
        action = group.addAction(menu.addAction(name, partial(window.choose_theme, colours)))
        action.setCheckable(True)
        action.setChecked(colours is THEMES.get(window.preferences.theme))


def _help(window: Shell, menu: QMenu) -> None:
    menu.addAction("&Help on this page", Keys.HelpContents, lambda: window.show_help())
    for words, topic in (
        ("&Walk-throughs", "walk-throughs"),
        ("&Choosing a method", "choosing"),
        ("&Keys", "window#keys"),
    ):
        menu.addAction(words, partial(window.show_help, topic))
    menu.addSeparator()
    menu.addAction("&About Rholab", window.show_about).setMenuRole(QAction.MenuRole.AboutRole)


def build_menus(bar: QMenuBar, window: Shell) -> None:
    for title, fill in (("&File", _file), ("&Edit", _edit), ("&View", _view), ("&Help", _help)):
        fill(window, bar.addMenu(title))
