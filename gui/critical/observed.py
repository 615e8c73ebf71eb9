"""The field for an observed statistic, and the choice of its p-value's tail."""

import math

from PySide6.QtCore import QSignalBlocker, Signal
from PySide6.QtWidgets import QLineEdit, QWidget

from engine.critical_values.statistic import Observed, Statistic
from engine.errors import InputError
from engine.simulation.editing import field_text
from gui.widgets.layout import chooser, fill, label, row

TAILS = ("Lower tail", "lower"), ("Upper tail", "upper"), ("Both tails", "both")


class ObservedField(QWidget):
    """Each statistic has its own value and tail, which come back when it is on show again."""

    changed = Signal()

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.statistic = ""  # The title of the one on show.
        self._others: dict[str, tuple[str, str]] = {}
        self.line, self.tail = (
            QLineEdit(placeholderText="for its p-value"),
            chooser("Tail of the p-value", TAILS),
        )
        self.line.setAccessibleName("Observed statistic")
        self.line.setFixedWidth(120)
        fill(self, row(label("Observed", wrap=False), self.line, self.tail, spacing=6))
        self.line.textChanged.connect(self.changed)
        self.tail.currentIndexChanged.connect(self.changed)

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

    def show_for(self, statistic: Statistic) -> None:
        if statistic.title == self.statistic:
            return
        self._others[self.statistic] = self.line.text(), self.tail.currentData()
        self.statistic = statistic.title
        text, tail = self._others.get(statistic.title, ("", statistic.tail))
        with QSignalBlocker(self):
            self.line.setText(text)
            self.tail.setCurrentIndex(self.tail.findData(tail))
        if text:
            self.changed.emit()

    def forget(self) -> None:
        """Another project's or run's table has nothing to do with what was typed."""
        self._others.clear()
        self.line.clear()
