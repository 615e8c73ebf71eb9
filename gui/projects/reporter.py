"""The reporter saves a report of the whole project."""

from pathlib import Path

from PySide6.QtCore import QObject, Signal

from engine.errors import InputError
from engine.report.document import Section
from gui.file_writer import FileWriter
from gui.projects.pages import Pages
from gui.projects.project_file import ProjectFile
from gui.projects.report import SUFFIXES, save_report


class Reporter(QObject):
    said = Signal(str)
    failed = Signal(object)

    def __init__(self, project_file: ProjectFile, pages: Pages) -> None:
        super().__init__(project_file)
        self._project_file, self._pages = project_file, pages

    def save(self) -> None:
        """Ask for a file and save the report, on its own runner so that a second does not drop the first."""
        if path := self._project_file.ask_where("Save the report", SUFFIXES):
            make, title = self._pages.report(), self._project_file.title or "Rholab report"
            runner = FileWriter(self)
            self.said.emit(f"Making {path.name}…")
            runner.result.connect(lambda sections: self._write(title, sections, path))
            runner.failed.connect(self.failed)
            runner.start(make)

    def _write(self, title: str, sections: list[Section], path: Path) -> None:
        try:
            save_report(title, sections, path)
            self.said.emit(f"Saved as {path.name}.")
        except InputError as problem:
            self.failed.emit(problem)
