"""The user types an observed statistic here, and chooses the tail of its p-value."""

import math

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QLineEdit, QWidget

from engine.critical_values.tabulated import Observed, Tabulated
from engine.errors import InputError
from engine.simulation.editing import field_text
from gui.project import Project
from gui.widgets.layout import chooser, fill, label, row

TAILS = ("Lower tail", "lower"), ("Upper tail", "upper"), ("Both tails", "both")


class ObservedField(QWidget):
    """This field keeps a value and a tail for each statistic, and restores them when that is shown again."""

    changed = Signal()

    def __init__(self, parent: QWidget, project: Project) -> None:
        super().__init__(parent)
        self.statistic = ""  # This is the title of the statistic on show.
        self._project = project
        self.line, self.tail = (
            QLineEdit(placeholderText="for its p-value"),
            chooser("Tail of the p-value", TAILS),
        )
        self.line.setAccessibleName("Observed statistic")
        self.line.setFixedWidth(120)
        fill(self, row(label("Observed", wrap=False), self.line, self.tail, spacing=6))
        self.line.textChanged.connect(self._typed)
        self.tail.currentIndexChanged.connect(self._typed)

    def _typed(self) -> None:
        self._project.observed.pop(self.statistic, None)
        if self.line.text():
            self._project.observed[self.statistic] = self.line.text(), self.tail.currentData()
        self._project.observed_changed.emit()
        self.changed.emit()

    @property
    def value(self) -> Observed | None:
        try:
            number = field_text.read_numbers(self.line.text())
        except InputError:
            return None
        is_number = isinstance(number, float | int) and math.isfinite(number)
        return Observed(float(number), self.tail.currentData()) if is_number else None

    @property
    def fault(self) -> str:
        is_unread = self.line.text().strip(" -−") and self.value is None
        return "Write the observed statistic as one number, with a point." if is_unread else ""

    def show_for(self, statistic: Tabulated) -> None:
        if statistic.title == self.statistic:
            return
        self.statistic = statistic.title
        text, tail = self._project.observed.get(statistic.title, ("", statistic.tail))
        with QSignalBlocker(self):
            self.line.setText(text)
            self.tail.setCurrentIndex(self.tail.findData(tail))
        if text:
            self.changed.emit()

    def forget(self) -> None:
        """Clear the field for another table, which then shows the project's value for it, if there is one."""
        self.statistic = ""
        with QSignalBlocker(self.line):
            self.line.clear()
        self.changed.emit()
