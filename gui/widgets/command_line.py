"""This widget shows the command that repeats an analysis."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QFontDatabase, QGuiApplication
from PySide6.QtWidgets import QWidget

from gui.widgets.layout import button, column, confirm, fill, growing, heading, label, row


class CommandLine(QWidget):
    """This widget shows a command with a link to copy it, and is hidden while there is none."""

    def __init__(self) -> None:
        super().__init__()
        self._words, self.copy_button = label(role="muted"), button("Copy", self._copy, "link")
        self._words.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self._words.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.copy_button.setAccessibleName("Copy the command")
        top = row(growing(heading("The command that repeats this")), self.copy_button)
        fill(self, column(top, self._words, spacing=2))
        self.hide()

    @property
    def text(self) -> str:
        return self._words.text()

    def say(self, command: str = "") -> None:
        self._words.setText(command)
        self.setVisible(bool(command))

    def _copy(self) -> None:
        QGuiApplication.clipboard().setText(self.text)
        confirm(self.copy_button, "Copied")
