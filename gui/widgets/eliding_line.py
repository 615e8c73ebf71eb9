"""This text field shows when it holds more than fits."""

import html

from PySide6.QtCore import QEvent, Qt
from PySide6.QtGui import QColor, QHelpEvent, QPainter, QPaintEvent
from PySide6.QtWidgets import QLineEdit, QToolTip

from engine.report.chart import shortened
from gui import theme

PADDING, LONGEST_TIP = 5, 600


class ElidingLine(QLineEdit):
    """While this field lacks the focus, long text ends in an ellipsis, and shows whole in a tooltip."""

    @property
    def shown_text(self) -> str:
        text, room = self.text()[:LONGEST_TIP], self.width() - 2 * PADDING
        return self.fontMetrics().elidedText(text, Qt.TextElideMode.ElideRight, room)

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if not self.hasFocus() and (shown := self.shown_text) != self.text():
            with QPainter(self) as painter:
                painter.fillRect(self.rect().adjusted(2, 2, -2, -2), QColor(theme.current().surface))
                painter.drawText(self.rect().adjusted(PADDING, 0, 0, 0), Qt.AlignmentFlag.AlignVCenter, shown)

    def event(self, event: QEvent) -> bool:
        if isinstance(event, QHelpEvent) and self.shown_text != self.text():
            tip = f"<p>{html.escape(shortened(self.text(), LONGEST_TIP))}</p>"
            QToolTip.showText(event.globalPos(), tip, self)
            return True
        return super().event(event)
