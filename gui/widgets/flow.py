"""A flow is a row of controls that wraps onto further lines."""

from collections.abc import Iterator, Sequence

from PySide6.QtCore import QRect
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QWidget

ACROSS, DOWN = 12, 8


class Flow(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._parts: Sequence[QWidget] = []

    def show_parts(self, parts: Sequence[QWidget]) -> None:
        """Show these parts in order. Any others that were shown before are hidden, not deleted."""
        for part in (part for part in self._parts if part not in parts):
            part.hide()
        for part in parts:
            if part.parent() is not self:
                part.setParent(self)
            part.show()
        self._parts = parts
        self._arrange()

    def _places(self) -> Iterator[QRect]:
        x, y, height = 0, 0, max((part.sizeHint().height() for part in self._parts), default=0)
        for width in (min(part.sizeHint().width(), self.width()) for part in self._parts):
            if x and x + width > self.width():
                x, y = 0, y + height + DOWN
            yield QRect(x, y, width, height)
            x += width + ACROSS

    def _arrange(self) -> None:
        places = list(self._places())
        for part, place in zip(self._parts, places, strict=True):
            part.setGeometry(place)
        self.setFixedHeight(places[-1].bottom() + 1 if places else 0)

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._arrange()
