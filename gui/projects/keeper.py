"""Saving and opening the project, and keeping a copy of the work that is not saved yet."""

from collections.abc import Callable, Generator
from functools import partial
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QObject, Qt, QTimer, Signal
from PySide6.QtWidgets import QDialogButtonBox, QMessageBox, QWidget

from engine.problems import InputError
from engine.projects.archive import save_project
from engine.projects.content import SUFFIX
from engine.projects.keeping import InOrder, Recovery, discard, remember
from engine.report.document import Section
from gui.projects.pages import Loaded, Pages, load
from gui.projects.report import SUFFIXES, save_report
from gui.widgets.file_dialog import ask_for_path
from gui.widgets.layout import dress_buttons
from gui.worker import Runner

KEEP_AFTER_MS = 2000
Button = QMessageBox.StandardButton


class _Written(NamedTuple):
    path: Path
    state: object
    is_whole: bool  # The work is safe before the results, which can take long, are added.


def _take_over(keep: Callable[[], None], recovered: Path) -> None:
    keep()
    discard(recovered)


class Keeper(QObject):
    changed = Signal()  # The project's name, or whether it is saved.
    said = Signal(str)
    failed = Signal(object)
    settling = Signal()  # What is still being typed should be taken in.
    opened = Signal(str)  # The page to show.

    def __init__(self, window: QWidget, pages: Pages, page_on_show: Callable[[], str]) -> None:
        super().__init__(window)
        self._window = window
        self._pages = pages
        self._project = pages.project
        self._page_on_show = page_on_show
        self._saved = pages.state()
        self._kept = pages.state()
        self._recovery = Recovery()
        self._writes = InOrder()
        self.opening, self.saving, self.keeping, self.reporting = (Runner(self) for _ in range(4))
        self._pause = QTimer(self, singleShot=True, interval=KEEP_AFTER_MS)
        self._pause.timeout.connect(self.keep)
        self.opening.result.connect(self._show)
        self.saving.result.connect(self._note_saved)
        self.reporting.result.connect(self._write_report)
        for runner in (self.opening, self.saving, self.keeping, self.reporting):
            runner.failed.connect(self.failed)
        self._project.data_leaving.connect(self._set_aside)
        self._project.data_changed.connect(self._follow_data)
        edits = [
            signal for desk in self._project.desks for signal in (desk.draft.changed, desk.session.turned)
        ]
        for signal in (*edits, pages.analyse.changed, self._project.runs_changed, self._project.path_changed):
            signal.connect(self._edited)

    @property
    def is_saved(self) -> bool:
        return bool(self._saved == self._pages.state())

    @property
    def title(self) -> str:
        path, data = self._project.path, self._project.data
        return path.stem if path else data.name if data else ""

    def _edited(self) -> None:
        self.changed.emit()
        if not self._pause.isActive():
            self._pause.start()

    def _follow_data(self, is_new: bool) -> None:
        """A file that was only opened is no work of the user's, and pasted data are."""
        read = self._project.read
        is_only_data = not (self._project.runs or self._project.path)
        if (
            is_new
            and read
            and read.source.path
            and is_only_data
            and all(desk.draft.is_untouched for desk in self._project.desks)
        ):
            self._saved = self._pages.state()
        self._edited()

    def _keeping_job(self) -> Callable[[], None]:
        self._kept, recovery = self._pages.state(), self._recovery
        if self.is_saved:
            return self._writes.turn(recovery, recovery.discard)
        content, title, path = self._pages.content(self._page_on_show()), self.title, self._project.path
        return self._writes.turn(recovery, lambda: recovery.keep(title, content(), path))

    def keep(self) -> None:
        if self._kept != self._pages.state() or self.is_saved:
            self.keeping.start(self._keeping_job())

    def leave(self) -> None:
        """Work that is not saved stays behind, to be offered under File and on the first screen."""
        try:
            self._keeping_job()()
        except InputError as problem:
            self.failed.emit(problem)
        self._recovery.leave()
        self._recovery = Recovery()

    def _set_aside(self) -> None:
        """Other data begin another project, so that Save cannot put them over this one's."""
        if not self.is_saved:
            self.said.emit(f"Your unsaved work on {self.title} is kept under File ▸ Recover unsaved work.")
        self.leave()
        self._project.set_path(None)

    def may_leave(self) -> bool:
        """Only a project with a file of its own is asked about."""
        if self.is_saved or not (path := self._project.path):
            return True
        words, buttons = f"Save the changes to {path.name}?", Button.Save | Button.Discard | Button.Cancel
        box = QMessageBox(QMessageBox.Icon.Question, "Rholab", words, buttons, self._window)
        box.setTextFormat(Qt.TextFormat.PlainText)
        for own in box.findChildren(QDialogButtonBox):
            dress_buttons(own)
        answer = box.exec()
        box.deleteLater()
        try:
            for _ in self._saving_job(path)() if answer == Button.Save else ():
                pass
        except InputError as problem:
            self.failed.emit(problem)
            return False
        self._saved = self._saved if answer == Button.Cancel else self._pages.state()
        return bool(answer != Button.Cancel)

    def new(self) -> None:
        if self.may_leave():
            self.opening.cancel()
            self._show(Loaded())

    def open(self, path: Path) -> None:
        if self.may_leave():
            self.said.emit(f"Opening {path.name}…")
            self.opening.start(load, path.absolute())

    def _show(self, loaded: Loaded) -> None:
        self.leave()
        self.saving.cancel()
        self.opened.emit(loaded.content.page)  # First, so that no other page draws anything.
        self._project.set_path(loaded.path)
        self._pages.show(loaded)
        self._saved = None if loaded.recovered else self._pages.state()
        self.said.emit("")
        self._edited()
        if loaded.recovered:
            self.keeping.start(_take_over, self._keeping_job(), loaded.recovered)
        elif loaded.path:
            remember(loaded.path)

    def _saving_job(self, path: Path) -> Callable[[], Generator[_Written, None, None]]:
        pages, state, data = self._pages, self._pages.state(), self._project.data
        make, analyses = pages.content(self._page_on_show()), pages.analyses()
        write = self._writes.turn(path, partial(save_project, path))

        def job() -> Generator[_Written, None, None]:
            write(content := make())
            if data:
                yield _Written(path, state, is_whole=False)
                write(content, data, list(analyses()))
            yield _Written(path, state, is_whole=True)

        return job

    def save(self, path: Path | None = None) -> None:
        if not (path := path or self._project.path):
            self.save_as()
            return
        self.settling.emit()
        self.said.emit(f"Saving {path.name}…")
        self.saving.start(self._saving_job(path))

    def _ask(self, title: str, suffixes: tuple[str, ...]) -> Path | None:
        read = self._project.read
        beside = (
            self._project.path or (read.source.path if read and not read.example else None) or Path("project")
        )
        return ask_for_path(self._window, title, str(beside.with_suffix(suffixes[0])), suffixes)

    def save_as(self) -> None:
        if path := self._ask("Save the project", (SUFFIX,)):
            self.save(path)

    def _note_saved(self, written: _Written) -> None:
        self._saved = written.state
        remember(written.path)
        self._project.set_path(written.path)
        if written.is_whole:
            self.said.emit(f"Saved as {written.path.name}.")

    def save_report(self) -> None:
        if path := self._ask("Save the report", SUFFIXES):
            make = self._pages.report()
            self.said.emit(f"Making {path.name}…")
            self.reporting.start(lambda: (make(), path))

    def _write_report(self, made: tuple[list[Section], Path]) -> None:
        try:
            save_report(self.title or "Rholab report", *made)
            self.said.emit(f"Saved as {made[1].name}.")
        except InputError as problem:
            self.failed.emit(problem)
