"""What the window says outside its pages: a banner for problems, and a status for news."""

import logging

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QGuiApplication
from PySide6.QtWidgets import QLabel, QWidget

from engine.log import LOG, details_of, log_path
from engine.numerics import compiling
from gui.widgets import layout
from gui.widgets.layout import button, growing, row
from gui.widgets.notice import Notice


class _Errors(logging.Handler):
    def __init__(self, banner: "Banner") -> None:
        super().__init__(logging.ERROR)
        self._banner = banner

    def emit(self, record: logging.LogRecord) -> None:
        if record.exc_info and record.exc_info[1]:
            self._banner.error_logged.emit(details_of(record.exc_info[1]))


class Banner(QWidget):
    """A strip that shows the window's problems, and each unexpected error that any thread logs."""

    error_logged = Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.problem, self._details, self._errors = Notice(), "", _Errors(self)
        self.copy_button = button("Copy the details", self._copy, "link")
        layout.fill(
            self, row(growing(self.problem), self.copy_button, button("Close", self.hide, "link"), margin=8)
        )
        self.error_logged.connect(self._show_error)
        LOG.addHandler(self._errors)
        self.hide()

    def say(self, problem: object, details: str = "") -> None:
        self._details = details
        self.problem.say(problem)
        self.copy_button.setVisible(bool(details))
        self.show()

    def stop_listening(self) -> None:
        LOG.removeHandler(self._errors)

    def _show_error(self, details: str) -> None:
        cause = details.strip().rpartition("\n")[2][:200]
        self.say(
            f"Rholab met an unexpected error: {cause}. Your work is kept. The details are in {log_path()}",
            details,
        )

    def _copy(self) -> None:
        QGuiApplication.clipboard().setText(self._details)
        layout.confirm(self.copy_button, "Copied")


class Status(QLabel):
    """A label for brief news. It floats in the window's corner, so nothing moves when it comes and goes."""

    MARGIN = 16

    def __init__(self, window: QWidget) -> None:
        super().__init__(window, textFormat=Qt.TextFormat.PlainText)
        self.setObjectName("status")
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.news, self._quiet_checks = "", 4
        self.floats_above: QWidget | None = None  # A strip at the window's foot, to keep clear of when shown.
        self._hush = QTimer(self, singleShot=True, interval=6000)
        self._hush.timeout.connect(lambda: self.say(""))
        watch = QTimer(self, interval=200)
        watch.timeout.connect(self.refresh)
        watch.start()
        self.hide()

    def say(self, words: str) -> None:
        """Show these words for a few seconds. Words that end in an ellipsis stay until the next message."""
        self.news = words
        self._hush.stop()
        if words and not words.endswith("…"):
            self._hush.start()
        self.refresh()

    def refresh(self) -> None:
        """Show the news, or else the compiling notice, which outlasts short pauses to avoid flicker."""
        self._quiet_checks = 0 if compiling.is_compiling() else self._quiet_checks + 1
        self.setText(self.news or (compiling.MESSAGE if self._quiet_checks <= 3 else ""))
        self.setVisible(bool(self.text()))
        if self.text():
            self.adjustSize()
            room = self.window().size() - self.size()
            strip = self.floats_above.height() if self.floats_above and self.floats_above.isVisible() else 0
            self.move(max(0, room.width() - self.MARGIN), room.height() - self.MARGIN - strip)
            self.raise_()
