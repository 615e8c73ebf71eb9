"""Which line is which method. It stands above its plot, so that it never covers a curve."""

from collections.abc import Iterator

from PySide6.QtCore import QRect, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QResizeEvent
from PySide6.QtWidgets import QWidget

from engine.catalogue import Chosen
from gui.plots.plot import looks

SAMPLE, GAP = 28, 8


class Legend(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._methods: list[Chosen] = []

    def show_methods(self, methods: list[Chosen]) -> None:
        self._methods = methods
        self.setAccessibleName("Legend: " + ", ".join(method.title for method in methods))
        self._fit()
        self.update()

    def _places(self) -> Iterator[QRect]:
        """Left to right, on as many lines as it takes."""
        x, y, height = 0, 0, self.fontMetrics().height() + 4
        for method in self._methods:
            width = SAMPLE + GAP + self.fontMetrics().horizontalAdvance(method.title) + 3 * GAP
            if x and x + width > self.width():
                x, y = 0, y + height
            yield QRect(x, y, width, height)
            x += width

    def _fit(self) -> None:
        self.setFixedHeight(max((place.bottom() + 1 for place in self._places()), default=0))

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit()

    def paintEvent(self, event: QPaintEvent) -> None:
        with QPainter(self) as painter:
            for method, look, place in zip(self._methods, looks(self._methods), self._places(), strict=True):
                painter.setPen(look.pen)
                painter.drawLine(
                    place.x(), place.center().y() + 1, place.x() + SAMPLE, place.center().y() + 1
                )
                painter.setPen(self.palette().text().color())
                painter.drawText(
                    place.adjusted(SAMPLE + GAP, 0, 0, 0), Qt.AlignmentFlag.AlignVCenter, method.title
                )
