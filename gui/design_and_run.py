"""A design and its run belong to the project, because their page is made only when it is first used."""

from PySide6.QtCore import QObject, Signal

from engine.simulation.editing.cost_estimate import Build, checked
from engine.simulation.editing.edits import Document
from engine.simulation.editing.opening import Opened
from gui.designer.draft import Draft, State
from gui.viewer.session import Session


class DesignAndRun(QObject):
    restoring = Signal(object)  # It carries the run that is about to be shown, as Opened, or None.
    restored = Signal()

    def __init__(self, parent: QObject, first: Document, build: Build = checked) -> None:
        super().__init__(parent)
        self.draft, self.session = Draft(self, first), Session(self, build)

    def restore(self, design: Opened | None, run: Opened | None, unread: str = "") -> None:
        self.restoring.emit(run)
        self.draft.restart(State(design.content, design.text, unread) if design else None)
        self.session.restore(run)
        self.restored.emit()
