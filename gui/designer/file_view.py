"""This view shows the experiment as the text of its file. Typing fills the form, and the form rewrites it."""

from PySide6.QtCore import QSignalBlocker, QTimer
from PySide6.QtGui import QFontDatabase, QHideEvent, QShowEvent
from PySide6.QtWidgets import QPlainTextEdit, QWidget

from engine.errors import InputError
from engine.simulation.editing.writing import as_text
from engine.simulation.experiment import parse_document
from gui.designer.draft import Draft, State
from gui.widgets.layout import column, fill, growing, label
from gui.widgets.notice import Notice
from gui.worker import Runner

ABOUT = "The same experiment as a file, for the command line. Edit either one, and the other follows."


def _fault_in(text: str) -> str:
    try:
        parse_document(text, "This")
    except InputError as problem:
        return str(problem)
    return ""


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

    @property
    def typed(self) -> str:
        """Return the text with its no-break spaces, which Qt's plain text would turn into ordinary ones."""
        return self.text.document().toRawText().replace("\u2029", "\n").replace("\u2028", "\n")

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
            document = parse_document(text := self.typed, "This")
        except InputError as problem:
            self.problem.say(problem)
            self._shown = self._draft.state._replace(unread=text)
            self._draft.keep_unread("edit the file", text, self._burst)
            return
        self.problem.say()
        self._shown = State(document, text)
        self._draft.edit("edit the file", document, self._burst, text)

    def _follow(self) -> None:
        if (state := self._draft.state) == self._shown:
            return
        self._shown = None
        self.problem.say(_fault_in(state.unread))
        if self.isVisible():
            self._shown, self._burst = state, object()
            if state.unread:  # Text that is not TOML is shown at once, as the message points into it.
                self._runner.cancel()
                self._show_text(state.unread)
            else:
                self._runner.start(as_text, state.document, state.source)

    def _show_text(self, text: str) -> None:
        scrolled = self.text.verticalScrollBar().value()
        with QSignalBlocker(self.text):
            self.text.setPlainText(text)
        self.text.verticalScrollBar().setValue(scrolled)

    def showEvent(self, event: QShowEvent) -> None:
        self._follow()

    def hideEvent(self, event: QHideEvent) -> None:
        self.settle()
