"""This list offers columns or terms to tick."""

from collections.abc import Collection, Iterable

from PySide6.QtCore import QSignalBlocker, Qt
from PySide6.QtGui import QMouseEvent
from PySide6.QtWidgets import QListWidget, QListWidgetItem

MOST_ROWS_SHOWN = 7
STATES = (Qt.CheckState.Unchecked, Qt.CheckState.Checked)


class TermList(QListWidget):
    """In this list a click anywhere on a row ticks it, not only a click on its box."""

    def __init__(self, name: str) -> None:
        super().__init__()
        self.setAccessibleName(name)
        self.setSelectionMode(QListWidget.SelectionMode.NoSelection)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setUniformItemSizes(True)
        self.show_terms((), ())

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and (item := self.itemAt(event.position().toPoint())):
            item.setCheckState(STATES[item.checkState() == STATES[False]])

    @property
    def entries(self) -> list[QListWidgetItem]:
        return [self.item(i) for i in range(self.count())]

    @property
    def ticked(self) -> tuple[str, ...]:
        return tuple(item.text() for item in self.entries if item.checkState() == STATES[True])

    def show_terms(self, terms: Iterable[str], ticked: Collection[str], without: str | None = None) -> None:
        """List the terms, emitting no signal. A ticked term is listed even if the data no longer have it."""
        wanted, chosen = [one for one in dict.fromkeys([*terms, *ticked]) if one != without], set(ticked)
        with QSignalBlocker(self):
            if wanted != [item.text() for item in self.entries]:
                self.clear()
                self.addItems(wanted)
            for item, term in zip(self.entries, wanted, strict=True):
                item.setCheckState(STATES[term in chosen])
        height = max(self.sizeHintForRow(0), self.fontMetrics().height() + 6)
        self.setFixedHeight(min(max(2, len(wanted)), MOST_ROWS_SHOWN) * height + 4)
