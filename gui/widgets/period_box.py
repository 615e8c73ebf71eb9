"""A period is picked from the data's own, or typed."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QComboBox, QLineEdit, QListView

from gui.project import Project


class PeriodBox(QComboBox):
    settled = Signal()
    opens_at_the_end = False

    def __init__(self, name: str, project: Project, placeholder: str) -> None:
        super().__init__(minimumContentsLength=3, maxVisibleItems=16)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setAccessibleName(name)
        self.setView(QListView(uniformItemSizes=True))
        self.line = QLineEdit(placeholderText=placeholder)
        self.setLineEdit(self.line)
        self.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.setModel(project.periods)
        self.setCompleter(None)  # type: ignore[arg-type]
        self.activated.connect(self.settled)
        self.line.editingFinished.connect(self.settled)

    @property
    def period(self) -> str | None:
        return self.currentText().strip() or None

    def show_period(self, period: str | None) -> None:
        self.setCurrentIndex(self.findText(period) if period else -1)
        self.setEditText(period or "")

    def showPopup(self) -> None:
        self.view().setVerticalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAsNeeded)
        super().showPopup()
        if self.opens_at_the_end and self.currentIndex() < 0:
            self.view().scrollToBottom()

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()
