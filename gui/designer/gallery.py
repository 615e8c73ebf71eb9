"""The gallery offers places to begin: ready experiments, and earlier runs."""

from functools import partial
from pathlib import Path

from PySide6.QtCore import Signal
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QPushButton, QWidget

from engine.simulation.experiment import read_document
from engine.simulation.running.kept_runs import recent_runs, run_name
from gui.project import Project
from gui.widgets import layout
from gui.widgets.layout import STRETCH, button, column, fill, growing, heading, label, row
from resources import GALLERY, ReadyExperiment


class Gallery(QWidget):
    ready_chosen = Signal(ReadyExperiment)
    path_chosen = Signal(Path)

    def __init__(self, project: Project) -> None:
        super().__init__()
        self._project = project
        self.cards: dict[str, QPushButton] = {}
        self.recent: list[QPushButton] = []
        self.own: list[QPushButton] = []
        self._own_links, self._links = column(spacing=0), column(spacing=0)
        self._of_project = column(heading("This project's runs"), self._own_links)
        self._earlier = column(heading("Other recent runs"), self._links)
        project.runs_changed.connect(self._list_runs)
        about = label("Choose a ready experiment and press Run, or design your own on the left.", "muted")
        groups = map(self._group, GALLERY)
        fill(self, column(about, self._of_project, self._earlier, *groups, STRETCH, spacing=24))

    def _group(self, name: str) -> QWidget:
        cards = [growing(self._card(ready)) for ready in GALLERY[name]]
        if len(cards) % 2:
            cards.append(growing(QWidget()))
        return column(heading(name), *(row(*cards[i : i + 2]) for i in range(0, len(cards), 2)))

    def _card(self, ready: ReadyExperiment) -> QPushButton:
        document = read_document(ready.path)
        card = layout.card(
            document["title"], document["about"], partial(self.ready_chosen.emit, ready), lines=5
        )
        return self.cards.setdefault(ready.name, card)

    def _link(self, folder: Path) -> QPushButton:
        return button(
            layout.without_mnemonic(run_name(folder)), partial(self.path_chosen.emit, folder), "link"
        )

    def _remover(self, folder: Path) -> QPushButton:
        return button("Take out of the project", partial(self._project.take_out_run, folder), "link")

    def _list_runs(self) -> None:
        if not self.isVisible():
            return
        runs = self._project.runs[::-1]
        self.own = list(map(self._link, runs))
        self.recent = [self._link(folder) for folder in recent_runs() if folder not in runs]
        rows = [row(link, STRETCH, self._remover(run)) for link, run in zip(self.own, runs, strict=True)]
        layout.replace_parts(self._own_links, rows)
        layout.replace_parts(self._links, [row(link, STRETCH) for link in self.recent])
        self._of_project.setVisible(bool(self.own))
        self._earlier.setVisible(bool(self.recent))
        layout.order_tabs(self)

    def showEvent(self, event: QShowEvent) -> None:
        self._list_runs()
