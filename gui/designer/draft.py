"""A draft holds the experiment being designed, and its history of named edits."""

from functools import partial
from typing import Any, NamedTuple

from PySide6.QtCore import QEvent, QObject, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence, QUndoStack

from engine.simulation.design.keys import Address
from engine.simulation.editing import edits
from engine.simulation.editing.edits import Document
from gui.history import Step


class State(NamedTuple):
    document: Document
    source: str = ""  # The text that the document came from, whose comments and layout are kept.
    unread: str = ""  # Text on the File tab that is not TOML yet, and so is not in the document.


class Draft(QObject):
    changed = Signal()

    def __init__(self, parent: QObject, first: Document) -> None:
        super().__init__(parent)
        self.state = self._first = State(first)
        self.history = QUndoStack(self)

    @property
    def is_untouched(self) -> bool:
        return self.state == self._first

    def restart(self, state: State | None) -> None:
        """Start again from this state, or else the first, with no history, as when a project is opened."""
        self.history.clear()
        self.become(state or self._first)

    @property
    def document(self) -> Document:
        return self.state.document

    def become(self, state: State) -> None:
        self.state = state
        self.changed.emit()

    def _step_to(self, name: str, state: State, burst: object) -> None:
        step = Step(name, partial(self.become, self.state), partial(self.become, state), burst, is_made=False)
        self.history.push(step)

    def edit(self, name: str, document: Document, burst: object = None, source: str | None = None) -> None:
        """Record an edit. Successive edits with the same `burst`, as keystrokes have, are undone together."""
        if source is None:
            document = edits.without_stale_words(self.document, document)
        state = State(document, self.state.source if source is None else source)
        # The reprs are compared too, because 1 and 1.0 are equal but are written differently.
        if state != self.state or repr(document) != repr(self.document):
            self._step_to(name, state, burst)

    def keep_unread(self, name: str, text: str, burst: object = None) -> None:
        """Record text that is not TOML as a step, so that Undo brings it back after another edit."""
        if text != self.state.unread:
            self._step_to(name, self.state._replace(unread=text), burst)

    def set(self, name: str, address: Address, value: Any, burst: object = None) -> None:
        self.edit(name, edits.with_value(self.document, address, value), burst)

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Make a watched text field leave Undo and Redo to the window, and not use them on its own typing."""
        if event.type() != QEvent.Type.ShortcutOverride or not isinstance(event, QKeyEvent):
            return False
        return event.matches(QKeySequence.StandardKey.Undo) or event.matches(QKeySequence.StandardKey.Redo)
