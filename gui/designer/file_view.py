"""The experiment as the text of its file. Typing here fills the form, and the form rewrites this."""

from PySide6.QtCore import QSignalBlocker, QTimer
from PySide6.QtGui import QFontDatabase, QHideEvent, QShowEvent
from PySide6.QtWidgets import QPlainTextEdit, QWidget

from engine.designing.writing import as_text
from engine.problems import InputError
from engine.simulation.experiment import parse_document
from gui.designer.draft import Draft, State
from gui.widgets.layout import column, fill, growing, label
from gui.widgets.notice import Notice
from gui.worker import Runner

ABOUT = "The same experiment as a file, for the command line. Edit either one, and the other follows."


class FileView(QWidget):
    def __init__(self, draft: Draft) -> None:
        super().__init__()
        self._draft, self._runner, self._burst = draft, Runner(self), object()
        self._shown: State | None = None
        self.text, self.problem = QPlainTextEdit(tabChangesFocus=True), Notice()
        self.text.setLineWrapMode(QPlainTextEdit.LineWrapMode.NoWrap)
        self.text.setAccessibleName("The experiment file")
        self.text.setFont(QFontDatabase.systemFont(QFontDatabase.SystemFont.FixedFont))
        self._pause = QTimer(self, singleShot=True, interval=400)
        fill(self, column(label(ABOUT, "muted"), growing(self.text), self.problem, spacing=12))
        self.text.textChanged.connect(self._typed)
        self._pause.timeout.connect(self._read)
        self._runner.result.connect(self._show_text)
        draft.changed.connect(self._follow)

    def show_faulty(self, text: str, problem: InputError) -> None:
        """A file that is not TOML, to be mended here. The form keeps the design that it had."""
        self._runner.cancel()
        self._show_text(text)
        self._shown = self._draft.state
        self.problem.say(problem)

    def settle(self) -> None:
        """Take in what was typed, without waiting for a pause."""
        if self._pause.isActive():
            self._pause.stop()
            self._read()

    def _typed(self) -> None:
        self._runner.cancel()
        self._pause.start()

    def _read(self) -> None:
        try:
            document = parse_document(text := self.text.toPlainText(), "This")
        except InputError as problem:
            self.problem.say(problem)
            return
        self.problem.say()
        self._shown = State(document, text)
        self._draft.edit("edit the file", document, self._burst, text)

    def _follow(self) -> None:
        if self._draft.state != self._shown:
            self.problem.say()
            if self.isVisible():
                self._shown, self._burst = self._draft.state, object()
                self._runner.start(as_text, *self._shown)

    def _show_text(self, text: str) -> None:
        scrolled = self.text.verticalScrollBar().value()
        with QSignalBlocker(self.text):
            self.text.setPlainText(text)
        self.text.verticalScrollBar().setValue(scrolled)

    def showEvent(self, event: QShowEvent) -> None:
        self._follow()

    def hideEvent(self, event: QHideEvent) -> None:
        self.settle()
