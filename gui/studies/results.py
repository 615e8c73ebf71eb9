"""The widget that shows a study's table beside the published one, its plots and its follow-up questions."""

from functools import partial

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QPushButton, QWidget

from engine.simulation.experiment import read_document
from engine.studies.study import Study
from engine.studies.view import StudyView
from gui.plots.figure import Figure
from gui.widgets import layout
from gui.widgets.layout import STRETCH, button, chooser, column, growing, heading, label, row
from gui.widgets.result_table import ResultTable

SIDES = ("Table", "Printed against ours", "Main finding", "Beyond the print")


class StudyResults(QWidget):
    experiment_chosen = Signal(object)  # Carries a ReadyExperiment.

    def __init__(self) -> None:
        super().__init__()
        self.view: StudyView | None = None
        self.tabs, self.summary = layout.tab_bar(SIDES), label()
        self.version = chooser("Version", [("As published", False), ("Corrected", True)], 12)
        self.table, self.exceptions = ResultTable("The study's table", 16), ResultTable("Exceptions", 8)
        self.plot, self.finding = Figure(height=300), Figure(height=330)
        self.follow_up_buttons: list[QPushButton] = []
        self._follow_ups, self._top = column(spacing=16), row(growing(self.summary), self.version)
        self._sides = (
            column(self.table, self.exceptions, spacing=24),
            self.plot,
            self.finding,
            self._follow_ups,
        )
        layout.fill(self, column(self.tabs, self._top, *self._sides, STRETCH, spacing=12))
        self.tabs.currentChanged.connect(self._turn)
        self._turn()

    def show_study(self, study: Study) -> None:
        ready = [study.ready(name) for name in study.follow_ups]
        self.follow_up_buttons = [
            button("Open in designer", partial(self.experiment_chosen.emit, one), "link") for one in ready
        ]
        parts = []
        for one, opener in zip(ready, self.follow_up_buttons, strict=True):
            document = read_document(one.path)
            opener.setAccessibleName(f"Open in designer: {document['title']}")
            parts.append(
                column(row(growing(heading(document["title"])), opener), label(document["about"]), spacing=2)
            )
        layout.replace_parts(self._follow_ups, parts)

    def show_view(self, view: StudyView) -> None:
        self.view = view
        self.summary.setText(view.summary)
        self.version.setVisible(view.has_correction)
        self._turn()

    def _turn(self) -> None:
        """Show the side that the current tab names. Only that side is drawn."""
        index, view = self.tabs.currentIndex(), self.view
        for place, side in enumerate(self._sides):
            side.setVisible(place == index and (view is not None or side is self._follow_ups))
        self._top.setVisible(index < 2 and view is not None)
        if view and index == 0:
            self.table.show_table(view.printed)
            self.exceptions.show_table(view.exceptions)
            self.exceptions.setVisible(bool(view.exceptions.rows))
        elif view and index < 3:
            (self.plot if index == 1 else self.finding).show_chart(view.plot if index == 1 else view.finding)
